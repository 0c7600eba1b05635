package dynamics

import (
	"fmt"
	"math"
	"slices"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// reduction is the static team around a nominal controller that lies in the pattern. In deviations from the
// mean course, and with s the outputs and inputs of all steps,
//
//	u = feedback·s + M c,   y − forecast·s = z + G c.
//
// The agents decide the corrections c from z, the outputs less their forecast as they would be with no correction.
// Under invariance, that reaches exactly the controllers that obey the pattern, whatever the nominal one is.
type reduction struct {
	nominal
	push, effect dense.Matrix // M and G
	readings     dense.Matrix // z, in terms of the shocks
	q, p         dense.Matrix // the static cost's, with the decisions in the agents' order
	constant     float64      // the cost with no correction
	// conditioning is the factor by which the solver's Gram matrices magnify rounding.
	conditioning float64
}

// reduce builds the team for patterns between least and most: around no feedback if that is accurate,
// or else around a stabilising one.
func (f *finite) reduce(least, most pattern) *reduction {
	plain := f.reduceAround(f.noFeedback(), least, most)
	if plain.rounding(f.floor) <= comfortable {
		return plain
	}
	stable := f.reduceAround(f.stabiliser(least, most), least, most)
	if stable.check(f.floor) != nil && agree(stable.constant, f.pooledCost(most)) {
		return stable.settled()
	}
	if a, b := plain.rounding(f.floor), stable.rounding(f.floor); a < b || a == b && plain.constant <= stable.constant {
		return plain
	}
	return stable
}

// settled returns a team with nothing to correct, for a nominal controller that is known to be optimal.
// That spares the Gram matrices, which very precise outputs make singular.
func (r *reduction) settled() *reduction {
	idle := *r
	idle.readings, idle.q, idle.p = dense.New(r.readings.Rows, 1), dense.New(r.q.Rows, 1), dense.Identity(r.p.Rows)
	idle.conditioning = 1
	return &idle
}

func (f *finite) reduceAround(k nominal, least, most pattern) *reduction {
	less := func(these, gain dense.Matrix, tr trace) dense.Matrix {
		return f.SubMul(these.Clone(), gain, tr.signals.RowRange(0, gain.Cols))
	}
	shocks := f.run(f.factors, k.feedback, f.shocks(f.factors))
	pulses := f.run(f.factors, k.feedback, f.corrections(least, most))
	r := &reduction{
		nominal: k, push: less(pulses.inputs, k.feedback, pulses), effect: less(pulses.outputs, k.forecast, pulses),
		readings: less(shocks.outputs, k.forecast, shocks), conditioning: math.Inf(1),
	}
	moves := pulses.weighted.Transposed().PickRows(f.places(0, f.inputs, slices.Concat(f.sets...)))
	r.q, r.p = f.Mul(moves, shocks.weighted), f.MulT(moves, moves)
	r.q.Scale(2)
	r.p.Scale(2)
	r.p.MirrorLower()
	r.constant = f.course.cost + algebra.Inner(shocks.weighted, shocks.weighted)
	if size := r.constant + algebra.Inner(moves, moves) + algebra.Inner(r.readings, r.readings); !(size < 1e300) {
		r.constant = math.Inf(1)
		return r
	}
	var held []int
	for _, i := range f.acting() {
		held = append(held, f.known(most[i], f.horizon-1)...)
	}
	readings := r.readings.PickRows(model.Distinct(held))
	r.conditioning = max(conditioning(f.Products, moves, false), conditioning(f.Products, readings, true))
	return r
}

func (st *structure) agentName(controller, t int) string {
	return fmt.Sprintf("%s@%d", st.names[controller], t)
}

func (st *structure) readingName(place int) string {
	return fmt.Sprintf("y%d@%d", place%st.outputs+1, place/st.outputs)
}

// readingPlaces inverts readingName.
func (st *structure) readingPlaces() map[string]int {
	places := map[string]int{}
	for place := range st.horizon * st.outputs {
		places[st.readingName(place)] = place
	}
	return places
}

// agents lists an agent for each step and each controller that acts.
func (st *structure) agents() (agents []infostruct.Agent) {
	for t := range st.horizon {
		for _, i := range st.acting() {
			agent := infostruct.Agent{Name: st.agentName(i, t), Decisions: len(st.sets[i])}
			if t > 0 {
				agent.Recalls = st.agentName(i, t-1)
			}
			for j, d := range st.base[i] {
				if d <= t {
					agent.Knows = append(agent.Knows, st.readingName((t-d)*st.outputs+j))
				}
			}
			agents = append(agents, agent)
		}
	}
	return agents
}

// link returns an offer as a static candidate, with a route for each step.
func (st *structure) link(o offer, price *float64) infostruct.Candidate {
	candidate := infostruct.Candidate{Name: o.name, Price: price}
	for t := o.delay; t < st.horizon; t++ {
		var route infostruct.Route
		for _, i := range o.to {
			route.To = append(route.To, st.agentName(i, t))
		}
		for _, j := range o.outputs {
			route.Share = append(route.Share, st.readingName((t-o.delay)*st.outputs+j))
		}
		candidate.Routes = append(candidate.Routes, route)
	}
	return candidate
}

// fill sets a problem's matrices. Its state is the shocks.
func (r *reduction) fill(st *structure, p *infostruct.Problem) {
	size := r.readings.Cols
	p.State = infostruct.State{Size: size, Covariance: infostruct.Scalar(1)}
	// Only the trace of S matters, since no decision changes that term.
	p.Cost = &infostruct.Cost{Q: r.q, P: r.p, S: infostruct.Scalar(2 * r.constant / float64(size))}
	p.Signals = make([]infostruct.Signal, r.readings.Rows)
	for place := range p.Signals {
		p.Signals[place] = infostruct.Signal{Name: st.readingName(place), H: r.readings.RowRange(place, place+1), R: infostruct.Scalar(0)}
	}
}

// realGain turns the team's c = Q z into u = K y, by following each output through the reduction's equations.
func (r *reduction) realGain(p *plant, q dense.Matrix) dense.Matrix {
	outputs := q.Cols
	signals := linop.Units(outputs+q.Rows, 0, outputs)
	gain, z, c := signals.RowRange(outputs, signals.Rows), dense.Identity(outputs), dense.New(q.Rows, outputs)
	for t := range p.horizon {
		width := (t + 1) * p.outputs // later outputs have no part yet
		now := func(m dense.Matrix, size int) dense.Matrix { return algebra.Step(m, t, size).ColRange(0, width) }
		times := func(a dense.Matrix, size int, b dense.Matrix) dense.Matrix {
			return p.Mul(algebra.Step(a, t, size), b.View(0, 0, a.Cols, width))
		}
		algebra.Add(now(z, p.outputs), -1, times(r.forecast, p.outputs, signals))
		algebra.Add(now(z, p.outputs), -1, times(r.effect, p.outputs, c))
		now(c, p.inputs).CopyFrom(times(q, p.inputs, z))
		now(gain, p.inputs).CopyFrom(algebra.Add(times(r.feedback, p.inputs, signals), 1, times(r.push, p.inputs, c)))
	}
	return gain
}
