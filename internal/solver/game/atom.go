package game

import (
	"math"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// newAtom leaves the scale at zero for a reading that tells the agent nothing new.
func (u *updater) newAtom(key atomKey) *atom {
	base := u.base
	agent := base.model.Agents[key.agent]
	a := &atom{atomKey: key, cov: make([]float64, len(base.all)), residual: make([]float64, agent.Decisions)}
	if key.pin == 0 && !u.innovate(a) {
		return a
	}
	a.equation, a.shift = dense.New(agent.Decisions, len(base.gains)), dense.New(agent.Decisions, len(base.gains))
	if key.pin > 0 {
		for d := range agent.Decisions {
			unknown := base.offset[key.agent] + (key.pin-1)*agent.Decisions + d
			a.equation.Set(d, unknown, 1)
			a.shift.Set(d, unknown, 1)
		}
	} else {
		base.couple(base.stacked, key.agent, a.cov, a.equation)
		base.couple(u.transposed, key.agent, a.cov, a.shift)
	}
	columns := a.shift.Transposed()
	base.lu.Solve(1, dense.NoTrans, columns)
	columns.Scale(-1)
	a.shift = columns.Transposed()

	team := base.model.Teams[agent.Team]
	for c, p := range base.p {
		pull := u.pullOf(a, c)
		coupling := dense.New(agent.Decisions, len(base.gains))
		base.couple(p, key.agent, a.cov, coupling)
		curve, slope := coupling.Clone(), make([]float64, agent.Decisions)
		for d := range slope {
			dense.Axpy(1, base.times(p, a.shift.Row(d)), curve.Row(d))
			slope[d] = pull[d] + dense.Dot(coupling.Row(d), base.gains) + dense.Dot(a.shift.Row(d), base.slopes[c])
			if c == team.Cost {
				a.residual[d] = team.Sign*pull[d] + dense.Dot(a.equation.Row(d), base.gains)
			}
		}
		a.coupling, a.curves, a.slopes = append(a.coupling, coupling), append(a.curves, curve), append(a.slopes, slope)
	}
	return a
}

// innovate works out what is new in the atom's reading, scaled to unit variance, and reports whether anything is.
func (u *updater) innovate(a *atom) bool {
	base, joint, reading := u.base, u.base.model.Joint(), []model.Reading{a.reading}
	a.variance = joint.Cov(reading, reading).At(0, 0)
	raw, first := base.against(joint, reading).Data, base.first[a.agent]
	if !a.pinned {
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

// pullOf is the atom's covariance with its agent's part of a cost's Q x.
func (u *updater) pullOf(a *atom, cost int) []float64 {
	base := u.base
	pull := make([]float64, base.model.Agents[a.agent].Decisions)
	if a.pin > 0 {
		return pull
	}
	dense.Axpy(a.scale, base.scaledCross(base.model.Joint(), cost, a.agent, []model.Reading{a.reading}).Data, pull)
	for s, weight := range a.predicted {
		dense.Axpy(-weight, base.part(base.pulls[cost], a.agent).Row(s), pull)
	}
	return pull
}

// covariance is that of two atoms' variables. A multiplier has none.
func (u *updater) covariance(a, b *atom) float64 {
	if a.pin > 0 || b.pin > 0 {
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

func (u *updater) newPair(a, b *atom) []dense.Matrix {
	base, cov := u.base, u.covariance(a, b)
	row, col := base.model.Agents[a.agent], base.model.Agents[b.agent]
	direct := func(p dense.Matrix) dense.Matrix {
		block := model.Block(p, row, col)
		block.Scale(cov)
		return block
	}
	blocks := []dense.Matrix{direct(base.stacked)}
	dense.Gemm(1, dense.NoTrans, dense.Trans, 1, a.equation, b.shift, 1, blocks[0])
	for c, p := range base.p {
		block := direct(p)
		dense.Gemm(1, dense.NoTrans, dense.Trans, 1, a.coupling[c], b.shift, 1, block)
		dense.Gemm(1, dense.NoTrans, dense.Trans, 1, a.shift, b.curves[c], 1, block)
		blocks = append(blocks, block)
	}
	return append(blocks, dense.Of(1, 1, []float64{cov}))
}
