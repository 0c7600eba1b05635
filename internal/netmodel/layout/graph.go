package layout

import (
	"container/heap"
	"math"
	"slices"
)

// term asks for a node at some length from another.
type term struct {
	node           int
	length, weight float64
}

// graph lists each node's edges. It is connected.
type graph [][]term

func newGraph(group []int, edges [][2]int) graph {
	g := make(graph, len(group))
	border := min(2.5, 1.3+0.15*math.Sqrt(float64(len(group))/float64(slices.Max(group)+1)))
	root := make([]int, len(group))
	for i := range root {
		root[i] = i
	}
	find := func(i int) int {
		for root[i] != i {
			root[i] = root[root[i]]
			i = root[i]
		}
		return i
	}
	seen := map[[2]int]bool{}
	join := func(a, b int, length float64) {
		if key := [2]int{min(a, b), max(a, b)}; a != b && !seen[key] {
			top := find(b)
			seen[key], root[find(a)] = true, top
			weight := 1 / (length * length)
			g[a], g[b] = append(g[a], term{b, length, weight}), append(g[b], term{a, length, weight})
		}
	}
	for _, e := range edges {
		if group[e[0]] == group[e[1]] {
			join(e[0], e[1], 1)
		} else {
			join(e[0], e[1], border)
		}
	}
	// An island hangs on an unseen edge, from its own group if it can.
	last := map[int]int{}
	for i, k := range group {
		if other, ok := last[k]; ok && find(i) != find(other) {
			join(i, other, 2)
		}
		last[k] = i
	}
	for i := range group {
		if find(i) != find(0) {
			join(i, 0, 2*border)
		}
	}
	return g
}

type pivot struct {
	node     int
	distance []float64
}

// pivots picks each as far as possible from those before.
func (g graph) pivots(count int) []pivot {
	nearest := slices.Repeat([]float64{math.Inf(1)}, len(g))
	pivots := make([]pivot, count)
	for j := range pivots {
		node := slices.Index(nearest, slices.Max(nearest))
		pivots[j] = pivot{node, g.distances(node)}
		for i, d := range pivots[j].distance {
			nearest[i] = min(nearest[i], d)
		}
	}
	return pivots
}

// terms ties each node to its near neighbours, and to the pivots, each of which stands for the nodes around it.
func (g graph) terms(pivots []pivot) [][]term {
	regions := make([][]float64, len(pivots))
	for i := range g {
		best := 0
		for j, p := range pivots {
			if p.distance[i] < pivots[best].distance[i] {
				best = j
			}
		}
		regions[best] = append(regions[best], pivots[best].distance[i])
	}
	for _, region := range regions {
		slices.Sort(region)
	}
	terms := make([][]term, len(g))
	for i := range g {
		if len(pivots) < len(g) {
			terms[i] = g.near(i)
		}
		for j, p := range pivots {
			if d := p.distance[i]; p.node != i {
				within, _ := slices.BinarySearch(regions[j], d/2)
				terms[i] = append(terms[i], term{p.node, d, float64(within) / (d * d)})
			}
		}
	}
	return terms
}

func (g graph) near(node int) []term {
	terms := slices.Clone(g[node])
	for _, first := range g[node] {
		if len(g[first.node]) > hubDegree {
			continue
		}
		for _, second := range g[first.node] {
			if d := first.length + second.length; second.node != node {
				terms = append(terms, term{second.node, d, 1 / (d * d)})
			}
		}
	}
	return terms
}

// distances is Dijkstra's algorithm.
func (g graph) distances(from int) []float64 {
	distance := slices.Repeat([]float64{math.Inf(1)}, len(g))
	distance[from] = 0
	for open := (&queue{{node: from}}); open.Len() > 0; {
		at := heap.Pop(open).(term)
		if at.length > distance[at.node] {
			continue
		}
		for _, e := range g[at.node] {
			if d := at.length + e.length; d < distance[e.node] {
				distance[e.node] = d
				heap.Push(open, term{node: e.node, length: d})
			}
		}
	}
	return distance
}

type queue []term

func (q queue) Len() int           { return len(q) }
func (q queue) Less(i, j int) bool { return q[i].length < q[j].length }
func (q queue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(t any)        { *q = append(*q, t.(term)) }

func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
