// Package descent finds linear gains within any pattern that are locally optimal over a finite horizon.
//
// The cost of gains is that of a controller who sees every output at once, plus the regret
//
//	Σ_t ‖Weight_t (u(t) − Gain_t x̂(t))‖²,
//
// where x̂ is that controller's estimate. The regret is minimised by L-BFGS with its exact gradient, which
// one pass backwards in time gives. Furieri and Kamgarpour (2019) study this descent.
package descent

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// Problem is a plant in innovations form, with its controllers.
type Problem struct {
	A, B, C     dense.Matrix
	Steps       []Step
	Controllers []Controller
	Floor       float64 // the cost without regret
}

// Step describes one time. With e its white innovations and x̂ predicted from the time before,
// y = C x̂ + Innovation·e, and then x̂ += Update·e.
type Step struct {
	Innovation, Update dense.Matrix
	Gain, Weight       dense.Matrix // the regulator's, and a root of R + B'SB
}

// Controller sets some inputs from what it knows.
type Controller struct {
	Inputs []int
	Known  []int // places among the outputs of all steps, in the order in which they arrive
	Counts []int // how many of them have arrived at each time
}

const (
	maxRounds       = 40
	roundIterations = 40    // after which the coordinates are fitted anew
	flat            = 1e-11 // the relative fall in cost over three iterations at which a round ends
	stalled         = 1e-9  // and that over a round at which the descent does
	farAbove        = 1.5   // times the floor; nearer to it, different starts seldom end differently
)

// Minimise returns locally optimal gains, as inputs by outputs over all steps, and their cost. That is +Inf if
// it overflows. The starts are certainty equivalence, zero, and any that are given. It descends from the cheapest,
// and from the others too if that ends far above the floor.
func Minimise(p algebra.Products, problem *Problem, given ...dense.Matrix) (gain dense.Matrix, cost float64) {
	type start struct {
		gain dense.Matrix
		cost float64
	}
	l := newLoop(p, problem)
	var starts []start
	for _, gain := range append(given, l.gain()) {
		l.setGain(gain)
		starts = append(starts, start{gain, l.forward(nil)})
	}
	fitted := l.forward(l.fitGains)
	starts = append(starts, start{l.gain(), fitted})
	slices.SortStableFunc(starts, func(a, b start) int { return cmp.Compare(a.cost, b.cost) })

	gain, cost = starts[0].gain, starts[0].cost
	for _, from := range starts {
		l.setGain(from.gain)
		if reached := l.settle(from.cost); reached < cost {
			gain, cost = l.gain(), reached
		}
		if cost <= farAbove*problem.Floor {
			break
		}
	}
	return gain, cost
}

// settle descends from the present gains, which have the given cost, until that stops falling.
func (l *loop) settle(cost float64) float64 {
	for range maxRounds {
		if !(cost > l.Floor*(1+flat)) || math.IsInf(cost, 1) || l.Err() != nil {
			break
		}
		before := cost
		cost = l.descend()
		if cost > before*(1-stalled) {
			break
		}
	}
	return cost
}

// descend runs a round of L-BFGS on the logarithm of the cost, which tames an unstable loop, and leaves the
// best gains in place.
func (l *loop) descend() float64 {
	start := l.forward(nil)
	frame := l.newFrame(start)
	cost := start
	result, _ := optimize.Minimize(optimize.Problem{ // a failed line search still reports the best point
		Func: func(x []float64) float64 {
			frame.move(x)
			cost = l.forward(nil)
			return math.Log(cost / start)
		},
		// The line search asks for a gradient only where it last asked for the cost.
		Grad: func(gradient, _ []float64) {
			l.backward()
			frame.pull(gradient, 1/cost)
		},
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, l.Err() },
	}, make([]float64, frame.size), &optimize.Settings{
		MajorIterations: roundIterations,
		FuncEvaluations: 5 * roundIterations,
		Converger:       &optimize.FunctionConverge{Absolute: flat, Iterations: 3},
	}, &optimize.LBFGS{})
	if result == nil || !(result.F < 0) {
		frame.move(make([]float64, frame.size))
		return start
	}
	frame.move(result.X)
	return start * math.Exp(result.F)
}

// frame gives coordinates in which the cost is nearly round. They start at the present gains, and act on each
// controller's readings as whitened in the present closed loop.
type frame struct {
	agents  []*agent
	origins []dense.Matrix
	scales  [][]float64 // for each row of each agent's gains
	size    int
}

func (l *loop) newFrame(cost float64) *frame {
	f := &frame{agents: l.agents}
	for _, a := range l.agents {
		a.whitened = 0
		l.whiten(a, len(a.Known))
		var scales []float64
		for t, step := range l.Steps {
			for _, input := range a.Inputs {
				scales = append(scales, math.Sqrt(cost/2)/algebra.Norm(step.Weight.ColRange(input, input+1)))
				f.size += a.Counts[t]
			}
		}
		f.origins, f.scales = append(f.origins, a.gains.Clone()), append(f.scales, scales)
	}
	return f
}

// move sets the gains to a point.
func (f *frame) move(x []float64) {
	for i, a := range f.agents {
		a.gains.Zero()
		for row, scale := range f.scales[i] {
			count := a.Counts[row/len(a.Inputs)]
			dense.Axpy(scale, x[:count], a.gains.Row(row))
			x = x[count:]
		}
		dense.SolveRight(1, dense.NoTrans, a.factor, a.gains)
		algebra.Add(a.gains, 1, f.origins[i])
	}
}

// pull writes a multiple of the agents' gradients in these coordinates.
func (f *frame) pull(gradient []float64, multiple float64) {
	clear(gradient)
	for i, a := range f.agents {
		dense.SolveRight(1, dense.Trans, a.factor, a.gradient)
		for row, scale := range f.scales[i] {
			count := a.Counts[row/len(a.Inputs)]
			dense.Axpy(multiple*scale, a.gradient.Row(row)[:count], gradient)
			gradient = gradient[count:]
		}
	}
}
