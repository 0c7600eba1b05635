package team

import (
	"slices"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Up to this many agents, each one's work is shared among threads, since they are too few to balance.
const fewAgents = 12

// multiplier returns a function that sets out = M v without forming M. It owns its workspace.
func (sys *system) multiplier() func(v, out []float64) {
	// seen is the covariance of the neighbours' decisions with each agent's readings.
	seen := make([]dense.Matrix, len(sys.model.Agents))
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
	covary := func(v []float64, i int) {
		at := 0
		for n, j := range sys.weights.neighbours[i] {
			decisions, cov := sys.model.Agents[j].Decisions, facing[i][n]
			dense.Gemm(1, dense.NoTrans, dense.NoTrans, 1, dense.Of(decisions, cov.Rows, v[sys.offset[j]:]), cov, 0, dense.Of(decisions, cov.Cols, seen[i].Data[at:]))
			at += decisions * cov.Cols
		}
	}
	couple := func(v, out []float64, i, from, to int) {
		own := sys.block(out, i).RowRange(from, to)
		own.CopyFrom(sys.block(v, i).RowRange(from, to))
		dense.Gemm(1, dense.NoTrans, dense.NoTrans, 1, sys.weights.coupling[i].RowRange(from, to), seen[i], 1, own)
	}
	if len(sys.model.Agents) > fewAgents {
		return func(v, out []float64) {
			parallel.Chunks(sys.threads, len(seen), 1+len(seen)/64, func(from, to int) {
				var space dense.Matrix
				for i := from; i < to; i++ {
					if rows := sys.weights.coupling[i].Cols; rows*sys.rank(i) > len(space.Data) {
						dense.Release(space)
						space = dense.Borrow(rows, sys.rank(i))
					}
					seen[i] = dense.Of(sys.weights.coupling[i].Cols, sys.rank(i), space.Data)
					covary(v, i)
					couple(v, out, i, 0, sys.model.Agents[i].Decisions)
				}
				dense.Release(space)
			})
		}
	}
	const strip = 96
	var strips [][2]int
	for i, a := range sys.model.Agents {
		seen[i] = dense.New(sys.weights.coupling[i].Cols, sys.rank(i))
		for from := 0; from < a.Decisions; from += strip {
			strips = append(strips, [2]int{i, from})
		}
	}
	order := model.Sequence(0, len(seen))
	slices.SortFunc(order, func(i, j int) int { return len(seen[j].Data) - len(seen[i].Data) })
	return func(v, out []float64) {
		parallel.For(sys.threads, len(order), func(k int) { covary(v, order[k]) })
		parallel.For(sys.threads, len(strips), func(k int) {
			i, from := strips[k][0], strips[k][1]
			couple(v, out, i, from, min(from+strip, sys.model.Agents[i].Decisions))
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
