package search

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/search/ilp"
)

// AnyCost is the target that every set with a value meets.
const AnyCost = math.MaxFloat64

const (
	// tieBreakWork is the budget for each stage of the search among the sets of least price.
	tieBreakWork = 2 * second
	// bisections bounds the halvings of a range of prices.
	bisections = 8
)

// TargetMissedError says that no allowed set meets the target.
type TargetMissedError struct {
	Nearest []Scored // the best set that was tried; none if Options.Floor already rules the target out
}

func (*TargetMissedError) Error() string { return "no allowed set meets the target" }

// Cheapest finds the allowed set of least price whose cost is at most the target and, at that price, the best that
// a short search finds. The Result's Bound and Optimal are about the sets that are no dearer.
//
// The limits alone give a least price (cover.go). If the cost is then too high, greedy finds a set that meets the
// target, and the method looks for a cheaper one until it fails. If it proves that there is none, the price is proven.
func Cheapest(ctx context.Context, f Function, space *Space, target float64, options Options) (*Result, error) {
	r, err := newRun(ctx, f, space, options)
	if err != nil {
		return nil, err
	}
	r.report("price", 0)
	effort := autoWork
	if r.work.unlimited() && target == AnyCost {
		effort = math.Inf(1) // under a target, the cover is only the start
	}
	least := space.cheapestAllowed(ctx, effort)
	p := &pricing{run: r, target: target, least: least.set, bound: least.bound, unit: space.priceUnit()}
	if target != AnyCost {
		p.target += r.best.tolerance(target)
	}
	err = p.descend(ctx)
	switch {
	case err != nil && ctx.Err() == nil:
		return nil, err
	case p.best == nil:
		return nil, ErrStopped
	}
	stop := StopOf(ctx)

	proves := r.method.proves
	result, err := p.breakTie(ctx)
	if err != nil {
		return nil, err
	}
	p.best = &result.Best[0]
	result.PriceBound, result.PriceOptimal, result.LooseBound = p.bound, p.proven(), false
	switch {
	case result.Stop == TimeLimit || result.Stop == Interrupted:
	case p.proven() || !proves:
		result.Stop = stop
	default:
		result.Stop = TooLarge
	}
	if p.proven() {
		result.PriceBound = p.price()
	}
	return result, nil
}

// breakTie looks, within a modest budget, for the best of the sets that are no dearer than the best one.
func (p *pricing) breakTie(ctx context.Context) (*Result, error) {
	r, picks := p.run, len(p.best.Set)
	r.space = r.space.AtPriceOf(p.best.Set)
	r.options.Start, r.options.Path = p.best, nil
	r.work.heuristicBudget, r.work.proofBudget = tieBreakWork, tieBreakWork
	switch {
	case r.space.isCover && r.method.Name != Exhaustive && float64(picks)*r.stepEffort(picks) > tieBreakWork:
		r.method, r.work.heuristicBudget = Method{first: (*run).rechoose}, 0
	case r.method.Name == Exact:
		r.method, _ = Lookup(Auto) // the proof that was asked for is that of the price
	}
	result, err := r.minimise(ctx)
	if err != nil {
		return nil, err
	}
	for len(result.Best) > 1 && result.Best[len(result.Best)-1].Cost > p.target {
		result.Best = result.Best[:len(result.Best)-1]
	}
	return result, nil
}

// rechoose improves a cover that is too large for greedy to go through. It keeps the picks that
// no one candidate could replace, and lets greedy choose the others anew while its budget or the time lasts.
func (r *run) rechoose(ctx context.Context) error {
	cover := r.space.first
	var kept []int
	for i, e := range cover {
		if err := ctx.Err(); err != nil {
			return err
		}
		rest := slices.Delete(slices.Clone(cover), i, i+1)
		replaces := func(other int) bool { return r.space.Allows(with(rest, other)) }
		if !slices.ContainsFunc(r.space.replacements(rest, r.space.outside(cover)), replaces) {
			kept = append(kept, e)
		}
	}
	a := r.newAscent(r.space, kept)
	r.work.coverBudget = 0
	budget := r.f.Effort(len(kept)) + tieBreakWork
	if r.options.UseTime {
		budget = math.Inf(1)
	}
	_, err := r.work.within(budget, func() error { return a.climb(ctx) })
	if err != nil && ctx.Err() == nil {
		return err
	}
	return cmp.Or(r.evaluate(context.WithoutCancel(ctx), a.witness), err)
}

