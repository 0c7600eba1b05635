package dynamics

import (
	"context"
	"fmt"
	"slices"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// maxRealisation bounds the states of a steady filter, its memory of delayed signals included.
const maxRealisation = 4000

// system is s(t+1) = next·[s; in] and out = output·[s; in].
type system struct{ next, output dense.Matrix }

// matrices names the four blocks.
func (s system) matrices(prefix string) map[string]dense.Matrix {
	order := s.next.Rows
	return map[string]dense.Matrix{
		prefix + "A": s.next.ColRange(0, order), prefix + "B": s.next.ColRange(order, s.next.Cols),
		prefix + "C": s.output.ColRange(0, order), prefix + "D": s.output.ColRange(order, s.next.Cols),
	}
}

// estimator realises a steady filter, from all outputs y(t) and then the inputs u(t) of b to the estimate of x(t).
//
// With D the longest delay, its state is the forecast of x(t − D), and then for each age from 1 to D
// the outputs that are seen and the inputs. So the delays lie within it.
func (p *plant) estimator(k *lqg, b dense.Matrix) (system, error) {
	seen, oldest := k.seen(), k.longestDelay()
	each := len(seen) + b.Cols
	order := p.states + oldest*each
	if order > maxRealisation {
		return system{}, tooLargef("with its delays the filter has %d states; the limit is %d", order, maxRealisation)
	}
	width := order + p.outputs + b.Cols
	units := func(from, to int) dense.Matrix { return linop.Units(width, from, to).Transposed() }
	signals := func(age int) dense.Matrix { // the seen outputs above the inputs
		if age > 0 {
			return units(p.states+(age-1)*each, p.states+age*each)
		}
		return units(order, width).PickRows(slices.Concat(seen, model.Sequence(p.outputs, b.Cols)))
	}
	s := system{next: dense.New(order, width)}
	forecast := units(0, p.states)
	for stage, update := range k.updates {
		then := signals(oldest - stage)
		y := then.PickRows(arrived(model.Select(k.delays, seen), oldest-stage))
		s.output = p.AddMul(forecast, update.Gain, p.SubMul(y, p.c.PickRows(update.Rows), forecast))
		forecast = p.AddMul(p.Mul(p.a, s.output), b, then.RowRange(len(seen), each))
		if stage == 0 {
			s.next.RowRange(0, p.states).CopyFrom(forecast)
		}
	}
	for age := range oldest {
		algebra.Step(s.next.RowRange(p.states, order), age, each).CopyFrom(signals(age))
	}
	return s, nil
}

// feedBack closes a filter's inputs by u = gain·estimate. The result goes from the outputs to the inputs.
func (p *plant) feedBack(filter system, gain dense.Matrix) system {
	width := filter.next.Cols - gain.Rows // the estimate does not depend on the present inputs
	u := p.Mul(gain, filter.output.ColRange(0, width))
	return system{p.AddMul(filter.next.ColRange(0, width).Clone(), filter.next.ColRange(width, filter.next.Cols), u), u}
}

// stateGain is K in u = K x, with zeros for the inputs that nobody has.
func (p *plant) stateGain(k *lqg) dense.Matrix {
	gain, own := dense.New(p.inputs, p.states), p.TMul(k.regulator.Gain, p.a)
	for row, input := range k.inputs {
		dense.Axpy(-1, own.Row(row), gain.Row(input))
	}
	return gain
}

func (s *steady) Solve(ctx context.Context, set []int) (*infostruct.Solution, error) {
	p := s.plant.under(ctx)
	k, err := s.designOrRefuse(p.Products, set)
	if err != nil {
		return nil, err
	}
	filter, err := p.estimator(k, p.b)
	if err != nil {
		return nil, err
	}
	solution := &infostruct.Solution{Cost: k.cost, Agents: []infostruct.Strategy{}}
	addMatrices(solution, filter.matrices("filter_"))
	addMatrices(solution, map[string]dense.Matrix{"error_covariance": k.errorCovariance()})
	if k.longestDelay() == 0 {
		addMatrices(solution, map[string]dense.Matrix{"kalman_gain": filter.output.ColRange(p.states, p.states+p.outputs)})
	}
	if !k.filter.Damped {
		solution.Warnings = append(solution.Warnings, "no process noise stirs a mode on the unit circle, so in the long run it "+
			"is known exactly, and this filter never corrects an error in it; give that mode a little noise")
	}
	acting, decisions := filter, slices.Repeat([][]int{model.Sequence(0, p.states)}, len(s.names))
	if !s.estimates {
		gain := p.stateGain(k)
		acting, decisions = p.feedBack(filter, gain), s.inputsWith(set)
		addMatrices(solution, acting.matrices("controller_"))
		addMatrices(solution, map[string]dense.Matrix{"state_gain": gain})
	}
	if !s.estimates && !k.regulator.Damped {
		solution.Warnings = append(solution.Warnings,
			"a mode on the unit circle has no cost, so this controller leaves it undamped")
	}
	for _, i := range s.deciders {
		if decisions[i] != nil {
			solution.Agents = append(solution.Agents, acting.strategy(s.names[i], decisions[i], k.seen()))
		}
	}
	return solution, ctx.Err()
}

// strategy writes some rows of the output as gains on the system's states and on the outputs that are seen.
func (s system) strategy(name string, rows, seen []int) infostruct.Strategy {
	agent := infostruct.Strategy{Name: name, Team: soleTeam, Offset: make([]float64, len(rows))}
	columns := model.Sequence(0, s.next.Rows)
	for _, state := range columns {
		agent.Readings = append(agent.Readings, fmt.Sprintf("s%d", state+1))
	}
	for _, j := range seen {
		agent.Readings, columns = append(agent.Readings, fmt.Sprintf("y%d", j+1)), append(columns, s.next.Rows+j)
	}
	agent.Gain = rowsOf(s.output.Pick(rows, columns))
	return agent
}
