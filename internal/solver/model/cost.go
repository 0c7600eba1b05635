package model

import (
	"math"

	"gonum.org/v1/gonum/floats"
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

// StateTerm returns tr(S X)/2, the part of a cost that no decision changes.
func (m *Model) StateTerm(cost int) float64 {
	s := m.Costs[cost].S
	if s == nil {
		return 0
	}
	return m.traceWithX(s) / 2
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

// Diagonals returns the diagonal of the n × n matrix by which apply multiplies. apply may use up its argument.
func Diagonals(threads, n int, apply func(dense.Matrix) dense.Matrix) []float64 {
	diagonal := make([]float64, n)
	parallel.Chunks(threads, n, linop.Batch, func(from, to int) {
		columns := apply(linop.Units(n, from, to))
		for j := from; j < to; j++ {
			diagonal[j] = columns.At(j, j-from)
		}
		dense.Release(columns)
	})
	return diagonal
}

// Trace is the sum of Diagonals.
func Trace(threads, n int, apply func(dense.Matrix) dense.Matrix) float64 {
	return floats.Sum(Diagonals(threads, n, apply))
}

// Weights returns the diagonal of the deciding team's P, or nil unless one team decides and P is diagonal.
func (m *Model) Weights() []float64 {
	team, sole := m.SoleTeam()
	if !sole {
		return nil
	}
	weights, diagonal := make([]float64, m.Decisions), true
	for d := 0; d < m.Decisions && diagonal; d++ {
		EachInRow(m.Costs[0].P, d, func(e int, v float64) {
			weights[d] = m.Teams[team].Sign * v
			diagonal = diagonal && e == d
		})
	}
	if !diagonal {
		return nil
	}
	return weights
}

// Regrets returns E[P_dd (u_d − u*_d)²]/2 for each decision d under optimal gains, where P is diagonal.
// That is what the decision could gain from the whole state, less what it does gain.
func (m *Model) Regrets(o *Outcome) []float64 {
	q, weights := m.Costs[0].Q, m.Weights()
	regrets := Diagonals(m.Threads, m.Decisions, func(units dense.Matrix) dense.Matrix { return linop.Chain(units, q, m.X, q.T()) })
	for i, a := range m.Agents {
		cross := m.Joint().Cross(0, i, o.Readings[i])
		for k := range a.Decisions {
			d := a.First + k
			regrets[d] = max(0, regrets[d]/weights[d]-math.Abs(dense.Dot(cross.Row(k), o.Gains[i].Row(k)))) / 2
		}
	}
	return regrets
}
