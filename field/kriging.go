package field

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/netmodel"
)

// maxKernelSites keeps each dense covariance within 200 MB.
const maxKernelSites = 5000

// kriging ties the sites without history to those with it: x_new − c = W (x_old − c) + r, where c is the mean of
// all sites and r is independent of x_old. From the kernel's matrix K, W = K_no K_oo⁻¹ and cov r = K_nn − W K_on.
// So the sites with history keep their own covariance, and the whole is semidefinite.
type kriging struct {
	weights, residual dense.Matrix
}

// applyKernel sets the kriging, or the state itself if there is no data.
func (b *builder) applyKernel(ctx context.Context) error {
	k, old := b.options.Kernel, b.history.Cols
	if k == nil {
		return nil
	}
	f, err := k.function()
	switch {
	case err != nil:
		return err
	case old == len(b.sites):
		b.Warnf("the kernel has no effect, since every site with coordinates has readings")
		return nil
	case len(b.sites) > maxKernelSites:
		return netmodel.Errorf("kernel", "a kernel takes at most %d sites, and there are %d: %w",
			maxKernelSites, len(b.sites), infostruct.ErrTooLarge)
	case old < leastFitSites && k.Length == nil:
		return netmodel.Errorf("kernel", "set kernel.length: fitting it takes readings at %d sites, and there are %d",
			leastFitSites, old)
	case old > 0:
		f = f.fit(ctx, k, b.points.RowRange(0, old), b.sample(block{}))
	}
	unit := ""
	if b.geographic {
		unit = " km"
	}
	b.Assumef("The %d sites without readings follow a kernel: %s, with length %.4g%s, variance %.4g and nugget %.3g.",
		len(b.sites)-old, cmp.Or(k.Type, "matern"), f.length, unit, f.variance, f.nugget)
	covariance := f.among(b.points)
	if old == 0 {
		b.State = &infostruct.State{Size: len(b.sites), Covariance: covariance}
		return nil
	}
	b.kriging = newKriging(b.threads, covariance, old)
	if b.kriging == nil {
		return netmodel.Errorf("kernel", "the kernel's matrix is singular; raise kernel.nugget")
	}
	return nil
}

// newKriging uses up the kernel's matrix, whose first sites have history. It returns nil if theirs is singular.
func newKriging(threads int, k dense.Matrix, old int) *kriging {
	added := k.Rows - old
	l, weights, residual := k.View(0, 0, old, old), k.View(old, 0, added, old), k.View(old, old, added, added)
	if !dense.Cholesky(threads, l) {
		return nil
	}
	dense.SolveRight(threads, dense.Trans, l, weights)
	dense.Syrk(threads, dense.NoTrans, -1, weights, 1, residual)
	dense.SolveRight(threads, dense.NoTrans, l, weights)
	return &kriging{weights, residual}
}

// extend returns the state of all sites, from the moments of those with history.
func (k *kriging) extend(threads int, mean []float64, covariance dense.Matrix) infostruct.State {
	added, old := k.weights.Dims()
	whole := dense.New(old+added, old+added)
	whole.View(0, 0, old, old).CopyFrom(covariance)
	cross, corner := whole.View(old, 0, added, old), whole.View(old, old, added, added)
	dense.Gemm(threads, dense.NoTrans, dense.NoTrans, 1, k.weights, covariance, 0, cross)
	corner.CopyFrom(k.residual)
	dense.Gemm(threads, dense.NoTrans, dense.Trans, 1, cross, k.weights, 1, corner)
	whole.MirrorLower()

	overall, offsets := stat.Mean(mean, nil), slices.Clone(mean)
	floats.AddConst(-overall, offsets)
	for i := range added {
		mean = append(mean, overall+dense.Dot(k.weights.Row(i), offsets))
	}
	return infostruct.State{Size: old + added, Mean: mean, Covariance: whole}
}
