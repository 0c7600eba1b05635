// Package sampling discretises a plant in continuous time exactly.
package sampling

import (
	"math"

	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// terms of each series are summed. With ‖A h‖ ≤ 1/2, the next is below 1/19! of the first.
const terms = 18

// Hold samples dx = (A x + B u) dt + dw every h, where u is held between samples and w has the intensity W:
//
//	Ad = e^(A h),   Bd = ∫₀ʰ e^(A s) ds B,   Wd = ∫₀ʰ e^(A s) W e^(A's) ds.
//
// It sums the three Taylor series over a short step, and then doubles the step. A Padé approximant of
// Van Loan's block matrix would overflow on a stiff plant, and its linear solve leaves rounding where one
// state cannot reach another, which would change the patterns that are invariant.
// The results are not finite if the plant overflows within a step.
func Hold(p algebra.Products, a, b, w dense.Matrix, h float64) (ad, bd, wd dense.Matrix) {
	_, exponent := math.Frexp(algebra.Norm(a) * h)
	doublings := max(0, exponent+1)
	h = math.Ldexp(h, -doublings)

	// The change e^(A h) − I keeps the digits of slow modes through the doublings.
	change, bd, wd := dense.New(a.Rows, a.Rows), dense.New(b.Rows, b.Cols), dense.New(a.Rows, a.Rows)
	aTerm, bTerm, wTerm := a.Clone(), b.Clone(), w.Clone()
	for k := 1.0; k <= terms; k++ {
		for _, series := range [][2]dense.Matrix{{change, aTerm}, {bd, bTerm}, {wd, wTerm}} {
			series[1].Scale(h / k)
			algebra.Add(series[0], 1, series[1])
		}
		aTerm, bTerm, wTerm = p.Mul(a, aTerm), p.Mul(a, bTerm), p.Mul(a, wTerm)
		algebra.Add(wTerm, 1, wTerm.Transposed())
	}
	for ; ; doublings-- {
		ad = algebra.Add(dense.Identity(a.Rows), 1, change)
		if doublings == 0 {
			return ad, bd, wd
		}
		bd = p.AddMul(bd.Clone(), ad, bd)
		wd = p.Sandwich(wd, ad, wd)
		change = p.AddMul(change.Clone(), ad, change)
	}
}
