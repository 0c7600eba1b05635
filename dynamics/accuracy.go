package dynamics

import (
	"math"

	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Shares of a cost.
const (
	comfortable = 1e-10 // an estimate of rounding below which no better reduction is sought
	tolerable   = 1e-6  // and above which none is trusted
	agreement   = 1e-7  // between the static team and the closed loop
)

// rounding estimates, on the safe side, the relative error of a static cost. The solver finds
// that cost as the constant less a gain, and the gain from Gram matrices.
func (r *reduction) rounding(cost float64) float64 {
	const epsilon = 2.2e-16
	switch {
	case math.IsInf(r.constant, 1):
		return math.Inf(1)
	case r.constant <= cost:
		return epsilon * r.conditioning
	}
	return epsilon * r.conditioning * r.constant / max(cost, 0)
}

// check refuses where a static cost of this size could be wrong.
func (r *reduction) check(cost float64) error {
	switch rounding := r.rounding(cost); {
	case rounding <= tolerable:
		return nil
	case math.IsInf(r.conditioning, 1):
		return inaccuratef("some outputs, or the effects of some inputs, differ from the others by less than rounding")
	default:
		return inaccuratef("rounding could move the cost by %.1g of itself", rounding)
	}
}

func inaccuratef(format string, args ...any) error {
	return faultf("horizon", "the problem is too ill-conditioned to solve to six digits in double precision: "+format+
		". That happens over a long horizon if the plant is unstable and the pattern gives it no stable, stabilising controller,"+
		" or if noises or weights differ by many orders of magnitude. Shorten the horizon, or bring the scales closer", args...)
}

// conditioning is the inverse of the least share of a row's square that is new beside the other rows.
// It is +Inf if the solver would lose a row. Exact repeats may be allowed, since they lose nothing.
func conditioning(p algebra.Products, rows dense.Matrix, repeats bool) float64 {
	gram, lengths := algebra.UnitDiagonal(p.MulT(rows, rows))
	order, l := dense.PivotedCholesky(p.Threads, gram, model.RankTolerance)
	rank := l.Cols
	if rank < rows.Rows {
		unit := rows.PickRows(order)
		for k, i := range order {
			if lengths[i] > 0 {
				unit.RowRange(k, k+1).Scale(1 / lengths[i])
			}
		}
		if !repeats || !spans(p, unit.RowRange(0, rank), l.RowRange(0, rank), unit.RowRange(rank, unit.Rows)) {
			return math.Inf(1)
		}
	}
	if rank == 0 {
		return 1
	}
	return math.Pow(l.At(rank-1, rank-1), -2)
}

// spans reports whether the rows of rest, which it overwrites, are combinations of those of basis, whose Gram matrix is l l'.
// Working on the rows resolves twice the digits that a Gram matrix does.
func spans(p algebra.Products, basis, l, rest dense.Matrix) bool {
	for range 3 {
		weights := p.MulT(rest, basis)
		dense.SolveRight(p.Threads, dense.Trans, l, weights)
		dense.SolveRight(p.Threads, dense.NoTrans, l, weights)
		p.SubMul(rest, weights, basis)
	}
	return algebra.Inner(rest, rest) <= 1e-26*float64(rest.Rows)
}
