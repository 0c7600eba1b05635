package partition

import (
	"container/heap"
	"math"
)

const (
	seeds     = 8    // starting points that a bisection tries
	tolerance = 0.05 // the error in a side's size, as a fraction of its target, that a smaller cut may buy
)

// cut takes the first prefix nodes of an order away; the far side is then the component that holds root.
// The near side is connected too, since the prefix is and every other component touches it.
type cut struct {
	prefix, root int
	excess       float64 // nodes beyond the tolerance
	edges        int
}

func (c cut) beats(other cut) bool {
	return c.excess < other.excess || c.excess == other.excess && c.edges < other.edges
}

// bisect marks about the given fraction of a connected graph's nodes, leaving both sides connected and not empty.
func (g Graph) bisect(fraction float64) []bool {
	best := cut{excess: math.Inf(1)}
	var bestOrder []int
	for k := range min(seeds, len(g)) {
		reached := g.breadthFirst(k*len(g)/min(seeds, len(g)), make([]bool, len(g)))
		remote := reached[len(g)-1]
		for _, order := range [][]int{g.grow(remote), g.breadthFirst(remote, make([]bool, len(g)))} {
			if c := g.bestCut(order, fraction*float64(len(g))); c.beats(best) {
				best, bestOrder = c, order
			}
		}
	}
	taken, far := make([]bool, len(g)), make([]bool, len(g))
	for _, node := range bestOrder[:best.prefix] {
		taken[node] = true
	}
	for _, node := range g.breadthFirst(best.root, taken) {
		far[node] = true
	}
	return far
}

// bestCut tries every prefix of the order, adding the nodes from the last to a union-find forest.
func (g Graph) bestCut(order []int, target float64) cut {
	parent, size, border := make([]int, len(g)), make([]int, len(g)), make([]int, len(g))
	root := func(node int) int {
		for parent[node] != node {
			parent[node] = parent[parent[node]]
			node = parent[node]
		}
		return node
	}
	best := cut{excess: math.Inf(1)}
	for prefix := len(order) - 1; prefix > 0; prefix-- {
		node := order[prefix]
		parent[node], size[node], border[node] = node, 1, len(g[node])
		for _, neighbour := range g[node] {
			if size[neighbour] == 0 {
				continue
			}
			if other := root(neighbour); other != node {
				parent[other] = node
				size[node] += size[other]
				border[node] += border[other]
			}
			border[node] -= 2
		}
		excess := max(0, math.Abs(float64(size[node])-target)-max(tolerance*target, 0.5))
		if c := (cut{prefix, node, excess, border[node]}); c.beats(best) {
			best = c
		}
	}
	return best
}

// grow orders the nodes from start, always taking the neighbour that lengthens the border least.
func (g Graph) grow(start int) []int {
	order, taken, inside := make([]int, 0, len(g)), make([]bool, len(g)), make([]int, len(g))
	queue := &frontier{{node: start}}
	for arrivals := 1; queue.Len() > 0; {
		node := heap.Pop(queue).(offer).node
		if taken[node] {
			continue
		}
		order, taken[node] = append(order, node), true
		for _, neighbour := range g[node] {
			if !taken[neighbour] {
				inside[neighbour]++
				heap.Push(queue, offer{neighbour, len(g[neighbour]) - 2*inside[neighbour], arrivals})
				arrivals++
			}
		}
	}
	return order
}

type offer struct{ node, growth, arrival int }

// frontier is a heap of offers, the least growth first and then the oldest.
type frontier []offer

func (f frontier) Len() int      { return len(f) }
func (f frontier) Swap(i, j int) { f[i], f[j] = f[j], f[i] }
func (f frontier) Less(i, j int) bool {
	return f[i].growth < f[j].growth || f[i].growth == f[j].growth && f[i].arrival < f[j].arrival
}
func (f *frontier) Push(x any) { *f = append(*f, x.(offer)) }
func (f *frontier) Pop() any {
	last := (*f)[len(*f)-1]
	*f = (*f)[:len(*f)-1]
	return last
}
