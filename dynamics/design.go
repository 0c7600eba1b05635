package dynamics

import (
	"context"
	"slices"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Design is infostruct.Design over the patterns that the System allows. The result's Solution is as Solve gives it.
// Its Baseline is nil if, with nothing bought, the pattern is not allowed or the cost is unbounded.
func (m *Model) Design(ctx context.Context, settings infostruct.Settings) (*infostruct.Result, error) {
	results, err := m.Sweep(ctx, settings, []infostruct.Limit{settings.Limit})
	if err != nil {
		return nil, err
	}
	return results[0], nil
}

// Sweep is infostruct.Sweep in the manner of Design.
func (m *Model) Sweep(
	ctx context.Context, settings infostruct.Settings, limits []infostruct.Limit,
) ([]*infostruct.Result, error) {
	results, err := m.regime.sweep(ctx, m.problem(), settings, limits)
	if err != nil {
		return nil, err
	}
	for _, r := range results {
		set, err := m.st.set(r.Selected)
		if err != nil {
			return nil, err
		}
		for k, e := range set {
			r.Steps[k].Agents, r.Steps[k].Kind = model.Select(m.st.names, m.st.offers[e].to), m.st.kind(m.st.offers[e])
		}
		if r.Measure != nil {
			r.Measure.Bound = nil
			if r.Bound != nil {
				r.Measure.Bound = new(m.Problem.Measure.Value(*r.Bound))
			}
		}
		m.st.addSampledPlant(r.Solution)
	}
	return results, nil
}

// kind calls an offer a sensor if it brings an output that nobody sees to begin with.
func (st *structure) kind(o offer) string {
	unseen := func(j int) bool {
		return !slices.ContainsFunc(st.base, func(delays []int) bool { return delays[j] < never })
	}
	switch {
	case o.inputs != nil:
		return "actuator"
	case slices.ContainsFunc(o.outputs, unseen):
		return "sensor"
	}
	return "link"
}

// setBound gives a result a cost that no allowed set is below.
func setBound(r *infostruct.Result, bound float64, name string) {
	bound = min(bound, r.Cost)
	r.Bound, r.BoundName, r.Gap = &bound, name, nil
	if r.Baseline != nil && *r.Baseline > bound {
		r.Gap = new((r.Cost - bound) / (*r.Baseline - bound))
	}
}

const centralisedBound = "every output seen at once"

// withdrawClaims removes from a result all that rests on the search's having seen true costs.
// The least price within the limits alone does not.
func withdrawClaims(r *infostruct.Result) {
	r.Ranked, r.Bound, r.BoundName, r.LooseBound, r.Gap = false, nil, "", false, nil
	if r.Stop == infostruct.GapReached {
		r.Stop = infostruct.Finished
	}
	if !r.Cheapest || r.Target != nil {
		r.Optimal, r.PriceBound = false, nil
	}
}
