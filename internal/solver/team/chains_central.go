package team

import (
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// central is the team in which the n-th agents of all chains pool all that they could hold. That is
// a single chain, so its system is solved outright. Every real system is a restriction of it, and
// so its inverse, restricted alike, is a preconditioner that is never below M⁻¹.
type central struct {
	unmix  dense.Matrix // L⁻¹, where L L' is the scaled P with the latest decisions first
	rank   []int        // of the whitened readings that each of its rows may use
	colour dense.Matrix // the covariance of the pool with those readings
}

// newCentral takes each agent's readings with everything bought.
func (s *Chains) newCentral(readings [][]model.Reading) (central, error) {
	var arrivals [][]model.Reading
	var rows [][]int
	for k := range s.chains {
		c := &s.chains[k]
		s.eachAgent(c, func(n, i, from, to int) {
			if n == len(arrivals) {
				arrivals, rows = append(arrivals, nil), append(rows, nil)
			}
			arrivals[n], rows[n] = append(arrivals[n], readings[i]...), append(rows[n], model.Sequence(c.first+from, to-from)...)
		})
	}
	w := s.whiten(arrivals, len(s.pool))
	all := central{colour: s.cov.Pick(model.Sequence(0, len(s.pool)), w.kept)}
	dense.SolveRight(s.threads, dense.Trans, w.l, all.colour)
	var order []int
	for n, level := range slices.Backward(rows) {
		order, all.rank = append(order, level...), append(all.rank, slices.Repeat(w.rank[n:n+1], len(level))...)
	}
	l := s.p.Pick(order, order)
	if !dense.Cholesky(s.threads, l) {
		return all, model.ErrIllConditioned
	}
	all.unmix = dense.Identity(len(order)).PickRows(order)
	dense.SolveLeft(s.threads, dense.NoTrans, l, all.unmix)
	return all, nil
}

// solver returns a function that takes a residual, as gains on the pool, and gives the covariance
// of the central team's answer with the pool. It owns its workspace.
func (all central) solver(threads int) func(gains, image dense.Matrix) {
	white, unmixed := dense.New(all.unmix.Rows, all.colour.Cols), dense.New(all.unmix.Rows, all.colour.Cols)
	return func(gains, image dense.Matrix) {
		dense.Gemm(threads, dense.NoTrans, dense.NoTrans, 1, gains, all.colour, 0, white)
		dense.Gemm(threads, dense.NoTrans, dense.NoTrans, 1, all.unmix, white, 0, unmixed)
		for d, rank := range all.rank {
			clear(unmixed.Row(d)[rank:])
		}
		dense.Gemm(threads, dense.Trans, dense.NoTrans, 1, all.unmix, unmixed, 0, white)
		dense.Gemm(threads, dense.NoTrans, dense.Trans, 1, white, all.colour, 0, image)
	}
}
