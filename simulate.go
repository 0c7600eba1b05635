package infostruct

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/infostruct/infostruct/internal/solver/simulate"
)

// SimulateSettings steer Simulate.
type SimulateSettings struct {
	With    []string // the candidates that are bought
	Samples int      // zero means 100,000, or 2,000 for a nonlinear model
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
	Nonlinear      bool               `json:"nonlinear,omitempty"` // the draws went through the nonlinear system
	Warnings       []string           `json:"warnings,omitempty"`
}

// The default numbers of draws. A nonlinear one takes a Newton iteration.
const (
	linearSamples    = 100_000
	nonlinearSamples = 2000
)

// Simulate solves the problem, then draws states and noises and applies the strategies to the
// readings. The costs that it measures owe nothing to the solver's algebra, and come from the
// nonlinear system if the problem has one.
func Simulate(ctx context.Context, p *Problem, settings SimulateSettings) (*Simulation, error) {
	samples := cmp.Or(settings.Samples, linearSamples)
	if settings.Samples == 0 && p != nil && p.Nonlinear != nil {
		samples = nonlinearSamples
	}
	if samples < 2 {
		return nil, inputErrorf("", "the number of samples is %d; a standard error needs at least 2", samples)
	}
	prepared, err := Prepare(ctx, p, settings.Threads)
	if err != nil {
		return nil, err
	}
	c := prepared.compiled
	set, err := c.boughtSet(settings.With)
	if err != nil {
		return nil, err
	}
	solution, outcome, err := c.solve(ctx, prepared.engine, set, maxGains)
	switch {
	case err != nil:
		return nil, err
	case outcome == nil:
		return nil, inputErrorf("", "this model is no static team; simulate it through its own package")
	case outcome.Gains == nil:
		return nil, ofKind(ErrTooLarge, inputErrorf("", "the strategies have too many gains to simulate"))
	}
	policies := make([]simulate.Policy, len(solution.Agents))
	for i, strategy := range solution.Agents {
		policies[i] = simulate.Policy{Readings: outcome.Readings[i], Gain: outcome.Gains[i], Offset: strategy.Offset}
	}
	estimates, failed, err := simulate.Costs(ctx, c.Model, policies, simulate.Truth(p.Nonlinear), samples, settings.Seed)
	if err != nil {
		return nil, public(err)
	}
	if p.Nonlinear != nil {
		solution.Warnings = append(solution.Warnings, nonlinearWarnings(estimates[0], solution.Cost, failed, samples)...)
	}
	var means, errors []float64
	for _, team := range c.Teams {
		means, errors = append(means, team.Sign*estimates[team.Cost].Mean), append(errors, estimates[team.Cost].Error)
	}
	return &Simulation{
		Costs: c.byTeam(means), StandardErrors: c.byTeam(errors), Predicted: solution.Costs,
		With: solution.With, Samples: samples, Seed: settings.Seed, Nonlinear: p.Nonlinear != nil, Warnings: solution.Warnings,
	}, nil
}

// nonlinearWarnings says where the linearisation fails.
func nonlinearWarnings(measured simulate.Estimate, predicted float64, failed, samples int) (warnings []string) {
	const notable = 0.1 // of the predicted cost, beyond three standard errors
	if failed > 0 {
		warnings = append(warnings, fmt.Sprintf("the nonlinear system has no solution in %d of the %d draws, which are left out", failed, samples))
	}
	if math.Abs(measured.Mean-predicted) > notable*predicted+3*measured.Error {
		warnings = append(warnings, fmt.Sprintf(
			"through the nonlinear system the cost is %.4g where the linear model predicts %.4g, so the linearisation is poor at these deviations",
			measured.Mean, predicted))
	}
	return warnings
}
