// Package engine picks the solver that suits a model, and hands its costs to the search.
//
// It takes the first of these that applies:
//
//	game          several teams decide                                                       game.New
//	estimation    P is diagonal, the noises are independent, and X is known only through
//	              products or there are over TableRows readings or decisions                 estimate.Suits
//	chains        most agents recall an earlier one, as in a dynamic problem                 team.SuitsChains
//	team          any other                                                                  team.New
//
// The package precise stands behind them all. It takes over at once for a small problem with nearly dependent exact
// readings, and otherwise where the audit of a search finds that rounding could have misled it (audit.go, centred.go).
//
// The mean of the state adds the same amount to the cost of every set, so the solvers never see it.
// An Engine's Costs and Function are therefore measured from its Origin, and only Solve gives whole costs.
package engine

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/estimate"
	"github.com/infostruct/infostruct/internal/solver/game"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/solver/precise"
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
	// precise sets up the solver in extended precision, on first use.
	precise  func() (*precise.Solver, error)
	exposure model.Exposure

	mutex   sync.Mutex
	lastSet []int // a search's best set is solved for its audit, and again for its result
	last    *model.Outcome
}

// New prepares the solver for a model. A small one that float64 may well get wrong goes to extended precision at once.
func New(ctx context.Context, m *model.Model) (*Engine, error) {
	e := &Engine{model: m}
	e.precise = sync.OnceValues(func() (*precise.Solver, error) { return precise.New(context.WithoutCancel(ctx), m) })
	var err error
	e.solver, err = choose(ctx, m)
	if errors.Is(err, model.ErrIllConditioned) && e.preciseIs(affordable, 0) {
		return e, e.startPrecisely(ctx)
	}
	if err != nil {
		return nil, err
	}
	if _, estimates := e.solver.(*estimate.Solver); !estimates && e.preciseIs(cheap, 0) {
		e.exposure = m.Exposure()
	}
	if e.exposure == model.Graded || e.exposure == model.Dependent && len(m.Candidates) <= fewCandidates {
		return e, e.startPrecisely(ctx)
	}
	e.mean, err = solveMean(m, e.solver.MeanResponse)
	e.origin = e.mean.costs.Floats()
	return e, err
}

func (e *Engine) startPrecisely(ctx context.Context) error {
	s, err := e.precise()
	if err != nil {
		return err
	}
	e.mean, err = solveMean(e.model, s.MeanResponse)
	if err != nil {
		return err
	}
	c, err := e.centredOn(ctx, 0, nil)
	if err == nil {
		e.use(c)
	}
	return err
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

// Solve returns the strategies and the whole costs once the set is bought. It turns to extended
// precision where float64 leaves too few digits, and marks the outcome Doubtful where even that is no help.
func (e *Engine) Solve(ctx context.Context, set []int) (*model.Outcome, error) {
	found, err := e.solveAsSearched(ctx, set)
	var outcome model.Outcome
	if err == nil {
		outcome = *found
		outcome.Costs = slices.Clone(found.Costs)
		dense.Axpy(1, e.origin, outcome.Costs)
		outcome.Rounding += model.Epsilon * math.Abs(e.origin[0])
	}
	_, isCentred := e.solver.(*centred)
	inaccurate := errors.Is(err, model.ErrIllConditioned) || err == nil && !accurateTo(wantedError, &outcome)
	if isCentred || inaccurate && e.preciseIs(affordable, len(set)) {
		outcome, err = e.solvePrecisely(ctx, set)
	}
	if err != nil {
		return nil, err
	}
	outcome.Mean = e.mean.decisions
	if !accurateTo(toleratedError, &outcome) {
		outcome.Doubtful = true
		outcome.Warnings = append(slices.Clip(outcome.Warnings), cmp.Or(outcome.Blur, roundingWarning(outcome.Rounding)))
	}
	return &outcome, nil
}

// solveAsSearched solves a set with the engine's own solver. The outcome is shared, and must not be changed.
func (e *Engine) solveAsSearched(ctx context.Context, set []int) (*model.Outcome, error) {
	set = slices.Sorted(slices.Values(set))
	e.mutex.Lock()
	last, same := e.last, slices.Equal(set, e.lastSet)
	e.mutex.Unlock()
	if same && last != nil {
		return last, nil
	}
	outcome, err := e.solver.Solve(ctx, set)
	if err != nil {
		return nil, err
	}
	if _, isCentred := e.solver.(*centred); !isCentred {
		outcome.Rounding *= e.model.PriorCondition()
	}
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.last, e.lastSet = outcome, set
	return outcome, nil
}

func (e *Engine) solvePrecisely(ctx context.Context, set []int) (model.Outcome, error) {
	s, err := e.precise()
	if err != nil {
		return model.Outcome{}, err
	}
	outcome, value, err := s.Solve(ctx, set)
	if err != nil {
		return model.Outcome{}, err
	}
	for t, cost := range value.Costs {
		outcome.Costs[t] = cost.Add(e.mean.costs[t]).Float()
		if math.Abs(outcome.Costs[t]) <= value.Error+e.mean.rounding {
			outcome.Costs[t] = 0
		}
	}
	outcome.Rounding += e.mean.rounding
	return *outcome, nil
}

// WholeCosts is Solve's costs. It saves the work on the strategies where the search's own figures are accurate.
func (e *Engine) WholeCosts(ctx context.Context, set []int) (costs []float64, doubt string, err error) {
	costs, err = e.solver.Costs(ctx, set)
	if err == nil && costs != nil {
		costs = slices.Clone(costs)
		dense.Axpy(1, e.origin, costs)
		rounding := e.Resolution() * e.model.PriorCondition()
		if e.exposure == model.Safe && accurateTo(wantedError, &model.Outcome{Costs: costs, Rounding: rounding}) {
			return costs, "", nil
		}
	}
	outcome, err := e.Solve(ctx, set)
	if err != nil {
		return nil, "", err
	}
	return outcome.Costs, doubtOf(outcome), nil
}
