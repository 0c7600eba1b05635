package infostruct

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/search/contest"
	"github.com/infostruct/infostruct/internal/solver/engine"
)

// What a result lists at most: pure equilibria, and sets of each team in its table beyond those that are played.
const (
	listedEquilibria = 10_000
	tabledSets       = 16
)

// auditedPairs is the most pairs of sets that are audited, of those that are played. Each takes some solves.
const auditedPairs = 4

// played is what the search for a contest's result leaves for the audit.
type played struct {
	pairs    [][]int // both sides' picks
	tally    contest.Tally
	complete bool // everything is proven
}

// play runs the contest once. If rounding may have misled it, it may also return an engine that would do better.
func (r *referee) play(ctx context.Context) (result *ContestResult, sharper *engine.Engine, err error) {
	game, err := r.game(ctx)
	if err != nil {
		return nil, nil, err
	}
	c := r.compiled
	result = &ContestResult{
		Teams: [2]string(c.teamNames.of(r.sides[:])), Limits: r.settings.Limits, Warnings: slices.Clone(c.warnings),
	}
	solve := r.simultaneous
	if r.settings.Leader != "" {
		solve = r.lead
	}
	outcome, err := solve(ctx, game, result)
	if err != nil {
		return nil, nil, err
	}
	result.Evaluations = outcome.tally.Evaluations
	switch {
	case outcome.complete:
		result.Stop = Finished
	case ctx.Err() != nil:
		result.Stop = Stop(search.StopOf(ctx))
	default:
		result.Stop = TooLarge
	}
	if outcome.tally.Valueless {
		result.Warnings = append(result.Warnings, "some pairs of sets were skipped because they have no unique equilibrium")
	}
	sharper, err = r.audit(ctx, result, outcome.pairs)
	return result, sharper, err
}

// audit adds the solver's warnings about the pairs of sets that are played, and withdraws the claims that it doubts.
// Once the context has ended, it withdraws those that it has no time to check.
func (r *referee) audit(ctx context.Context, result *ContestResult, pairs [][]int) (*engine.Engine, error) {
	lenient, cancel := search.WithGrace(ctx)
	defer cancel()
	open := slices.Concat(r.spaces[0].Open(), r.spaces[1].Open())
	slices.Sort(open)
	var sharper *engine.Engine
	for _, set := range pairs[:min(len(pairs), auditedPairs)] {
		outcome, err := r.engine.Solve(lenient, set)
		if err == nil {
			result.Warnings = appendNew(result.Warnings, outcome.Warnings...)
		}
		for side := 0; side < 2 && err == nil; side++ {
			var verdict engine.Verdict
			verdict, err = r.engine.Audit(lenient, engine.Finding{Team: r.sides[side], Set: set, Cost: math.NaN(), Open: open})
			sharper = cmp.Or(sharper, verdict.Sharper)
			if verdict.Doubt != "" {
				result.Warnings = appendNew(result.Warnings, verdict.Doubt, withheldClaims)
				result.withdrawClaims()
			}
		}
		if lenient.Err() != nil {
			result.Stop = Stop(search.StopOf(ctx))
			result.withdrawClaims()
			break
		}
		if err != nil {
			return nil, err
		}
	}
	return sharper, nil
}

func (r *ContestResult) withdrawClaims() {
	for i := range r.Equilibria {
		r.Equilibria[i].Certified = false
	}
	if lead, ok := r.Leadership(); ok {
		lead.Optimal, lead.Certified, lead.Naive.Certified = false, false, false
	}
}

func (r *referee) simultaneous(ctx context.Context, game *contest.Game, result *ContestResult) (played, error) {
	outcome, err := contest.Simultaneous(ctx, game)
	if err != nil {
		return played{}, err
	}
	result.Method, result.Table = "double oracle", r.table(ctx, outcome)
	if outcome.Whole {
		result.Method = "table"
	}
	if len(outcome.Equilibria) > listedEquilibria {
		result.Warnings = append(result.Warnings,
			fmt.Sprintf("there are %d pure equilibria; the first %d are listed", len(outcome.Equilibria), listedEquilibria))
	}
	p := played{tally: outcome.Tally, complete: outcome.Equilibria[0].Certified}
	for _, found := range outcome.Equilibria[:min(len(outcome.Equilibria), listedEquilibria)] {
		pairs, probabilities := pairsOf(found)
		costs, err := r.expectedCosts(context.WithoutCancel(ctx), found.Costs, pairs, probabilities)
		if err != nil {
			return p, err
		}
		result.Equilibria = append(result.Equilibria, Equilibrium{
			Costs: costs, Play: r.plays(found), Exploitability: slices.Max(found.Exploitability[:]), Certified: found.Certified,
		})
		p.pairs = append(p.pairs, pairs...)
	}
	return p, nil
}

func pairsOf(e contest.Equilibrium) (pairs [][]int, probabilities []float64) {
	for i, first := range e.Play[0].Sets {
		for j, second := range e.Play[1].Sets {
			pairs = append(pairs, slices.Concat(first, second))
			probabilities = append(probabilities, e.Play[0].Probabilities[i]*e.Play[1].Probabilities[j])
		}
	}
	return pairs, probabilities
}

