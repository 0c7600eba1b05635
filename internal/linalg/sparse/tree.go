package sparse

import "slices"

// dissectionWork is the factorisation's work for each edge of the graph above which it pays
// to try a second order.
const dissectionWork = 2000

// tree is the elimination tree of a graph in some order. Its slices go by place in that order.
type tree struct {
	*graph
	order   []int // the vertices
	parent  []int // -1 at a root
	below   []int // how many rows of the factor are filled below the vertex's own
	entries int
	work    float64
}

// analyse chooses a fill-reducing order whose factor has at most limit entries.
// Each subtree of the result is contiguous.
func analyse(a *Matrix, cliques [][]int, limit int) (*tree, error) {
	g, err := newGraph(a, cliques, limit)
	if err != nil {
		return nil, err
	}
	edges := 0
	for _, neighbours := range g.neighbours {
		edges += 1 + len(neighbours)
	}
	best := newTree(g, minimumDegree(g), limit)
	if best == nil || best.work > dissectionWork*float64(edges) {
		if other := newTree(g, dissect(g), limit); best == nil || other != nil && other.work < best.work {
			best = other
		}
	}
	if best == nil {
		return nil, ErrTooLarge
	}
	best.postorder()
	return best, nil
}

// newTree walks each row of the factor up the tree. It returns nil as soon as it passes limit.
func newTree(g *graph, order []int, limit int) *tree {
	n := len(order)
	t := &tree{graph: g, order: order, parent: slices.Repeat([]int{-1}, n), below: make([]int, n)}
	position, inRow, weights := positions(order), newMarks(n), make([]int, n)
	for k, v := range order {
		weight := g.weight(v)
		weights[k] = weight
		inRow.clear()
		for _, w := range g.neighbours[v] {
			for j := position[w]; j < k && inRow.add(j); j = t.parent[j] {
				if t.parent[j] < 0 {
					t.parent[j] = k
				}
				t.below[j] += weight
				t.entries += weight * weights[j]
			}
		}
		t.entries += weight * (weight + 1) / 2
		if t.entries > limit {
			return nil
		}
	}
	for k, weight := range weights {
		height := float64(t.below[k]) + float64(weight)/2
		t.work += float64(weight) * height * height
	}
	return t
}

// postorder renumbers the tree so that each vertex directly follows its descendants.
// Siblings keep their order, and the fill does not change.
func (t *tree) postorder() {
	n := len(t.order)
	size := make([]int, n)
	for k, parent := range t.parent {
		size[k]++
		if parent >= 0 {
			size[parent] += size[k]
		}
	}
	place, free, freeForRoots := make([]int, n), make([]int, n), n
	order, parents, below := make([]int, n), make([]int, n), make([]int, n)
	for k, parent := range slices.Backward(t.parent) {
		end := &freeForRoots
		if parent >= 0 {
			end, parent = &free[parent], place[parent]
		}
		at := *end - 1
		place[k], free[k], *end = at, at, *end-size[k]
		order[at], parents[at], below[at] = t.order[k], parent, t.below[k]
	}
	t.order, t.parent, t.below = order, parents, below
}

// indices lists the matrix's indices in the order of elimination.
func (t *tree) indices() (indices []int) {
	for _, v := range t.order {
		indices = append(indices, t.members[v]...)
	}
	return indices
}
