package model

import (
	"math"

	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// RankTolerance is the share of a reading's variance that must be new for it not to count as a repeat.
const RankTolerance = 1e-13

// Basis is a largest independent subset of some readings. With L the Cholesky factor
// of their covariance, L⁻¹ z is white.
type Basis struct {
	Readings []Reading
	At       []int // the position of each in the list that it was taken from
	L        dense.Matrix
}

// Basis whitens readings and drops repeats.
func (j Joint) Basis(readings []Reading) (Basis, error) {
	if len(readings) > MaxDense {
		return Basis{}, refusal.TooLargef("an agent holds %d readings, a size whose covariance would not fit in memory (the limit is %d)", len(readings), MaxDense)
	}
	cov := j.Cov(readings, readings)
	variances := Diagonal(cov)
	for i, v := range variances {
		if math.IsInf(v, 0) || math.IsNaN(v) {
			return Basis{}, refusal.Newf("the variance of the reading %s overflows; rescale the problem", j.model.Label(readings[i]))
		}
	}
	at, l := Independent(j.model.Threads, cov, variances)
	return Basis{Readings: Select(readings, at), At: at, L: l}, nil
}

// Independent picks variables that are not repeats of each other and factors their covariance,
// which it overwrites. Each is judged against its own variance before any conditioning, so
// that units do not matter.
func Independent(threads int, cov dense.Matrix, variances []float64) (kept []int, l dense.Matrix) {
	scale := make([]float64, len(variances))
	for i, v := range variances {
		if v > 0 {
			scale[i] = 1 / math.Sqrt(v)
		}
	}
	for i := range scale {
		row := cov.Row(i)
		for k := range i {
			row[k] *= scale[i] * scale[k]
		}
		if scale[i] > 0 {
			row[i] /= variances[i] // exactly 1 where nothing was conditioned on, so that ties go to the earlier reading
		} else {
			row[i] = 0
		}
	}
	cov.MirrorLower()
	order, factor := dense.PivotedCholesky(threads, cov, RankTolerance)
	kept, l = order[:factor.Cols], factor.RowRange(0, factor.Cols)
	for i, at := range kept {
		l.RowRange(i, i+1).Scale(1 / scale[at])
	}
	return kept, l
}

// Diagonal copies the diagonal of a square matrix.
func Diagonal(a dense.Matrix) []float64 {
	d := make([]float64, a.Rows)
	for i := range d {
		d[i] = a.At(i, i)
	}
	return d
}

// Select returns the listed items.
func Select[T any](items []T, at []int) []T {
	picked := make([]T, len(at))
	for i, k := range at {
		picked[i] = items[k]
	}
	return picked
}

// Raw turns gains on the whitened readings into gains on all count readings that the basis
// was taken from. Repeats get zero.
func (b Basis) Raw(white dense.Matrix, count int) dense.Matrix {
	kept := white.Clone()
	dense.SolveRight(1, dense.NoTrans, b.L, kept)
	raw := dense.New(white.Rows, count)
	for d := range raw.Rows {
		for s, at := range b.At {
			raw.Set(d, at, kept.At(d, s))
		}
	}
	return raw
}
