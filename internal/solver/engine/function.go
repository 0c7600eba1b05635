package engine

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// accelerated is a single team's solver that is itself a set function with fast paths, for sets that only add information.
type accelerated interface {
	search.Function
	search.Monotone
	search.Screener
}

// floored is a single team's solver that knows costs below those of all sets.
type floored interface {
	// Everything is the cost of a large set, unless that would take much more than so many operations.
	Everything(ctx context.Context, set []int, effort float64) (cost float64, known bool, err error)
	// Perfect is the cost if every agent saw the state.
	Perfect(ctx context.Context) (float64, error)
}

// Function is a team's cost less its Origin, as a set function over its own candidates.
func (e *Engine) Function(team int) search.Function {
	if own, ok := e.solver.(external); ok {
		return own.Function
	}
	if fast, ok := e.solver.(accelerated); ok && e.buysInformation(team) {
		return fast
	}
	plain := teamCost{engine: e, team: team, effects: e.model.Effects(team)}
	if c, ok := e.solver.(*centred); ok && c.screen != nil && e.buysInformation(team) {
		return screened{teamCost: plain, fast: c.screen, shift: -c.centre[team].Float() - c.screenError}
	}
	return plain
}

// buysInformation reports whether the team shares the cost of the only team that decides, and can neither cut nor jam.
func (e *Engine) buysInformation(team int) bool {
	deciding, sole := e.model.SoleTeam()
	attacks := func(c model.Candidate) bool { return c.Team == team && !c.Adds() }
	return sole && e.model.Teams[team].Sign == e.model.Teams[deciding].Sign && !slices.ContainsFunc(e.model.Candidates, attacks)
}

// teamCost serves any team of any problem, by evaluating whole sets.
type teamCost struct {
	engine  *Engine
	team    int
	effects []model.Effect
}

func (f teamCost) Cost(ctx context.Context, set []int) (float64, error) {
	costs, err := f.engine.Costs(ctx, set)
	if costs == nil || err != nil {
		return math.Inf(1), err
	}
	return costs[f.team], nil
}

func (f teamCost) Resolution() float64         { return f.engine.Resolution() }
func (f teamCost) Effort(size int) float64     { return f.engine.Effort(size) }
func (f teamCost) Direction(candidate int) int { return int(f.effects[candidate]) }

// Floor holds two costs, less the Origin, that no set is below. Each is −Inf where it is not known.
type Floor struct {
	Everything float64 // with every candidate that can help
	Perfect    float64 // if every agent saw the state; found only where Everything is out of reach
}

// floorGrace is how long a stopped search may still spend on getting some bound.
const floorGrace = 500 * time.Millisecond

// Floor bounds a team's cost over all sets of the open candidates, in about so many operations.
// A floor that is out of reach, for size, conditioning or time, is no error.
func (e *Engine) Floor(ctx context.Context, team int, open []int, effort float64) Floor {
	floor := Floor{Everything: math.Inf(-1), Perfect: math.Inf(-1)}
	f := e.Function(team)
	helpful, monotone := search.Helpful(f, open)
	if !monotone {
		return floor
	}
	own, hasOwn := f.(floored)
	if !hasOwn {
		if f.Effort(len(helpful)) > effort {
			return floor
		}
		cost, err := f.Cost(ctx, helpful)
		if err == nil && !math.IsInf(cost, 1) {
			floor.Everything = cost
		}
		return floor
	}
	cost, known, err := own.Everything(ctx, helpful, effort)
	if err == nil && known {
		floor.Everything = cost
		return floor
	}
	if ctx.Err() != nil {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), floorGrace)
		defer cancel()
	}
	cost, err = own.Perfect(ctx)
	if err == nil {
		floor.Perfect = cost
	}
	return floor
}

// SubmodularityRatio bounds that ratio of a team's gain from below. It reports false where no bound is known.
func (e *Engine) SubmodularityRatio(team int, candidates []int) (ratio float64, known bool, err error) {
	bounded, ok := e.Function(team).(interface {
		SubmodularityRatio(candidates []int) (float64, bool, error)
	})
	if !ok {
		return 0, false, nil
	}
	return bounded.SubmodularityRatio(candidates)
}

// WhyNoRelaxation is the reason to give if a team's Function turns out to have no convex relaxation.
func (e *Engine) WhyNoRelaxation(team int) string {
	_, isExternal := e.solver.(external)
	_, isCentred := e.solver.(*centred)
	_, sole := e.model.SoleTeam()
	switch {
	case isExternal:
		return "this model has no convex relaxation"
	case isCentred:
		return "this problem needs extended precision, in which there is no relaxation"
	case !sole:
		return "a game has no convex relaxation"
	case !e.buysInformation(team):
		return "a saboteur's choice has no convex relaxation"
	}
	return "this problem's form or size allows no relaxation"
}
