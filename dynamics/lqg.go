package dynamics

import (
	"slices"

	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// regulator is the optimal control of a state that is known: u(t) = gain[t] x(t).
type regulator struct {
	gain   []dense.Matrix
	weight []dense.Matrix // an error e in the inputs costs ‖weight[t] e‖²
	regret []dense.Matrix // an error e in the state's estimate costs e' regret[t] e
	toGo   []dense.Matrix // x' toGo[t] x is the cost from t on, without noise
}

// regulate runs the Riccati recursion. It reports false if R + B'SB is not positive definite.
func (p *plant) regulate() (regulator, bool) {
	steps := p.horizon
	reg := regulator{
		gain: make([]dense.Matrix, steps), weight: make([]dense.Matrix, steps),
		regret: make([]dense.Matrix, steps), toGo: make([]dense.Matrix, steps+1),
	}
	reg.toGo[steps] = p.terminalState
	for t := steps - 1; t >= 0; t-- {
		bt, next := p.b.Transposed(), reg.toGo[t+1]
		l, gain := p.Sandwich(p.r, bt, next), p.Mul(p.Mul(bt, next), p.a)
		if !dense.Cholesky(p.Threads, l) {
			return reg, false
		}
		reg.weight[t] = l.Transposed()
		for i := range l.Rows {
			clear(reg.weight[t].Row(i)[:i])
		}
		dense.SolveLeft(p.Threads, dense.NoTrans, l, gain)
		reg.regret[t] = p.TMul(gain, gain)
		dense.SolveLeft(p.Threads, dense.Trans, l, gain)
		gain.Scale(-1)
		closed := p.AddMul(p.a.Clone(), p.b, gain)
		// A sum of semidefinite terms, so nothing cancels.
		reg.gain[t], reg.toGo[t] = gain, p.Sandwich(p.Sandwich(p.q, gain.Transposed(), p.r), closed.Transposed(), next)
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
	innovation := p.Sandwich(p.v.Pick(outputs, outputs), p.c.PickRows(outputs), b.cov)
	variances := model.Diagonal(innovation)
	kept, l := model.Independent(p.Threads, innovation, variances)
	for j, variance := range variances {
		k := slices.Index(kept, j)
		b.doubtful = b.doubtful || variance != 0 && (k < 0 || l.At(k, k)*l.At(k, k) < faint*variance)
	}
	outputs = model.Select(outputs, kept)
	c := p.c.PickRows(outputs)
	gain := p.MulT(b.cov, c)
	dense.SolveRight(p.Threads, dense.Trans, l, gain)
	dense.SolveRight(p.Threads, dense.NoTrans, l, gain)
	keep := p.SubMul(dense.Identity(p.states), gain, c)

	estimate := p.Mul(keep, b.estimate)
	for i := 0; i < p.states && estimate.Cols > 0; i++ {
		for k, j := range outputs {
			estimate.Add(i, t*p.outputs+j, gain.At(i, k))
		}
	}
	noise := p.Sandwich(dense.New(p.states, p.states), gain, p.v.Pick(outputs, outputs))
	return belief{estimate, p.Sandwich(noise, keep, b.cov), b.doubtful}
}

// predict moves a belief one step on, under inputs that are known.
func (p *plant) predict(b belief, inputs dense.Matrix) belief {
	return belief{p.AddMul(p.Mul(p.a, b.estimate), p.b, inputs), p.Sandwich(p.w, p.a, b.cov), b.doubtful}
}

// arrived lists the outputs that are known at some age.
func arrived(delays []int, age int) []int {
	return slices.DeleteFunc(model.Sequence(0, len(delays)), func(j int) bool { return delays[j] > age })
}

// filter visits, for each time, the belief of one who sees the outputs with these delays.
// The inputs of all steps are given in the estimate's columns; the visit may fill that time's rows.
func (p *plant) filter(delays []int, inputs dense.Matrix, visit func(t int, b belief)) {
	// The filter has settled on the times before first, of which nothing more will be heard.
	settled := belief{estimate: dense.New(p.states, inputs.Cols), cov: p.initial}
	first, all := 0, len(arrived(delays, p.horizon))
	for t := 0; t < p.horizon && p.Err() == nil; t++ {
		b := settled
		for s := first; s < t; s++ {
			outputs := arrived(delays, t-s)
			b = p.predict(p.observe(b, s, outputs), algebra.Step(inputs, s, p.inputs))
			if len(outputs) == all {
				settled, first = b, s+1
			}
		}
		visit(t, p.observe(b, t, arrived(delays, 0)))
	}
}

// sharedCost is the optimal cost, less that of the mean, if all controllers see the outputs with the same delays.
func (p *plant) sharedCost(reg regulator, delays []int) (cost float64, doubtful bool) {
	cost = p.perfectCost(reg)
	p.filter(delays, dense.New(p.horizon*p.inputs, 0), func(t int, b belief) {
		cost, doubtful = cost+algebra.Inner(reg.regret[t], b.cov), doubtful || b.doubtful
	})
	return cost, doubtful
}

// perfectCost is the optimal cost, less that of the mean, if the state itself is seen.
func (p *plant) perfectCost(reg regulator) float64 {
	cost := algebra.Inner(reg.toGo[0], p.initial)
	for _, toGo := range reg.toGo[1:] {
		cost += algebra.Inner(toGo, p.w)
	}
	return cost
}

// sharedGain is the controller that achieves it, as inputs by outputs over all steps.
func (p *plant) sharedGain(reg regulator, delays []int) dense.Matrix {
	gain := dense.New(p.horizon*p.inputs, p.horizon*p.outputs)
	p.filter(delays, gain, func(t int, b belief) { algebra.Step(gain, t, p.inputs).CopyFrom(p.Mul(reg.gain[t], b.estimate)) })
	return gain
}

// course is the optimal mean of the inputs and outputs of all steps, which is the same whoever sees what.
type course struct {
	inputs, outputs []float64
	cost            float64
}

func (p *plant) meanCourse(reg regulator) course {
	c, x := course{cost: algebra.Inner(p.mean, p.Mul(reg.toGo[0], p.mean))}, p.mean
	for t := range p.horizon {
		u := p.Mul(reg.gain[t], x)
		c.inputs, c.outputs = append(c.inputs, u.Data...), append(c.outputs, p.Mul(p.c, x).Data...)
		x = p.AddMul(p.Mul(p.a, x), p.b, u)
	}
	return c
}
