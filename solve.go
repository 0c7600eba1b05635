package infostruct

import (
	"context"
	"fmt"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/engine"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// SolveSettings say what to solve.
type SolveSettings struct {
	With      []string // the candidates that are bought, of any team
	PaperForm bool     // also give A and B
	Threads   int      // zero means every core
}

// Solution is a team's optimal strategies, or the Nash equilibrium between teams.
type Solution struct {
	Cost  float64            `json:"cost"` // the first team's
	Costs map[string]float64 `json:"costs"`
	With  []string           `json:"with"`
	// Agents is nil for an estimation problem whose gains are too many: over 100 million, or in a design's Result, 10 million.
	Agents   []Strategy `json:"agents"`
	Warnings []string   `json:"warnings,omitempty"`

	Measure *Measured `json:"measure,omitempty"` // nil unless the problem has a Measure
	// PatternBound is set where the strategies may not be the best for their information:
	// no controller with that information, linear or not, costs less.
	PatternBound *float64 `json:"pattern_bound,omitempty"`
	// Validation and Test are as in Result.
	Validation *Score `json:"validation,omitempty"`
	Test       *Score `json:"test,omitempty"`
	// Matrices are further results of a model, by name, such as a filter in state-space form.
	Matrices map[string][][]float64 `json:"matrices,omitempty"`
}

// Strategy is how one agent acts: u = Offset + Gain · readings.
type Strategy struct {
	Name string `json:"name"`
	Team string `json:"team"`
	// Readings names the columns of Gain: the agent's own signal, those it knows, and then what
	// the candidates bring, in the problem's order. A reading that repeats others has zero gain.
	Readings []string    `json:"readings"`
	Gain     [][]float64 `json:"gain"`
	Offset   []float64   `json:"offset"`
	// Sites names the rows of Gain, where the problem's Measure names sites.
	Sites []string `json:"sites,omitempty"`

	// A and B give the paper's form u = A x̄ + B (x̂ − x̄), with x̂ the agent's estimate of the state.
	// B is nil where no such B exists, which can happen when agents share noise.
	A [][]float64 `json:"A,omitzero"`
	B [][]float64 `json:"B,omitzero"`
}

// Decide returns the agent's decision, given a value for each of its Readings.
func (s Strategy) Decide(readings []float64) ([]float64, error) {
	if len(readings) != len(s.Readings) {
		return nil, inputErrorf("", "agent %q has %d readings, but %d values were given", s.Name, len(s.Readings), len(readings))
	}
	decision := slices.Clone(s.Offset)
	for d, row := range s.Gain {
		decision[d] += dense.Dot(row, readings)
	}
	return decision, nil
}

// Solve finds the strategies and each team's expected cost. It does not apply prices or groups.
func Solve(ctx context.Context, p *Problem, settings SolveSettings) (*Solution, error) {
	prepared, err := Prepare(ctx, p, settings.Threads)
	if err != nil {
		return nil, err
	}
	set, err := prepared.compiled.boughtSet(settings.With)
	if err != nil {
		return nil, err
	}
	c, e := prepared.compiled, prepared.engine
	solution, outcome, err := c.solve(ctx, e, set, maxGains)
	if err != nil || !settings.PaperForm {
		return solution, err
	}
	if err := c.addPaperForm(e, solution, outcome); err != nil {
		return nil, public(err)
	}
	return solution, nil
}

// boughtSet resolves the names of a set that keeps the rules.
func (c *compiled) boughtSet(with []string) ([]int, error) {
	set, err := c.candidateNames.findAll(setting("with"), with)
	if err != nil {
		return nil, err
	}
	if r := c.brokenRule(set); r >= 0 {
		rule := c.rules[r]
		return nil, ofKind(ErrInfeasible, inputErrorf(fmt.Sprintf("rules[%d]", r),
			"the set %q breaks the rule %q, which then needs one of %q", with, rule.Name, c.candidateNames.of(rule.Needs)))
	}
	return set, nil
}

// setting is the place of an error in a request, not in the problem.
func setting(name string) place { return section(name) }

// Where the cost needs no gains, they are worked out only up to so many: when strategies are
// what is asked for (800 MB), and as the by-product of a design (80 MB).
const (
	maxGains    = 100_000_000
	designGains = 10_000_000
)

// solve returns the solution for a set, and the outcome behind it unless the problem has an Evaluator.
func (c *compiled) solve(ctx context.Context, e *engine.Engine, set []int, mostGains int) (*Solution, *model.Outcome, error) {
	if evaluator := c.problem.Evaluator; evaluator != nil {
		solution, err := evaluator.Solve(ctx, set)
		if err != nil {
			return nil, nil, public(err)
		}
		c.complete(solution, set, []float64{solution.Cost})
		return solution, nil, nil
	}
	outcome, err := e.Solve(ctx, set)
	if err != nil {
		return nil, nil, public(err)
	}
	gains := 0
	for i, a := range c.Agents {
		gains += a.Decisions * len(outcome.Readings[i])
	}
	if outcome.Gains == nil && gains <= mostGains {
		outcome.Gains, err = outcome.FindGains(ctx)
		if err != nil {
			return nil, nil, public(err)
		}
	}
	solution := &Solution{Warnings: outcome.Warnings}
	if outcome.Gains != nil {
		solution.Agents = c.strategies(outcome)
	} else if mostGains == maxGains {
		solution.Warnings = append(solution.Warnings, fmt.Sprintf("the strategies have %d gains, too many to hold, and are left out", gains))
	}
	c.complete(solution, set, outcome.Costs)
	if m := c.problem.Measure; m != nil && len(m.Sites) > 0 {
		if outcome.Regrets == nil {
			outcome.Regrets = c.Regrets(outcome)
		}
		m.addSites(solution.Measure, outcome.Regrets, c.Weights())
	}
	return solution, outcome, nil
}

// complete fills in what every solution has.
func (c *compiled) complete(s *Solution, set []int, costs []float64) {
	s.Cost, s.Costs, s.With = unsigned(costs[0]), c.byTeam(costs), c.candidateNames.of(set)
	s.Measure = c.problem.Measure.measured(s.Cost)
	s.Warnings = slices.Concat(c.warnings, s.Warnings)
	if s.Measure != nil && s.Cost < 0 {
		s.Warnings = append(s.Warnings, "the cost is below zero, so it is no mean square and its measure reads 0; check the cost's S")
	}
}

func (c *compiled) strategies(outcome *model.Outcome) []Strategy {
	expected := make([]float64, c.Pick.Rows)
	if c.Mean != nil {
		expected = c.Pick.Mul(c.Features(dense.Of(c.Size, 1, c.Mean))).Data
	}
	strategies := make([]Strategy, len(c.Agents))
	for i, a := range c.Agents {
		readings, gain := outcome.Readings[i], outcome.Gains[i]
		strategy := Strategy{
			Name: a.Name, Team: c.Teams[a.Team].Name,
			Readings: make([]string, len(readings)), Gain: rowsOf(gain), Offset: make([]float64, a.Decisions),
		}
		for s, r := range readings {
			strategy.Readings[s] = c.Label(r)
		}
		if m := c.problem.Measure; m != nil && len(m.Sites) > 0 {
			strategy.Sites = slices.Clone(m.Sites[a.First : a.First+a.Decisions])
		}
		means := model.Select(expected, model.Rows(readings))
		for d := range strategy.Offset {
			strategy.Offset[d] = unsigned(outcome.Mean[a.First+d] - dense.Dot(gain.Row(d), means))
		}
		strategies[i] = strategy
	}
	return strategies
}

// rowsOf takes over a matrix's storage.
func rowsOf(m dense.Matrix) [][]float64 {
	rows := make([][]float64, m.Rows)
	for i := range rows {
		rows[i] = slices.Clip(m.Row(i))
		if m.Cols == 0 {
			rows[i] = []float64{}
		}
		for j, v := range rows[i] {
			rows[i][j] = unsigned(v)
		}
	}
	return rows
}
