package model

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// Scaling is the Cholesky factor L of an agent's own block of P. In the decisions L'u that block is the identity.
type Scaling struct {
	diagonal []float64 // where the block is diagonal, as it is for an estimator of thousands of values
	l        dense.Matrix
}

// Scalings factors each agent's block of its own team's P.
func (m *Model) Scalings() ([]Scaling, error) {
	scalings := make([]Scaling, len(m.Agents))
	for i, a := range m.Agents {
		team := m.Teams[a.Team]
		p := m.Costs[team.Cost].P
		if diagonal := ownDiagonal(p, a, team.Sign); diagonal != nil {
			scalings[i].diagonal = diagonal
			continue
		}
		if a.Decisions > MaxDense {
			return nil, refusal.TooLargef("agent %q has %d coupled decisions, a size that would not fit in memory (the limit is %d)", a.Name, a.Decisions, MaxDense)
		}
		l := Block(p, a, a)
		l.Scale(team.Sign)
		if !dense.Cholesky(m.Threads, l) {
			return nil, refusal.Newf("the block of P for agent %q is not positive definite", a.Name)
		}
		scalings[i].l = l
	}
	return scalings, nil
}

// ownDiagonal returns the roots of the agent's diagonal of sign·P, or nil if its block is not diagonal.
func ownDiagonal(p mat.Matrix, a Agent, sign float64) []float64 {
	roots, diagonal := make([]float64, a.Decisions), true
	for d := 0; d < a.Decisions && diagonal; d++ {
		EachInRow(p, a.First+d, func(col int, v float64) {
			if col == a.First+d {
				roots[d] = math.Sqrt(sign * v)
			} else if col >= a.First && col < a.First+a.Decisions {
				diagonal = false
			}
		})
	}
	if !diagonal {
		return nil
	}
	return roots
}

// Block copies the block of P between two agents.
func Block(p mat.Matrix, row, col Agent) dense.Matrix {
	if full, ok := p.(dense.Matrix); ok {
		return full.View(row.First, col.First, row.Decisions, col.Decisions).Clone()
	}
	block := dense.New(row.Decisions, col.Decisions)
	for d := range block.Rows {
		index, value := p.(*sparse.Matrix).Row(row.First + d)
		for k, j := range index {
			if j >= col.First && j < col.First+col.Decisions {
				block.Set(d, j-col.First, value[k])
			}
		}
	}
	return block
}

// Left overwrites b with L⁻¹ b, or with L⁻ᵀ b under Trans.
func (s Scaling) Left(op dense.Op, b dense.Matrix) {
	if s.diagonal == nil {
		dense.SolveLeft(1, op, s.l, b)
		return
	}
	for d, root := range s.diagonal {
		b.RowRange(d, d+1).Scale(1 / root)
	}
}

// Right overwrites b with b L⁻ᵀ.
func (s Scaling) Right(b dense.Matrix) {
	if s.diagonal == nil {
		dense.SolveRight(1, dense.Trans, s.l, b)
		return
	}
	for i := range b.Rows {
		row := b.Row(i)
		for d, root := range s.diagonal {
			row[d] /= root
		}
	}
}

// Scale applies the agents' scalings to the rows of b, one for each decision.
func (m *Model) Scale(scalings []Scaling, op dense.Op, b dense.Matrix) {
	for i, a := range m.Agents {
		scalings[i].Left(op, b.RowRange(a.First, a.First+a.Decisions))
	}
}

// ScaledWeights returns each cost's P in the scaled decisions, in full.
func (m *Model) ScaledWeights(scalings []Scaling) (weights []dense.Matrix) {
	for _, cost := range m.Costs {
		p := linop.Dense(m.Threads, cost.P).Clone()
		m.Scale(scalings, dense.NoTrans, p)
		p = p.Transposed()
		m.Scale(scalings, dense.NoTrans, p)
		weights = append(weights, p)
	}
	return weights
}

// Stacked takes each agent's rows from the matrix for its own team's cost, with that team's sign.
func (m *Model) Stacked(byCost []dense.Matrix) dense.Matrix {
	stacked := dense.New(m.Decisions, byCost[0].Cols)
	for _, a := range m.Agents {
		team, rows := m.Teams[a.Team], stacked.RowRange(a.First, a.First+a.Decisions)
		rows.CopyFrom(byCost[team.Cost].RowRange(a.First, a.First+a.Decisions))
		rows.Scale(team.Sign)
	}
	return stacked
}

// Respond returns the decisions that are in equilibrium against each cost's linear term, if all agents know it.
// solve divides by the Stacked scaled P, in place.
func (m *Model) Respond(scalings []Scaling, linear func(cost int) dense.Matrix, solve func(dense.Matrix)) dense.Matrix {
	terms := make([]dense.Matrix, len(m.Costs))
	for c := range terms {
		terms[c] = linear(c)
	}
	u := m.Stacked(terms)
	u.Scale(-1)
	m.Scale(scalings, dense.NoTrans, u)
	solve(u)
	m.Scale(scalings, dense.Trans, u)
	return u
}
