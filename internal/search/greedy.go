package search

import (
	"cmp"
	"context"
	"math"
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

// joinValueless joins each pick that leaves the set without a value to the next.
func joinValueless(steps []Step) []Step {
	steps = slices.Clone(steps)
	for i := len(steps) - 2; i >= 0; i-- {
		if math.IsInf(steps[i].Cost, 1) {
			steps[i].Cost, steps[i].Joined = steps[i+1].Cost, true
		}
	}
	return steps
}

// greedy adds the candidate that gains most, again and again. Under a budget it also goes by
// gain per price, and keeps the better path (Leskovec and others, 2007).
func (r *run) greedy(ctx context.Context) error {
	s := r.space
	// With at most one pick free, greedy compares all the sets.
	decisive := s.onlyCounts() && (s.Max <= len(s.Require)+1 || s.Min == len(s.open))
	if r.options.Path != nil && !decisive {
		r.keepPath(r.options.Path)
		return nil
	}
	byGain, err := r.followGreedy(ctx, false)
	if err == nil && byGain.finished && r.space.pricesMatter() && !r.targetMet() {
		_, err = r.followGreedy(ctx, true)
	}
	if err != nil {
		return err
	}
	if r.best.empty() {
		return r.repair(ctx)
	}
	if decisive && byGain.finished && !r.targetMet() {
		r.raise(Bound{r.best.cost() - byGain.doubt, enumeration})
	}
	return nil
}

// followGreedy climbs from the empty set. A first climb that is cut short is completed to an allowed set.
func (r *run) followGreedy(ctx context.Context, perPrice bool) (*ascent, error) {
	a := r.newAscent(r.space, nil)
	a.perPrice = perPrice
	a.progress = func() {
		r.report("greedy", max(float64(len(a.set))/float64(r.space.Max), r.space.Price(a.set)/r.space.Budget))
	}
	var err error
	a.finished, err = r.work.within(r.work.heuristicBudget, func() error { return a.climb(ctx) })
	switch {
	case a.finished:
		r.keepPath(a.steps)
	case r.path == nil && (err == nil || ctx.Err() != nil):
		err = cmp.Or(r.finishQuickly(ctx, a), err)
	}
	return a, err
}

// keepPath makes a path the run's own if it is the first, or clearly the best.
func (r *run) keepPath(steps []Step) {
	cost := r.best.baseline
	if len(steps) > 0 {
		cost = steps[len(steps)-1].Cost
	}
	if r.path != nil && !(cost < r.best.cost()-r.best.tolerance(cost)) {
		return
	}
	if r.path != nil {
		r.best.sets = nil
	}
	r.path = append([]Step{}, steps...)
	r.adopt(&Scored{setOf(steps), cost})
}

// finishQuickly completes a climb to an allowed set with the candidates that last looked best, in one solve.
func (r *run) finishQuickly(ctx context.Context, a *ascent) error {
	a.take(without(r.space.Require, a.set...))
	lenient, cancel := WithGrace(ctx)
	defer cancel()
	slices.SortStableFunc(r.last, func(x, y candidate) int { return cmp.Compare(x.floor, y.floor) })
	for _, c := range r.last {
		if len(a.set) >= r.space.Min || lenient.Err() != nil {
			break
		}
		if !slices.Contains(a.set, c.index) {
			a.take([]int{c.index})
		}
	}
	set, found := r.space.complete(a.set, a.witness)
	steps := a.steps
	if !found {
		set, steps = r.space.first, nil
	}
	if len(set) > len(steps) {
		cost, err := r.f.Cost(context.WithoutCancel(ctx), set)
		if err != nil {
			return err
		}
		steps = appendSteps(steps, set[len(steps):], cost)
	}
	r.keepPath(steps)
	return nil
}

// ascent is a set that grows by the best move.
type ascent struct {
	run      *run
	space    *Space
	perPrice bool // moves are judged by their gain for their price
	progress func()

	set      []int
	steps    []Step  // since the start
	witness  []int   // an allowed set that holds the set, once the climb has begun
	ruledOut []bool  // the candidates with which no allowed set was found; a larger set would fare no better
	doubt    float64 // the most by which a move that was passed over as a tie may be better
	finished bool
}

func (r *run) newAscent(space *Space, start []int) *ascent {
	return &ascent{
		run: r, space: space, set: start, witness: space.first,
		ruledOut: make([]bool, len(space.Prices)), progress: func() {},
	}
}

// take adds candidates without a step, if the limits can then still be met.
func (a *ascent) take(add []int) {
	set := with(a.set, add...)
	allowed, found := a.space.complete(set, a.witness)
	if found {
		a.set, a.witness = set, allowed
	}
}

// climb goes on until the space is full, nothing gains or the target is met.
func (a *ascent) climb(ctx context.Context) error {
	witness, found := a.complete(ctx, nil)
	if !found {
		return ctx.Err()
	}
	a.witness = witness
	around, err := a.run.around(ctx, a.set)
	for err == nil {
		a.progress()
		var best *option
		best, err = a.nextMove(ctx, around)
		if err != nil || best == nil {
			break
		}
		if best.witness == nil {
			best.witness, _ = a.complete(ctx, best.add)
		}
		a.set, a.witness = with(a.set, best.add...), best.witness
		a.steps = appendSteps(a.steps, best.add, best.floor)
		if len(a.set) >= a.space.Max {
			break
		}
		err = around.Add(ctx, best.add)
	}
	return err
}

// nextMove returns nil where the climb ends.
func (a *ascent) nextMove(ctx context.Context, around Neighbourhood) (*option, error) {
	now := around.Cost()
	if now > a.run.target {
		best, err := a.bestMove(ctx, around, a.candidates())
		if err != nil || best == nil {
			return nil, err
		}
		gains := best.floor < now-a.run.best.rounding(now) || math.IsInf(now, 1)
		if gains || len(a.set) < a.space.Min {
			return best, nil
		}
	}
	// Only a minimum can call for another pick, so let the pick serve it.
	if a.space.Allows(a.set) {
		return nil, nil
	}
	allowed, found := a.space.complete(a.set, a.witness)
	if !found {
		return nil, nil
	}
	return a.bestMove(ctx, around, sorted(allowed[len(a.set):]))
}

// candidates lists those that may come next. Required ones go first.
func (a *ascent) candidates() []int {
	missing := without(a.space.Require, a.set...)
	if len(missing) > 0 {
		return missing
	}
	fitting := a.space.fitting(a.set, a.space.outside(a.set))
	return slices.DeleteFunc(fitting, func(e int) bool { return a.ruledOut[e] })
}

// complete returns an allowed set that holds the set and some additions.
func (a *ascent) complete(ctx context.Context, add []int) (allowed []int, found bool) {
	const mostEffort = second / 20 // on one set
	set, work := with(a.set, add...), a.run.work
	if !a.space.hasMinima() {
		return set, true
	}
	allowed, found = a.space.complete(set, a.witness)
	if found || !a.space.isCover || work.coverBudget <= 0 {
		return allowed, found
	}
	outcome := a.space.findAllowed(ctx, set, a.space.open, mostEffort)
	work.coverBudget -= outcome.effort
	return outcome.set, outcome.found
}
