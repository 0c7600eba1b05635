package infostruct

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/search/contest"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// What a result lists at most: pure equilibria, and sets of each team in its table beyond those that are played.
const (
	listedEquilibria = 10_000
	tabledSets       = 16
)

func (r *referee) simultaneous(ctx context.Context, result *ContestResult) (tally contest.Tally, complete bool, err error) {
	outcome, err := contest.Simultaneous(ctx, &r.game)
	if err != nil {
		return tally, false, err
	}
	if result.Method = "double oracle"; outcome.Whole {
		result.Method = "table"
	}
	if len(outcome.Equilibria) > listedEquilibria {
		result.Warnings = append(result.Warnings, fmt.Sprintf("there are %d pure equilibria; the first %d are listed", len(outcome.Equilibria), listedEquilibria))
	}
	for _, found := range outcome.Equilibria[:min(len(outcome.Equilibria), listedEquilibria)] {
		equilibrium, err := r.equilibrium(context.WithoutCancel(ctx), found)
		if err != nil {
			return tally, false, err
		}
		result.Equilibria = append(result.Equilibria, equilibrium)
	}
	result.Table = r.table(outcome)
	first := outcome.Equilibria[0]
	return outcome.Tally, first.Certified && (outcome.Whole || ctx.Err() == nil), nil
}

func (r *referee) equilibrium(ctx context.Context, found contest.Equilibrium) (Equilibrium, error) {
	e := Equilibrium{Play: map[string][]Play{}, Exploitability: slices.Max(found.Exploitability[:]), Certified: found.Certified}
	for side, mixed := range found.Play {
		plays := make([]Play, len(mixed.Sets))
		for i, set := range mixed.Sets {
			plays[i] = Play{r.candidateNames.of(set), mixed.Probabilities[i]}
		}
		slices.SortStableFunc(plays, func(a, b Play) int { return cmp.Compare(b.Probability, a.Probability) })
		e.Play[r.Teams[r.sides[side]].Name] = plays
	}
	expected := make([]float64, len(r.Teams))
	for t := range expected {
		expected[t] = r.engine.Origin(t)
	}
	for i, first := range found.Play[0].Sets {
		for j, second := range found.Play[1].Sets {
			costs, err := r.engine.Costs(ctx, slices.Concat(first, second))
			if err != nil {
				return e, err
			}
			dense.Axpy(found.Play[0].Probabilities[i]*found.Play[1].Probabilities[j], costs, expected)
		}
	}
	e.Costs = r.byTeam(expected)
	return e, nil
}

// table keeps the sets of the first equilibrium, and fills up with the first others.
func (r *referee) table(outcome *contest.Outcome) *Table {
	var kept [2][]int
	var names [2][][]string
	for side, sets := range outcome.Sets {
		played := outcome.Equilibria[0].Play[side].Sets
		spare := tabledSets - len(played)
		for i, set := range sets {
			if !slices.ContainsFunc(played, func(p []int) bool { return slices.Equal(p, set) }) {
				if spare--; spare < 0 {
					continue
				}
			}
			kept[side], names[side] = append(kept[side], i), append(names[side], r.candidateNames.of(set))
		}
	}
	t := &Table{
		Rows: names[0], Columns: names[1], Costs: map[string][][]*float64{},
		Complete: outcome.Whole && len(kept[0])+len(kept[1]) == len(outcome.Sets[0])+len(outcome.Sets[1]),
	}
	for side, team := range r.sides {
		for _, row := range model.Select(outcome.Table, kept[0]) {
			var line []*float64
			for _, cell := range model.Select(row, kept[1]) {
				line = append(line, finite(cell[side]+r.engine.Origin(team)))
			}
			t.Costs[r.Teams[team].Name] = append(t.Costs[r.Teams[team].Name], line)
		}
	}
	return t
}

func (r *referee) lead(ctx context.Context, result *ContestResult) (tally contest.Tally, complete bool, err error) {
	side := slices.Index(result.Teams[:], r.settings.Leader)
	found, err := contest.Leader(ctx, &r.game, side)
	if err != nil {
		return tally, false, err
	}
	ctx = context.WithoutCancel(ctx)
	result.Method, result.Lead = "leader", &Lead{Leader: r.settings.Leader, Optimal: found.Optimal}
	if result.Commitment, err = r.commitment(ctx, found.Best, side); err != nil {
		return tally, false, err
	}
	result.Naive, err = r.commitment(ctx, found.Naive, side)
	return found.Tally, found.Optimal, err
}

func (r *referee) commitment(ctx context.Context, found contest.Commitment, leader int) (Commitment, error) {
	c := Commitment{Selected: map[string][]string{}, Exploitability: found.Regret, Certified: found.ReplyProven}
	for side, team := range r.sides {
		c.Selected[r.Teams[team].Name] = r.candidateNames.of(found.Sets[side])
	}
	outcome, err := r.engine.Solve(ctx, slices.Concat(found.Sets[0], found.Sets[1]))
	if err != nil {
		return c, err
	}
	unopposed, err := r.cost(ctx, found.Sets[leader])
	c.Costs, c.Unopposed = r.byTeam(outcome.Costs), finite(unopposed[leader]+r.engine.Origin(r.sides[leader]))
	return c, err
}

// withdrawDoubtful takes back the claims of proof if rounding blurs some reading.
func (r *referee) withdrawDoubtful(result *ContestResult) {
	sensors := slices.DeleteFunc(model.Sequence(0, len(r.Candidates)), func(e int) bool { return !r.Candidates[e].Adds() })
	reading, agent, blurred := r.BlurredNear(nil, sensors)
	if !blurred {
		return
	}
	result.Warnings = append(result.Warnings, r.BlurWarning(reading, agent))
	for i := range result.Equilibria {
		result.Equilibria[i].Certified = false
	}
	if result.Lead != nil {
		result.Optimal, result.Certified, result.Naive.Certified = false, false, false
	}
}
