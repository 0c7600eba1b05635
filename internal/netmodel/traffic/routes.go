package traffic

import (
	"math"
	"slices"
)

// tree holds the cheapest routes from one origin.
type tree struct {
	cost  []float64 // for each node; infinite if it cannot be reached
	links []int32   // the link into each reached node, nearest first
}

// cheapestRoutes is Dijkstra's algorithm at the present costs. It is safe for concurrent use.
func (s *solver) cheapestRoutes(origin int) tree {
	t := tree{cost: slices.Repeat([]float64{math.Inf(1)}, len(s.Through)), links: make([]int32, 0, len(s.Through))}
	var waiting queue
	leave := func(node int32) {
		for _, k := range s.leaving(node) {
			if to, cost := s.ends[k].to, t.cost[node]+s.Cost[k]; cost < t.cost[to] {
				t.cost[to] = cost
				waiting.push(arrival{cost, k})
			}
		}
	}
	t.cost[origin] = 0
	for leave(int32(origin)); len(waiting) > 0; {
		a := waiting.pop()
		if node := s.ends[a.link].to; a.cost == t.cost[node] {
			if t.links = append(t.links, a.link); s.Through[node] {
				leave(node)
			}
		}
	}
	return t
}

// cheapestCosts is the cost of cheapestRoutes from a bush's origin, by the label-correcting method of Bellman, Ford
// and Moore. It starts with the nodes in the bush's order, in which few need a second visit.
func (s *solver) cheapestCosts(b *bush) []float64 {
	costs := slices.Repeat([]float64{math.Inf(1)}, len(s.Through))
	waiting, isWaiting := make([]int32, 0, 2*len(costs)), make([]bool, len(costs))
	visit := func(node int32) {
		if !isWaiting[node] && s.Through[node] {
			waiting, isWaiting[node] = append(waiting, node), true
		}
	}
	for _, k := range slices.Backward(b.links) {
		visit(s.ends[k].to)
	}
	waiting, costs[b.origin] = append(waiting, b.origin), 0
	slices.Reverse(waiting)
	for ; len(waiting) > 0; waiting = waiting[1:] {
		node := waiting[0]
		isWaiting[node] = false
		for _, k := range s.leaving(node) {
			if to, cost := s.ends[k].to, costs[node]+s.Cost[k]; cost < costs[to] {
				costs[to] = cost
				visit(to)
			}
		}
	}
	return costs
}

type arrival struct {
	cost float64
	link int32
}

// queue is a binary heap by cost. container/heap would allocate for every arrival.
type queue []arrival

func (q *queue) push(a arrival) {
	h := append(*q, a)
	i := len(h) - 1
	for ; i > 0 && a.cost < h[(i-1)/2].cost; i = (i - 1) / 2 {
		h[i] = h[(i-1)/2]
	}
	h[i], *q = a, h
}

func (q *queue) pop() arrival {
	h, size := *q, len(*q)-1
	first, last := h[0], h[size]
	h[size].cost = math.Inf(1) // so that every child has a sibling
	i := 0
	for child := 1; child < size; i, child = child, 2*child+1 {
		child += count(h[child+1].cost < h[child].cost)
		if last.cost <= h[child].cost {
			break
		}
		h[i] = h[child]
	}
	h[i], *q = last, h[:size]
	return first
}

// count is 1 for true. It compiles to no branch, which pays where the outcome cannot be predicted.
func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
