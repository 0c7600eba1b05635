package sparse

import (
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// layout is the pattern of a Cholesky factor, as runs of columns that share their rows.
// Rows and columns are numbered in the order of elimination.
type layout struct {
	order, position []int // the matrix's index at each place, and the reverse
	owner           []int // the supernode of each column
	nodes           []supernode
	entries         int // on and below the diagonal
	size            int // of the storage
}

// supernode is a dense panel: a width × width block on the diagonal, then one row for each of below.
type supernode struct {
	first, width int
	below        []int
	offset       int
}

// blocks views the node's panel in the storage of a factor or of its selected inverse.
func (s *supernode) blocks(values []float64) (diagonal, below dense.Matrix) {
	return dense.Of(s.width, s.width, values[s.offset:]), dense.Of(len(s.below), s.width, values[s.offset+s.width*s.width:])
}

// row finds a row of the factor, not above the node, in the panel.
func (s *supernode) row(i int) (row int, found bool) {
	if i < s.first+s.width {
		return i - s.first, true
	}
	row, found = slices.BinarySearch(s.below, i)
	return s.width + row, found
}

// find returns where element (i, j) of the matrix, or its mirror image, is stored.
func (l *layout) find(i, j int) (at int, found bool) {
	i, j = l.position[i], l.position[j]
	if i < j {
		i, j = j, i
	}
	node := &l.nodes[l.owner[j]]
	row, found := node.row(i)
	return node.offset + row*node.width + j - node.first, found
}

func newLayout(t *tree) *layout {
	l := &layout{order: t.indices()}
	l.position, l.owner = positions(l.order), make([]int, 0, len(l.order))
	runs := t.runs()
	for s, run := range runs {
		first := len(l.owner)
		for _, v := range t.order[run[0]:run[1]] {
			for range t.weight(v) {
				l.owner = append(l.owner, s)
			}
		}
		l.nodes = append(l.nodes, supernode{first: first, width: len(l.owner) - first})
	}
	// A node's rows are those of its own vertices and of its children.
	place, seen := positions(t.order), newMarks(len(t.order))
	inherited := make([][]int, len(runs))
	for s, run := range runs {
		seen.clear()
		places := inherited[s]
		for _, v := range t.order[run[0]:run[1]] {
			for _, w := range t.neighbours[v] {
				places = append(places, place[w])
			}
		}
		places, inherited[s] = slices.DeleteFunc(places, func(k int) bool { return k < run[1] || !seen.add(k) }), nil
		slices.Sort(places)
		if below := l.setRows(t, &l.nodes[s], places, t.below[run[1]-1]); len(below) > 0 {
			parent := l.owner[below[0]]
			inherited[parent] = append(inherited[parent], places...)
		}
	}
	return l
}

func (l *layout) setRows(t *tree, node *supernode, places []int, rows int) []int {
	node.below, node.offset = make([]int, 0, rows), l.size
	for _, k := range places {
		for _, i := range t.members[t.order[k]] {
			node.below = append(node.below, l.position[i])
		}
	}
	l.size += (node.width + rows) * node.width
	l.entries += node.width*(node.width+1)/2 + rows*node.width
	return node.below
}

// runs cuts the order into supernodes. A vertex joins its child's if that stores few zeros.
func (t *tree) runs() (runs [][2]int) {
	width, filled := 0, 0
	for k, v := range t.order {
		weight := t.weight(v)
		own := weight*(weight+1)/2 + weight*t.below[k]
		width, filled = width+weight, filled+own
		stored := width*(width+1)/2 + width*t.below[k]
		if zeros := stored - filled; k > 0 && t.parent[k-1] == k && (zeros <= 8 || zeros <= stored/16) {
			runs[len(runs)-1][1]++
		} else {
			runs, width, filled = append(runs, [2]int{k, k + 1}), weight, own
		}
	}
	return runs
}

// overlap is where a node's rows below[from:to] are columns of one later node, the target.
type overlap struct {
	from, to int
	// rows holds, for each of below[from:], where that row of the target's panel starts in
	// the storage. cols holds the target's own numbers for the columns.
	rows, cols []int
}

// maxOverlap bounds the columns of an overlap, and so the work wasted above the diagonal.
const maxOverlap = 192

// eachOverlap visits the overlaps that together cover the lower triangle of below × below.
// It reuses o's storage.
func (l *layout) eachOverlap(node *supernode, o *overlap, visit func()) {
	below := node.below
	for o.from = 0; o.from < len(below); o.from = o.to {
		target := &l.nodes[l.owner[below[o.from]]]
		o.rows, o.cols = o.rows[:0], o.cols[:0]
		for o.to = o.from; o.to < min(len(below), o.from+maxOverlap) && below[o.to] < target.first+target.width; o.to++ {
			o.cols = append(o.cols, below[o.to]-target.first)
		}
		next := 0 // rows mostly come in runs, so try the one after the last before searching
		for _, i := range below[o.from:] {
			row := target.width + next
			if next >= len(target.below) || target.below[next] != i {
				row, _ = target.row(i)
			}
			next = max(0, row-target.width+1)
			o.rows = append(o.rows, target.offset+row*target.width)
		}
		visit()
	}
}

// contiguous reports whether the columns are side by side in the target.
func (o *overlap) contiguous() bool { return o.cols[len(o.cols)-1]-o.cols[0] == len(o.cols)-1 }
