package dynamics

import (
	"fmt"
	"math"
	"slices"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// reduction is the static team around a nominal gain K₀ that lies in the pattern. In deviations
// from the mean course, u = K₀ y + c, and then y = z + G c. The agents decide the corrections c
// from z, the outputs as they would be under K₀ alone. Under invariance, that reaches exactly the
// controllers that obey the pattern, whatever K₀ is.
type reduction struct {
	nominal  dense.Matrix // K₀
	effect   dense.Matrix // G
	readings dense.Matrix // z, in terms of the shocks
	q, p     dense.Matrix // the static cost's, with the decisions in the agents' order
	constant float64      // the cost under K₀
	// conditioning is the factor by which the solver's Gram matrices magnify rounding.
	conditioning float64
}

// reduce builds the team for patterns between least and most, around no feedback if that is accurate, or else a stabilising one.
func (m *Model) reduce(least, most pattern) *reduction {
	plain := m.reduceAround(dense.New(m.st.horizon*m.st.inputs, m.st.horizon*m.st.outputs), most)
	if plain.rounding(m.floor) <= comfortable {
		return plain
	}
	stable := m.reduceAround(m.st.stabiliser(least), most)
	if stable.check(m.floor) != nil && m.isPooledCost(stable.constant, most) {
		return stable.settled()
	}
	if a, b := plain.rounding(m.floor), stable.rounding(m.floor); a < b || a == b && plain.constant <= stable.constant {
		return plain
	}
	return stable
}

// isPooledCost reports whether a cost is the optimum of controllers that share all that they see,
// which the pattern itself cannot beat.
func (m *Model) isPooledCost(cost float64, p pattern) bool {
	soonest := blankPattern(1, m.st.outputs)[0]
	for _, i := range m.st.acting() {
		m.st.relay(soonest, p[i], 0)
	}
	pooled, doubtful := m.st.sharedCost(m.regulator, soonest)
	return !doubtful && agree(cost, m.course.cost+pooled)
}

// settled returns a team with nothing to correct, for a nominal gain that is known to be optimal.
// That spares the Gram matrices, which an unstable controller makes singular.
func (r *reduction) settled() *reduction {
	return &reduction{
		nominal: r.nominal, effect: r.effect, constant: r.constant, conditioning: 1,
		readings: dense.New(r.readings.Rows, 1), q: dense.New(r.q.Rows, 1), p: dense.Identity(r.p.Rows),
	}
}

func (m *Model) reduceAround(nominal dense.Matrix, most pattern) *reduction {
	st := m.st
	shocks, impulses := st.run(m.factors, nominal, st.shocks(m.factors)), st.run(m.factors, nominal, st.impulses())
	r := &reduction{nominal: nominal, effect: impulses.outputs, readings: shocks.outputs, conditioning: math.Inf(1)}
	moves := impulses.weighted.Transposed().PickRows(st.decisions())
	r.q, r.p = st.mul(moves, shocks.weighted), dense.Mul(st.threads, dense.NoTrans, dense.Trans, moves, moves)
	r.q.Scale(2)
	r.p.Scale(2)
	r.p.MirrorLower()
	r.constant = m.course.cost + inner(shocks.weighted, shocks.weighted)
	if size := r.constant + inner(moves, moves) + inner(r.readings, r.readings); !(size < 1e300) {
		r.constant = math.Inf(1)
		return r
	}
	var held []int
	for _, i := range st.acting() {
		held = append(held, st.known(most[i], st.horizon-1)...)
	}
	r.conditioning = max(conditioning(st.threads, moves, false), conditioning(st.threads, r.readings.PickRows(model.Distinct(held)), true))
	return r
}

// decisions gives the place of each of the agents' decisions among the inputs of all steps.
func (st *structure) decisions() (places []int) {
	for t := range st.horizon {
		for _, input := range slices.Concat(st.sets...) {
			places = append(places, t*st.inputs+input)
		}
	}
	return places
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

// realGain turns the team's c = Q z into u = K y, with K = K₀ + (I + Q G)⁻¹ Q.
func (r *reduction) realGain(threads int, q dense.Matrix) dense.Matrix {
	loop, gain := dense.Identity(q.Rows), q.Clone()
	dense.Gemm(threads, dense.NoTrans, dense.NoTrans, 1, q, r.effect, 1, loop) // lower triangular, as outputs follow inputs
	dense.SolveLeft(threads, dense.NoTrans, loop, gain)
	dense.Axpy(1, r.nominal.Data, gain.Data)
	return gain
}
