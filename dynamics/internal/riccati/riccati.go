// Package riccati solves the algebraic Riccati equation of the Kalman filter,
//
//	X = A F A' + W,   F = X − X C'(C X C' + V)⁻¹ C X,
//
// for many choices of rows of C. With A', Q, B' and R for A, W, C and V it is the regulator's.
//
// This file solves it by doubling, modes.go tells which rows leave it without a solution, and
// screen.go prices many small changes of the rows from one solution, with the help of shift.go.
package riccati

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// The reasons for which some rows have no solution.
var (
	ErrHidden     = errors.New("a mode that does not decay is hidden")
	ErrInaccurate = errors.New("the Riccati equation cannot be solved in double precision")
)

const epsilon = 2.2e-16

// Equation holds every row that may be chosen. It is safe for concurrent use.
type Equation struct {
	a, w, c, v dense.Matrix
	lasting    subspace
	start      dense.Matrix
	// Raised says that V was singular, and has been raised by NoiseFloor.
	Raised bool
}

// NoiseFloor is the share of each row's variance that is added to a singular V.
// Without it, a row that the past foretells exactly would have no gain.
const NoiseFloor = 1e-12

// New prepares an equation. W and V are semidefinite.
func New(p algebra.Products, a, w, c, v dense.Matrix) (*Equation, error) {
	lasting, err := lastingModes(p, a)
	if err != nil {
		return nil, err
	}
	e := &Equation{a: a, w: w, c: c, v: v, lasting: lasting}
	// From zero, the recursion would never notice a growing mode that no noise stirs.
	seed := lasting.basis.ColRange(0, lasting.growing)
	e.start = p.Gemm(dense.NoTrans, dense.Trans, largest(w), seed, seed, w.Clone())
	if algebra.Root(v).Cols < v.Rows {
		e.raiseNoise(p)
	}
	return e, p.Err()
}

// largest returns the largest variance, or 1 if there is none.
func largest(covariance dense.Matrix) float64 {
	if most := slices.Max(model.Diagonal(covariance)); most > 0 {
		return most
	}
	return 1
}

func (e *Equation) raiseNoise(p algebra.Products) {
	e.v, e.Raised = e.v.Clone(), true
	// A row's variance is taken at the first step at which the noise reaches it.
	shown, missing := e.c, model.Sequence(0, e.c.Rows)
	for step := 0; step <= e.a.Rows && len(missing) > 0; step++ {
		stirred := p.Mul(shown, e.w)
		var still []int
		for k, j := range missing {
			variance := e.v.At(j, j) + dense.Dot(stirred.Row(k), shown.Row(k))
			if variance <= 0 && step < e.a.Rows {
				still = append(still, k)
				continue
			}
			if !(variance > 0) {
				variance = 1 // the row is constant, and any noise will do
			}
			e.v.Add(j, j, NoiseFloor*variance)
		}
		shown, missing = p.Mul(shown.PickRows(still), e.a), model.Select(missing, still)
	}
}

// Update is the effect of reading some rows.
type Update struct {
	Rows      []int
	Gain      dense.Matrix // X C'(C X C' + V)⁻¹
	Posterior dense.Matrix // F
	Rounding  []float64    // about what rounding adds to each of F's variances

	factor    dense.Matrix // L, with L L' = C X C' + V
	explained dense.Matrix // E = L⁻¹ C X, so that F = X − E'E
}

// whiten returns the factor and the explained part of an Update.
func (e *Equation) whiten(p algebra.Products, x dense.Matrix, rows []int) (factor, explained dense.Matrix, ok bool) {
	c := e.c.PickRows(rows)
	explained = p.Mul(c, x)
	factor = p.Gemm(dense.NoTrans, dense.Trans, 1, explained, c, e.v.Pick(rows, rows))
	if ok = dense.Cholesky(p.Threads, factor); ok {
		dense.SolveLeft(p.Threads, dense.NoTrans, factor, explained)
	}
	return factor, explained, ok
}

