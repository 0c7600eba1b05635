package riccati

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// Moduli of eigenvalues.
const (
	lasts       = 1 - 1e-9 // a mode from here up counts as not decaying
	grows       = 1 + 1e-6
	scatter     = 1e-4        // rounding spreads a triple eigenvalue by a tenth of this
	nearlyLasts = 1 - scatter // keeps such a cluster on the unit circle together
)

// unseen is the share of a row, or of A, below which a direction shows by rounding alone.
const unseen = 1e-11

// fate is what becomes of a system's slowest mode.
type fate int

const (
	decaying fate = iota
	lingering
	growing
)

// fateOf squares the transition over some steps, until it is below 1/2, is huge, or spans as long as a mode may last.
func fateOf(p algebra.Products, transition dense.Matrix, steps float64) fate {
	const huge = 1e100
	for ; ; steps *= 2 {
		switch norm := algebra.Norm(transition); {
		case norm < 0.5:
			return decaying
		case !(norm < huge):
			return growing
		case steps*(1-lasts) > 1:
			return lingering
		}
		transition = p.Mul(transition, transition)
	}
}

// subspace is invariant under A: A·basis = basis·motion. Its first columns span the modes that grow.
type subspace struct {
	basis, motion dense.Matrix
	growing       int
	eigenvalues   []complex128 // all of A's
}

// lastingModes returns a subspace that holds every mode that does not decay.
func lastingModes(p algebra.Products, a dense.Matrix) (subspace, error) {
	if fateOf(p, a, 1) == decaying {
		return subspace{basis: dense.New(a.Rows, 0)}, p.Err()
	}
	// LAPACK cannot be interrupted, so it is left to finish by itself if the context ends.
	found := make(chan *subspace, 1)
	go func() { found <- orderedSchur(a) }()
	select {
	case <-p.Context.Done():
		return subspace{}, p.Err()
	case s := <-found:
		if s == nil {
			return subspace{}, ErrInaccurate
		}
		return *s, nil
	}
}

// orderedSchur takes the subspace from A's real Schur form Z T Z'. It returns nil if LAPACK fails.
func orderedSchur(a dense.Matrix) *subspace {
	const blockSize = 128 // ample for each routine's workspace
	var impl gonum.Implementation
	n, t := a.Rows, a.Clone()
	tau, work := make([]float64, n-1), make([]float64, blockSize*(n+blockSize))
	impl.Dgehrd(n, 0, n-1, t.Data, n, tau, work, len(work))
	z := t.Clone()
	impl.Dorghr(n, 0, n-1, z.Data, n, tau, work, len(work))
	re, im := make([]float64, n), make([]float64, n)
	if impl.Dhseqr(lapack.EigenvaluesAndSchur, lapack.SchurOrig, n, 0, n-1, t.Data, n, re, im, z.Data, n, work, len(work)) > 0 {
		return nil
	}
	var counts [2]int
	front := 0
	for k, least := range []float64{grows, nearlyLasts} {
		for at := front; at < n; {
			size, modulus := 1, math.Abs(t.At(at, at))
			if at+1 < n && t.At(at+1, at) != 0 {
				size, modulus = 2, math.Sqrt(t.At(at, at)*t.At(at+1, at+1)-t.At(at, at+1)*t.At(at+1, at))
			}
			if modulus >= least {
				if _, _, ok := impl.Dtrexc(lapack.UpdateSchur, n, t.Data, n, z.Data, n, at, front, work); !ok {
					return nil
				}
				front += size
			}
			at += size
		}
		counts[k] = front
	}
	s := &subspace{basis: z.ColRange(0, front).Clone(), motion: t.View(0, 0, front, front).Clone(), growing: counts[0]}
	for i := range re {
		s.eigenvalues = append(s.eigenvalues, complex(re[i], im[i]))
	}
	return s
}

// Mode is an eigenvalue of A, with the state that is largest in its eigenvector.
type Mode struct {
	Eigenvalue complex128
	State      int
}

// shown returns the rows at unit length, in the coordinates of the lasting subspace.
func (e *Equation) shown(p algebra.Products, rows []int) dense.Matrix {
	c := e.c.PickRows(rows)
	for i := range c.Rows {
		row := c.RowRange(i, i+1)
		if length := algebra.Norm(row); length > 0 {
			row.Scale(1 / length)
		}
	}
	return p.Mul(c, e.lasting.basis)
}

