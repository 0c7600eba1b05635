package dynamics

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/infostruct/infostruct"
)

// sweep searches the local optima. Whatever that proves holds only among them, so the claims come from
// a second search, over the sets' bounds.
func (b *bracket) sweep(
	ctx context.Context, problem *infostruct.Problem, settings infostruct.Settings, limits []infostruct.Limit,
) ([]*infostruct.Result, error) {
	started := time.Now()
	results, err := infostruct.Sweep(ctx, problem, settings, limits)
	if b.anyPattern && errors.Is(err, infostruct.ErrInfeasible) && (settings.Target != nil || settings.TargetError != nil) {
		return nil, fmt.Errorf("%w.\nThat is for the linear controllers that were found; better ones may exist", err)
	}
	if err != nil || !b.anyPattern {
		return results, err
	}
	if settings.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, started.Add(settings.TimeLimit*time.Duration(len(limits))))
		defer cancel()
	}
	for _, r := range results {
		b.claim(ctx, problem, settings, r)
	}
	return results, nil
}

// claim replaces a result's claims by true ones.
func (b *bracket) claim(
	ctx context.Context, problem *infostruct.Problem, settings infostruct.Settings, r *infostruct.Result,
) {
	withdrawClaims(r)
	r.PatternBound = r.Solution.PatternBound
	setBound(r, b.floor, centralisedBound)
	forbidden, _ := b.set(r.Forbidden) // the search has resolved the names
	everything, err := b.bound(ctx, b.allBut(forbidden))
	if err == nil {
		setBound(r, everything, "the invariant closure of everything")
	}
	if r.Everything != nil && *r.Everything > *r.Bound+b.resolution {
		r.Everything = nil // a local optimum is no floor
	}
	proves := settings.Method != infostruct.Greedy && settings.Method != infostruct.Swap
	switch {
	case r.Target != nil && proves:
		r.PriceBound = b.searchBounds(ctx, problem, settings, r).PriceBound
		r.Optimal = r.PriceBound != nil && r.Price <= *r.PriceBound
	case !r.Cheapest && proves && r.Cost > *r.Bound+b.resolution:
		least := b.searchBounds(ctx, problem, settings, r).Bound
		if least != nil && *least > *r.Bound+b.resolution {
			setBound(r, *least, "the invariant closures of the allowed sets")
		}
	}
	if !r.Cheapest && r.Cost <= *r.Bound+b.resolution {
		r.Optimal, r.Bound, r.Gap, r.Stop = true, new(r.Cost), new(0.0), infostruct.Finished
	}
}

// searchBounds puts a result's question to the sets' bounds. If that finds nothing in time, the answer is empty.
func (b *bracket) searchBounds(
	ctx context.Context, problem *infostruct.Problem, given infostruct.Settings, r *infostruct.Result,
) *infostruct.Result {
	bounds := *problem
	bounds.Evaluator = lowerEnd{b}
	settings := infostruct.Settings{
		Limit: r.Limit, Target: r.Target, Method: infostruct.Exact,
		Require: given.Require, Forbid: given.Forbid, Threads: given.Threads,
	}
	if given.TimeLimit == 0 && given.Method != infostruct.Exact && given.Method != infostruct.Exhaustive {
		settings.Method = infostruct.Auto
	}
	if ctx.Err() == nil {
		if found, err := infostruct.Design(ctx, &bounds, settings); err == nil {
			return found
		}
	}
	return &infostruct.Result{}
}

// lowerEnd is the Evaluator of a bracket's bounds.
type lowerEnd struct{ *bracket }

func (l lowerEnd) Cost(ctx context.Context, set []int) (float64, error) { return l.bound(ctx, set) }

func (l lowerEnd) Solve(ctx context.Context, set []int) (*infostruct.Solution, error) {
	bound, err := l.bound(ctx, set)
	return &infostruct.Solution{Cost: bound}, err
}
