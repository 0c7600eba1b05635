package team

import (
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// The decoupled bound. Split P = D + F with D block-diagonal and F ⪰ 0. For any strategy a,
// u'Fu ≥ 2a'Fu − a'Fa, so under any information
//
//	cost ≥ constant − E[a'Fa]/2 − Σ_i E‖E[t_i | z_i]‖²/2,   t_i = D_i^(−1/2) (Q x + F a)_i.
//
// Each agent is left with a regression of its own, on readings and not on readings times
// decisions, whose small subsets can all be tried. The bound is exact for uncoupled agents,
// and close for sets whose optimal strategy is near a. It suits networks, where a few areas
// have many decisions and neighbouring sensors nearly repeat each other.

// decoupling holds the Cholesky factor of each agent's block of D. It is empty, for the identity, where the agent has no neighbour.
type decoupling []dense.Matrix

// newDecoupling maximises Σ log det D_i + μ log det(P − D) one block at a time, as μ falls.
func (s *Solver) newDecoupling() (decoupling, error) {
	inverse, err := s.inverse()
	if err != nil {
		return nil, err
	}
	blocks, first := make(decoupling, len(s.agents)), make([]int, len(s.agents))
	var coupled []int
	size := 0
	for i, a := range s.agents {
		if len(s.neighbours[i]) > 0 {
			coupled, first[i], size = append(coupled, i), size, size+a.Decisions
			blocks[i] = dense.Identity(a.Decisions)
			blocks[i].Scale(inverse.spectrum().floor / 2)
		}
	}
	rest := dense.Identity(size) // P − D
	own := func(m dense.Matrix, i int) dense.Matrix {
		return m.View(first[i], first[i], blocks[i].Rows, blocks[i].Rows)
	}
	for _, i := range coupled {
		s.eachNeighbour(i, func(_, j int, p dense.Matrix) { rest.View(first[i], first[j], p.Rows, p.Cols).CopyFrom(p) })
	}
	setBlock := func(i int, d dense.Matrix) {
		blocks[i] = d
		own(rest, i).CopyFrom(dense.Identity(d.Rows))
		for r := range d.Rows {
			dense.Axpy(-1, d.Row(r), own(rest, i).Row(r))
		}
	}
	for _, i := range coupled {
		setBlock(i, blocks[i])
	}
	sweeps := max(4, min(100, 2e10/(float64(len(coupled))*math.Pow(float64(size), 3))))
	for sweep := 0.0; sweep < sweeps; sweep++ {
		share := 1 / (1 + 10*math.Pow(1e-3, (sweep+1)/sweeps))
		for _, i := range coupled {
			most, ok := schurComplement(rest, first[i], blocks[i].Rows)
			if !ok {
				return nil, model.ErrIllConditioned
			}
			dense.Axpy(1, blocks[i].Data, most.Data)
			most.Scale(share)
			setBlock(i, most)
		}
	}
	if !dense.Cholesky(1, rest) || slices.ContainsFunc(coupled, func(i int) bool { return !dense.Cholesky(1, blocks[i]) }) {
		return nil, model.ErrIllConditioned
	}
	for _, i := range coupled {
		for r := range blocks[i].Rows {
			clear(blocks[i].Row(r)[r+1:])
		}
	}
	return blocks, nil
}

// schurComplement returns what is left of one diagonal block of a positive definite matrix once the rest is eliminated.
func schurComplement(a dense.Matrix, first, size int) (dense.Matrix, bool) {
	order := slices.Concat(model.Sequence(0, first), model.Sequence(first+size, a.Rows-first-size), model.Sequence(first, size))
	l := a.Pick(order, order)
	defer dense.Release(l)
	ok := dense.Cholesky(1, l)
	last := l.View(a.Rows-size, a.Rows-size, size, size)
	for r := range size {
		clear(last.Row(r)[r+1:])
	}
	return dense.Mul(1, dense.NoTrans, dense.Trans, last, last), ok
}
