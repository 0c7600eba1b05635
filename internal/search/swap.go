package search

import (
	"cmp"
	"context"
	"slices"
)

// pairLimit is the largest set for which every pair is also tried against one dearer candidate.
const pairLimit = 12

// swap improves the best set until no exchange does.
func (r *run) swap(ctx context.Context) error {
	for turn, quiet := 0, 0; len(r.best.sets) > 0; turn++ {
		current := r.best.sets[0]
		removals := r.removals(current.Set)
		if quiet >= len(removals) {
			break
		}
		r.report("swap", float64(quiet)/float64(len(removals)))
		out := removals[turn%len(removals)]
		if err := r.exchange(ctx, current.Set, out); err != nil {
			return err
		}
		if len(out) == 1 && r.pricesMatter() {
			if err := r.refill(ctx, current.Set, out[0]); err != nil {
				return err
			}
		}
		if quiet++; r.best.cost() < current.Cost-r.best.tolerance(current.Cost) {
			quiet = 0
		}
	}
	return nil
}

// removals lists what one exchange may take out of a set.
func (r *run) removals(set []int) [][]int {
	var removals [][]int
	if len(set) < r.space.Max {
		removals = append(removals, nil)
	}
	removable := without(set, r.space.Require...)
	for i, e := range removable {
		removals = append(removals, []int{e})
		if (r.pricesMatter() || len(r.space.Rules) > 0) && len(removable) <= pairLimit {
			for _, other := range removable[:i] {
				removals = append(removals, []int{other, e})
			}
		}
	}
	return removals
}

// exchange offers the pool every allowed set that is the given one less out, plus at most one move.
func (r *run) exchange(ctx context.Context, set, out []int) error {
	rest := without(set, out...)
	around, err := r.around(ctx, rest)
	if err != nil {
		return err
	}
	if r.space.Allows(rest) {
		r.best.offer(rest, around.Cost())
	}
	options, err := r.options(ctx, r.space, around, rest, r.space.fitting(rest, r.space.outside(set)), false)
	if err != nil {
		return err
	}
	hopeless := func(o option) bool { return o.floor >= r.best.cutoff() }
	options = slices.DeleteFunc(options, func(o option) bool { return hopeless(o) || !r.space.Allows(with(rest, o.add...)) })
	slices.SortStableFunc(options, func(a, b option) int { return cmp.Compare(a.floor, b.floor) })
	for len(options) > 0 && !hopeless(options[0]) {
		cutoff := r.best.cutoff()
		var moves []Move
		for _, o := range options[:min(len(options), 1024)] {
			if !hopeless(o) {
				moves = append(moves, Move{Add: o.add, Cutoff: cutoff})
			}
		}
		costs, err := r.tryMoves(ctx, around, moves)
		if err != nil {
			return err
		}
		for i, cost := range costs {
			if cost < cutoff {
				r.best.offer(with(rest, moves[i].Add...), cost)
			}
		}
		options = options[len(costs):]
	}
	return nil
}

// refill spends the price of one pick on whatever gains most for its price, which may be several candidates.
func (r *run) refill(ctx context.Context, set []int, out int) error {
	limits := r.space.Limits
	limits.Forbid = with(limits.Forbid, out)
	rest := without(set, out)
	steps, err := r.climb(ctx, index(limits), rest, true, func([]Step) {})
	if refilled := with(rest, setOf(steps)...); err == nil && len(steps) > 0 && r.space.Allows(refilled) {
		r.best.offer(refilled, r.costAfter(steps))
	}
	return err
}

// runnersUp fills the pool with the greedy set under another last pick, and keeps that set first.
func (r *run) runnersUp(ctx context.Context) error {
	if len(r.best.sets) == 0 || r.best.size == 1 {
		return nil
	}
	winner := r.best.sets[0]
	defer func() {
		others := slices.DeleteFunc(r.best.sets, func(s Scored) bool {
			return slices.Equal(s.Set, winner.Set) || s.Cost < winner.Cost-r.best.tolerance(s.Cost)
		})
		r.best.sets = append([]Scored{winner}, others[:min(len(others), r.best.size-1)]...)
	}()
	for _, step := range slices.Backward(r.path) {
		if len(r.best.sets) == r.best.size || slices.Contains(r.space.Require, step.Candidate) {
			break
		}
		if err := r.exchange(ctx, winner.Set, []int{step.Candidate}); err != nil {
			return err
		}
	}
	return nil
}
