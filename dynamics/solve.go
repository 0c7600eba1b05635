package dynamics

import (
	"context"
	"math"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Solve finds the optimal controllers, or refuses a pattern that is not invariant.
//
// The solution has an agent such as "c1@3" for controller c1 at time 3. Its decisions are the
// controller's Inputs, and its readings are real outputs in order of time: "y2@0" is output 2 at time 0.
func (m *Model) Solve(ctx context.Context, settings infostruct.SolveSettings) (*infostruct.Solution, error) {
	if settings.PaperForm {
		return nil, faultf("", "the paper's form is for static problems; a dynamic one has gains on its outputs")
	}
	set, err := m.set(settings.With)
	if err != nil {
		return nil, err
	}
	if err := m.checkInvariant(set); err != nil {
		return nil, err
	}
	static, problem := m.static, *m.Problem
	if len(m.st.offers) > 0 && static.rounding(m.floor) > comfortable {
		// What is bought may be what stabilises the plant.
		p := m.st.with(set)
		static = m.reduce(p, p)
		static.fill(m.st, &problem)
	}
	solution, err := infostruct.Solve(ctx, &problem, settings)
	if err != nil {
		return nil, static.explain(ctx, err)
	}
	if err := static.check(solution.Cost); err != nil {
		return nil, err
	}
	if err := m.realise(static, set, solution); err != nil {
		return nil, err
	}
	return solution, nil
}

// explain puts the reason for ill-conditioning in place of a solver's complaint about matrices that the user never wrote.
func (r *reduction) explain(ctx context.Context, err error) error {
	if cause := r.check(r.constant); cause != nil && ctx.Err() == nil {
		return cause
	}
	return err
}

func agree(a, b float64) bool { return math.Abs(a-b) <= agreement*min(math.Abs(a), math.Abs(b)) }

// realise rewrites the static team's strategies as gains on the real outputs, and checks their cost in closed loop.
func (m *Model) realise(static *reduction, set []int, solution *infostruct.Solution) error {
	st := m.st
	team, err := st.policyOf(solution)
	if err != nil {
		return err
	}
	gain, p, acting := static.realGain(st.threads, team.gain), st.with(set), st.acting()
	for k := range solution.Agents {
		agent, t, i := &solution.Agents[k], k/len(acting), acting[k%len(acting)]
		known := st.known(p[i], t)
		agent.Readings = make([]string, len(known))
		for s, place := range known {
			agent.Readings[s] = st.readingName(place)
		}
		expected := model.Select(m.course.outputs, known)
		for d, input := range st.sets[i] {
			row := t*st.inputs + input
			agent.Gain[d] = model.Select(gain.Row(row), known)
			agent.Offset[d] = m.course.inputs[row] - dense.Dot(agent.Gain[d], expected)
		}
	}
	final, err := st.policyOf(solution)
	if err != nil {
		return err
	}
	if cost := st.expectedCost(m.factors, final); !agree(cost, solution.Cost) {
		return inaccuratef("the gains that were found do not achieve their predicted cost in closed loop")
	}
	return nil
}

// policyOf gathers the agents' strategies in one matrix.
func (st *structure) policyOf(solution *infostruct.Solution) (policy, error) {
	k := policy{dense.New(st.horizon*st.inputs, st.horizon*st.outputs), make([]float64, st.horizon*st.inputs)}
	foreign := faultf("", "the solution is not one of this model")
	places, acting := st.readingPlaces(), st.acting()
	if solution == nil || len(solution.Agents) != st.horizon*len(acting) {
		return k, foreign
	}
	for a, agent := range solution.Agents {
		t, inputs := a/len(acting), st.sets[acting[a%len(acting)]]
		if len(agent.Gain) != len(inputs) || len(agent.Offset) != len(inputs) {
			return k, foreign
		}
		for d, input := range inputs {
			k.offset[t*st.inputs+input] = agent.Offset[d]
			for s, name := range agent.Readings {
				place, known := places[name]
				if !known || s >= len(agent.Gain[d]) {
					return k, foreign
				}
				k.gain.Set(t*st.inputs+input, place, agent.Gain[d][s])
			}
		}
	}
	return k, nil
}
