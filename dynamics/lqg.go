package dynamics

import (
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// regulator is the optimal control of a state that is known: u(t) = gain[t] x(t).
type regulator struct {
	gain   []dense.Matrix
	regret []dense.Matrix // an error e in the state's estimate costs e' regret[t] e
	toGo   []dense.Matrix // x' toGo[t] x is the cost from t on, without noise
}

// regulate runs the Riccati recursion. It reports false if R + B'SB is not positive definite.
func (p *plant) regulate() (regulator, bool) {
	steps := p.horizon
	reg := regulator{make([]dense.Matrix, steps), make([]dense.Matrix, steps), make([]dense.Matrix, steps+1)}
	reg.toGo[steps] = p.terminalState
	for t := steps - 1; t >= 0; t-- {
		bt, next := p.b.Transposed(), reg.toGo[t+1]
		l, gain := p.sandwich(p.r, bt, next), p.mul(p.mul(bt, next), p.a)
		if !dense.Cholesky(p.threads, l) {
			return reg, false
		}
		dense.SolveLeft(p.threads, dense.NoTrans, l, gain)
		reg.regret[t] = dense.Mul(p.threads, dense.Trans, dense.NoTrans, gain, gain)
		dense.SolveLeft(p.threads, dense.Trans, l, gain)
		gain.Scale(-1)
		closed := p.addMul(p.a.Clone(), p.b, gain)
		// A sum of semidefinite terms, so nothing cancels.
		reg.gain[t], reg.toGo[t] = gain, p.sandwich(p.sandwich(p.q, gain.Transposed(), p.r), closed.Transposed(), next)
	}
	return reg, true
}

// belief is a Kalman filter's estimate and the covariance of its error. The estimate is
// a linear function of the outputs of all steps, or has no columns where only the covariance is wanted.
type belief struct {
	estimate, cov dense.Matrix
	doubtful      bool // some output was all but a repeat of others, so what was new in it may be lost
}

// faint is the share of an output's variance below which what is new in it is blurred by rounding.
const faint = 1e-9

// observe conditions a belief on some outputs of time t.
func (p *plant) observe(b belief, t int, outputs []int) belief {
	innovation := p.sandwich(p.v.Pick(outputs, outputs), p.c.PickRows(outputs), b.cov)
	variances := model.Diagonal(innovation)
	kept, l := model.Independent(p.threads, innovation, variances)
	for j, variance := range variances {
		k := slices.Index(kept, j)
		b.doubtful = b.doubtful || variance != 0 && (k < 0 || l.At(k, k)*l.At(k, k) < faint*variance)
	}
	outputs = model.Select(outputs, kept)
	c := p.c.PickRows(outputs)
	gain := dense.Mul(p.threads, dense.NoTrans, dense.Trans, b.cov, c)
	dense.SolveRight(p.threads, dense.Trans, l, gain)
	dense.SolveRight(p.threads, dense.NoTrans, l, gain)
	keep := dense.Identity(p.states)
	dense.Gemm(p.threads, dense.NoTrans, dense.NoTrans, -1, gain, c, 1, keep)

	estimate := p.mul(keep, b.estimate)
	for i := 0; i < p.states && estimate.Cols > 0; i++ {
		for k, j := range outputs {
			estimate.Add(i, t*p.outputs+j, gain.At(i, k))
		}
	}
	noise := p.sandwich(dense.New(p.states, p.states), gain, p.v.Pick(outputs, outputs))
	return belief{estimate, p.sandwich(noise, keep, b.cov), b.doubtful}
}

// predict moves a belief one step on, under inputs that are known.
func (p *plant) predict(b belief, inputs dense.Matrix) belief {
	return belief{p.addMul(p.mul(p.a, b.estimate), p.b, inputs), p.sandwich(p.w, p.a, b.cov), b.doubtful}
}

// filter visits, for each time, the belief of one who sees the outputs with these delays.
// The visit fills that time's rows of gain, which has no columns where only covariances are wanted.
func (p *plant) filter(delays []int, gain dense.Matrix, visit func(t int, b belief)) {
	arrived := func(age int) []int {
		return slices.DeleteFunc(model.Sequence(0, p.outputs), func(j int) bool { return delays[j] > age })
	}
	// The filter has settled on the times before first, of which nothing more will be heard.
	settled, first, all := belief{estimate: dense.New(p.states, gain.Cols), cov: p.initial}, 0, len(arrived(p.horizon))
	for t := range p.horizon {
		b := settled
		for s := first; s < t; s++ {
			outputs := arrived(t - s)
			if b = p.predict(p.observe(b, s, outputs), step(gain, s, p.inputs)); len(outputs) == all {
				settled, first = b, s+1
			}
		}
		visit(t, p.observe(b, t, arrived(0)))
	}
}

// sharedCost is the optimal cost, less that of the mean, if all controllers see the outputs with the same delays.
func (p *plant) sharedCost(reg regulator, delays []int) (cost float64, doubtful bool) {
	cost = p.perfectCost(reg)
	p.filter(delays, dense.New(p.horizon*p.inputs, 0), func(t int, b belief) {
		cost, doubtful = cost+inner(reg.regret[t], b.cov), doubtful || b.doubtful
	})
	return cost, doubtful
}

// perfectCost is the optimal cost, less that of the mean, if the state itself is seen.
func (p *plant) perfectCost(reg regulator) float64 {
	cost := inner(reg.toGo[0], p.initial)
	for _, toGo := range reg.toGo[1:] {
		cost += inner(toGo, p.w)
	}
	return cost
}

// sharedGain is the controller that achieves it, as inputs by outputs over all steps.
func (p *plant) sharedGain(reg regulator, delays []int) dense.Matrix {
	gain := dense.New(p.horizon*p.inputs, p.horizon*p.outputs)
	p.filter(delays, gain, func(t int, b belief) { step(gain, t, p.inputs).CopyFrom(p.mul(reg.gain[t], b.estimate)) })
	return gain
}

// course is the optimal mean of the inputs and outputs of all steps, which is the same whoever sees what.
type course struct {
	inputs, outputs []float64
	cost            float64
}

func (p *plant) meanCourse(reg regulator) course {
	c, x := course{cost: inner(p.mean, p.mul(reg.toGo[0], p.mean))}, p.mean
	for t := range p.horizon {
		u := p.mul(reg.gain[t], x)
		c.inputs, c.outputs = append(c.inputs, u.Data...), append(c.outputs, p.mul(p.c, x).Data...)
		x = p.addMul(p.mul(p.a, x), p.b, u)
	}
	return c
}
