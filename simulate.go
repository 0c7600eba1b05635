package infostruct

import (
	"cmp"
	"context"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/simulate"
)

// SimulateSettings steer Simulate.
type SimulateSettings struct {
	With    []string // the candidates that are bought
	Samples int      // zero means 100,000
	Seed    uint64
	Threads int // zero means every core
}

// Simulation sets each team's mean cost over random draws beside the solver's prediction.
type Simulation struct {
	Costs          map[string]float64 `json:"costs"`
	StandardErrors map[string]float64 `json:"standard_errors"`
	Predicted      map[string]float64 `json:"predicted"`
	With           []string           `json:"with"`
	Samples        int                `json:"samples"`
	Seed           uint64             `json:"seed"`
	Warnings       []string           `json:"warnings,omitempty"`
}

// Simulate solves the problem, then draws states and noises and applies the strategies to the
// readings. The costs that it measures owe nothing to the solver's algebra.
func Simulate(ctx context.Context, p *Problem, settings SimulateSettings) (*Simulation, error) {
	samples := cmp.Or(settings.Samples, 100_000)
	if samples < 2 {
		return nil, inputErrorf("", "the number of samples is %d; a standard error needs at least 2", samples)
	}
	e, set, outcome, err := solveWith(ctx, p, settings.With, settings.Threads)
	if err != nil {
		return nil, err
	}
	solution := e.solution(set, outcome)
	policies := make([]simulate.Policy, len(solution.Agents))
	for i, strategy := range solution.Agents {
		gain := dense.Of(len(strategy.Gain), len(strategy.Readings), slices.Concat(strategy.Gain...))
		policies[i] = simulate.Policy{Readings: outcome.Readings[i], Gain: gain, Offset: strategy.Offset}
	}
	estimates, err := simulate.Costs(ctx, e.Model, policies, samples, settings.Seed)
	if err != nil {
		return nil, public(err)
	}
	var means, errors []float64
	for _, team := range e.Teams {
		means, errors = append(means, team.Sign*estimates[team.Cost].Mean), append(errors, estimates[team.Cost].Error)
	}
	return &Simulation{
		Costs: e.byTeam(means), StandardErrors: e.byTeam(errors), Predicted: solution.Costs,
		With: solution.With, Samples: samples, Seed: settings.Seed, Warnings: solution.Warnings,
	}, nil
}
