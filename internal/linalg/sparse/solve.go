package sparse

import (
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// permuted runs passes on a copy of b whose rows are in the order of elimination.
func (l *supernodal) permuted(b dense.Matrix, passes ...func(x dense.Matrix, work *workspace)) {
	if b.Cols == 0 {
		return
	}
	whole, work := workspaces.Get().(*workspace), workspaces.Get().(*workspace)
	x := whole.matrix(b.Rows, b.Cols)
	for k, i := range l.order {
		copy(x.Row(k), b.Row(i))
	}
	for _, pass := range passes {
		pass(x, work)
	}
	for k, i := range l.order {
		copy(b.Row(i), x.Row(k))
	}
	workspaces.Put(whole)
	workspaces.Put(work)
}

// forward overwrites x with L⁻¹x.
func (l *supernodal) forward(x dense.Matrix, work *workspace) {
	for _, node := range l.nodes {
		diagonal, below := node.blocks(l.values)
		own, update := x.RowRange(node.first, node.first+node.width), work.matrix(below.Rows, x.Cols)
		dense.SolveLeft(1, dense.NoTrans, diagonal, own)
		dense.Gemm(1, dense.NoTrans, dense.NoTrans, 1, below, own, 0, update)
		eachRun(node.below, func(at, first, count int) {
			dense.Axpy(-1, update.Data[at*x.Cols:][:count*x.Cols], x.Data[first*x.Cols:])
		})
	}
}

// backward overwrites x with L⁻ᵀx.
func (l *supernodal) backward(x dense.Matrix, work *workspace) {
	for s := len(l.nodes) - 1; s >= 0; s-- {
		node := &l.nodes[s]
		diagonal, below := node.blocks(l.values)
		own, solved := x.RowRange(node.first, node.first+node.width), work.matrix(below.Rows, x.Cols)
		eachRun(node.below, func(at, first, count int) {
			copy(solved.Data[at*x.Cols:][:count*x.Cols], x.Data[first*x.Cols:])
		})
		dense.Gemm(1, dense.Trans, dense.NoTrans, -1, below, solved, 1, own)
		dense.SolveLeft(1, dense.Trans, diagonal, own)
	}
}

// eachRun visits the runs of consecutive values: indices[at+k] = first+k for k < count.
func eachRun(indices []int, visit func(at, first, count int)) {
	for at, count := 0, 0; at < len(indices); at += count {
		for count = 1; at+count < len(indices) && indices[at+count] == indices[at]+count; {
			count++
		}
		visit(at, indices[at], count)
	}
}

// sweeps writes L as M·D with a unit triangle M, without the zeros that the panels store.
func (l *supernodal) sweeps() *sweeps {
	n := len(l.order)
	columns, inverses := &Matrix{Rows: n, Cols: n, Start: make([]int, 1, n+1)}, make([]float64, n)
	for _, node := range l.nodes {
		panel := dense.Of(node.width+len(node.below), node.width, l.values[node.offset:])
		for c := range node.width {
			root := panel.At(c, c)
			for r := c + 1; r < panel.Rows; r++ {
				i := node.first + r
				if r >= node.width {
					i = node.below[r-node.width]
				}
				if v := panel.At(r, c); v != 0 {
					columns.Index, columns.Value = append(columns.Index, i), append(columns.Value, v/root)
				}
			}
			columns.Start, inverses[node.first+c] = append(columns.Start, len(columns.Index)), 1/root
		}
	}
	// Solving is M⁻ᵀD⁻²M⁻¹ and colouring M⁻ᵀD⁻¹: the backward steps differ only in their scale.
	s := &sweeps{forward: rowSteps(columns.Transposed(), l.order, nil, false)}
	s.backward = rowSteps(columns, l.order, slices.Repeat([]float64{1}, n), true)
	s.colour = s.backward
	s.colour.Scale = make([]float64, n)
	for k, inverse := range inverses {
		s.backward.Scale[n-1-k], s.colour.Scale[n-1-k] = inverse*inverse, inverse
	}
	return s
}
