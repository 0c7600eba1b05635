package team

import (
	"math"
	"sync"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// inverseP is a factor of the scaled P.
type inverseP struct {
	weights  *weights
	solve    func(b dense.Matrix) // b ← P⁻¹ b, on one thread
	spectrum func() spectrum
}

// spectrum says how much the agents gain by acting together.
type spectrum struct {
	// least is a proven lower bound on the eigenvalues of the scaled P, and so of M under any information.
	least float64
	// own holds each agent's block of P⁻¹; it is empty, for the identity, where the agent has no neighbour.
	own []dense.Matrix
}

func (w *weights) invert() (*inverseP, error) {
	m := w.model
	inv := &inverseP{weights: w, solve: func(dense.Matrix) {}}
	inv.spectrum = sync.OnceValue(inv.measure)
	stored := 0
	for _, row := range w.coupling {
		stored += row.Rows * row.Cols
	}
	switch n := m.Decisions; {
	case stored == 0:
	case n <= model.MaxDense && 10*stored > n*n:
		l := dense.Identity(n)
		for i, a := range w.model.Agents {
			w.eachNeighbour(i, func(_, j int, p dense.Matrix) { l.View(a.First, w.model.Agents[j].First, p.Rows, p.Cols).CopyFrom(p) })
		}
		if !dense.Cholesky(m.Threads, l) {
			return nil, model.ErrIllConditioned
		}
		inv.solve = func(b dense.Matrix) {
			dense.SolveLeft(1, dense.NoTrans, l, b)
			dense.SolveLeft(1, dense.Trans, l, b)
		}
	default:
		factor, err := sparse.Cholesky(w.sparseP(n), nil)
		if err != nil {
			return nil, model.FactorError(err)
		}
		inv.solve = factor.Solve
	}
	return inv, nil
}

func (w *weights) sparseP(n int) *sparse.Matrix {
	entries := sparse.Identity(n, 1).Entries()
	for i, a := range w.model.Agents {
		w.eachNeighbour(i, func(_, j int, p dense.Matrix) {
			for d := range p.Rows {
				for e, v := range p.Row(d) {
					entries = append(entries, sparse.Entry{Row: a.First + d, Col: w.model.Agents[j].First + e, Value: v})
				}
			}
		})
	}
	return sparse.New(n, n, entries)
}

// solveUnscaled overwrites b with P⁻¹ b for the team's own P.
func (inv *inverseP) solveUnscaled(b dense.Matrix) {
	inv.weights.model.Scale(inv.weights.scalings, dense.NoTrans, b)
	inv.solve(b)
	inv.weights.model.Scale(inv.weights.scalings, dense.Trans, b)
}

// spectrumSafety keeps a bound on an eigenvalue true after the rounding of the solves that gave it.
const spectrumSafety = 0.99

// measure goes through P⁻¹ a few columns at a time. Its Frobenius and row-sum norms both
// bound its largest eigenvalue.
func (inv *inverseP) measure() spectrum {
	const chunk = 128
	type piece struct{ agent, from, to int }
	var pieces []piece
	sp := spectrum{own: make([]dense.Matrix, len(inv.weights.model.Agents))}
	for i, a := range inv.weights.model.Agents {
		if len(inv.weights.neighbours[i]) == 0 {
			continue
		}
		sp.own[i] = dense.New(a.Decisions, a.Decisions)
		for from := 0; from < a.Decisions; from += chunk {
			pieces = append(pieces, piece{i, from, min(a.Decisions, from+chunk)})
		}
	}
	squares, sums := make([]float64, len(pieces)), make([]float64, len(pieces))
	parallel.For(inv.weights.model.Threads, len(pieces), func(k int) {
		p, a := pieces[k], inv.weights.model.Agents[pieces[k].agent]
		columns := linop.Units(inv.weights.model.Decisions, a.First+p.from, a.First+p.to)
		inv.solve(columns)
		sp.own[p.agent].ColRange(p.from, p.to).CopyFrom(columns.RowRange(a.First, a.First+a.Decisions))
		absolute := make([]float64, columns.Cols)
		for d := range columns.Rows {
			for j, v := range columns.Row(d) {
				absolute[j] += math.Abs(v)
			}
		}
		for _, v := range absolute {
			sums[k] = max(sums[k], v)
		}
		squares[k] = dense.Dot(columns.Data, columns.Data)
	})
	frobenius, rowSum := 1.0, 1.0
	for k := range pieces {
		frobenius, rowSum = frobenius+squares[k], max(rowSum, sums[k])
	}
	sp.least = spectrumSafety / min(math.Sqrt(frobenius), rowSum)
	return sp
}
