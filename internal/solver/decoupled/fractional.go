package decoupled

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// The fractional-precision bound (Joshi and Boyd, 2009). Let block e have its independent noise divided by z_e, between
// 0 and 1. The gain is concave in z, so its tangent at any z lies above the gain of every set. The tangent is lowest
// at the z that gains most for its sum, and z ← z·slope^step, rescaled to that sum, goes there.

// Tangent says that no set gains more than Constant plus its blocks' Slopes.
type Tangent struct {
	Constant float64
	Slopes   []float64
}

const (
	step               = 0.7
	momentum           = 0.6 // the share of the last step that is taken again
	roughIterations    = 10
	branchIterations   = 12
	thoroughIterations = 40
	// closeEnough is how near the bound must come to the gain at z, as a share of that gain or of what it leaves.
	closeEnough = 4e-3
)

func (b *branch) lowerByFractions(ctx context.Context, size int, w *work) error {
	tangent, effort, roughEffort := b.choice.Tangent, b.choice.TangentEffort, b.choice.RoughEffort
	if tangent == nil && b.regression != nil {
		effort = RegressionEffort(b.regression.cov.Rows, 3*b.regression.targets.Cols)
		if w.afford(splitTrials * RegressionEffort(b.regression.cov.Rows, 0)) {
			tangent = b.regression.perspective()
		}
	}
	if tangent == nil || effort > w.left {
		return nil
	}
	p := b.profile
	z := slices.Repeat([]float64{1}, len(b.blocks))
	for _, earlier := range p.fractions {
		if earlier != nil {
			copy(z, earlier)
		}
	}
	fill(z, size)
	rough, velocity := 0, make([]float64, len(z))
	if roughEffort > 0 {
		rough = min(roughIterations, int((w.left-effort)/2/roughEffort))
		w.spend(float64(rough) * roughEffort)
	}
	for iteration := 0; iteration < rough || iteration < rough+w.iterations && w.afford(effort); iteration++ {
		t, err := tangent(ctx, z, iteration < rough)
		if t.Slopes == nil || err != nil {
			return err
		}
		if iteration >= rough {
			p.lowerBySum(byFraction, t.Slopes, func(sum float64) float64 { return t.Constant + sum })
			p.fractions[size] = slices.Clone(z)
			// No tangent lies below the gain at z, so once that nears the best bound, little is left to win.
			if gain := t.Constant + dense.Dot(t.Slopes, z); p.best[size]-gain < closeEnough*min(gain, b.choice.Most-gain) {
				return nil
			}
		}
		typical := dense.Dot(t.Slopes, z) / floats.Sum(z)
		for e, slope := range t.Slopes {
			push := step * math.Log(max(slope/typical, leastFraction))
			if push*velocity[e] < 0 || iteration < rough {
				velocity[e] = 0
			}
			velocity[e] = momentum*velocity[e] + push
			z[e] *= math.Exp(velocity[e])
		}
		fill(z, size)
	}
	return nil
}

// leastFraction, as a share of an even spread, keeps a block near enough to come back.
const leastFraction = 1e-3

// fill scales z so that it sums to size, with no element above 1.
func fill(z []float64, size int) {
	least := leastFraction * float64(size) / float64(len(z))
	for e, v := range z {
		if !(v > least) {
			z[e] = least
		}
	}
	top, rest := largest(z, size), floats.Sum(z)
	full := 0
	for full < len(top)-1 && top[full]*float64(size-full) > rest {
		rest -= top[full]
		full++
	}
	for e, v := range z {
		z[e] = min(1, v*float64(size-full)/rest)
	}
}

// splitTrials is how many shares of the blocks' own parts are tried.
const splitTrials = 4

// perspective returns the tangents of a written-out regression, or nil if its readings repeat each other.
//
// It takes as independent noise a block-diagonal D with V = F + D and F ⪰ 0: the true noise, and a share of what else
// no other block explains. Then with a = (F + D/z)⁻¹T, a set gains at most (tr a'F a + Σ_e tr ρ_e'D_e⁻¹ρ_e)/2 for ρ = T − F a.
// That holds for any a, so an inexact solve only loosens it.
func (r *Regression) perspective() func(context.Context, []float64, bool) (Tangent, error) {
	f, targets, ok := r.unitNoiseForm()
	if !ok {
		return nil
	}
	return func(ctx context.Context, z []float64, _ bool) (Tangent, error) {
		system, a := f.Clone(), targets.Clone()
		defer dense.Release(system)
		defer dense.Release(a)
		for k, fraction := range z {
			for i := r.starts[k]; i < r.starts[k+1]; i++ {
				system.Add(i, i, 1/fraction)
			}
		}
		if !dense.Cholesky(1, system) {
			return Tangent{}, nil
		}
		dense.SolveLeft(1, dense.NoTrans, system, a)
		dense.SolveLeft(1, dense.Trans, system, a)
		rho := dense.Mul(1, dense.NoTrans, dense.NoTrans, f, a)
		defer dense.Release(rho)
		t := Tangent{Constant: dense.Dot(a.Data, rho.Data) / 2, Slopes: make([]float64, len(z))}
		dense.Axpy(-1, targets.Data, rho.Data)
		for k := range z {
			own := rho.Data[r.starts[k]*rho.Cols : r.starts[k+1]*rho.Cols]
			t.Slopes[k] = dense.Dot(own, own) / 2
		}
		return t, ctx.Err()
	}
}

// unitNoiseForm returns F and T in the coordinates in which D is the identity.
func (r *Regression) unitNoiseForm() (f, targets dense.Matrix, ok bool) {
	// keptBack leaves F definite beyond rounding, which its Cholesky factor then confirms.
	const keptBack = 0.999
	inverse := dense.Identity(r.cov.Rows)
	l := r.cov.Clone()
	if !dense.Cholesky(1, l) {
		return f, targets, false
	}
	dense.SolveLeft(1, dense.NoTrans, l, inverse)
	block := func(m dense.Matrix, k int) dense.Matrix {
		return m.View(r.starts[k], r.starts[k], r.starts[k+1]-r.starts[k], r.starts[k+1]-r.starts[k])
	}
	own := make([]dense.Matrix, r.blocks()) // what no other block explains
	for k := range own {
		columns := inverse.ColRange(r.starts[k], r.starts[k+1])
		own[k], ok = dense.Invert(dense.Mul(1, dense.Trans, dense.NoTrans, columns, columns))
		if !ok {
			return f, targets, false
		}
	}
	for _, share := range [splitTrials]float64{0.5, 0.25, 0.1, 0} {
		f, targets = r.cov.Clone(), r.targets.Clone()
		factors := make([]dense.Matrix, len(own))
		for k := range own {
			d := own[k].Clone()
			d.Scale(keptBack * share)
			for i := range d.Rows {
				d.Add(i, i, keptBack*(1-share)*r.noise[r.starts[k]+i])
			}
			for i := range d.Rows {
				dense.Axpy(-1, d.Row(i), block(f, k).Row(i))
			}
			factors[k] = d
			if !dense.Cholesky(1, d) {
				return f, targets, false
			}
		}
		l.CopyFrom(f)
		if !dense.Cholesky(1, l) {
			continue
		}
		for k, root := range factors {
			dense.SolveLeft(1, dense.NoTrans, root, f.RowRange(r.starts[k], r.starts[k+1]))
			dense.SolveRight(1, dense.Trans, root, f.ColRange(r.starts[k], r.starts[k+1]))
			dense.SolveLeft(1, dense.NoTrans, root, targets.RowRange(r.starts[k], r.starts[k+1]))
		}
		return f, targets, true
	}
	return f, targets, false
}
