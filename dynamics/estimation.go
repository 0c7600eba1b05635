package dynamics

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"sync/atomic"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// estimation is the regime of Kalman filters over a finite horizon. Nobody acts on the plant, so nobody can
// signal through it, and under any pattern each controller's own filter is the best. With e its error, the cost is
// the mean over the controllers of E[Σ_{t<T} e'Qe + e(T)' Q_T e(T)], where x(T) is foretold from time T − 1.
type estimation struct {
	evaluated
	factors factors
	doubted atomic.Bool // rounding has blurred some filter
}

const blurWarning = "some outputs all but repeat each other or the past, so rounding may have lost what is new in them"

func newEstimation(given *structure, problem *infostruct.Problem) (*estimation, error) {
	st, p := *given, *given.plant
	st.plant, p.inputs, p.b, p.r = &p, 0, dense.New(p.states, 0), dense.New(0, 0)
	e := &estimation{evaluated: evaluated{structure: &st, centralised: math.NaN()}, factors: p.factors()}
	e.openLoop, _ = p.errorCost(p.blind())
	if cost, doubtful := p.errorCost(make([]int, p.outputs)); !doubtful && cost < math.Inf(1) {
		e.centralised, e.resolution = cost, rounding*cost
	}
	problem.Evaluator = e
	return e, nil
}

// beliefs visits a filter's beliefs up to the forecast of time T. Its estimates have so many columns.
func (p *plant) beliefs(delays []int, columns int, visit func(t int, b belief)) {
	noInputs := dense.New(0, columns)
	p.filter(delays, noInputs, func(t int, b belief) {
		visit(t, b)
		if t == p.horizon-1 {
			visit(t+1, p.predict(b, noInputs))
		}
	})
}

// errorCost is the cost of one filter, or +Inf if that overflows.
func (p *plant) errorCost(delays []int) (cost float64, doubtful bool) {
	p.beliefs(delays, 0, func(t int, b belief) {
		weight := p.q
		if t == p.horizon {
			weight = p.terminalState
		}
		cost, doubtful = cost+algebra.Inner(weight, b.cov), b.doubtful
	})
	if math.IsNaN(cost) {
		return math.Inf(1), doubtful
	}
	return cost, doubtful
}

func (e *estimation) meanCost(p *plant, set []int) (mean float64, doubtful bool) {
	pattern, costs := e.with(set), map[string]float64{}
	for _, i := range e.deciders {
		key := fmt.Sprint(pattern[i])
		if _, known := costs[key]; !known {
			cost, blurred := p.errorCost(pattern[i])
			costs[key], doubtful = cost, doubtful || blurred
		}
		mean += costs[key] / float64(len(e.deciders))
	}
	return mean, doubtful
}

func (e *estimation) Cost(ctx context.Context, set []int) (float64, error) {
	cost, doubtful := e.meanCost(e.plant.under(ctx), set)
	if doubtful && ctx.Err() == nil {
		e.doubted.Store(true)
	}
	return cost, ctx.Err()
}

func (e *estimation) Effort(int) float64 {
	return float64(len(e.deciders)*e.horizon) * (10*math.Pow(float64(e.states), 3) + callEffort)
}

func (e *estimation) Solve(ctx context.Context, set []int) (*infostruct.Solution, error) {
	p := e.plant.under(ctx)
	cost, doubtful := e.meanCost(p, set)
	if again, _ := e.meanCost(p.twin(), set); !reproduced(cost, again) {
		return nil, cmp.Or(ctx.Err(), inaccuratef("Kalman's recursion overflows or loses its digits"))
	}
	solution := &infostruct.Solution{Cost: cost, Agents: e.filters(p, e.with(set))}
	if doubtful {
		solution.Warnings = []string{blurWarning}
	}
	// The gains act on the outputs themselves, so rounding in those reaches the estimates.
	const harmless = 1e20 // a ratio of variances that leaves six digits
	if !(e.openLoop <= harmless*cost) && cost > 0 {
		solution.Warnings = append(solution.Warnings,
			"the state grows so far beyond the filter's error that gains on the raw outputs lose their digits, "+
				"though the cost holds; the steady filter does not suffer from that")
	}
	return solution, ctx.Err()
}

// times is the number of times at which an estimate counts.
func (e *estimation) times() int { return e.horizon + min(1, e.factors.terminal.Rows) }

// filters returns an agent for each time and controller, whose decisions are its estimate.
func (e *estimation) filters(p *plant, pattern pattern) []infostruct.Strategy {
	means := p.run(e.factors, dense.New(0, p.horizon*p.outputs), p.noiseless(nil, 1))
	agents := make([]infostruct.Strategy, e.times()*len(e.deciders))
	for k, i := range e.deciders {
		p.beliefs(pattern[i], p.horizon*p.outputs, func(t int, b belief) {
			if t < e.times() {
				known, mean := e.known(pattern[i], min(t, p.horizon-1)), algebra.Step(means.states, t, p.states)
				agents[t*len(e.deciders)+k] = e.strategy(e.agentName(i, t), b.estimate, known, means.outputs.Data, mean.Data)
			}
		})
	}
	return agents
}

func (e *estimation) sweep(
	ctx context.Context, problem *infostruct.Problem, settings infostruct.Settings, limits []infostruct.Limit,
) ([]*infostruct.Result, error) {
	own, fresh := *problem, &estimation{evaluated: e.evaluated, factors: e.factors} // whose doubts are this search's
	own.Evaluator = fresh
	results, err := infostruct.Sweep(ctx, &own, settings, limits)
	for _, r := range results {
		if fresh.doubted.Load() {
			withdrawClaims(r)
			r.Warnings = append(r.Warnings, "no proof or bound is claimed, because in some sets "+blurWarning)
		}
	}
	return results, err
}

// closeLoop traces the errors in place of the states. Those of the first controller come first.
func (e *estimation) closeLoop(ctx context.Context, _ []int, solution *infostruct.Solution) (closedLoop, error) {
	each, count := e.times()*e.states, len(e.deciders)
	var rows [][]int
	for t := range e.times() {
		for k := range count {
			rows = append(rows, model.Sequence(k*each+t*e.states, e.states))
		}
	}
	filters, err := e.gather(solution.Agents, rows, count*each)
	if err != nil {
		return nil, err
	}
	return newFiniteLoop(e.plant.under(ctx), e.factors, nil, func(p *plant, d drive, offsets bool) trace {
		open := p.run(e.factors, dense.New(0, p.horizon*p.outputs), d)
		errors := p.Mul(filters.gain, open.outputs)
		if offsets {
			p.AddMul(errors, dense.Of(errors.Rows, 1, filters.offset), ones(errors.Cols))
		}
		weighted := dense.New(errors.Rows, errors.Cols)
		for block := range count * e.times() {
			t, weight := block%e.times(), e.factors.q
			if t == p.horizon {
				weight = e.factors.terminal
			}
			own := algebra.Add(algebra.Step(errors, block, p.states), -1, algebra.Step(open.states, t, p.states))
			p.AddMul(algebra.Step(weighted, block, p.states).RowRange(0, weight.Rows), weight, own)
		}
		weighted.Scale(1 / math.Sqrt(float64(count)))
		return trace{states: errors.RowRange(0, each), weighted: weighted}
	})
}
