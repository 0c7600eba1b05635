package search

import (
	"context"
	"errors"
	"math"
	"slices"
)

// run is one search of one space.
type run struct {
	options Options
	method  Method
	f       Function
	space   *Space
	// target is -Inf, or turns the search into the question whether some set costs no more.
	target float64
	work   *work

	best  incumbents
	bound Bound

	path    []Step      // greedy's
	last    []candidate // the latest floors, by which a stopped greedy is completed
	weights []float64   // of the relaxation that was rounded

	locallyBest bool // no exchange improves the best set
	ranked      bool
	gaveUp      bool // on a proof
}

// Minimise searches the space. When the context ends, it returns the best allowed set so far, with a true bound.
func Minimise(ctx context.Context, f Function, space *Space, options Options) (*Result, error) {
	r, err := newRun(ctx, f, space, options)
	if err != nil {
		return nil, err
	}
	return r.minimise(ctx)
}

func newRun(ctx context.Context, f Function, space *Space, options Options) (*run, error) {
	method, err := Lookup(options.Method)
	if err != nil {
		return nil, err
	}
	baseline, err := f.Cost(context.WithoutCancel(ctx), nil)
	if err != nil {
		return nil, err
	}
	options.Threads = max(1, options.Threads)
	r := &run{options: options, method: method, f: f, space: space, target: math.Inf(-1), bound: Bound{Cost: math.Inf(-1)}}
	r.work = newWork(method.unlimited || options.UseTime)
	r.best = incumbents{space: space, size: max(1, options.Top), baseline: baseline, resolution: f.Resolution()}
	return r, nil
}

// side returns a search for one set in another space. It counts its work with r's, and reports no progress.
func (r *run) side(space *Space) *run {
	side := &run{method: r.method, f: r.f, space: space, target: r.target, work: r.work, bound: Bound{Cost: math.Inf(-1)}}
	side.options = Options{
		Threads: r.options.Threads, UseTime: r.options.UseTime, Floor: r.options.Floor,
		Explore: r.options.Explore, Evaluate: r.options.Evaluate,
	}
	side.best = incumbents{space: space, size: 1, baseline: r.best.baseline, resolution: r.best.resolution}
	return side
}

func (r *run) minimise(ctx context.Context) (*Result, error) {
	err := r.search(ctx)
	stopped := err != nil && ctx.Err() != nil
	if stopped {
		err = r.wrapUp(ctx)
	}
	if err != nil {
		return nil, err
	}
	if r.best.empty() && stopped {
		return nil, ErrStopped
	}
	if r.best.empty() {
		return nil, ErrNoValue
	}
	result := r.result()
	if stopped {
		result.Stop = StopOf(ctx)
	}
	if r.options.Bare {
		return result, nil
	}
	result.Steps, err = r.explain(ctx)
	return result, err
}

// search runs the method's stages.
func (r *run) search(ctx context.Context) error {
	if err := r.method.first(r, ctx); err != nil {
		return err
	}
	r.adopt(r.options.Start)
	r.findFloor(ctx)
	for _, stage := range r.method.improve {
		if err := stage(r, ctx); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) adopt(known *Scored) {
	if known != nil && r.space.Admits(known.Set) {
		r.best.offer(known.Set, known.Cost)
	}
}

func (r *run) findFloor(ctx context.Context) {
	if r.options.Floor != nil {
		r.report("floor", 0)
		r.raise(r.options.Floor(ctx))
	}
}

func (r *run) raise(bound Bound) {
	if bound.Cost > r.bound.Cost {
		r.bound = bound
	}
}

// wrapUp makes sure of a set and a floor after an early stop. The context has ended, so each does the least it can.
func (r *run) wrapUp(ended context.Context) error {
	r.adopt(r.options.Start)
	r.adopt(r.options.Fallback)
	if r.best.empty() {
		if err := r.finishQuickly(ended, r.newAscent(r.space, nil)); err != nil {
			return err
		}
	}
	r.findFloor(ended)
	return nil
}

// The errors of a search without a result, which the caller can put better.
var (
	ErrNoValue = errors.New("none of the allowed sets that were tried has a value")
	ErrStopped = errors.New("the search was stopped before it found a set")
)

// proven reports whether the bound has reached the best set. It allows one tolerance for
// the cutoff at which subtrees are discarded, and one for the sets that tie with the best.
func (r *run) proven() bool {
	return !r.best.empty() && r.bound.Cost >= r.best.cost()-2*r.best.tolerance(r.best.cost())
}

func (r *run) targetMet() bool { return r.best.cost() <= r.target }

func (r *run) targetRefuted() bool {
	return !math.IsInf(r.target, -1) && !r.targetMet() && (r.bound.Cost > r.target || r.proven())
}

// settled reports whether the run's question is answered as well as was asked.
func (r *run) settled() bool {
	if r.best.size > 1 {
		return false
	}
	possibleGain := r.best.baseline - r.bound.Cost
	withinGap := r.options.Gap > 0 && possibleGain < math.Inf(1) && r.best.cost()-r.bound.Cost <= r.options.Gap*possibleGain
	return r.proven() || withinGap || r.targetMet() || r.targetRefuted()
}

// wideGap is the share of the gain, or of the cost where that is less, from which a gap matters to a buyer.
const wideGap = 0.05

func (r *run) gapIsWide() bool {
	cost := r.best.cost()
	return !r.best.empty() && !r.proven() && cost-r.bound.Cost > wideGap*r.best.scale(cost)
}

func (r *run) result() *Result {
	result := &Result{
		Best: r.best.sets, Baseline: r.best.baseline, Bound: r.bound, Optimal: r.proven(), Ranked: r.ranked,
		LooseBound: r.locallyBest && r.gapIsWide() && !math.IsInf(r.bound.Cost, -1),
		Weights:    r.weights, Stop: Finished, Evaluations: r.work.evaluations, Valueless: r.work.valueless,
	}
	switch {
	case result.Optimal:
		result.Bound.Cost = r.best.cost()
	case r.gaveUp:
		result.Stop = TooLarge
	case r.options.Gap > 0 && r.method.proves:
		result.Stop = GapReached
	}
	return result
}

// explain orders the best set as greedy would pick it. The picks for which time or work runs out are joined.
func (r *run) explain(ctx context.Context) ([]Step, error) {
	best := r.best.sets[0]
	if r.path != nil && slices.Equal(sorted(setOf(r.path)), best.Set) {
		return joinValueless(r.path), nil
	}
	only := index(Limits{
		Names: r.space.Names, Prices: r.space.Prices, Offered: best.Set, Rules: r.space.Rules,
		Min: len(best.Set), Max: len(best.Set), Budget: math.Inf(1), Require: r.space.Require,
	}, best.Set)
	local := r.side(only)
	local.options.Evaluate = nil
	ascent := local.newAscent(only, nil)
	lenient, cancel := WithGrace(ctx)
	defer cancel()
	_, err := r.work.within(r.work.heuristicBudget, func() error { return ascent.climb(lenient) })
	if err != nil && lenient.Err() == nil {
		return nil, err
	}
	return joinValueless(appendSteps(ascent.steps, without(best.Set, ascent.set...), best.Cost)), nil
}

func (r *run) report(stage string, share float64) {
	if r.options.Progress == nil {
		return
	}
	progress := Progress{Stage: stage, Best: Scored{Cost: math.Inf(1)}, Bound: r.bound.Cost}
	if share > 0 {
		progress.Share = min(share, 1)
	}
	if !r.best.empty() {
		progress.Best = r.best.sets[0]
	}
	r.options.Progress(progress)
}