// Hidden lists the modes that neither decay nor show in the rows, the fastest growing first.
// The rows and their images under A span what is observable (the staircase form), and the rest is hidden.
func (e *Equation) Hidden(p algebra.Products, rows []int) (modes []Mode) {
	motion := e.lasting.motion
	size := motion.Rows
	if size == 0 {
		return nil
	}
	seen, shown := orthonormal{rows: dense.New(size, size)}, e.shown(p, rows)
	for i := range shown.Rows {
		seen.add(shown.Row(i), unseen)
	}
	for i, least := 0, unseen*algebra.Norm(motion); i < seen.count; i++ {
		seen.add(p.Mul(seen.rows.RowRange(i, i+1), motion).Data, least)
	}
	observable := seen.count
	if observable == size {
		return nil
	}
	for axes, i := dense.Identity(size), 0; i < size; i++ {
		seen.add(axes.Row(i), 0.5/math.Sqrt(float64(size))) // some axis always has twice this outside the span
	}
	rest := seen.rows.RowRange(observable, size)
	var eigen mat.Eigen
	if !eigen.Factorize(p.MulT(p.Mul(rest, motion), rest), mat.EigenRight) {
		return nil // the residual then decides
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	states := p.MulT(e.lasting.basis, rest)
	for k, value := range eigen.Values(nil) {
		// In badly scaled states a faint direction can pass for unseen. What is left is then no mode of A.
		isMode := slices.ContainsFunc(e.lasting.eigenvalues, func(v complex128) bool { return cmplx.Abs(v-value) <= scatter })
		if isMode && cmplx.Abs(value) >= lasts {
			modes = append(modes, Mode{value, largestState(states, &vectors, k)})
		}
	}
	slices.SortStableFunc(modes, func(a, b Mode) int {
		return cmp.Compare(cmplx.Abs(b.Eigenvalue), cmplx.Abs(a.Eigenvalue))
	})
	return modes
}

// largestState returns the place of the largest element of basis times column k of vectors.
func largestState(basis dense.Matrix, vectors *mat.CDense, k int) (state int) {
	const tie = 1 + 1e-9
	most := 0.0
	for i := range basis.Rows {
		var element complex128
		for j, v := range basis.Row(i) {
			element += complex(v, 0) * vectors.At(j, k)
		}
		if size := cmplx.Abs(element); size > tie*most {
			state, most = i, size
		}
	}
	return state
}

// orthonormal is a growing basis, in the first count rows.
type orthonormal struct {
	rows  dense.Matrix
	count int
}

// add extends the basis by what is new in v, which it overwrites, if that is longer than least.
func (o *orthonormal) add(v []float64, least float64) {
	if o.count == o.rows.Rows {
		return
	}
	for range 2 { // a second round of Gram and Schmidt removes the rounding of the first
		for i := range o.count {
			dense.Axpy(-dense.Dot(v, o.rows.Row(i)), o.rows.Row(i), v)
		}
	}
	if length := math.Sqrt(dense.Dot(v, v)); length > least {
		dense.Axpy(1/length, v, o.rows.Row(o.count))
		o.count++
	}
}

// Deficit measures how far some rows are from a solution. Its whole part counts the hidden modes. Its fraction
// grows as the lasting modes show more faintly: it is −log det of their observability Gramian, scaled to below 1.
func (e *Equation) Deficit(p algebra.Products, rows []int) float64 {
	const (
		doublings = 6     // the Gramian covers 64 steps
		ridge     = 1e-12 // what a hidden direction counts as showing
	)
	size := e.lasting.motion.Rows
	if size == 0 {
		return 0
	}
	// Run backwards, so that no mode grows.
	back := dense.Identity(size)
	dense.FactorLU(p.Threads, e.lasting.motion.Clone()).Solve(p.Threads, dense.Trans, back)
	shown := e.shown(p, rows)
	gramian := p.TMul(shown, shown)
	for range doublings {
		gramian, back = p.Sandwich(gramian, back, gramian), p.Mul(back, back)
	}
	_, factor := dense.PivotedCholesky(p.Threads, gramian, ridge)
	faintness := float64(size - factor.Cols)
	for i := range factor.Cols {
		faintness += math.Log1p(math.Pow(factor.At(i, i), -2)) / math.Log1p(1/ridge)
	}
	return float64(len(e.Hidden(p, rows))) + faintness/float64(size+1)
}
