package team

import (
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// The decoupled bound. Split P = D + F with D block-diagonal and F ⪰ 0. For any strategy a, the anchor,
// u'Fu ≥ 2a'Fu − a'Fa, so under any information
//
//	cost ≥ constant − E[a'Fa]/2 − Σ_i E‖E[t_i | z_i]‖²/2,   t_i = D_i^(−1/2) (Q x + F a)_i.
//
// Each agent is left with a regression of its own, on readings and not on readings times decisions, which the
// package decoupled bounds. That is exact for uncoupled agents, and close for sets whose optimal strategy is near a.
// It suits networks, where a few areas have many decisions and neighbouring sensors nearly repeat each other.

// split holds the Cholesky factor of each agent's block of D. It is empty, for the identity, where the agent has no neighbour.
type split []dense.Matrix

// The barrier μ falls from firstBarrier to lastBarrier, in as many sweeps as splitEffort allows.
const (
	firstBarrier = 10.0
	lastBarrier  = 0.01
	splitEffort  = 2e10
	fewestSweeps = 4
	mostSweeps   = 100
)

// newSplit maximises Σ log det D_i + μ log det(P − D) one block at a time. The best D_i is then
// 1/(1 + μ) of the most that it could be, which is its Schur complement in P less the other blocks.
func (s *Solver) newSplit() (split, error) {
	inverse, err := s.weights.inverse()
	if err != nil {
		return nil, err
	}
	agents := s.model.Agents
	blocks, first := make(split, len(agents)), make([]int, len(agents))
	var coupled []int
	size := 0
	for i, a := range agents {
		if len(s.weights.neighbours[i]) > 0 {
			coupled, first[i], size = append(coupled, i), size, size+a.Decisions
		}
	}
	rest := dense.New(size, size) // P − D
	setBlock := func(i int, d dense.Matrix) {
		blocks[i] = d
		own := rest.View(first[i], first[i], d.Rows, d.Rows)
		own.CopyFrom(dense.Identity(d.Rows))
		for r := range d.Rows {
			dense.Axpy(-1, d.Row(r), own.Row(r))
		}
	}
	for _, i := range coupled {
		s.weights.eachNeighbour(i, func(_, j int, p dense.Matrix) { rest.View(first[i], first[j], p.Rows, p.Cols).CopyFrom(p) })
		start := dense.Identity(agents[i].Decisions)
		start.Scale(inverse.spectrum().least / 2)
		setBlock(i, start)
	}
	sweeps := max(fewestSweeps, min(mostSweeps, splitEffort/(float64(len(coupled))*math.Pow(float64(size), 3))))
	for sweep := 0.0; sweep < sweeps; sweep++ {
		barrier := firstBarrier * math.Pow(lastBarrier/firstBarrier, (sweep+1)/sweeps)
		for _, i := range coupled {
			most, ok := schurComplement(s.model.Threads, rest, first[i], blocks[i].Rows)
			if !ok {
				return nil, model.ErrIllConditioned
			}
			dense.Axpy(1, blocks[i].Data, most.Data)
			most.Scale(1 / (1 + barrier))
			setBlock(i, most)
		}
	}
	// This factor is the proof that F ⪰ 0.
	if !dense.Cholesky(s.model.Threads, rest) || slices.ContainsFunc(coupled, func(i int) bool { return !dense.Cholesky(1, blocks[i]) }) {
		return nil, model.ErrIllConditioned
	}
	for _, i := range coupled {
		clearUpper(blocks[i])
	}
	return blocks, nil
}

func clearUpper(l dense.Matrix) {
	for r := range l.Rows {
		clear(l.Row(r)[r+1:])
	}
}

// schurComplement returns what is left of one diagonal block of a positive definite matrix once the rest is eliminated.
func schurComplement(threads int, a dense.Matrix, first, size int) (dense.Matrix, bool) {
	order := slices.Concat(model.Sequence(0, first), model.Sequence(first+size, a.Rows-first-size), model.Sequence(first, size))
	l := a.Pick(order, order)
	defer dense.Release(l)
	ok := dense.Cholesky(threads, l)
	last := l.View(a.Rows-size, a.Rows-size, size, size)
	clearUpper(last)
	return dense.Mul(1, dense.NoTrans, dense.Trans, last, last), ok
}

// energy returns E[a'Fa].
func (d split) energy(anchor *state) float64 {
	sys := anchor.system
	image := make([]float64, len(anchor.gains))
	sys.multiplier()(anchor.gains, image)
	energy := dense.Dot(anchor.gains, image)
	for i, l := range d {
		root := sys.block(anchor.gains, i)
		if l.Rows > 0 {
			root = dense.Mul(1, dense.Trans, dense.NoTrans, l, root)
		}
		energy -= dense.Dot(root.Data, root.Data)
	}
	return energy
}

// target returns the covariance of some readings with t_i (readings × decisions).
func (d split) target(anchor *state, i int, readings []model.Reading) dense.Matrix {
	sys, l := anchor.system, d[i]
	t := sys.scaledCross(i, readings)
	if l.Rows == 0 {
		return t.Transposed()
	}
	decisionsOf := func(j int) dense.Matrix {
		return dense.Mul(1, dense.NoTrans, dense.Trans, sys.block(anchor.gains, j), sys.againstBases(sys.joint, readings, []int{j}))
	}
	sys.weights.eachNeighbour(i, func(_, j int, p dense.Matrix) {
		dense.Gemm(1, dense.NoTrans, dense.NoTrans, 1, p, decisionsOf(j), 1, t)
	})
	own := decisionsOf(i)
	dense.Axpy(1, own.Data, t.Data)
	dense.SolveLeft(1, dense.NoTrans, l, t)
	dense.Gemm(1, dense.Trans, dense.NoTrans, -1, l, own, 1, t)
	return t.Transposed()
}
