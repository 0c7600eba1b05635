package dynamics

import (
	"slices"

	"github.com/infostruct/infostruct/dynamics/internal/algebra"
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
	return factors{
		algebra.Root(p.initial), algebra.Root(p.w), algebra.Root(p.v),
		algebra.Root(p.q).Transposed(), algebra.Root(p.r).Transposed(), algebra.Root(p.terminalState).Transposed(),
	}
}

// drive is what moves the plant in some experiments, a column each.
type drive struct {
	initial dense.Matrix
	// Each of these adds its part at time t, to the next state, the outputs or the inputs. Any may be nil.
	process, sensor, input func(t int, to dense.Matrix)
}

// trace is what the experiments show, with rows in order of time. The squares in a column of weighted sum to its cost.
type trace struct {
	states, inputs, outputs, weighted dense.Matrix
	signals                           dense.Matrix // the outputs above the inputs
}

// run steps the plant in closed loop. The gain acts on the outputs of all steps, and any further columns on the inputs.
func (p *plant) run(f factors, gain dense.Matrix, d drive) trace {
	count, steps, stage := d.initial.Cols, p.horizon, f.q.Rows+f.r.Rows
	tr := trace{
		states: dense.New((steps+1)*p.states, count), weighted: dense.New(steps*stage+f.terminal.Rows, count),
		signals: dense.New(steps*(p.outputs+p.inputs), count),
	}
	tr.outputs, tr.inputs = tr.signals.RowRange(0, steps*p.outputs), tr.signals.RowRange(steps*p.outputs, tr.signals.Rows)
	add := func(source func(int, dense.Matrix), t int, to dense.Matrix) dense.Matrix {
		if source != nil {
			source(t, to)
		}
		return to
	}
	x := algebra.Step(tr.states, 0, p.states)
	x.CopyFrom(d.initial)
	for t := 0; t < steps && p.Err() == nil; t++ {
		add(d.sensor, t, p.AddMul(algebra.Step(tr.outputs, t, p.outputs), p.c, x))
		u, gains, past := algebra.Step(tr.inputs, t, p.inputs), algebra.Step(gain, t, p.inputs), (t+1)*p.outputs
		p.AddMul(u, gains.ColRange(0, past), tr.outputs.RowRange(0, past))
		if first := tr.outputs.Rows; gain.Cols > first {
			p.AddMul(u, gains.ColRange(first, first+t*p.inputs), tr.inputs.RowRange(0, t*p.inputs))
		}
		add(d.input, t, u)
		weighted := algebra.Step(tr.weighted, t, stage)
		p.AddMul(weighted.RowRange(0, f.q.Rows), f.q, x)
		p.AddMul(weighted.RowRange(f.q.Rows, stage), f.r, u)
		x = add(d.process, t, p.AddMul(p.AddMul(algebra.Step(tr.states, t+1, p.states), p.a, x), p.b, u))
	}
	p.AddMul(tr.weighted.RowRange(steps*stage, tr.weighted.Rows), f.terminal, x)
	return tr
}

// addAt adds a block to the columns of to that start at first.
func addAt(to dense.Matrix, first int, block dense.Matrix) {
	algebra.Add(to.ColRange(first, to.Cols), 1, block)
}

// shocks has a column for each independent unit normal behind the initial state and the noises, and at least one.
// The trace under it is a square root of the closed loop's covariance.
func (p *plant) shocks(f factors) drive {
	each := f.v.Cols + f.w.Cols
	initial := dense.New(p.states, max(1, f.initial.Cols+p.horizon*each))
	algebra.Add(initial, 1, f.initial)
	return drive{
		initial: initial,
		sensor:  func(t int, y dense.Matrix) { addAt(y, f.initial.Cols+t*each, f.v) },
		process: func(t int, x dense.Matrix) { addAt(x, f.initial.Cols+t*each+f.v.Cols, f.w) },
	}
}

func ones(count int) dense.Matrix { return dense.Of(1, count, slices.Repeat([]float64{1}, count)) }

// noiseless starts count experiments at the mean, and applies the offsets.
func (p *plant) noiseless(offset []float64, count int) drive {
	return drive{initial: p.Mul(p.mean, ones(count)), input: func(t int, u dense.Matrix) {
		p.AddMul(u, dense.Of(p.inputs, 1, offset[t*p.inputs:]), ones(count))
	}}
}

// expectedCost evaluates a policy on the plant itself. It owes nothing to the static team.
func (p *plant) expectedCost(f factors, k policy) float64 {
	spread, mean := p.run(f, k.gain, p.shocks(f)).weighted, p.run(f, k.gain, p.noiseless(k.offset, 1)).weighted
	return algebra.Inner(spread, spread) + algebra.Inner(mean, mean)
}
