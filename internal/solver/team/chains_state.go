package team

import (
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// chainTolerance may be looser than costTolerance, because the square of this residual bounds a cost's error outright.
const chainTolerance = 5e-8

// whitening is one chain's readings without repeats, in order of arrival.
type whitening struct {
	kept []int        // places in the pool
	rank []int        // how many of them each agent holds
	l    dense.Matrix // the Cholesky factor of their covariance
}

// chainState is one information structure, with gains that converge to its solution.
// A chain's part of a vector is a decisions × readings matrix that is zero beyond the staircase.
type chainState struct {
	solver *Chains
	held   []int // the number of each agent's readings
	white  []*whitening
	offset []int
	b      []float64
	gains  []float64
	cost   float64
}

func (st *chainState) block(v []float64, k int) dense.Matrix {
	return dense.Of(st.solver.chains[k].count, len(st.white[k].kept), v[st.offset[k]:])
}

// solve solves for a set that holds the parent's, if there is one.
// Once the cost is sure to exceed the cutoff, it may stop with a cost that is only a bound above it.
func (s *Chains) solve(ctx context.Context, parent *chainState, set []int, cutoff float64) (*chainState, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	st := s.start(parent, s.model.Holdings(set))
	return st, st.converge(ctx, chainTolerance, cutoff)
}

// start sets up the system, with the parent's strategies as a first guess. The readings hold the parent's.
func (s *Chains) start(parent *chainState, readings [][]model.Reading) *chainState {
	st := &chainState{solver: s, white: make([]*whitening, len(s.chains)), offset: make([]int, len(s.chains)+1)}
	for _, own := range readings {
		st.held = append(st.held, len(own))
	}
	parallel.For(s.threads, len(s.chains), func(k int) {
		if c := &s.chains[k]; parent == nil || slices.ContainsFunc(c.agents, func(i int) bool { return st.held[i] != parent.held[i] }) {
			st.white[k] = s.whiten(model.Select(readings, c.agents), st.held[c.agents[len(c.agents)-1]])
		} else {
			st.white[k] = parent.white[k]
		}
	})
	for k, c := range s.chains {
		st.offset[k+1] = st.offset[k] + c.count*len(st.white[k].kept)
	}
	st.b, st.gains = make([]float64, st.offset[len(s.chains)]), make([]float64, st.offset[len(s.chains)])
	parallel.For(s.threads, len(s.chains), func(k int) {
		if parent != nil && st.white[k] == parent.white[k] {
			st.block(st.b, k).CopyFrom(parent.block(parent.b, k))
			st.block(st.gains, k).CopyFrom(parent.block(parent.gains, k))
			return
		}
		st.project(k, s.chains[k].rows(s.cross), st.block(st.b, k))
		if parent != nil {
			old := dense.New(s.chains[k].count, len(s.pool))
			parent.spread(k, parent.block(parent.gains, k).Clone(), old)
			st.project(k, dense.Mul(1, dense.NoTrans, dense.NoTrans, old, s.cov), st.block(st.gains, k))
		}
	})
	return st
}

// whiten borders one Cholesky factor with what is new in each list in turn, of which there is at most so much.
func (s *Chains) whiten(arrivals [][]model.Reading, most int) *whitening {
	w, l, seen := &whitening{}, dense.New(most, most), make([]bool, len(s.pool))
	for _, readings := range arrivals {
		var arrived []int
		for _, place := range s.places(readings) {
			if !seen[place] {
				seen[place], arrived = true, append(arrived, place)
			}
		}
		rank := len(w.kept)
		known, rest := s.cov.Pick(arrived, w.kept), s.cov.Pick(arrived, arrived)
		variances := model.Diagonal(rest)
		dense.SolveRight(1, dense.Trans, l.View(0, 0, rank, rank), known)
		dense.Syrk(1, dense.NoTrans, -1, known, 1, rest)
		at, corner := model.Independent(1, rest, variances)
		l.View(rank, 0, len(at), rank).CopyFrom(known.PickRows(at))
		l.View(rank, rank, len(at), len(at)).CopyFrom(corner)
		w.kept = append(w.kept, model.Select(arrived, at)...)
		w.rank = append(w.rank, len(w.kept))
	}
	w.l = l.View(0, 0, len(w.kept), len(w.kept))
	return w
}

// spread turns chain k's gains on its whitened readings, which it overwrites, into gains on the pool.
// It writes only the columns that the chain keeps.
func (st *chainState) spread(k int, white, pooled dense.Matrix) {
	w := st.white[k]
	dense.SolveRight(1, dense.NoTrans, w.l, white)
	for d := range white.Rows {
		from, to := white.Row(d), pooled.Row(d)
		for s, place := range w.kept {
			to[place] = from[s]
		}
	}
}

// project turns covariances of chain k's decisions with the pool into those with the whitened readings that each may use.
func (st *chainState) project(k int, pooled, white dense.Matrix) {
	w := st.white[k]
	for d := range white.Rows {
		from, to := pooled.Row(d), white.Row(d)
		for s, place := range w.kept {
			to[s] = from[place]
		}
	}
	dense.SolveRight(1, dense.Trans, w.l, white)
	st.solver.eachAgent(&st.solver.chains[k], func(n, _, from, to int) { white.View(from, w.rank[n], to-from, white.Cols-w.rank[n]).Zero() })
}

// pooled returns the gains of the scaled decisions on the pool.
func (st *chainState) pooled() dense.Matrix {
	pooled := dense.New(st.solver.p.Rows, len(st.solver.pool))
	for k := range st.solver.chains {
		st.spread(k, st.block(st.gains, k).Clone(), st.solver.chains[k].rows(pooled))
	}
	return pooled
}

// throughPool returns a function that applies a map of gains on the pool to a vector. It owns its workspace.
func (st *chainState) throughPool(apply func(gains, image dense.Matrix)) func(v, out []float64) {
	gains, image := dense.New(st.solver.p.Rows, len(st.solver.pool)), dense.New(st.solver.p.Rows, len(st.solver.pool))
	return func(v, out []float64) {
		copy(out, v)
		parallel.For(st.solver.threads, len(st.solver.chains), func(k int) { st.spread(k, st.block(out, k), st.solver.chains[k].rows(gains)) })
		apply(gains, image)
		parallel.For(st.solver.threads, len(st.solver.chains), func(k int) { st.project(k, st.solver.chains[k].rows(image), st.block(out, k)) })
	}
}

// converge iterates with M, which gives the staircase of P K Σ. Preconditioned, its eigenvalues are at least 1.
func (st *chainState) converge(ctx context.Context, tolerance, cutoff float64) error {
	coupled := dense.New(st.solver.p.Rows, len(st.solver.pool))
	multiply := st.throughPool(func(gains, image dense.Matrix) {
		dense.Gemm(st.solver.threads, dense.NoTrans, dense.NoTrans, 1, st.solver.p, gains, 0, coupled)
		dense.Gemm(st.solver.threads, dense.NoTrans, dense.NoTrans, 1, coupled, st.solver.cov, 0, image)
	})
	iteration := conjugateGradients{
		multiply: multiply, precondition: st.throughPool(st.solver.central.solver(st.solver.threads)), b: st.b,
		tolerance: tolerance, limit: maxIterations, least: spectrumSafety, cutoff: cutoff - st.solver.weights.constant,
	}
	value, _, settled, err := iteration.run(ctx, st.gains)
	st.cost = st.solver.weights.constant + value
	switch {
	case err != nil:
		return err
	case !settled:
		return model.ErrIllConditioned
	case math.IsNaN(st.cost) || math.IsInf(st.cost, 0):
		return model.ErrOverflow
	}
	return nil
}
