package estimate

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// lowRankTracker follows a posterior that starts from X = F F' + D and only gains readings. It keeps
// U = F a + s', with a small and s sparse, so that trying a sensor never reads all of F, and taking one reads it once.
type lowRankTracker struct {
	solver *Solver
	screen *screen
	w      *sparse.Matrix // T'T
	gram   dense.Matrix   // F'W F
	taken  compactFactor  // Σ = X − U U'
}

// compactFactor is U = F a + s'. Its matrices have a row for each of U's columns.
type compactFactor struct {
	a dense.Matrix
	s *sparse.Matrix
}

func (s *Solver) newLowRankTracker(agent int, sc *screen) *lowRankTracker {
	t := s.targetMaps[agent].own
	return &lowRankTracker{
		solver: s, screen: sc, w: sparse.Product(t.Transposed(), t), gram: s.lowRank.grams[agent],
		taken: compactFactor{dense.New(0, s.lowRank.f.Cols), sparse.New(0, t.Cols, nil)},
	}
}

// against returns c U, for sparse rows c and their product with F.
func (u compactFactor) against(c *sparse.Matrix, cf dense.Matrix) dense.Matrix {
	product := dense.Mul(1, dense.NoTrans, dense.Trans, cf, u.a)
	for i := range product.Rows {
		for k := range product.Cols {
			product.Add(i, k, sparse.RowDot(c, i, u.s, k))
		}
	}
	return product
}

// plus returns the factor whose columns are those of u plus weights times those of v.
func (u compactFactor) plus(weights dense.Matrix, v compactFactor) compactFactor {
	sum := compactFactor{u.a.Clone(), sparse.Sum(u.s, sparse.Product(sparse.FromDense(weights), v.s))}
	dense.Gemm(1, dense.NoTrans, dense.NoTrans, 1, weights, v.a, 1, sum.a)
	return sum
}

// weighted returns U'W F, and a function that gives U'W V for any V.
func (t *lowRankTracker) weighted(u compactFactor) (uwf dense.Matrix, inner func(v compactFactor) dense.Matrix) {
	f := t.solver.lowRank.f
	sw := sparse.Product(u.s, t.w)
	uwf = sw.Mul(f)
	dense.Gemm(1, dense.NoTrans, dense.NoTrans, 1, u.a, t.gram, 1, uwf)
	return uwf, func(v compactFactor) dense.Matrix {
		product := v.against(sw, uwf)
		dense.Gemm(1, dense.NoTrans, dense.Trans, 1, u.a, sparse.Product(v.s, t.w).Mul(f), 1, product)
		return product
	}
}

func (t *lowRankTracker) try(_ context.Context, rows information) (*trial, error) {
	prior := t.solver.lowRank
	c := t.solver.model.Pick.PickRows(rows.numbers())
	cf := c.Mul(prior.f)
	column := compactFactor{cf, sparse.Product(c, prior.d)} // X c'
	variances := model.Diagonal(column.against(c, cf))
	known := t.taken.against(c, cf)
	known.Scale(-1)
	column = column.plus(known, t.taken)
	cov := column.against(c, cf)
	for k, r := range rows {
		cov.Add(k, k, r.variance)
		variances[k] += r.variance
	}
	kept, l := model.Independent(1, cov, variances)
	whitener := dense.Identity(len(rows)).PickRows(kept)
	dense.SolveLeft(1, dense.NoTrans, l, whitener)
	u := compactFactor{dense.New(len(kept), prior.f.Cols), sparse.New(len(kept), c.Cols, nil)}.plus(whitener, column)

	uwf, inner := t.weighted(u)
	own := inner(u)
	take := func(ctx context.Context) error {
		// Σ W U = F (F'W U) + D W U − U₀ (U₀'W U), where U₀ is what was taken before.
		earlier := inner(t.taken)
		earlier.Scale(-1)
		next := compactFactor{uwf, sparse.New(len(kept), c.Cols, nil)}.plus(earlier, t.taken)
		both := compactFactor{dense.Stack(u.a, next.a), sparse.Stack(u.s, next.s)}
		full := dense.Mul(prior.threads, dense.NoTrans, dense.Trans, prior.f, both.a)
		for _, e := range both.s.Entries() {
			full.Add(e.Col, e.Row, e.Value)
		}
		columns := full.ColRange(0, len(kept)).Clone()
		targetCov := linop.Chain(t.w.Mul(columns), prior.d)
		dense.Axpy(1, full.ColRange(len(kept), full.Cols).Clone().Data, targetCov.Data)
		t.screen.blocks.update(-1, columns, targetCov, own)
		t.taken = compactFactor{dense.Stack(t.taken.a, u.a), sparse.Stack(t.taken.s, u.s)}
		return ctx.Err()
	}
	return &trial{screen: t.screen, gain: floats.Sum(model.Diagonal(own)) / 2, take: take}, nil
}
