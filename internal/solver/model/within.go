package model

import (
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// Epsilon is a few roundings of a float64.
const Epsilon = 1e-15

// Within returns the covariance of each list of readings with itself, and the rounding
// error to expect in it, relative to the variances.
func (m *Model) Within(ctx context.Context, lists [][]Reading) (covs []dense.Matrix, rounding []float64) {
	rounding = slices.Repeat([]float64{Epsilon}, len(lists))
	if _, implicit := m.moments().(products); !implicit {
		covs = make([]dense.Matrix, len(lists))
		parallel.For(m.Threads, len(lists), func(e int) { covs[e] = m.Joint().Cov(lists[e], lists[e]) })
		return covs, rounding
	}
	picks := make([]*sparse.Matrix, len(lists))
	for e, readings := range lists {
		picks[e] = m.Pick.PickRows(Rows(readings))
	}
	const coarse = 1e-9 // a relative error from which the screen's bounds would suffer
	tolerable := func(e, s int, variance float64) float64 {
		return coarse * (variance + m.Noise.At(lists[e][s].Row, lists[e][s].Row))
	}
	covs, errors := BlockCovariances(ctx, m.Threads, picks, m.FeatureCovariance, tolerable)
	for e, cov := range covs {
		m.AddNoise(cov, lists[e], lists[e])
		for s, v := range errors[e] {
			if variance := cov.At(s, s); variance > 0 {
				rounding[e] = max(rounding[e], v/variance)
			}
		}
	}
	return covs, rounding
}

// FeatureCovariance returns the features' covariance times x, which it uses up.
func (m *Moments) FeatureCovariance(x dense.Matrix) dense.Matrix {
	return linop.Chain(x, m.Basis, m.X, m.basisT())
}

// BlockCovariances returns c Σ c' for each block c of rows, where times multiplies by Σ, and the rounding error in each variance.
// If the context ends, the results mean nothing.
//
// On a network it takes one product for each feature, not for each row. A flow is then a difference of
// angles' covariances, which costs digits. Where the error is not tolerable, the block's rows get products
// of their own, which halves the loss.
func BlockCovariances(
	ctx context.Context, threads int, blocks []*sparse.Matrix,
	times func(dense.Matrix) dense.Matrix, tolerable func(block, row int, variance float64) float64,
) (covs []dense.Matrix, errors [][]float64) {
	covs, errors = make([]dense.Matrix, len(blocks)), make([][]float64, len(blocks))
	compact, features := make([]*sparse.Matrix, len(blocks)), make([][]int, len(blocks))
	var direct []int
	for e, c := range blocks {
		covs[e], errors[e] = dense.New(c.Rows, c.Rows), make([]float64, c.Rows)
		compact[e], features[e] = Compact(c.PickRows(Sequence(0, c.Rows)))
		if len(features[e]) > 4*c.Rows+8 {
			features[e], direct = nil, append(direct, e)
		}
	}
	if len(blocks) == 0 {
		return covs, errors
	}
	size := blocks[0].Cols
	for e, local := range featureCovariances(ctx, threads, size, features, times) {
		if len(features[e]) == 0 {
			continue
		}
		covs[e] = compact[e].Mul(compact[e].Mul(local).Transposed())
		coarse := false
		for s := range errors[e] {
			gross := 0.0
			EachInRow(compact[e], s, func(f int, v float64) { gross += math.Abs(v) * math.Sqrt(max(local.At(f, f), 0)) })
			errors[e][s] = Epsilon * gross * gross
			coarse = coarse || errors[e][s] > max(100*Epsilon*covs[e].At(s, s), tolerable(e, s, covs[e].At(s, s)))
		}
		if coarse {
			direct = append(direct, e)
		}
	}
	const together = 4 // blocks, which make about a batch of rows
	parallel.Chunks(threads, len(direct), together, func(from, to int) {
		if ctx.Err() != nil {
			return
		}
		var entries []sparse.Entry
		rows := 0
		for _, c := range Select(blocks, direct[from:to]) {
			for _, e := range c.Entries() {
				entries = append(entries, sparse.Entry{Row: e.Col, Col: rows + e.Row, Value: e.Value})
			}
			rows += c.Rows
		}
		against := times(sparse.New(size, rows, entries).Dense())
		defer dense.Release(against)
		at := 0
		for _, e := range direct[from:to] {
			covs[e] = blocks[e].Mul(against.ColRange(at, at+blocks[e].Rows))
			at += blocks[e].Rows
			for s, before := range errors[e] {
				least := Epsilon * math.Abs(covs[e].At(s, s))
				errors[e][s] = max(least, math.Sqrt(least*before))
			}
		}
	})
	return covs, errors
}

// featureCovariances returns the covariance within each list of features, of which there are so many in all.
func featureCovariances(ctx context.Context, threads, size int, lists [][]int, times func(dense.Matrix) dense.Matrix) []dense.Matrix {
	type use struct{ list, column int }
	covs, uses := make([]dense.Matrix, len(lists)), make([][]use, size)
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
	parallel.Chunks(threads, len(needed), linop.Batch, func(from, to int) {
		if ctx.Err() != nil {
			return
		}
		units := dense.Borrow(size, to-from)
		units.Zero()
		for k, f := range needed[from:to] {
			units.Set(f, k, 1)
		}
		columns := times(units)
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
