package model

import (
	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// Owners gives the agent of each decision.
func (m *Model) Owners() []int {
	owners := make([]int, 0, m.Decisions)
	for i, a := range m.Agents {
		for range a.Decisions {
			owners = append(owners, i)
		}
	}
	return owners
}

// Coupling lists, for each agent, the other agents with which it shares a non-zero block of P.
func (m *Model) Coupling(cost int) [][]int {
	owners := m.Owners()
	coupled := make([][]int, len(m.Agents))
	seenBy := make([]int, len(m.Agents))
	for d, i := range owners {
		EachInRow(m.Costs[cost].P, d, func(e int, _ float64) {
			if j := owners[e]; j != i && seenBy[j] != i+1 {
				seenBy[j] = i + 1
				coupled[i] = append(coupled[i], j)
			}
		})
	}
	for i := range coupled {
		coupled[i] = Distinct(coupled[i])
	}
	return coupled
}

// EachInRow visits the non-zero elements in one row of a dense.Matrix or a *sparse.Matrix.
func EachInRow(a mat.Matrix, row int, visit func(col int, value float64)) {
	if s, ok := a.(*sparse.Matrix); ok {
		index, values := s.Row(row)
		for k, v := range values {
			if v != 0 {
				visit(index[k], v)
			}
		}
		return
	}
	for col, v := range a.(dense.Matrix).Row(row) {
		if v != 0 {
			visit(col, v)
		}
	}
}

// StateTerm returns E[x'Sx]/2, the part of a cost that no decision changes.
func (m *Model) StateTerm(cost int) float64 {
	s := m.Costs[cost].S
	if s == nil {
		return 0
	}
	total := m.traceWithX(s)
	if m.Mean != nil {
		total += dense.Dot(m.Mean, linop.Apply(s, dense.Of(m.Size, 1, m.Mean)).Data)
	}
	return total / 2
}

func (m *Model) traceWithX(s mat.Matrix) float64 {
	var x interface{ At(i, j int) float64 }
	if !linop.Implicit(m.X) {
		x = m.X
	} else if l, ok := m.moments().(*local); ok {
		if _, known := s.(*sparse.Matrix); known {
			x = l.x
		}
	}
	if x != nil && !linop.Implicit(s) {
		total := 0.0
		for i := range m.Size {
			EachInRow(s, i, func(j int, v float64) { total += v * x.At(i, j) })
		}
		return total
	}
	return Trace(m.Threads, m.Size, func(units dense.Matrix) dense.Matrix { return linop.Chain(units, s, m.X) })
}

// Trace sums the diagonal of the n × n matrix by which apply multiplies. apply may use up its argument.
func Trace(threads, n int, apply func(dense.Matrix) dense.Matrix) float64 {
	diagonal := make([]float64, n)
	parallel.Chunks(threads, n, linop.Batch, func(from, to int) {
		columns := apply(linop.Units(n, from, to))
		for j := from; j < to; j++ {
			diagonal[j] = columns.At(j, j-from)
		}
		dense.Release(columns)
	})
	total := 0.0
	for _, v := range diagonal {
		total += v
	}
	return total
}

// MeanPull returns Q x̄.
func (m *Model) MeanPull(cost int) []float64 {
	if m.Mean == nil {
		return make([]float64, m.Decisions)
	}
	return linop.Apply(m.Costs[cost].Q, dense.Of(m.Size, 1, m.Mean)).Data
}
