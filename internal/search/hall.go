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
// members must be picked. Few rows are ever needed, and they bound far better than a variable for each use of a waiver.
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

func (s *Space) solveWithWaivers(ctx context.Context, program *ilp.Program, set, free []int, goal ilp.Goal) ilp.Solution {
	if len(s.Waivers) == 0 {
		return ilp.Solve(ctx, *program, goal)
	}
	const (
		firstTurn = second / 30
		repairs   = 3 // of each trial set; each finds other rows
	)
	h := &hallRows{
		space: s, program: program, set: set, available: membership(len(s.Prices), with(set, free...)),
		known: map[string]bool{}, random: rand.New(rand.NewPCG(1, 2)), best: ilp.Solution{Cost: math.Inf(1)},
	}
	for best := &h.best; ; {
		// Turns grow with the effort spent, so that a program that needs no more rows is solved in the end.
		turn := min(max(firstTurn, best.Effort/8), goal.Effort-best.Effort)
		trial := ilp.Solve(ctx, *program, ilp.Goal{Enough: max(goal.Enough, best.Bound), Ceiling: goal.Ceiling, Effort: turn})
		best.Bound, best.Effort = max(best.Bound, trial.Bound), best.Effort+trial.Effort
		if best.Bound > goal.Ceiling || math.IsInf(best.Bound, 1) {
			return *best
		}
		for range repairs {
			h.repair(trial.Values)
		}
		if best.Cost <= goal.Enough || best.Cost*(1-ilp.Tolerance) <= best.Bound || best.Effort >= goal.Effort || ctx.Err() != nil {
			return *best
		}
	}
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
