package descent

import (
	"math"

	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// loop is the closed loop's response to the innovations, a column for each.
type loop struct {
	algebra.Products
	*Problem
	agents []*agent
	widths []int // the innovations up to each time; the response of that time is zero beyond them

	outputs, outputsAdjoint dense.Matrix // of all steps
	regrets                 dense.Matrix // Weight (u − Gain x̂), of all steps
	state, next, inputs     dense.Matrix // of one step, or their adjoints
}

// agent is a controller with its gains, which have a row for each time and input, and a column for each of Known.
type agent struct {
	Controller
	gains, gradient dense.Matrix
	factor          dense.Matrix // Cholesky's, of the covariance of Known
	whitened        int          // the rows of factor that are filled
}

func newLoop(p algebra.Products, problem *Problem) *loop {
	l := &loop{Products: p, Problem: problem}
	width, steps := 0, len(problem.Steps)
	for _, step := range problem.Steps {
		width += step.Update.Cols
		l.widths = append(l.widths, width)
	}
	states, inputs, outputs := problem.A.Rows, problem.B.Cols, problem.C.Rows
	l.outputs, l.outputsAdjoint = dense.New(steps*outputs, width), dense.New(steps*outputs, width)
	l.regrets, l.inputs = dense.New(steps*inputs, width), dense.New(inputs, width)
	l.state, l.next = dense.New(states, width), dense.New(states, width)
	for _, c := range problem.Controllers {
		rows, known := steps*len(c.Inputs), len(c.Known)
		l.agents = append(l.agents, &agent{
			Controller: c, gains: dense.New(rows, known), gradient: dense.New(rows, known), factor: dense.New(known, known),
		})
	}
	return l
}

// at returns time t's part of a matrix over all steps.
func (l *loop) at(all dense.Matrix, t int) dense.Matrix {
	return algebra.Step(all, t, all.Rows/len(l.Steps)).ColRange(0, l.widths[t])
}

// reading returns an output's response, as far as it can differ from zero.
func (l *loop) reading(place int) []float64 {
	return l.outputs.Row(place)[:l.widths[place/l.C.Rows]]
}

// eachRow visits the gains of each input at time t.
func (l *loop) eachRow(t int, visit func(a *agent, input, row int, known []int)) {
	for _, a := range l.agents {
		for d, input := range a.Inputs {
			if l.Err() == nil {
				visit(a, input, t*len(a.Inputs)+d, a.Known[:a.Counts[t]])
			}
		}
	}
}

// forward runs the loop and returns its cost. If choose is set, it picks each time's gains, given the ideal inputs.
func (l *loop) forward(choose func(t int, ideal dense.Matrix)) float64 {
	cost := l.Floor
	l.state.Zero()
	l.next.Zero()
	for t, step := range l.Steps {
		width := l.widths[t]
		first := width - step.Update.Cols
		x, y, u := l.state.ColRange(0, width), l.at(l.outputs, t), l.inputs.ColRange(0, width)
		y.Zero()
		l.AddMul(y, l.C, x).ColRange(first, width).CopyFrom(step.Innovation)
		x.ColRange(first, width).CopyFrom(step.Update)
		if choose != nil {
			choose(t, l.Mul(step.Gain, x))
		}
		u.Zero()
		l.eachRow(t, func(a *agent, input, row int, known []int) {
			gains, sum := a.gains.Row(row), u.Row(input)
			for k, place := range known {
				dense.Axpy(gains[k], l.reading(place), sum)
			}
		})
		next, regret := l.next.ColRange(0, width), l.at(l.regrets, t)
		next.Zero()
		l.AddMul(l.AddMul(next, l.A, x), l.B, u)
		regret.Zero()
		l.AddMul(regret, step.Weight, l.SubMul(u, step.Gain, x))
		cost += algebra.Inner(regret, regret)
		l.state, l.next = l.next, l.state
	}
	if math.IsNaN(cost) {
		return math.Inf(1)
	}
	return cost
}

// backward fills the agents' gradients, by the adjoint of the last forward pass.
func (l *loop) backward() {
	l.state.Zero()
	l.outputsAdjoint.Zero()
	for _, a := range l.agents {
		a.gradient.Zero()
	}
	for t := len(l.Steps) - 1; t >= 0; t-- {
		step, width := l.Steps[t], l.widths[t]
		later, x, u := l.state.ColRange(0, width), l.next.ColRange(0, width), l.inputs.ColRange(0, width)
		u.Zero()
		x.Zero()
		l.Gemm(dense.Trans, dense.NoTrans, 2, step.Weight, l.at(l.regrets, t), u)
		l.Gemm(dense.Trans, dense.NoTrans, -1, step.Gain, u, x)
		l.Gemm(dense.Trans, dense.NoTrans, 1, l.B, later, u)
		l.Gemm(dense.Trans, dense.NoTrans, 1, l.A, later, x)
		l.eachRow(t, func(a *agent, input, row int, known []int) {
			gains, gradient, adjoint := a.gains.Row(row), a.gradient.Row(row), u.Row(input)
			for k, place := range known {
				reading := l.reading(place)
				gradient[k] = dense.Dot(reading, adjoint)
				dense.Axpy(gains[k], adjoint[:len(reading)], l.outputsAdjoint.Row(place))
			}
		})
		l.Gemm(dense.Trans, dense.NoTrans, 1, l.C, l.at(l.outputsAdjoint, t), x)
		l.state, l.next = l.next, l.state
	}
}

// whiten extends an agent's factor to its first count readings.
func (l *loop) whiten(a *agent, count int) {
	const ridge = 1e-11 // of a reading's variance; it lets readings repeat each other
	for ; a.whitened < count && l.Err() == nil; a.whitened++ {
		k := a.whitened
		reading, row := l.reading(a.Known[k]), a.factor.Row(k)[:k]
		l.project(a, l.outputs.Row(a.Known[k]), row)
		variance := dense.Dot(reading, reading)
		pivot := max(variance-dense.Dot(row, row), 0) + ridge*variance
		if pivot == 0 {
			pivot = 1
		}
		a.factor.Set(k, k, math.Sqrt(pivot))
	}
}

// project writes the covariances of a response with an agent's first whitened readings.
func (l *loop) project(a *agent, response, into []float64) {
	for k := range into {
		row := a.factor.Row(k)
		into[k] = (dense.Dot(l.reading(a.Known[k]), response) - dense.Dot(row[:k], into)) / row[k]
	}
}

// fitGains makes each input its controller's best estimate of the ideal one. That is optimal if all know the same.
func (l *loop) fitGains(t int, ideal dense.Matrix) {
	l.eachRow(t, func(a *agent, input, row int, known []int) {
		count := len(known)
		l.whiten(a, count)
		l.project(a, ideal.Row(input), a.gains.Row(row)[:count])
		dense.SolveRight(1, dense.NoTrans, a.factor.View(0, 0, count, count), a.gains.View(row, 0, 1, count))
	})
}

// eachGain visits each gain with its place among the inputs and outputs of all steps.
func (l *loop) eachGain(visit func(gain *float64, row, col int)) {
	for t := range l.Steps {
		l.eachRow(t, func(a *agent, input, row int, known []int) {
			for k, place := range known {
				visit(&a.gains.Row(row)[k], t*l.B.Cols+input, place)
			}
		})
	}
}

func (l *loop) gain() dense.Matrix {
	all := dense.New(l.regrets.Rows, l.outputs.Rows)
	l.eachGain(func(gain *float64, row, col int) { all.Set(row, col, *gain) })
	return all
}

func (l *loop) setGain(all dense.Matrix) {
	l.eachGain(func(gain *float64, row, col int) { *gain = all.At(row, col) })
}
