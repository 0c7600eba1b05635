package team

import (
	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// multiplier returns a function that sets out = M v without forming M. It owns its workspace.
func (sys *system) multiplier() func(v, out []float64) {
	facing := make([][]dense.Matrix, len(sys.model.Agents)) // the neighbours' covariances with each agent
	for i, neighbours := range sys.weights.neighbours {
		facing[i] = make([]dense.Matrix, 0, len(neighbours))
	}
	for j, neighbours := range sys.weights.neighbours {
		for n, i := range neighbours {
			facing[i] = append(facing[i], sys.cov[j][n])
		}
	}
	if thin := sys.weights.thin; thin != nil {
		return thin.multiplier(sys, facing)
	}
	return func(v, out []float64) {
		parallel.Chunks(sys.threads, len(facing), 1+len(facing)/64, func(from, to int) {
			var space dense.Matrix
			for i := from; i < to; i++ {
				coupling := sys.weights.coupling[i]
				if coupling.Cols*sys.rank(i) > len(space.Data) {
					dense.Release(space)
					space = dense.Borrow(coupling.Cols, sys.rank(i))
				}
				// seen is the covariance of the neighbours' decisions with the agent's readings.
				seen, at := dense.Of(coupling.Cols, sys.rank(i), space.Data), 0
				for n, j := range sys.weights.neighbours[i] {
					gains := sys.block(v, j)
					dense.Gemm(1, dense.NoTrans, dense.NoTrans, 1, gains, facing[i][n], 0, seen.RowRange(at, at+gains.Rows))
					at += gains.Rows
				}
				sys.block(out, i).CopyFrom(sys.block(v, i))
				dense.Gemm(1, dense.NoTrans, dense.NoTrans, 1, coupling, seen, 1, sys.block(out, i))
			}
			dense.Release(space)
		})
	}
}

// productEffort counts the operations of one product with M.
func (sys *system) productEffort() float64 {
	effort := 0
	for i, a := range sys.model.Agents {
		effort += 2*a.Decisions*sys.rank(i)*(1+sys.width(i)+sys.weights.coupling[i].Cols) + 2000*len(sys.weights.neighbours[i])
	}
	return float64(effort)
}

// stored counts the elements in M's blocks off the diagonal.
func (sys *system) stored() int {
	stored := 0
	for i := range sys.model.Agents {
		for _, j := range sys.weights.neighbours[i] {
			stored += (sys.offset[i+1] - sys.offset[i]) * (sys.offset[j+1] - sys.offset[j])
		}
	}
	return stored
}

// isSparse reports whether a sparse factor suits M.
func (sys *system) isSparse() bool {
	n := sys.unknowns()
	return n > sys.model.Tuning.DenseUnknowns && sys.model.Tuning.SparseShare*sys.stored() < n*n && sys.stored() < maxNumbers/10
}

// assemble writes the lower triangle of M − shift·I.
func (sys *system) assemble(m dense.Panels, shift float64) {
	parallel.For(sys.threads, len(sys.model.Agents), func(i int) {
		first, rank := sys.offset[i], sys.rank(i)
		for row := first; row < sys.offset[i+1]; row++ {
			if len(sys.weights.neighbours[i]) == len(sys.model.Agents)-1 {
				clear(m.Row(row)[first:])
			} else {
				clear(m.Row(row))
			}
			m.Row(row)[row] = 1 - shift
		}
		for row := first; row < sys.offset[i+1]; row++ {
			line, weights, s := m.Row(row), sys.weights.coupling[i].Row((row-first)/rank), (row-first)%rank
			for n, j := range sys.weights.neighbours[i] {
				if j > i {
					break
				}
				dense.Kronecker(line[sys.offset[j]:], weights[:sys.model.Agents[j].Decisions], sys.cov[i][n].Row(s))
				weights = weights[sys.model.Agents[j].Decisions:]
			}
		}
	})
}

// sparseMatrix returns M.
func (sys *system) sparseMatrix() *sparse.Matrix {
	n := sys.unknowns()
	m := &sparse.Matrix{Rows: n, Cols: n, Start: make([]int, 1, n+1), Index: make([]int, 0, n+sys.stored()), Value: make([]float64, n+sys.stored())}
	for i := range sys.model.Agents {
		for row := sys.offset[i]; row < sys.offset[i+1]; row++ {
			d, s := (row-sys.offset[i])/sys.rank(i), (row-sys.offset[i])%sys.rank(i)
			placed := false
			diagonal := func() { m.Value[len(m.Index)], m.Index, placed = 1, append(m.Index, row), true }
			sys.weights.eachNeighbour(i, func(n, j int, p dense.Matrix) {
				if j > i && !placed {
					diagonal()
				}
				dense.Kronecker(m.Value[len(m.Index):], p.Row(d), sys.cov[i][n].Row(s))
				for col := sys.offset[j]; col < sys.offset[j+1]; col++ {
					m.Index = append(m.Index, col)
				}
			})
			if !placed {
				diagonal()
			}
			m.Start = append(m.Start, len(m.Index))
		}
	}
	return m
}
