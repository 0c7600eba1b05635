package search

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// pairLimit is the largest set for which every pair is also tried against one dearer candidate.
const pairLimit = 12

// swap improves the best set until no exchange does (Fedorov, 1972).
func (r *run) swap(ctx context.Context) error { return r.swapWithin(ctx, math.Inf(1)) }

func (r *run) swapWithin(ctx context.Context, budget float64) (err error) {
	r.locallyBest, err = r.work.within(min(budget, r.work.heuristicBudget), func() error { return r.descend(ctx) })
	return err
}

func (r *run) descend(ctx context.Context) error {
	for turn, quiet := 0, 0; !r.best.empty() && !r.targetMet() && !r.targetRefuted(); turn++ {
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
		if len(out) == 1 && r.space.pricesMatter() {
			if err := r.refill(ctx, current.Set, out); err != nil {
				return err
			}
		}
		quiet++
		if r.best.improvesOn(current.Cost) {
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
	pairs := (r.space.pricesMatter() || len(r.space.Rules) > 0) && len(removable) <= pairLimit
	for i, e := range removable {
		removals = append(removals, []int{e})
		for k := 0; pairs && k < i; k++ {
			removals = append(removals, []int{removable[k], e})
		}
	}
	return removals
}

// exchange offers every allowed set that is the given one less out, plus at most one move.
func (r *run) exchange(ctx context.Context, set, out []int) error {
	rest := without(set, out...)
	restAllowed := r.space.Allows(rest)
	candidates := r.space.replacements(rest, r.space.outside(set))
	if len(candidates) == 0 && !restAllowed {
		return ctx.Err()
	}
	around, err := r.around(ctx, rest)
	if err != nil {
		return err
	}
	if restAllowed {
		r.best.offer(rest, around.Cost())
	}
	options, err := r.listMoves(ctx, r.space, around, rest, set, candidates)
	if err != nil {
		return err
	}
	options = slices.DeleteFunc(options, func(o option) bool {
		return o.floor >= r.best.cutoff() || !r.space.Allows(with(rest, o.add...))
	})
	slices.SortStableFunc(options, func(a, b option) int { return cmp.Compare(a.floor, b.floor) })
	return r.tryExchanges(ctx, around, rest, options)
}

// tryExchanges goes through moves by rising floor, while they have a chance.
func (r *run) tryExchanges(ctx context.Context, around Neighbourhood, rest []int, options []option) error {
	for ties := 0; ; {
		cutoff := r.best.cutoff()
		tie := cutoff + 2*r.best.tolerance(cutoff)
		var moves []Move
		for _, o := range options[:min(len(options), tryWindow)] {
			if o.floor < cutoff-r.best.tieBand(ties, cutoff) {
				moves = append(moves, Move{Add: o.add, Cutoff: cutoff})
			}
		}
		if len(moves) == 0 {
			return nil
		}
		costs, err := r.tryMoves(ctx, around, len(rest), moves)
		if err != nil {
			return err
		}
		for i, cost := range costs {
			switch {
			case cost < cutoff:
				r.best.offer(with(rest, moves[i].Add...), cost)
			case cost <= tie:
				ties++
			}
		}
		options = options[len(costs):]
	}
}

// refill takes picks out of a set and lets greedy replace them by others, which may be more or fewer.
func (r *run) refill(ctx context.Context, set, out []int) error {
	limits := r.space.Limits
	limits.Forbid = with(limits.Forbid, out...)
	a := r.newAscent(index(limits, set), without(set, out...))
	a.perPrice = r.space.pricesMatter()
	err := a.climb(ctx)
	if err == nil && len(a.steps) > 0 {
		r.adopt(&Scored{a.set, a.steps[len(a.steps)-1].Cost})
	}
	return err
}

// runnersUp lists the greedy set under another last pick, and keeps that set first.
func (r *run) runnersUp(ctx context.Context) error {
	if r.best.empty() || r.best.size == 1 {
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

// BestExchange returns the best set that differs from the given one in one pick, or nil if none is clearly better.
// A limit that the given set breaks is eased until it does not. If the context ends, it returns the best so far.
func BestExchange(ctx context.Context, f Function, space *Space, own Scored, threads int) (*Scored, error) {
	limits := space.Limits
	limits.Min, limits.Max = len(own.Set), len(own.Set)
	limits.Budget = max(limits.Budget, space.Price(own.Set))
	limits.Require = without(limits.Require, without(limits.Require, own.Set...)...)
	eased := index(limits, own.Set)
	if !eased.Allows(own.Set) {
		limits.Groups = slices.Clone(limits.Groups)
		coverage := eased.coverageOf(own.Set)
		for g := range limits.Groups {
			group := &limits.Groups[g]
			if !coverage.meet(g) {
				group.Min -= coverage.missing(g)
			}
			group.Max = max(group.Max, coverage.counts[g])
		}
		eased = index(limits, own.Set)
	}
	r, err := newRun(ctx, f, eased, Options{Method: Swap, Threads: threads})
	if err != nil {
		return nil, err
	}
	r.best.offer(own.Set, own.Cost)
	for _, e := range without(own.Set, limits.Require...) {
		err := r.exchange(ctx, own.Set, []int{e})
		if ctx.Err() != nil {
			break
		}
		if err != nil {
			return nil, err
		}
	}
	if !r.best.improvesOn(own.Cost) {
		return nil, nil
	}
	return &r.best.sets[0], nil
}
