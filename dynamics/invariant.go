package dynamics

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/infostruct/infostruct"
)

// invariant is the regime of quadratically invariant patterns, in which control is a static team.
type invariant struct {
	*finite
	rules  []rule
	static *reduction
	shared *bracket // if set, it answers in the team's place
}

// sharedReadings is the number of outputs over all steps from which controllers that always know the same are left
// to the Riccati recursions. The team's work is cubic in it, but below this its sharper bounds make up for that.
const sharedReadings = 400

// byRecursion returns the problem with the shared regime as its Evaluator.
func (m *invariant) byRecursion(problem *infostruct.Problem) *infostruct.Problem {
	own := *problem
	own.Evaluator = m.shared
	return &own
}

// GainsCaveat is among the Caveats of a Problem that is a static team. It has no bearing on a result without gains.
const GainsCaveat = "this static team stands for a dynamic problem. Its costs are that problem's, " +
	"but its gains must not be applied to the real outputs: solve the dynamic model itself for those"

// newInvariant also writes the team into a problem that has its candidates' names and prices.
func newInvariant(f *finite, problem *infostruct.Problem) (*invariant, error) {
	rules, err := f.findRules()
	if err != nil {
		return nil, err
	}
	m := &invariant{finite: f, rules: rules, static: f.reduce(f.base, f.with(f.everything()))}
	if math.IsInf(m.static.constant, 1) {
		return nil, inaccuratef("the state or the cost overflows")
	}
	problem.Agents, problem.Rules = f.agents(), f.publish(rules)
	problem.Caveats = append(problem.Caveats, GainsCaveat)
	for e, o := range f.offers {
		problem.Candidates[e] = f.link(o, problem.Candidates[e].Price)
	}
	m.static.fill(f.structure, problem)
	return m, nil
}

func (m *invariant) solve(
	ctx context.Context, problem *infostruct.Problem, set []int, settings infostruct.SolveSettings,
) (*infostruct.Solution, error) {
	if m.shared != nil {
		return infostruct.Solve(ctx, m.byRecursion(problem), settings)
	}
	if err := m.checkInvariant(set); err != nil {
		return nil, err
	}
	f, static, own := m.under(ctx), m.static, *problem
	if len(m.offers) > 0 && static.rounding(m.floor) > comfortable {
		// What is bought may be what stabilises the plant.
		p := m.with(set)
		static = f.reduce(p, p)
		static.fill(f.structure, &own)
	}
	solution, err := infostruct.Solve(ctx, &own, settings)
	if err != nil {
		// The reason for ill-conditioning goes before a complaint about matrices that the user never wrote.
		return nil, cmp.Or(static.check(static.constant), err)
	}
	if err := static.check(solution.Cost); err != nil {
		return nil, err
	}
	return solution, f.translate(static, problem, set, solution)
}

// translate rewrites the static team's solution for the real outputs. The solver's warnings go, since they speak
// of the team's matrices, and the checks here are the sharper.
func (f *finite) translate(static *reduction, problem *infostruct.Problem, set []int, solution *infostruct.Solution) error {
	team, err := f.policyOf(solution)
	if err != nil {
		return err
	}
	solution.Warnings = slices.Clone(problem.Caveats)
	return f.realise(static.realGain(f.plant, team.gain), f.with(set), solution)
}

func (m *invariant) sweep(
	ctx context.Context, problem *infostruct.Problem, settings infostruct.Settings, limits []infostruct.Limit,
) ([]*infostruct.Result, error) {
	if m.shared != nil && settings.Executor == nil {
		return infostruct.Sweep(ctx, m.byRecursion(problem), settings, limits)
	}
	if err := m.static.check(m.static.constant); err != nil {
		return nil, err
	}
	results, err := infostruct.Sweep(ctx, problem, settings, limits)
	if err != nil {
		return nil, m.addRemedy(err, settings.Require)
	}
	for _, result := range results {
		if err := m.finish(context.WithoutCancel(ctx), problem, result); err != nil {
			return nil, err
		}
	}
	return results, nil
}

// addRemedy adds what the required pattern lacks to a refusal of the limits.
func (m *invariant) addRemedy(err error, required []string) error {
	if !errors.Is(err, infostruct.ErrInfeasible) {
		return err
	}
	if cause := m.checkInvariant(m.matching(required)); cause != nil {
		return fmt.Errorf("%w.\nAs it stands, %w", err, cause)
	}
	return err
}

// finish checks a static result, and puts it in the System's terms.
func (m *invariant) finish(ctx context.Context, problem *infostruct.Problem, r *infostruct.Result) error {
	lowest := r.Cost
	for _, floor := range []*float64{r.Bound, r.Everything} {
		if floor != nil {
			lowest = min(lowest, max(*floor, m.floor))
		}
	}
	if err := m.static.check(lowest); err != nil {
		return err
	}
	set, err := m.set(r.Selected)
	if err != nil {
		return err
	}
	r.Perfect = nil // the static team's, which would know the noises to come
	if !r.Optimal && (r.Bound == nil || *r.Bound < m.floor) {
		setBound(r, m.floor, centralisedBound)
	}
	r.Warnings = slices.DeleteFunc(r.Warnings, func(warning string) bool {
		return slices.Contains(r.Solution.Warnings, warning) && !slices.Contains(problem.Caveats, warning)
	})
	return m.under(ctx).translate(m.static, problem, set, r.Solution)
}
