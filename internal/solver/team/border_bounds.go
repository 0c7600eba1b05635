package team

import (
	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// An agent whose neighbours have more unknowns than this is a hub, around which M⁻¹ is not kept.
const hubUnknowns = 300

// factorAndBound factors M, and bounds G's diagonal blocks so that few need a solve.
// A block is V ⊗ I − c'M⁻¹c, with V the novel covariance and c the coupling to the neighbours.
func (b *border) factorAndBound() error {
	b.diagonal = make([]dense.Matrix, len(b.parts))
	if b.system.isSparse() {
		return b.factorSparse()
	}
	l := dense.NewPanels(b.system.unknowns())
	least := 0.0
	if b.start[len(b.parts)] > b.model.Tuning.EagerColumns {
		least = b.certifyLeast(l)
	}
	if !b.system.factorInto(l, 0) {
		return model.ErrIllConditioned
	}
	b.solveBase = func(x dense.Matrix) { l.Solve(b.system.threads, x) }
	if least == 0 {
		return nil
	}
	b.boundEach(func(i int) func(dense.Matrix, dense.Matrix) {
		squares := make([]dense.Matrix, len(b.weights.neighbours[i]))
		b.weights.eachNeighbour(i, func(n, _ int, p dense.Matrix) { squares[n] = dense.Mul(1, dense.NoTrans, dense.Trans, p, p) })
		return func(innovations, block dense.Matrix) { b.subtractSquares(i, squares, 1/least, innovations, block) }
	})
	return nil
}

// certifyLeast returns a λ for which M − λI has a Cholesky factor, or zero. It uses l as workspace.
func (b *border) certifyLeast(l dense.Panels) float64 {
	if b.system.stored() == 0 {
		return 1
	}
	// A few steps nearly find the edge of a narrow spectrum. The guess lies above the truth, and the factor decides.
	const fewSteps, manySteps = 6, 30
	multiply, n := b.system.multiplier(), b.system.unknowns()
	guess := estimateSmallest(multiply, n, fewSteps)
	guess -= (1 - guess) / 10
	if guess < 0.5 {
		guess = estimateSmallest(multiply, n, manySteps)
	}
	for _, share := range []float64{0.93, 0.5, 0.1} {
		if guess > 0 && b.system.factorInto(l, share*guess) {
			return share * guess
		}
	}
	return 0
}

// subtractSquares subtracts weight·c'c from block, where c'c = Σ_j (cov_j cov_j') ⊗ (P_ij P_ji).
func (b *border) subtractSquares(i int, squares []dense.Matrix, weight float64, innovations, block dense.Matrix) {
	decisions := b.model.Agents[i].Decisions
	sum := dense.New(decisions, decisions)
	for s := range innovations.Rows {
		for t := range innovations.Rows {
			sum.Zero()
			left, right := innovations.Row(s), innovations.Row(t)
			for n, j := range b.weights.neighbours[i] {
				rank := b.system.rank(j)
				dense.Axpy(dense.Dot(left[:rank], right[:rank]), squares[n].Data, sum.Data)
				left, right = left[rank:], right[rank:]
			}
			for d := range decisions {
				dense.Axpy(-weight, sum.Row(d), block.Row(s*decisions + d)[t*decisions:])
			}
		}
	}
}

// factorSparse gets the blocks exactly, from the elements of M⁻¹ among each agent's neighbours.
func (b *border) factorSparse() error {
	around := make([][]int, len(b.model.Agents))
	for i := range b.model.Agents {
		for _, j := range b.weights.neighbours[i] {
			around[i] = append(around[i], model.Sequence(b.system.offset[j], b.system.offset[j+1]-b.system.offset[j])...)
		}
		if len(around[i]) > hubUnknowns {
			around[i] = nil
		} else if around[i] == nil {
			around[i] = []int{}
		}
	}
	factor, err := sparse.Cholesky(b.system.sparseMatrix(), around)
	if err != nil {
		return model.FactorError(err)
	}
	b.solveBase, b.exact = factor.Solve, true
	selected := factor.SelectedInverse()
	b.boundEach(func(i int) func(dense.Matrix, dense.Matrix) {
		if around[i] == nil {
			return nil
		}
		inverse := dense.New(len(around[i]), len(around[i]))
		for r, row := range around[i] {
			for c, col := range around[i][:r+1] {
				inverse.Set(r, c, selected.At(row, col))
			}
		}
		inverse.MirrorLower()
		return func(innovations, block dense.Matrix) {
			c := b.localCoupling(i, innovations, inverse.Rows)
			dense.Gemm(1, dense.NoTrans, dense.Trans, -1, dense.Mul(1, dense.NoTrans, dense.NoTrans, c, inverse), c, 1, block)
		}
	})
	return nil
}

// localCoupling returns c', over the neighbours' unknowns only.
func (b *border) localCoupling(i int, innovations dense.Matrix, unknowns int) dense.Matrix {
	decisions := b.model.Agents[i].Decisions
	c := dense.New(innovations.Rows*decisions, unknowns)
	reading, unknown := 0, 0
	b.weights.eachNeighbour(i, func(_, j int, p dense.Matrix) {
		for row := range c.Rows {
			dense.Kronecker(c.Row(row)[unknown:], p.Row(row%decisions), innovations.Row(row / decisions)[reading:reading+b.system.rank(j)])
		}
		reading, unknown = reading+b.system.rank(j), unknown+p.Cols*b.system.rank(j)
	})
	return c
}

// boundEach starts the block of each one-receiver candidate at V ⊗ I and lets the agent's
// function, if it has one, subtract the rest.
func (b *border) boundEach(forAgent func(i int) func(innovations, block dense.Matrix)) {
	single := make([][]int, len(b.model.Agents))
	for e, parts := range b.parts {
		if len(parts) == 1 {
			single[parts[0].agent] = append(single[parts[0].agent], e)
		}
	}
	parallel.For(b.system.threads, len(b.model.Agents), func(i int) {
		if len(single[i]) == 0 {
			return
		}
		subtract := forAgent(i)
		if subtract == nil {
			return
		}
		decisions := b.model.Agents[i].Decisions
		innovations := b.innovations(i, 0, len(b.newReadings[i].readings))
		for _, e := range single[i] {
			p := b.parts[e][0]
			block := dense.New(p.count*decisions, p.count*decisions)
			for row := range block.Rows {
				for t, v := range p.novel.Row(row / decisions) {
					block.Set(row, t*decisions+row%decisions, v)
				}
			}
			subtract(innovations.RowRange(p.first, p.first+p.count), block)
			b.diagonal[e] = block
		}
	})
}
