package infostruct

import (
	"context"
	"fmt"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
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
	Cost     float64            `json:"cost"` // the first team's
	Costs    map[string]float64 `json:"costs"`
	With     []string           `json:"with"`
	Agents   []Strategy         `json:"agents"`
	Warnings []string           `json:"warnings,omitempty"`

	Measure *Measured `json:"measure,omitempty"` // nil unless the problem has a Measure
	// PatternBound is set where the strategies may not be the best for their information:
	// no controller with that information, linear or not, costs less.
	PatternBound *float64 `json:"pattern_bound,omitempty"`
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
	e, set, outcome, err := solveWith(ctx, p, settings.With, settings.Threads)
	if err != nil {
		return nil, err
	}
	solution := e.solution(set, outcome)
	if settings.PaperForm {
		if err := e.addPaperForm(solution, outcome); err != nil {
			return nil, public(err)
		}
	}
	return solution, nil
}

func solveWith(ctx context.Context, p *Problem, with []string, threads int) (*engine, []int, *model.Outcome, error) {
	c, err := compile(p, threads)
	if err != nil {
		return nil, nil, nil, err
	}
	set, err := c.candidateNames.findAll(setting("with"), with)
	if err != nil {
		return nil, nil, nil, err
	}
	if rule := c.brokenRule(set); rule >= 0 {
		return nil, nil, nil, inputErrorf(fmt.Sprintf("rules[%d]", rule), "the set %q breaks the rule %q, which then needs one of %q",
			with, c.rules[rule].Name, c.candidateNames.of(c.rules[rule].Needs))
	}
	e, err := c.start(ctx)
	if err != nil {
		return nil, nil, nil, err
	}
	outcome, err := e.Solve(ctx, set)
	return e, set, outcome, public(err)
}

// setting is the place of an error in a request, not in the problem.
func setting(name string) place { return place{index: -1, list: "--" + name} }

// brokenRule returns the first rule that a set breaks, or -1.
func (c *compiled) brokenRule(set []int) int {
	for r, rule := range c.rules {
		if rule.Broken(func(e int) bool { return slices.Contains(set, e) }) {
			return r
		}
	}
	return -1
}

func (e *engine) solution(set []int, outcome *model.Outcome) *Solution {
	solution := &Solution{Cost: unsigned(outcome.Costs[0]), Costs: e.byTeam(outcome.Costs), With: e.candidateNames.of(set), Warnings: outcome.Warnings}
	expected := make([]float64, e.Pick.Rows)
	if e.Mean != nil {
		expected = e.Pick.Mul(e.Features(dense.Of(e.Size, 1, e.Mean))).Data
	}
	for i, a := range e.Agents {
		readings, gain := outcome.Readings[i], outcome.Gains[i]
		strategy := Strategy{Name: a.Name, Team: e.Teams[a.Team].Name, Readings: make([]string, len(readings)), Gain: rowsOf(gain), Offset: make([]float64, a.Decisions)}
		for s, r := range readings {
			strategy.Readings[s] = e.Label(r)
		}
		means := model.Select(expected, model.Rows(readings))
		for d := range strategy.Offset {
			strategy.Offset[d] = unsigned(outcome.Mean[a.First+d] - dense.Dot(gain.Row(d), means))
		}
		solution.Agents = append(solution.Agents, strategy)
	}
	return solution
}

// rowsOf takes over a matrix's storage.
func rowsOf(m dense.Matrix) [][]float64 {
	rows := make([][]float64, m.Rows)
	for i := range rows {
		if rows[i] = slices.Clip(m.Row(i)); m.Cols == 0 {
			rows[i] = []float64{}
		}
		for j, v := range rows[i] {
			rows[i][j] = unsigned(v)
		}
	}
	return rows
}
