package search

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/infostruct/infostruct/internal/search/ilp"
)

// hallRows solves a cover with waivers by generating rows. The waivers can serve a set exactly if no family of groups
// is short of more than its waivers (Hall, 1935). So each family that a trial set leaves short gives a row: one more of its
// members must be picked. On a grid few rows are needed, and they bound far better than withUses does.
// Such families are the forts of power domination (Bozeman and others, 2019; Bläsius and Göttlicher, 2023).
type hallRows struct {
	space     *Space
	program   *ilp.Program // which gains the rows
	set       []int        // that every solution holds
	available []bool
	known     map[string]bool
	random    *rand.Rand
	best      ilp.Solution
}

// solveWithWaivers gives turns to hallRows, which suits large sparse covers, and to withUses, which suits those
// where a family can be short of many picks: under minima above one, or waivers with many groups.
func (s *Space) solveWithWaivers(ctx context.Context, program *ilp.Program, set, free []int, goal ilp.Goal) ilp.Solution {
	if len(s.Waivers) == 0 {
		return ilp.Solve(ctx, *program, goal)
	}
	const (
		firstTurn = second / 30
		repairs   = 3 // of each trial set; each finds other rows
		wait      = 8 // withUses sits out until the effort has grown by this factor, unless it raised the bound
	)
	h := &hallRows{
		space: s, program: program, set: set, available: membership(len(s.Prices), with(set, free...)),
		known: map[string]bool{}, random: rand.New(rand.NewPCG(1, 2)), best: ilp.Solution{Cost: math.Inf(1)},
	}
	best, stated, usesDue := &h.best, *program, float64(firstTurn) // stated gains no rows
	solve := func(program ilp.Program, turn float64) ilp.Solution {
		trial := ilp.Solve(ctx, program, ilp.Goal{
			Enough: max(goal.Enough, best.Bound), Ceiling: goal.Ceiling, Effort: min(turn, goal.Effort-best.Effort),
		})
		best.Bound, best.Effort = max(best.Bound, trial.Bound), best.Effort+trial.Effort
		return trial
	}
	// Turns grow with the effort spent, so that either program is solved in the end.
	for {
		if before := best.Bound; best.Effort >= usesDue {
			if trial := solve(s.withUses(stated), 2*best.Effort); trial.Cost < best.Cost {
				best.Values, best.Cost = trial.Values, trial.Cost
			}
			if best.Bound == before {
				usesDue = wait * best.Effort
			}
		} else if trial := solve(*program, max(firstTurn, best.Effort/8)); trial.Values != nil {
			for range repairs {
				h.repair(trial.Values)
			}
		}
		hopeless := best.Bound > goal.Ceiling || math.IsInf(best.Bound, 1)
		solved := best.Cost <= goal.Enough || best.Cost*(1-ilp.Tolerance) <= best.Bound
		if hopeless || solved || best.Effort >= goal.Effort || ctx.Err() != nil {
			return *best
		}
	}
}

// withUses returns a program with a further variable for each group of each waiver, which says that it serves that one.
func (s *Space) withUses(program ilp.Program) ilp.Program {
	program.Costs, program.Rows = slices.Clone(program.Costs), slices.Clone(program.Rows)
	for g, group := range s.Groups {
		program.Rows[g] = atLeast(group.Min, group.Members)
	}
	for _, waiver := range s.Waivers {
		uses := make([]int, len(waiver.Groups))
		for k, g := range waiver.Groups {
			uses[k], program.Costs = len(program.Costs), append(program.Costs, 0)
			program.Rows[g].Literals = append(program.Rows[g].Literals, ilp.Is(uses[k]))
		}
		program.Rows = append(program.Rows, atMost(1, uses))
	}
	return program
}

// repair adds to a trial set until the waivers can serve it, and a row for each family that it finds short.
// It keeps the result if that is the best solution so far.
func (h *hallRows) repair(trial []bool) {
	s, in := h.space, slices.Clone(trial)
	picked := slices.DeleteFunc(slices.Clone(s.open), func(e int) bool { return !in[e] })
	coverage := s.coverageOf(picked)
	h.best.Effort += float64(3 * stepEffort * len(s.Groups))
	for _, g := range h.random.Perm(len(s.Groups)) {
		for !coverage.meet(g) {
			members := slices.DeleteFunc(slices.Clone(s.membersOf(coverage.reached)), func(e int) bool { return in[e] })
			if key := fmt.Sprint(members); !h.known[key] {
				h.known[key], h.program.Rows = true, append(h.program.Rows, atLeast(1, members))
			}
			e := h.choose(members, coverage)
			if e < 0 {
				return
			}
			in[e], picked = true, append(picked, e)
			coverage.add(e)
		}
	}
	for _, values := range [][]bool{in, membership(len(in), with(h.set, s.needed(h.set, without(picked, h.set...))...))} {
		if cost := h.program.CostOf(values); cost < h.best.Cost {
			h.best.Values, h.best.Cost = values, cost
		}
	}
}

// choose returns an available member that serves many groups for its cost, with some chance in it, or -1.
func (h *hallRows) choose(members []int, c *coverage) int {
	choice, highest := -1, 0.0
	for _, e := range members {
		worth := (float64(c.needsServed(e)) + 2*h.random.Float64()) / h.program.Costs[e]
		if h.available[e] && worth > highest {
			choice, highest = e, worth
		}
	}
	return choice
}
