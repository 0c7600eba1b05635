package subset

import (
	"context"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/search"
)

// Whole is a regression with G in full. It is read-only.
type Whole struct{ root node }

// NewWhole asks the source for all of G.
func NewWhole(source Source, base float64) *Whole {
	start := source.Starts()
	ids := make([]int, len(start)-1)
	for e := range ids {
		ids[e] = e
	}
	gram := source.Rows(ids)
	gram.MirrorLower()
	return &Whole{node{cost: base, ids: ids, start: start, gram: gram, residual: source.Residual()}}
}

// Root returns the node of the empty set.
func (w *Whole) Root() search.Node {
	root := w.root
	return &root
}

// node is the regression on the free candidates, given the chosen ones. Its matrices may be
// shared with other nodes, so they are replaced and never changed.
type node struct {
	cost     float64
	ids      []int // increasing
	start    []int
	gram     dense.Matrix
	residual []float64

	// split says that the columns are scaled so that G ⪰ I: G = F + I is then the split that the relaxation needs.
	split bool
	brief bool // the split is to be cheap, so D is diagonal
	// solution and weights are the relaxation's last, from which the next starts.
	solution []float64
	weights  []float64
	step     float64
	age      float64 // how much the problem has changed since the split was made
	effort   float64
}

func (n *node) Cost() float64 { return n.cost }

func (n *node) size(at int) int { return n.start[at+1] - n.start[at] }

func (n *node) block(at int) dense.Matrix {
	return n.gram.View(n.start[at], n.start[at], n.size(at), n.size(at))
}

// positions finds candidates, given in increasing order, among the node's.
func (n *node) positions(candidates []int) []int {
	positions, at := make([]int, len(candidates)), 0
	for i, e := range candidates {
		for n.ids[at] != e {
			at++
		}
		positions[i] = at
	}
	return positions
}

func (n *node) columnsAt(positions []int) []int {
	columns := make([]int, 0, len(n.residual))
	for _, at := range positions {
		for c := n.start[at]; c < n.start[at+1]; c++ {
			columns = append(columns, c)
		}
	}
	return columns
}

func pick(values []float64, at []int) []float64 {
	if values == nil {
		return nil
	}
	picked := make([]float64, len(at))
	for i, k := range at {
		picked[i] = values[k]
	}
	return picked
}

// restricted keeps the candidates at some positions.
func (n *node) restricted(positions []int) *node {
	columns := n.columnsAt(positions)
	r := &node{
		cost: n.cost, ids: make([]int, len(positions)), start: make([]int, len(positions)+1),
		gram: n.gram.Pick(columns, columns), residual: pick(n.residual, columns),
		split: n.split, solution: pick(n.solution, columns), weights: pick(n.weights, positions), step: n.step, age: n.age,
		effort: 20 * float64(len(columns)*len(columns)),
	}
	for i, at := range positions {
		r.ids[i], r.start[i+1] = n.ids[at], r.start[i]+n.size(at)
	}
	return r
}

// given returns the node for the candidates at keep, once those at chosen are in the set.
func (n *node) given(chosen, keep []int) *node {
	child := n.restricted(keep)
	pivots := n.columnsAt(chosen)
	order, l := dense.PivotedCholesky(1, n.gram.Pick(pivots, pivots), rankTolerance)
	l = l.RowRange(0, l.Cols)
	rows := make([]int, l.Cols)
	for i := range rows {
		rows[i] = pivots[order[i]]
	}
	w, y := n.gram.Pick(rows, n.columnsAt(keep)), dense.Of(len(rows), 1, pick(n.residual, rows))
	dense.SolveLeft(1, dense.NoTrans, l, w)
	dense.SolveLeft(1, dense.NoTrans, l, y)
	dense.Gemm(1, dense.Trans, dense.NoTrans, -1, w, w, 1, child.gram)
	for i, v := range y.Data {
		dense.Axpy(-v, w.Row(i), child.residual)
	}
	child.cost -= dense.Dot(y.Data, y.Data) / 2
	child.effort += 2 * float64(len(pivots)) * float64(w.Cols+len(pivots)) * float64(w.Cols+len(pivots))
	if !n.split {
		child.dropRepeats()
	}
	return child
}