// Update conditions the covariance x on some rows. It reports false if rounding forbids that.
func (e *Equation) Update(p algebra.Products, x dense.Matrix, rows []int) (Update, bool) {
	factor, explained, ok := e.whiten(p, x, rows)
	if !ok {
		return Update{}, false
	}
	gain := explained.Transposed()
	dense.SolveRight(p.Threads, dense.NoTrans, factor, gain)
	// Joseph's form is a sum of semidefinite terms, so a precise reading cancels nothing.
	keep := p.SubMul(dense.Identity(x.Rows), gain, e.c.PickRows(rows))
	noise := p.Sandwich(dense.New(x.Rows, x.Rows), gain, e.v.Pick(rows, rows))
	u := Update{Rows: rows, Gain: gain, Posterior: p.Sandwich(noise, keep, x), factor: factor, explained: explained}

	// The gain is blurred where a row all but repeats others, and X's own last digits pass through what is kept.
	blur := 0.0
	for j := range rows {
		row := factor.Row(j)[:j+1]
		blur = max(blur, epsilon*dense.Dot(row, row)/(row[j]*row[j]))
	}
	u.Rounding = model.Diagonal(noise)
	for i := range u.Rounding {
		u.Rounding[i] *= blur * blur
		for j, kept := range keep.Row(i) {
			u.Rounding[i] += epsilon * kept * kept * math.Abs(x.At(j, j))
		}
	}
	return u, true
}

// Solution is the largest solution for some rows: the limit of the recursion from any definite start.
type Solution struct {
	Update
	X     dense.Matrix
	Error float64 // an estimate, in the scale of the variances
	// Passed is E A'. Its Gram matrix A (X − F) A' is the weight of the other equation's F in the cost of LQG.
	Passed dense.Matrix
	// Damped says that the closed loop is stable. If not, it has a mode on the unit circle that W does not stir.
	Damped bool

	equation *Equation
}

// An error in X is about its residual times the memory of the closed loop.
const (
	polished  = 1e-11 // the relative error at which no further pass is made
	tolerable = 1e-7  // and above which a solution is refused
	maxPasses = 4
)

// Solve finds the solution, and checks it by its residual and by its closed loop.
func (e *Equation) Solve(p algebra.Products, rows []int) (*Solution, error) {
	if len(e.Hidden(p, rows)) > 0 {
		return nil, ErrHidden
	}
	s := e.refine(p, rows, e.start)
	if s == nil {
		// With all but exact rows, a singular start can rest on a solution whose closed loop is unstable.
		s = e.refine(p, rows, raised(e.start, 1))
	}
	if s == nil {
		return nil, cmp.Or(p.Err(), ErrInaccurate)
	}
	s.Passed = p.MulT(s.explained, e.a)
	return s, p.Err()
}

// raised makes a covariance definite, by adding a share to each variance.
func raised(x dense.Matrix, share float64) dense.Matrix {
	definite, scale := x.Clone(), largest(x)
	for i, variance := range model.Diagonal(x) {
		definite.Add(i, i, share*cmp.Or(math.Abs(variance), scale))
	}
	return definite
}

// refine makes passes from x, each of which solves for the correction to the last. It returns nil if none is good enough.
func (e *Equation) refine(p algebra.Products, rows []int, x dense.Matrix) (best *Solution) {
	const lift = 1e-9 // the share by which an iterate is raised that rounding has left indefinite
	least, last := tolerable, doubled{}
	for pass := 0; ; pass++ {
		update, ok := e.Update(p, x, rows)
		if !ok {
			x = raised(x, lift)
			update, ok = e.Update(p, x, rows)
		}
		if !ok {
			return best
		}
		residual := algebra.Add(p.Sandwich(e.w, e.a, update.Posterior), -1, x)
		size := e.relativeSize(residual, x, e.w)
		// Once a pass has little to correct, its correction measures the error better than the residual does.
		estimate := min(size*last.memory, max(size, last.moved))
		if last.settled && estimate <= least {
			least, best = estimate, &Solution{
				Update: update, X: x, Error: estimate + epsilon, Damped: last.fate == decaying, equation: e,
			}
		}
		if least <= polished || pass == maxPasses {
			return best
		}
		last = e.double(p, x, update, residual)
		if last.fate == growing {
			return best
		}
		x = algebra.Add(last.correction, 1, x)
	}
}

