// Package engine picks the solver that suits a model, and hands its costs to the search.
//
// The mean of the state adds the same amount to the cost of every set, so the solvers never see it.
// An Engine's Costs and Function are therefore measured from its Origin, and only Solve gives whole costs.
package engine

import (
	"context"
	"errors"
	"slices"

	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/estimate"
	"github.com/infostruct/infostruct/internal/solver/game"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/solver/team"
)

// solver is what every path offers, for a state of mean zero.
type solver interface {
	Solve(ctx context.Context, set []int) (*model.Outcome, error)
	// Costs gives every team's cost, or refusal.ErrNoEquilibrium.
	Costs(ctx context.Context, set []int) ([]float64, error)
	// MeanResponse returns the decisions that answer each cost's linear term, if all agents know it.
	MeanResponse(linear func(cost int) dense.Matrix) (dense.Matrix, error)
	Resolution() float64
	Effort(size int) float64
}

// Engine is safe for concurrent use.
type Engine struct {
	model  *model.Model
	solver solver
	mean   meanPart
	origin []float64 // for each team
}

// New prepares the solver for a model.
func New(ctx context.Context, m *model.Model) (*Engine, error) {
	chosen, err := choose(ctx, m)
	if err != nil {
		return nil, err
	}
	mean, err := solveMean(m, chosen)
	if err != nil {
		return nil, err
	}
	return &Engine{model: m, solver: chosen, mean: mean, origin: mean.costs.Floats()}, nil
}

func choose(ctx context.Context, m *model.Model) (solver, error) {
	_, sole := m.SoleTeam()
	switch {
	case !sole:
		return game.New(m)
	case estimate.Suits(m):
		return estimate.New(ctx, m)
	case team.SuitsChains(m):
		return team.NewChains(ctx, m)
	}
	return team.New(ctx, m)
}

// Origin is what must be added to a team's cost from Costs or Function.
func (e *Engine) Origin(team int) float64 { return e.origin[team] }

// Costs gives every team's cost less its Origin, or nil for a set without a unique equilibrium.
func (e *Engine) Costs(ctx context.Context, set []int) ([]float64, error) {
	costs, err := e.solver.Costs(ctx, set)
	if errors.Is(err, refusal.ErrNoEquilibrium) {
		return nil, nil
	}
	return costs, err
}

// Resolution is the difference in Costs that is no more than rounding.
func (e *Engine) Resolution() float64 { return e.solver.Resolution() }

// Effort estimates the operations of Costs for a set of that size.
func (e *Engine) Effort(size int) float64 { return e.solver.Effort(size) }

// MeanResponse returns the paper's A, given each cost's Q in full.
func (e *Engine) MeanResponse(q func(cost int) dense.Matrix) (dense.Matrix, error) {
	return e.solver.MeanResponse(q)
}

// Solve returns the strategies and the whole costs once the set is bought.
func (e *Engine) Solve(ctx context.Context, set []int) (*model.Outcome, error) {
	outcome, err := e.solver.Solve(ctx, set)
	if err != nil {
		return nil, err
	}
	outcome.Costs = slices.Clone(outcome.Costs)
	dense.Axpy(1, e.origin, outcome.Costs)
	outcome.Mean = e.mean.decisions
	return outcome, nil
}
