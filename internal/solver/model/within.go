package model

import (
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

const (
	epsilon = 1e-15 // a few roundings of a float64
	coarse  = 1e-9  // an error from which a covariance is worth a product for each reading
)

// Within returns the covariance of each list of readings with itself, and the rounding
// error to expect in it, relative to the variances.
//
// On a network it takes one product for each feature, not for each reading. A flow is then a
// difference of angles' covariances, which costs digits. Where it costs too many, the readings
// get products of their own, which halves the loss.
func (m *Model) Within(lists [][]Reading) (covs []dense.Matrix, rounding []float64) {
	covs, rounding = make([]dense.Matrix, len(lists)), make([]float64, len(lists))
	_, implicit := m.moments().(products)
	picks, features := make([]*sparse.Matrix, len(lists)), make([][]int, len(lists))
	parallel.Chunks(m.Threads, len(lists), 64, func(from, to int) {
		for e := from; e < to; e++ {
			if implicit {
				picks[e], features[e] = Compact(m.Pick.PickRows(Rows(lists[e])))
			}
			if !implicit || len(features[e]) > 4*len(lists[e])+8 {
				features[e] = nil
				covs[e], rounding[e] = m.Joint().Cov(lists[e], lists[e]), epsilon
			}
		}
	})
	var again []int
	for e, c := range m.featureCovariances(features) {
		if features[e] == nil {
			continue
		}
		covs[e] = picks[e].Mul(picks[e].Mul(c).Transposed())
		m.AddNoise(covs[e], lists[e], lists[e])
		for s := range lists[e] {
			size := 0.0
			index, value := picks[e].Row(s)
			for k, f := range index {
				size += math.Abs(value[k]) * math.Sqrt(max(c.At(f, f), 0))
			}
			if variance := covs[e].At(s, s); variance > 0 {
				rounding[e] = max(rounding[e], epsilon*max(1, size*size/variance))
			}
		}
		if rounding[e] > coarse {
			rounding[e], again = math.Sqrt(rounding[e]*epsilon), append(again, e)
		}
	}
	parallel.Chunks(m.Threads, len(again), 6, func(from, to int) {
		readings := slices.Concat(Select(lists, again[from:to])...)
		all, at := m.Joint().Cov(readings, readings), 0
		for _, e := range again[from:to] {
			covs[e].CopyFrom(all.View(at, at, len(lists[e]), len(lists[e])))
			at += len(lists[e])
		}
	})
	return covs, rounding
}

// featureCovariances returns the covariance within each list of features.
func (m *Model) featureCovariances(lists [][]int) []dense.Matrix {
	type use struct{ list, column int }
	covs, uses := make([]dense.Matrix, len(lists)), make([][]use, m.Pick.Cols)
	var needed []int
	for e, features := range lists {
		covs[e] = dense.New(len(features), len(features))
		for column, f := range features {
			if uses[f] == nil {
				needed = append(needed, f)
			}
			uses[f] = append(uses[f], use{e, column})
		}
	}
	parallel.Chunks(m.Threads, len(needed), linop.Batch, func(from, to int) {
		units := dense.Borrow(m.Pick.Cols, to-from)
		units.Zero()
		for k, f := range needed[from:to] {
			units.Set(f, k, 1)
		}
		columns := linop.Chain(units, m.Basis, m.X, m.basisT())
		defer dense.Release(columns)
		for k, f := range needed[from:to] {
			for _, u := range uses[f] {
				for row, other := range lists[u.list] {
					covs[u.list].Set(row, u.column, columns.At(other, k))
				}
			}
		}
	})
	return covs
}

// Compact drops the empty columns of a, in place, and lists those that are left.
func Compact(a *sparse.Matrix) (compact *sparse.Matrix, columns []int) {
	columns = Distinct(append([]int{}, a.Index...))
	for k, column := range a.Index {
		a.Index[k], _ = slices.BinarySearch(columns, column)
	}
	a.Cols = len(columns)
	return a, columns
}