// relativeSize is the largest element of a change, in the scale of the variances of x and y together.
// A variance that is zero but for rounding gives no scale, so it is raised to what rounding leaves of the largest.
func (e *Equation) relativeSize(change, x, y dense.Matrix) (size float64) {
	leastShare := 1e-24
	if e.Raised {
		leastShare = math.Sqrt(NoiseFloor) // nor does one that the floor alone keeps from zero
	}
	scale := make([]float64, x.Rows)
	for i := range scale {
		scale[i] = math.Abs(x.At(i, i)) + math.Abs(y.At(i, i))
	}
	floor := leastShare*slices.Max(scale) + math.SmallestNonzeroFloat64
	for i, variance := range scale {
		scale[i] = 1 / math.Sqrt(variance+floor)
	}
	for i := range scale {
		for j, v := range change.Row(i)[:i+1] {
			size = max(size, math.Abs(v)*scale[i]*scale[j])
		}
	}
	return size
}

// closedLoop returns A (I − Gain C).
func (e *Equation) closedLoop(p algebra.Products, u Update) dense.Matrix {
	return p.SubMul(e.a.Clone(), p.Mul(e.a, u.Gain), e.c.PickRows(u.Rows))
}

// doubled is the outcome of one pass.
type doubled struct {
	correction dense.Matrix
	moved      float64 // its relative size
	memory     float64 // about the factor by which the closed loop magnifies a residual
	settled    bool
	fate       fate // of the closed loop
}

const (
	maxDoublings = 44    // 2⁴⁴ steps, beyond which rounding alone could damp a mode
	stepRounding = 1e-15 // the relative change that rounding causes in one step
	faded        = 1e-8  // the norm of a transition whose square is lost beside 1
	creep        = 1e-9  // the largest relative change that is ever put down to rounding
)

// double finds the correction D that makes x + D a solution. It solves D = Φ D (I + G D)⁻¹ Φ' + H, where Φ is
// the closed loop at x, G = C'(C x C' + V)⁻¹C and H is the residual, by the structure-preserving doubling algorithm
// (Anderson, 1978; Chu, Fan, Lin and Wang, 2004). With M = I + H G, each round doubles the steps that H sums:
//
//	H += Φ M⁻¹ H Φ',   G += Φ' G M⁻¹ Φ,   Φ = Φ M⁻¹ Φ.
func (e *Equation) double(p algebra.Products, x dense.Matrix, u Update, residual dense.Matrix) doubled {
	n := x.Rows
	white := e.c.PickRows(u.Rows)
	dense.SolveLeft(p.Threads, dense.NoTrans, u.factor, white)
	phi, g, h := e.closedLoop(p, u), p.TMul(white, white), residual
	memory := 1.0
	for round := 0; round < maxDoublings && p.Err() == nil; round++ {
		m := dense.FactorLU(p.Threads, p.AddMul(dense.Identity(n), h, g))
		moved, kept := phi.Clone(), h.Clone()
		m.Solve(p.Threads, dense.NoTrans, moved)
		m.Solve(p.Threads, dense.NoTrans, kept)
		more := symmetric(p.MulT(p.Mul(phi, kept), phi))
		algebra.Add(h, 1, more)
		algebra.Add(g, 1, symmetric(p.TMul(phi, p.Mul(g, moved))))
		phi = p.Mul(phi, moved)

		steps, change, norm := math.Ldexp(1, round), e.relativeSize(more, x, h), algebra.Norm(phi)
		if math.IsNaN(change + norm) {
			return doubled{fate: growing}
		}
		memory += steps * max(1, norm*norm/float64(n))
		if change > min(stepRounding*steps, creep) && norm > faded {
			continue
		}
		// A closed loop that decays is followed to its end, since it may first magnify a change that is as yet small.
		if fate := fateOf(p, phi, steps); fate != decaying || norm <= faded {
			return doubled{h, e.relativeSize(h, x, e.w), memory, true, fate}
		}
	}
	return doubled{correction: h, fate: lingering} // rounding has stalled it, and the next pass starts nearer
}

// symmetric returns (m + m')/2, in m's storage.
func symmetric(m dense.Matrix) dense.Matrix {
	algebra.Add(m, 1, m.Transposed()).Scale(0.5)
	return m
}