func (r *referee) plays(e contest.Equilibrium) map[string][]Play {
	byTeam := map[string][]Play{}
	for side, mixed := range e.Play {
		plays := make([]Play, len(mixed.Sets))
		for i, set := range mixed.Sets {
			plays[i] = Play{r.compiled.candidateNames.of(set), mixed.Probabilities[i]}
		}
		slices.SortStableFunc(plays, func(a, b Play) int { return cmp.Compare(b.Probability, a.Probability) })
		byTeam[r.compiled.Teams[r.sides[side]].Name] = plays
	}
	return byTeam
}

// expectedCosts gives every team's. The two sides' are known, so only further teams call for solves.
func (r *referee) expectedCosts(
	ctx context.Context, known contest.Costs, pairs [][]int, probabilities []float64,
) (map[string]float64, error) {
	expected := make([]float64, len(r.compiled.Teams))
	for i := 0; i < len(pairs) && len(expected) > 2; i++ {
		costs, err := r.engine.Costs(ctx, pairs[i])
		if err != nil {
			return nil, err
		}
		dense.Axpy(probabilities[i], costs, expected)
	}
	expected[r.sides[0]], expected[r.sides[1]] = known[0], known[1]
	for t := range expected {
		if len(pairs) == 1 {
			expected[t], _ = r.engine.Reported(ctx, t, pairs[0], expected[t])
		} else {
			expected[t] += r.engine.Origin(t)
		}
	}
	return r.compiled.byTeam(expected), nil
}

// table keeps the sets of the first equilibrium, and fills up with the first others.
func (r *referee) table(ctx context.Context, outcome *contest.Outcome) *Table {
	var kept [2][]int
	var names [2][][]string
	for side, sets := range outcome.Sets {
		played := outcome.Equilibria[0].Play[side].Sets
		spare := tabledSets - len(played)
		for i, set := range sets {
			if !slices.ContainsFunc(played, func(p []int) bool { return slices.Equal(p, set) }) {
				spare--
				if spare < 0 {
					continue
				}
			}
			kept[side] = append(kept[side], i)
			names[side] = append(names[side], r.compiled.candidateNames.of(set))
		}
	}
	t := &Table{
		Rows: names[0], Columns: names[1], Costs: map[string][][]*float64{},
		Complete: outcome.Whole && len(kept[0])+len(kept[1]) == len(outcome.Sets[0])+len(outcome.Sets[1]),
	}
	for side, team := range r.sides {
		name := r.compiled.Teams[team].Name
		for _, i := range kept[0] {
			var line []*float64
			for _, j := range kept[1] {
				pair := slices.Concat(outcome.Sets[0][i], outcome.Sets[1][j])
				cost, _ := r.engine.Reported(ctx, team, pair, outcome.Table[i][j][side])
				line = append(line, finite(cost))
			}
			t.Costs[name] = append(t.Costs[name], line)
		}
	}
	return t
}

func (r *referee) lead(ctx context.Context, game *contest.Game, result *ContestResult) (played, error) {
	team, _ := r.compiled.teamNames.lookUp(r.settings.Leader)
	side := slices.Index(r.sides[:], team)
	found, err := contest.Leader(ctx, game, side)
	if err != nil {
		return played{}, err
	}
	stopped := ctx.Err() != nil
	ctx = context.WithoutCancel(ctx)
	lead := &Lead{Leader: result.Teams[side], Optimal: found.Optimal}
	result.Method, result.Lead = "leader", lead
	if stopped && !found.Best.ReplyProven {
		result.Warnings = append(result.Warnings,
			"the search stopped before all replies were tried, so the best reply may leave the leader worse off than shown")
	}
	p := played{tally: found.Tally, complete: found.Optimal}
	lead.Commitment, err = r.commitment(ctx, found.Best, side)
	if err != nil {
		return p, err
	}
	lead.Naive, err = r.commitment(ctx, found.Naive, side)
	p.pairs = [][]int{slices.Concat(found.Best.Sets[:]...), slices.Concat(found.Naive.Sets[:]...)}
	p.pairs = slices.CompactFunc(p.pairs, slices.Equal)
	return p, err
}

func (r *referee) commitment(ctx context.Context, found contest.Commitment, leader int) (c Commitment, err error) {
	c = Commitment{Selected: map[string][]string{}, Exploitability: found.Regret, Certified: found.ReplyProven}
	for side, team := range r.sides {
		c.Selected[r.compiled.Teams[team].Name] = r.compiled.candidateNames.of(found.Sets[side])
	}
	if math.IsInf(found.Costs[leader], 1) {
		return c, search.ErrNoValue
	}
	unopposed, _ := r.engine.Reported(ctx, r.sides[leader], found.Sets[leader], found.Unopposed)
	c.Unopposed = finite(unopposed)
	c.Costs, err = r.expectedCosts(ctx, found.Costs, [][]int{slices.Concat(found.Sets[:]...)}, []float64{1})
	return c, err
}
