package dynamics

import (
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// policy is u = offset + gain · y, over the inputs and outputs of all steps.
type policy struct {
	gain   dense.Matrix
	offset []float64
}

// factors are square roots of the covariances (F F') and of the weights (F'F).
type factors struct{ initial, w, v, q, r, terminal dense.Matrix }

func (p *plant) factors() factors {
	return factors{root(p.initial), root(p.w), root(p.v), root(p.q).Transposed(), root(p.r).Transposed(), root(p.terminalState).Transposed()}
}

// drive is what moves the plant in some experiments, a column each.
type drive struct {
	initial dense.Matrix
	// Each of these adds its part at time t, to the next state, the outputs or the inputs. Any may be nil.
	process, sensor, input func(t int, to dense.Matrix)
}

// trace is what the experiments show, with rows in order of time. The squares in a column of weighted sum to its cost.
type trace struct{ states, inputs, outputs, weighted dense.Matrix }

// run steps the plant in closed loop.
func (p *plant) run(f factors, gain dense.Matrix, d drive) trace {
	count, steps, stage := d.initial.Cols, p.horizon, f.q.Rows+f.r.Rows
	tr := trace{
		dense.New((steps+1)*p.states, count), dense.New(steps*p.inputs, count),
		dense.New(steps*p.outputs, count), dense.New(steps*stage+f.terminal.Rows, count),
	}
	add := func(source func(int, dense.Matrix), t int, to dense.Matrix) dense.Matrix {
		if source != nil {
			source(t, to)
		}
		return to
	}
	x := step(tr.states, 0, p.states)
	x.CopyFrom(d.initial)
	for t := range steps {
		add(d.sensor, t, p.addMul(step(tr.outputs, t, p.outputs), p.c, x))
		past := (t + 1) * p.outputs
		u := add(d.input, t, p.addMul(step(tr.inputs, t, p.inputs), step(gain, t, p.inputs).ColRange(0, past), tr.outputs.RowRange(0, past)))
		weighted := step(tr.weighted, t, stage)
		p.addMul(weighted.RowRange(0, f.q.Rows), f.q, x)
		p.addMul(weighted.RowRange(f.q.Rows, stage), f.r, u)
		x = add(d.process, t, p.addMul(p.addMul(step(tr.states, t+1, p.states), p.a, x), p.b, u))
	}
	p.addMul(tr.weighted.RowRange(steps*stage, tr.weighted.Rows), f.terminal, x)
	return tr
}

// addAt adds a block to the columns of to that start at first.
func addAt(to dense.Matrix, first int, block dense.Matrix) {
	for i := range block.Rows {
		dense.Axpy(1, block.Row(i), to.Row(i)[first:])
	}
}

// shocks has a column for each independent unit normal behind the initial state and the noises, and at least one.
// The trace under it is a square root of the closed loop's covariance.
func (p *plant) shocks(f factors) drive {
	each := f.v.Cols + f.w.Cols
	initial := dense.New(p.states, max(1, f.initial.Cols+p.horizon*each))
	addAt(initial, 0, f.initial)
	return drive{
		initial: initial,
		sensor:  func(t int, y dense.Matrix) { addAt(y, f.initial.Cols+t*each, f.v) },
		process: func(t int, x dense.Matrix) { addAt(x, f.initial.Cols+t*each+f.v.Cols, f.w) },
	}
}

// impulses has a column for each input of each step.
func (p *plant) impulses() drive {
	unit := dense.Identity(p.inputs)
	return drive{initial: dense.New(p.states, p.horizon*p.inputs), input: func(t int, u dense.Matrix) { addAt(u, t*p.inputs, unit) }}
}

// noiseless starts count experiments at the mean, and applies the offsets.
func (p *plant) noiseless(offset []float64, count int) drive {
	ones := dense.New(1, count)
	for k := range count {
		ones.Data[k] = 1
	}
	return drive{initial: p.mul(p.mean, ones), input: func(t int, u dense.Matrix) {
		p.addMul(u, dense.Of(p.inputs, 1, offset[t*p.inputs:]), ones)
	}}
}

// expectedCost evaluates a policy on the plant itself. It owes nothing to the static team.
func (p *plant) expectedCost(f factors, k policy) float64 {
	spread, mean := p.run(f, k.gain, p.shocks(f)).weighted, p.run(f, k.gain, p.noiseless(k.offset, 1)).weighted
	return inner(spread, spread) + inner(mean, mean)
}