// dropRepeats removes columns that depend on others of the same candidate.
func (n *node) dropRepeats() {
	var columns []int
	start := make([]int, len(n.start))
	for at := range n.ids {
		order, l := dense.PivotedCholesky(1, n.block(at), rankTolerance)
		for _, c := range slices.Sorted(slices.Values(order[:l.Cols])) {
			columns = append(columns, n.start[at]+c)
		}
		start[at+1] = len(columns)
	}
	if len(columns) < len(n.residual) {
		n.start, n.gram, n.residual = start, n.gram.Pick(columns, columns), pick(n.residual, columns)
	}
}

func (n *node) Child(_ context.Context, candidate int, free []int) (search.Node, error) {
	child := n.given(n.positions([]int{candidate}), n.positions(free))
	child.age += includeAge
	return child, nil
}

func (n *node) Relax(ctx context.Context, free []int, room search.Room, cutoff float64) (search.Relaxation, error) {
	if len(free) < len(n.ids) {
		effort, dropped := n.effort, 1-float64(len(free))/float64(len(n.ids))
		*n = *n.restricted(n.positions(free))
		n.effort, n.age = n.effort+effort, n.age+dropped
	}
	var relaxation search.Relaxation
	switch {
	case room.Count == 1 && !room.Thorough:
		relaxation = n.singles()
	case room.Count == 2 && n.split && len(n.residual) == len(n.ids) && !room.Thorough && n.scalar():
		relaxation = n.pairs()
	default:
		relaxation = n.relax(ctx, room, cutoff)
	}
	relaxation.Name, relaxation.Effort, n.effort = "perspective relaxation", n.effort, 0
	return relaxation, ctx.Err()
}

func (n *node) scalar() bool {
	for at := range n.ids {
		if n.size(at) != 1 {
			return false
		}
	}
	return true
}

// gains gives each candidate's gain by itself.
func (n *node) gains() []float64 {
	gains := make([]float64, len(n.ids))
	var space []float64
	for at := range gains {
		size := n.size(at)
		space = slices.Grow(space[:0], size*size+size)[:size*size+size]
		dense.Of(size, size, space).CopyFrom(n.block(at))
		copy(space[size*size:], n.residual[n.start[at]:])
		gains[at] = blockGain(space[:size*size], space[size*size:])
		n.effort += float64(200 + 10*size*size*size)
	}
	return gains
}

// singles is exact where one more pick fits.
func (n *node) singles() search.Relaxation { return n.exactly(n.gains()) }

// pairs is exact where two more picks fit, each a single column.
func (n *node) pairs() search.Relaxation {
	best := make([]float64, len(n.ids))
	for i, gi := range n.residual {
		row := n.gram.Row(i)
		own := gi * gi / row[i]
		slope, inverse, most := gi/row[i], 1/row[i], own
		for j, gj := range n.residual[:i] {
			rest := gj - slope*row[j]
			gain := own + rest*rest/(n.gram.Data[j*n.gram.Stride+j]-row[j]*row[j]*inverse)
			if gain > most {
				most = gain
			}
			if gain > best[j] {
				best[j] = gain
			}
		}
		best[i] = most
	}
	for i := range best {
		best[i] /= 2
	}
	n.effort += 30 * float64(len(best)*len(best))
	return n.exactly(best)
}

// exactly turns the best gain with each candidate into a relaxation.
func (n *node) exactly(gains []float64) search.Relaxation {
	with := make([]float64, len(gains))
	for i, gain := range gains {
		with[i] = n.cost - gain
	}
	return search.Relaxation{Bound: slices.Min(with), With: with, Priority: gains}
}

// SmallestEigenvalue returns that of G over some candidates, once its diagonal blocks are scaled to
// the identity. It bounds the submodularity ratio from below (Das and Kempe, 2011).
func (w *Whole) SmallestEigenvalue(candidates []int) float64 {
	n := w.root.restricted(w.root.positions(candidates))
	n.dropRepeats()
	if len(n.residual) == 0 {
		return 1
	}
	blocks := make([]dense.Matrix, len(n.ids))
	for at := range blocks {
		blocks[at] = n.block(at).Clone()
	}
	if !n.rescale(blocks) {
		return 0
	}
	values, _, ok := dense.SymEigen(n.gram)
	if !ok {
		return 0
	}
	return max(0, values[0]-eigenvalueRounding)
}
