package search

import (
	"cmp"
	"context"
	"slices"
)

// Step is one pick and the cost after it.
type Step struct {
	Candidate int
	Cost      float64
	// Joined says that the pick was made together with the next, and Cost is the cost after both.
	Joined bool
}

func setOf(steps []Step) []int {
	set := make([]int, len(steps))
	for i, step := range steps {
		set[i] = step.Candidate
	}
	return set
}

func appendSteps(steps []Step, add []int, cost float64) []Step {
	for i, e := range add {
		steps = append(steps, Step{Candidate: e, Cost: cost, Joined: i < len(add)-1})
	}
	return steps
}

// greedy picks by gain and, under a budget, also by gain per price, and keeps the better path.
func (r *run) greedy(ctx context.Context) error {
	for _, perPrice := range []bool{false, true} {
		if perPrice && !r.pricesMatter() {
			break
		}
		steps, err := r.climb(ctx, r.space, nil, perPrice, func(steps []Step) {
			r.report("greedy", max(float64(len(steps))/float64(r.space.Max), r.space.Price(setOf(steps))/r.space.Budget))
		})
		if err != nil && (ctx.Err() == nil || r.path != nil) {
			return err
		}
		if err != nil {
			if steps, err = r.finishQuickly(ctx, steps); err != nil {
				return err
			}
			r.cutShort = true
		}
		if cost := r.costAfter(steps); r.path == nil || cost < r.costAfter(r.path)-r.best.tolerance(cost) {
			r.path = append([]Step{}, steps...)
		}
		if r.cutShort {
			break
		}
	}
	if set := setOf(r.path); r.space.Allows(set) {
		r.best.offer(set, r.costAfter(r.path))
	}
	return ctx.Err()
}

func (r *run) pricesMatter() bool {
	s := r.space
	return s.hasBudget() && len(s.open) > 0 && s.Prices[s.cheapest[0]] != s.Prices[s.cheapest[len(s.open)-1]]
}

func (r *run) costAfter(steps []Step) float64 {
	if len(steps) == 0 {
		return r.best.baseline
	}
	return steps[len(steps)-1].Cost
}

// climb adds the best move to the start until the space is full or nothing gains. On an error it returns the steps so far.
func (r *run) climb(ctx context.Context, space *Space, start []int, perPrice bool, progress func([]Step)) (steps []Step, err error) {
	around, err := r.around(ctx, start)
	if err != nil {
		return nil, err
	}
	for set := start; ; {
		progress(steps)
		candidates := space.fitting(set, space.outside(set))
		if missing := without(space.Require, set...); len(missing) > 0 {
			candidates = missing
		}
		best, err := r.bestMove(ctx, space, around, set, candidates, perPrice)
		if err != nil || best == nil {
			return steps, err
		}
		if gains := best.floor < around.Cost()-r.best.rounding(around.Cost()); !gains && space.Allows(set) {
			return steps, nil
		} else if !gains && len(set) >= space.Min {
			// Only a minimum calls for another pick, so let the pick serve it.
			allowed, found := space.complete(set)
			if !found {
				return steps, nil
			}
			if best, err = r.bestMove(ctx, space, around, set, sorted(allowed[len(set):]), perPrice); err != nil || best == nil {
				return steps, err
			}
		}
		set, steps = with(set, best.add...), appendSteps(steps, best.add, best.floor)
		if len(set) >= space.Max {
			return steps, nil
		}
		if err := around.Add(ctx, best.add); err != nil {
			return steps, err
		}
	}
}

// finishQuickly completes an interrupted path to an allowed set, with the candidates that last looked best.
func (r *run) finishQuickly(ctx context.Context, steps []Step) ([]Step, error) {
	order := make([]int, len(r.lastCandidates))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(r.lastFloors[a], r.lastFloors[b]) })
	set := with(setOf(steps), without(r.space.Require, setOf(steps)...)...)
	for rank, i := range order {
		if e := r.lastCandidates[i]; len(set) < r.space.Min && !slices.Contains(set, e) && rank < 4*r.space.Min+100 {
			if _, found := r.space.complete(with(set, e)); found {
				set = with(set, e)
			}
		}
	}
	set, found := r.space.complete(set)
	if !found {
		set, _ = r.space.complete(nil)
		steps = nil
	}
	if len(set) <= len(steps) {
		return steps, nil
	}
	cost, err := r.f.Cost(context.WithoutCancel(ctx), set)
	return appendSteps(steps, set[len(steps):], cost), err
}
