package infostruct

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/game"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/solver/team"
)

// solver is what the team solver and the game solver have in common.
type solver interface {
	Solve(ctx context.Context, set []int) (*model.Outcome, error)
	Costs(ctx context.Context, set []int) ([]float64, error)
	MeanResponse(q func(cost int) dense.Matrix) (dense.Matrix, error)
	Resolution() float64
	Effort(size int) float64
}

// engine is a compiled problem with the solver that suits it.
type engine struct {
	*compiled
	solver
	sole *team.Solver // nil for a game, and for long chains of agents
}

func newEngine(ctx context.Context, p *Problem, threads int) (*engine, error) {
	c, err := compile(p, threads)
	if err != nil {
		return nil, err
	}
	return c.start(ctx)
}

func (c *compiled) start(ctx context.Context) (e *engine, err error) {
	e = &engine{compiled: c}
	if _, sole := c.SoleTeam(); sole && team.SuitsChains(c.Model) {
		e.solver, err = team.NewChains(ctx, c.Model)
	} else if sole {
		e.sole, err = team.New(ctx, c.Model)
		e.solver = e.sole
	} else {
		e.solver, err = game.New(c.Model)
	}
	return e, public(err)
}

// costsOrNone gives every team's cost, or nil for a set without a unique equilibrium.
func (e *engine) costsOrNone(ctx context.Context, set []int) ([]float64, error) {
	costs, err := e.Costs(ctx, set)
	if errors.Is(err, game.ErrNoEquilibrium) {
		return nil, nil
	}
	return costs, err
}

// offered lists the candidates that a team may buy.
func (c *compiled) offered(team int) []int {
	var offered []int
	for e := range c.Candidates {
		if c.Candidates[e].Team == team {
			offered = append(offered, e)
		}
	}
	return offered
}

// function is one team's cost as a set function over its own candidates.
func (e *engine) function(t int) search.Function {
	deciding, _ := e.SoleTeam()
	attacks := slices.ContainsFunc(e.offered(t), func(c int) bool { return !e.Candidates[c].Adds() })
	if e.sole != nil && e.Teams[t].Sign == e.Teams[deciding].Sign && !attacks {
		return team.Function{Solver: e.sole}
	}
	if chains, ok := e.solver.(*team.Chains); ok && e.Teams[t].Sign == e.Teams[deciding].Sign {
		return chains
	}
	return teamCost{engine: e, team: t, effects: e.Effects(t)}
}

// teamCost serves any team of any problem, by evaluating whole sets.
type teamCost struct {
	*engine
	team    int
	effects []model.Effect
}

func (f teamCost) Cost(ctx context.Context, set []int) (float64, error) {
	costs, err := f.costsOrNone(ctx, set)
	if costs == nil || err != nil {
		return math.Inf(1), err
	}
	return costs[f.team], nil
}

func (f teamCost) Direction(candidate int) int { return int(f.effects[candidate]) }

func (c *compiled) byTeam(values []float64) map[string]float64 {
	named := make(map[string]float64, len(values))
	for t, v := range values {
		named[c.Teams[t].Name] = unsigned(v)
	}
	return named
}

// unsigned turns −0 into 0.
func unsigned(v float64) float64 {
	if v == 0 {
		return 0
	}
	return v
}

// finite returns nil for an infinity, which stands for "none" inside the library.
func finite(v float64) *float64 {
	if math.IsInf(v, 0) {
		return nil
	}
	return new(unsigned(v))
}
