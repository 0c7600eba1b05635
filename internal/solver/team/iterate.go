package team

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// conjugateGradients minimises b'k + k'Mk/2.
type conjugateGradients struct {
	multiply  func(v, out []float64)
	b         []float64
	tolerance float64 // on the residual, relative to b
	limit     int     // of iterations
	// With least, a positive lower bound on M's eigenvalues, it stops once the minimum is sure to exceed cutoff.
	// It also stops once the value is sure to be within precision of the minimum, relatively.
	least, cutoff, precision float64
	// precondition, if set, multiplies by a definite B. least is then that of B M, and the squared residual r'Br.
	precondition func(v, out []float64)
}

// run improves k in place. It returns the value there and the squared residual, or,
// when stopped by the cutoff, a lower bound on the value.
func (cg conjugateGradients) run(ctx context.Context, k []float64) (value, squared float64, settled bool, err error) {
	residual, direction, image := make([]float64, len(k)), make([]float64, len(k)), make([]float64, len(k))
	cg.multiply(k, image)
	for i := range residual {
		residual[i] = -cg.b[i] - image[i]
	}
	descent := func() []float64 {
		if cg.precondition == nil {
			return residual
		}
		cg.precondition(residual, image)
		return image
	}
	copy(direction, descent())
	squared = dense.Dot(residual, direction)
	target := cg.tolerance * cg.tolerance * dense.Dot(cg.b, cg.b)
	radau := 1 / cg.least // radau·‖r‖² bounds the error's energy (Gauss–Radau quadrature)
	for iteration := 0; ; iteration++ {
		value = (dense.Dot(cg.b, k) - dense.Dot(residual, k)) / 2
		if !(squared > target) || cg.least > 0 && radau*squared/2 < cg.precision*math.Abs(value) {
			return value, squared, true, nil
		}
		if bound := value - radau*squared/2; cg.least > 0 && bound > cg.cutoff {
			return bound, squared, true, nil
		}
		if err := ctx.Err(); err != nil || iteration == cg.limit {
			return 0, 0, false, err
		}
		cg.multiply(direction, image)
		curvature := dense.Dot(direction, image)
		if !(curvature > 0) {
			return 0, 0, false, nil
		}
		step := squared / curvature
		dense.Axpy(step, direction, k)
		dense.Axpy(-step, image, residual)
		downhill := descent()
		next := dense.Dot(residual, downhill)
		ratio := next / squared
		for i, r := range downhill {
			direction[i] = r + ratio*direction[i]
		}
		radau = (radau - step) / (cg.least*(radau-step) + ratio)
		if !(radau > 0) || radau > 1/cg.least {
			radau = 1 / cg.least
		}
		squared = next
	}
}

// estimateSmallest runs Lanczos steps and returns an estimate of the smallest eigenvalue.
// It lies above the truth, so it serves only as a guess that a factorisation then checks.
func estimateSmallest(multiply func(v, out []float64), n, steps int) float64 {
	steps = min(n, steps)
	random := rand.New(rand.NewPCG(1, 2))
	previous, current, next := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range current {
		current[i] = random.NormFloat64()
	}
	dense.Of(1, n, current).Scale(1 / math.Sqrt(dense.Dot(current, current)))
	tridiagonal, off, done := dense.New(steps, steps), 0.0, 0
	for done < steps {
		multiply(current, next)
		diagonal := dense.Dot(current, next)
		tridiagonal.Set(done, done, diagonal)
		if done > 0 {
			tridiagonal.Set(done, done-1, off)
			tridiagonal.Set(done-1, done, off)
		}
		done++
		dense.Axpy(-diagonal, current, next)
		dense.Axpy(-off, previous, next)
		off = math.Sqrt(dense.Dot(next, next))
		if off < 1e-10 {
			break
		}
		dense.Of(1, n, next).Scale(1 / off)
		previous, current, next = current, next, previous
	}
	values, _, ok := dense.SymEigen(tridiagonal.View(0, 0, done, done))
	if !ok || done == 0 {
		return 0
	}
	return values[0]
}
