package riccati

import (
	"math"

	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// A mode just inside 1, as in a long rod or chain, keeps the recursion going for thousands of steps.
// A shifted step, as in the RADI iteration (Benner, Bujanović, Kürschner and Saak, 2018), moves X along
// z = (I − a Φ)⁻¹ y in place of the residual's vector y, where Φ is the closed loop. With σ the sign of y y',
//
//	q = −σ z'C'(C X C' + V)⁻¹C z,   g = (1 − a²)/(1 − a² q),
//
// adding σ g z z' to X leaves the residual's vector (y − g z)/√(1 − g). To first order, that multiplies
// a mode λ by (λ − a)/(1 − a λ), which harms none and removes those near a.
type shift struct {
	a         float64
	resolvent dense.Matrix // R', for R = (I − a A)⁻¹
	shown     dense.Matrix // C R, for all rows
}

// shifts returns a ladder of shifts towards 1, as far as a closed loop's slowest mode calls for.
func (e *Equation) shifts(p algebra.Products, loop dense.Matrix) (ladder []shift) {
	const (
		slow       = 200  // fewer steps are as quickly taken one by one
		ratio      = 4    // between the distances of neighbouring shifts from 1
		leastRCond = 1e-9 // below which 1/a is all but an eigenvalue of A
	)
	n, steps := e.a.Rows, 1.0
	for ; steps < 1<<maxDoublings && algebra.Norm(loop) > 0.1; steps *= 2 { // until it has all but faded
		loop = p.Mul(loop, loop)
	}
	for reach := 2.0 * ratio; steps >= slow && reach <= steps && p.Err() == nil; reach *= ratio {
		s := shift{a: 1 - 1/reach, resolvent: dense.Identity(n)}
		lu := dense.FactorLU(p.Threads, algebra.Add(dense.Identity(n), -s.a, e.a))
		if lu.RCond() >= leastRCond {
			lu.Solve(p.Threads, dense.Trans, s.resolvent)
			s.shown = p.MulT(e.c, s.resolvent)
			ladder = append(ladder, s)
		}
	}
	return ladder
}

// shiftedStep takes one step with each track's k-th vector.
func (s *Screen) shiftedStep(p algebra.Products, by shift, tracks []*track, k int, joint []float64) {
	n := by.resolvent.Rows
	fed, rest := dense.New(len(tracks), n), dense.New(len(tracks), n)
	for i, t := range tracks {
		own := t.feedback(p, by, t.vectors.RowRange(k, k+1))
		fed.RowRange(i, i+1).CopyFrom(own)
		copy(rest.Row(i), t.vectors.Row(k))
		dense.Axpy(-1, own.Data, rest.Row(i))
	}
	moves := p.AddMul(fed, rest, by.resolvent)
	for i, t := range tracks {
		y, z := t.vectors.Row(k), moves.Row(i)
		q := -t.signs[k] * t.surprise(z, joint)
		g := (1 - by.a*by.a) / (1 - by.a*by.a*q)
		dense.Axpy(-g, z, y)
		t.vectors.RowRange(k, k+1).Scale(1 / math.Sqrt(1-g)) // NaN if there is no such step, which ends the track
		moves.RowRange(i, i+1).Scale(math.Sqrt(g))
		t.absorb(z, t.signs[k], joint)
	}
	weighted := p.Mul(moves, s.step.ColRange(n, s.step.Cols))
	for i, t := range tracks {
		t.charge(weighted.Row(i), t.signs[k])
	}
}

// feedback returns f, for which z = R (y − f) + f. With G the filter's gain, Woodbury's identity gives
// f = G (I + C (R − I) G)⁻¹ C R y.
func (t *track) feedback(p algebra.Products, by shift, y dense.Matrix) dense.Matrix {
	count := len(t.pivots)
	gains, shown := t.columns.ColRange(count, t.columns.Cols), by.shown.PickRows(t.rows)
	weights := p.MulT(shown, y)
	system := p.MulT(algebra.Add(shown, -1, t.c), gains)
	for j := range count { // G is gains' over the unit triangle of the factor
		system.Add(j, j, 1)
		for i := j + 1; i < count; i++ {
			system.Add(i, j, t.columns.At(j, i))
		}
	}
	dense.FactorLU(1, system).Solve(1, dense.NoTrans, weights)
	return p.TMul(weights, gains)
}

// surprise is z'C'(C X C' + V)⁻¹C z.
func (t *track) surprise(z, scratch []float64) (sum float64) {
	shown := scratch[:len(t.pivots)]
	for j := range shown {
		shown[j] = dense.Dot(t.c.Row(j), z)
	}
	for j, pivot := range t.pivots {
		sum += shown[j] * shown[j] / pivot
		dense.Axpy(-shown[j], t.columns.Row(j)[j+1:len(shown)], shown[j+1:])
	}
	return sum
}
