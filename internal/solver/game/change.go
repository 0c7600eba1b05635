package game

import (
	"math"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// newChange leaves the scale at zero for a reading that tells the agent nothing new.
func (u *updater) newChange(key changeKey) *change {
	base := u.base
	agent := base.model.Agents[key.agent]
	a := &change{changeKey: key, cov: make([]float64, len(base.all)), residual: make([]float64, agent.Decisions)}
	if key.multiplier == 0 && !u.innovate(a) {
		return a
	}
	a.equation, a.shift = dense.New(agent.Decisions, len(base.gains)), dense.New(agent.Decisions, len(base.gains))
	if key.multiplier > 0 {
		for d := range agent.Decisions {
			unknown := base.offset[key.agent] + (key.multiplier-1)*agent.Decisions + d
			a.equation.Set(d, unknown, 1)
			a.shift.Set(d, unknown, 1)
		}
	} else {
		base.couple(base.solver.stacked, key.agent, a.cov, a.equation)
		base.couple(u.transposed, key.agent, a.cov, a.shift)
	}
	columns := a.shift.Transposed()
	base.lu.Solve(1, dense.NoTrans, columns)
	columns.Scale(-1)
	a.shift = columns.Transposed()

	team := base.model.Teams[agent.Team]
	for c, p := range base.solver.p {
		linear := u.linearOf(a, c)
		coupling := dense.New(agent.Decisions, len(base.gains))
		base.couple(p, key.agent, a.cov, coupling)
		hessian, slope := coupling.Clone(), make([]float64, agent.Decisions)
		for d := range slope {
			dense.Axpy(1, base.times(p, a.shift.Row(d)), hessian.Row(d))
			slope[d] = linear[d] + dense.Dot(coupling.Row(d), base.gains) + dense.Dot(a.shift.Row(d), base.slopes[c])
			if c == team.Cost {
				a.residual[d] = team.Sign*linear[d] + dense.Dot(a.equation.Row(d), base.gains)
			}
		}
		a.coupling, a.hessians, a.slopes = append(a.coupling, coupling), append(a.hessians, hessian), append(a.slopes, slope)
	}
	return a
}

// innovate works out what is new in the change's reading, scaled to unit variance, and reports whether anything is.
func (u *updater) innovate(a *change) bool {
	base, joint, reading := u.base, u.base.model.Joint(), []model.Reading{a.reading}
	a.variance = joint.Cov(reading, reading).At(0, 0)
	raw, first := base.against(joint, reading).Data, base.first[a.agent]
	if !a.replaces {
		a.predicted = append(a.predicted, raw[first:base.first[a.agent+1]]...)
	}
	novel := a.variance - dense.Dot(a.predicted, a.predicted)
	if !(novel > model.RankTolerance*a.variance) {
		return false
	}
	a.scale = 1 / math.Sqrt(novel)
	dense.Axpy(a.scale, raw, a.cov)
	for s := range a.predicted {
		a.predicted[s] *= a.scale
		dense.Axpy(-a.predicted[s], base.cov.Row(first+s), a.cov)
	}
	return true
}

// linearOf is the change's covariance with its agent's part of a cost's Q x.
func (u *updater) linearOf(a *change, cost int) []float64 {
	base := u.base
	linear := make([]float64, base.model.Agents[a.agent].Decisions)
	if a.multiplier > 0 {
		return linear
	}
	dense.Axpy(a.scale, base.solver.scaledCross(base.model.Joint(), cost, a.agent, []model.Reading{a.reading}).Data, linear)
	for s, weight := range a.predicted {
		dense.Axpy(-weight, base.part(base.linear[cost], a.agent).Row(s), linear)
	}
	return linear
}

// covariance is that of two changes' variables. A multiplier has none.
func (u *updater) covariance(a, b *change) float64 {
	if a.multiplier > 0 || b.multiplier > 0 {
		return 0
	}
	base := u.base
	cov := a.scale * b.scale * base.model.Joint().Cov([]model.Reading{a.reading}, []model.Reading{b.reading}).At(0, 0)
	cov -= dense.Dot(a.predicted, b.cov[base.first[a.agent]:][:len(a.predicted)])
	for t, weight := range b.predicted {
		// a's raw reading against b's agent's old reading, put together again from its two parts.
		old := base.first[b.agent] + t
		cov -= weight * (a.cov[old] + dense.Dot(a.predicted, base.cov.Row(old)[base.first[a.agent]:][:len(a.predicted)]))
	}
	return cov
}

func (u *updater) newPair(a, b *change) []dense.Matrix {
	base, cov := u.base, u.covariance(a, b)
	row, col := base.model.Agents[a.agent], base.model.Agents[b.agent]
	direct := func(p dense.Matrix) dense.Matrix {
		block := model.Block(p, row, col)
		block.Scale(cov)
		return block
	}
	blocks := []dense.Matrix{direct(base.solver.stacked)}
	dense.Gemm(1, dense.NoTrans, dense.Trans, 1, a.equation, b.shift, 1, blocks[0])
	for c, p := range base.solver.p {
		block := direct(p)
		dense.Gemm(1, dense.NoTrans, dense.Trans, 1, a.coupling[c], b.shift, 1, block)
		dense.Gemm(1, dense.NoTrans, dense.Trans, 1, a.shift, b.hessians[c], 1, block)
		blocks = append(blocks, block)
	}
	return append(blocks, dense.Of(1, 1, []float64{cov}))
}