// pricing is the search for the least price that meets a target.
type pricing struct {
	run    *run
	target float64
	least  []int   // the cheapest allowed set known, whatever its cost
	unit   float64 // of the prices, or zero
	best   *Scored // the cheapest set known that meets the target
	bound  float64 // no such set is cheaper
}

func (p *pricing) price() float64 { return p.run.space.Price(p.best.Set) }

func (p *pricing) proven() bool { return p.bound > p.below(p.price()) || p.price() == 0 }

// below is the highest price that is clearly under the given one.
func (p *pricing) below(price float64) float64 {
	if p.unit == 0 {
		return price * (1 - 2*ilp.Tolerance)
	}
	return p.unit * (math.Round(price/p.unit) - 1) * (1 + priceRounding)
}

// refute notes that no set within a budget meets the target.
func (p *pricing) refute(budget float64) {
	above := math.Nextafter(budget, math.Inf(1))
	if p.unit > 0 {
		above = p.unit * (math.Floor(budget/p.unit) + 1)
	}
	p.bound = max(p.bound, above)
}

func (p *pricing) descend(ctx context.Context) error {
	r, lowest := p.run, p.run.space.Price(p.least)
	given := p.within(lowest)
	if err := given.evaluate(context.WithoutCancel(ctx), p.least); err != nil {
		return err
	}
	if count, _ := given.space.CountAtMost(); count.IsInt64() && count.Int64() == 1 {
		given.raise(Bound{given.best.cost(), enumeration})
	}
	if p.learn(given) {
		return nil
	}
	if err := p.findAny(ctx); err != nil {
		return err
	}
	if err := p.bisect(ctx, lowest, greedyMeets); err != nil {
		return err
	}
	if err := p.bisect(ctx, lowest, boundAllows); err != nil {
		return err
	}
	end := r.work.spent + r.work.proofBudget
	for !p.proven() && p.below(p.price()) >= lowest && r.work.spent < end {
		r.report("price", p.bound/p.price())
		cheaper := p.within(p.below(p.price()))
		err := cheaper.search(ctx)
		if met := p.learn(cheaper); err != nil || !met {
			return err
		}
	}
	return nil
}

// within returns the question whether a set within a budget meets the target.
func (p *pricing) within(budget float64) *run {
	side := p.run.side(p.run.space.withBudget(budget, p.least))
	side.target = p.target
	return side
}

// learn takes the answer to such a question, and reports whether it was yes.
func (p *pricing) learn(side *run) bool {
	switch {
	case side.targetRefuted():
		p.refute(side.space.Budget)
	case side.targetMet() && (p.best == nil || side.space.Price(side.best.sets[0].Set) < p.price()):
		p.best = &side.best.sets[0]
	}
	return side.targetMet()
}

// findAny finds a first set that meets the target.
func (p *pricing) findAny(ctx context.Context) error {
	all := p.within(math.Inf(1))
	all.findFloor(ctx)
	var err error
	if !all.targetRefuted() {
		err = all.greedy(ctx)
	}
	if err == nil && !all.settled() {
		all.options.Path = all.path
		err = all.search(ctx)
	}
	switch {
	case p.learn(all) || err != nil:
		return cmp.Or(err, ctx.Err())
	case all.best.empty() && !all.targetRefuted() || p.target == AnyCost:
		return ErrNoValue
	case all.targetRefuted():
		return &TargetMissedError{Nearest: all.best.sets}
	}
	return refusal.TooLargef("no allowed set that meets the target was found, nor a proof that there is none; " +
		"the method exact would decide")
}

// bisect looks for the budget, between a low one and the best set's price, from which a test holds.
func (p *pricing) bisect(ctx context.Context, low float64, holds func(context.Context, *run) (bool, error)) error {
	high := p.price()
	for range bisections {
		high = min(high, p.price())
		if high-low <= p.unit || p.proven() {
			break
		}
		middle := (low + high) / 2
		side := p.within(middle)
		held, err := holds(ctx, side)
		p.learn(side)
		if err != nil {
			return err
		}
		if held {
			high = middle
		} else {
			low = middle
		}
	}
	return nil
}

func greedyMeets(ctx context.Context, side *run) (met bool, err error) {
	err = side.greedy(ctx)
	return side.targetMet(), err
}

func boundAllows(ctx context.Context, side *run) (open bool, err error) {
	err = side.quickBound(ctx)
	return !side.targetRefuted(), err
}
