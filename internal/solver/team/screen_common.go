package team

import (
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// commonBasis is a white basis of everything that the coupled agents hold. A pick only appends to it, so
// what it explains of each offer is kept from step to step.
type commonBasis struct {
	readings    []model.Reading
	whitener    dense.Matrix           // lower triangular: white = whitener·readings
	seen        map[model.Reading]bool // repeats included
	unexplained [][]dense.Matrix       // each agent's offers' covariance given the basis
	absorbed    []int                  // how much of the basis those cover
}

func newCommonBasis(agents int) *commonBasis {
	return &commonBasis{seen: map[model.Reading]bool{}, unexplained: make([][]dense.Matrix, agents), absorbed: make([]int, agents)}
}

// extend takes in the readings that follow the basis's own in held, given the features' covariance with all of held.
// It returns the position in held of each of the basis's readings.
func (p *commonBasis) extend(m *model.Model, threads int, held []model.Reading, against dense.Matrix) (columns []int) {
	old := len(p.readings)
	columns = model.Sequence(0, old)
	fresh := slices.DeleteFunc(model.Sequence(old, len(held)-old), func(s int) bool { return p.seen[held[s]] })
	readings := model.Select(held, fresh)
	all := m.Pick.PickRows(model.Rows(readings)).Mul(against)
	m.AddNoise(all, readings, held)
	cov := all.Pick(model.Sequence(0, len(fresh)), fresh)
	variances, predicted := model.Diagonal(cov), dense.Mul(threads, dense.NoTrans, dense.Trans, all.ColRange(0, old), p.whitener)
	dense.Gemm(threads, dense.NoTrans, dense.Trans, -1, predicted, predicted, 1, cov)
	kept, l := model.Independent(threads, cov, variances)

	whitener := dense.New(old+len(kept), old+len(kept))
	whitener.View(0, 0, old, old).CopyFrom(p.whitener)
	added := whitener.RowRange(old, whitener.Rows)
	dense.Gemm(threads, dense.NoTrans, dense.NoTrans, -1, predicted.PickRows(kept), p.whitener, 0, added.ColRange(0, old))
	added.ColRange(old, added.Cols).CopyFrom(dense.Identity(len(kept)))
	dense.SolveLeft(threads, dense.NoTrans, l, added)
	for _, r := range readings {
		p.seen[r] = true
	}
	p.whitener, p.readings = whitener, append(p.readings, model.Select(readings, kept)...)
	return append(columns, model.Select(fresh, kept)...)
}

// arrived returns the covariance of an agent's features with the part of the basis that is new to its offers, and counts that as absorbed.
func (p *commonBasis) arrived(threads, agent int, against dense.Matrix, columns []int) dense.Matrix {
	weights := dense.New(against.Cols, len(columns)-p.absorbed[agent])
	for s, column := range columns {
		for k := range weights.Cols {
			weights.Set(column, k, p.whitener.At(p.absorbed[agent]+k, s))
		}
	}
	p.absorbed[agent] = len(columns)
	return dense.Mul(threads, dense.NoTrans, dense.NoTrans, against, weights)
}
