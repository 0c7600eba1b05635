package engine

import (
	"context"
	"fmt"
	"math"
)

// Finding is what a search concluded with an Engine.
type Finding struct {
	Team int
	Set  []int   // the best set; in a contest, both sides' picks
	Cost float64 // the search's own figure for it, less the Origin
	Open []int   // all candidates that the search could choose from
}

// Verdict says whether a search's claims stand.
type Verdict struct {
	// Doubt, if not empty, is a warning that rounding may have misled the search. No proof or bound may then be claimed.
	Doubt string
	// Sharper, if not nil, resolves the costs near the set better, and has another Origin. The search should be run
	// again with it, and audited again; that ends after a few turns. Doubt holds for the first search if there is no time.
	Sharper *Engine
	// Margin is what must be taken off a bound for rounding.
	Margin float64
}

// Audit judges whether rounding may have misled a search.
func (e *Engine) Audit(ctx context.Context, found Finding) (Verdict, error) {
	if _, isExternal := e.solver.(external); isExternal {
		return Verdict{}, nil
	}
	outcome, err := e.solver.Solve(ctx, found.Set)
	if err != nil {
		return Verdict{}, err
	}
	cost := outcome.Costs[found.Team]
	if outcome.Doubtful {
		return Verdict{Doubt: outcome.Warnings[0]}, nil
	}
	if math.Abs(found.Cost-cost) > 1e-6*math.Abs(cost)+100*e.Resolution() {
		return Verdict{Doubt: fmt.Sprintf("the problem is badly conditioned: the search put this set's cost at %.10g and a fresh solve at %.10g", found.Cost, cost)}, nil
	}
	if reading, agent, blurred := e.model.BlurredNear(found.Set, found.Open); blurred {
		return Verdict{Doubt: e.model.BlurWarning(reading, agent)}, nil
	}
	return Verdict{Margin: e.Resolution()}, nil
}
