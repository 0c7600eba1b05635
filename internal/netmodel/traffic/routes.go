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
	leave := func(node int) {
		for _, k := range s.leaving[node] {
			if to, cost := s.Links[k].To, t.cost[node]+s.Cost[k]; cost < t.cost[to] {
				t.cost[to] = cost
				waiting.push(arrival{cost, k})
			}
		}
	}
	t.cost[origin] = 0
	for leave(origin); len(waiting) > 0; {
		a := waiting.pop()
		if node := s.Links[a.link].To; a.cost == t.cost[node] {
			if t.links = append(t.links, a.link); s.Through[node] {
				leave(node)
			}
		}
	}
	return t
}

type arrival struct {
	cost float64
	link int32
}

// queue is a binary heap by cost. container/heap would allocate for every arrival.
type queue []arrival

func (q *queue) push(a arrival) {
	h := append(*q, a)
	for i := len(h) - 1; i > 0 && h[i].cost < h[(i-1)/2].cost; i = (i - 1) / 2 {
		h[i], h[(i-1)/2] = h[(i-1)/2], h[i]
	}
	*q = h
}

func (q *queue) pop() arrival {
	h := *q
	first := h[0]
	h[0] = h[len(h)-1]
	h = h[:len(h)-1]
	for i, child := 0, 1; child < len(h); i, child = child, 2*child+1 {
		if child+1 < len(h) && h[child+1].cost < h[child].cost {
			child++
		}
		if h[i].cost <= h[child].cost {
			break
		}
		h[i], h[child] = h[child], h[i]
	}
	*q = h
	return first
}
