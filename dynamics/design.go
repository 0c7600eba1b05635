package dynamics

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Design is infostruct.Design over the invariant patterns. The result's Solution is as Solve gives it.
// Its Baseline is nil if the pattern is not invariant with nothing bought.
func (m *Model) Design(ctx context.Context, settings infostruct.Settings) (*infostruct.Result, error) {
	results, err := m.Sweep(ctx, settings, []infostruct.Limit{settings.Limit})
	if err != nil {
		return nil, err
	}
	return results[0], nil
}

// Sweep is infostruct.Sweep over the invariant patterns.
func (m *Model) Sweep(ctx context.Context, settings infostruct.Settings, limits []infostruct.Limit) ([]*infostruct.Result, error) {
	if err := m.static.check(m.static.constant); err != nil {
		return nil, err
	}
	results, err := infostruct.Sweep(ctx, m.Problem, settings, limits)
	if err != nil {
		return nil, m.addRemedy(ctx, err, settings.Require)
	}
	for _, result := range results {
		if err := m.finish(result); err != nil {
			return nil, err
		}
	}
	return results, nil
}

// addRemedy adds what the required pattern lacks to a refusal of the limits on account of invariance.
func (m *Model) addRemedy(ctx context.Context, err error, required []string) error {
	set, unknown := m.set(required)
	if ctx.Err() != nil || unknown != nil || !strings.Contains(err.Error(), rulePrefix) {
		return err
	}
	if cause := m.checkInvariant(set); cause != nil {
		return fmt.Errorf("%w.\nAs it stands, %w", err, cause)
	}
	return err
}

// finish checks a static result, and puts it in the System's terms.
func (m *Model) finish(r *infostruct.Result) error {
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
	for k, e := range set {
		r.Steps[k].Agents = model.Select(m.st.names, m.st.offers[e].to)
		if m.st.isSensor(m.st.offers[e]) {
			r.Steps[k].Kind = "sensor"
		}
	}
	r.Perfect = nil // the static team's, which would know the noises to come
	if floor := min(m.floor, r.Cost); !r.Optimal && (r.Bound == nil || *r.Bound < floor) {
		if r.Bound = &floor; r.Baseline != nil && *r.Baseline > floor {
			r.Gap = new((r.Cost - floor) / (*r.Baseline - floor))
		}
	}
	return m.realise(m.static, set, r.Solution)
}

// isSensor reports whether an offer brings an output that nobody sees to begin with.
func (st *structure) isSensor(o offer) bool {
	return slices.ContainsFunc(o.outputs, func(j int) bool {
		return !slices.ContainsFunc(st.base, func(delays []int) bool { return delays[j] < never })
	})
}
