package search

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/infostruct/infostruct/internal/base/refusal"
)

type run struct {
	Options
	f     Function
	space *Space
	best  pool
	bound float64

	path           []Step // greedy's
	cutShort       bool
	lastCandidates []int
	lastFloors     []float64

	ranked, tooLarge       bool
	weights                []float64
	evaluations, valueless int
}

// Minimise searches the space. When the context ends or time runs out, it returns the best
// allowed set so far, with a true bound.
func Minimise(ctx context.Context, f Function, space *Space, options Options) (*Result, error) {
	baseline, err := f.Cost(context.WithoutCancel(ctx), nil)
	if err != nil {
		return nil, err
	}
	r := &run{Options: options, f: f, space: space, bound: math.Inf(-1)}
	r.Threads = max(1, r.Threads)
	r.best = pool{space: space, size: max(1, options.Top), baseline: baseline, resolution: f.Resolution()}
	limited, cancel := withLimit(ctx, options.TimeLimit)
	defer cancel()
	err = r.search(limited)
	timedOut := errors.Is(err, context.DeadlineExceeded) || err != nil && limited.Err() != nil
	if err != nil && !timedOut {
		return nil, err
	}
	if timedOut {
		if r.Fallback != nil {
			r.best.offer(r.Fallback.Set, r.Fallback.Cost)
		}
		if err := r.wrapUp(limited); err != nil {
			return nil, err
		}
	}
	if len(r.best.sets) == 0 && timedOut {
		return nil, refusal.Newf("the search was stopped before it found an allowed set with a unique equilibrium")
	}
	if len(r.best.sets) == 0 {
		return nil, refusal.Kindf(refusal.ErrNoEquilibrium, "none of the allowed sets that were tried has a unique equilibrium")
	}
	result := r.result(timedOut, ctx.Err())
	if r.Bare {
		return result, nil
	}
	result.Steps, err = r.explain(ctx, limited.Err() != nil)
	return result, err
}

func withLimit(ctx context.Context, limit time.Duration) (context.Context, context.CancelFunc) {
	if limit <= 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, limit)
}

func (r *run) search(ctx context.Context) error {
	start := r.start
	switch r.Method {
	case Exhaustive:
		start = r.exhaustive
	case Relax:
		start = r.relax
	}
	stages := []func(context.Context) error{start, r.findFloor}
	switch r.Method {
	case Greedy:
		stages = append(stages, r.runnersUp, r.tighten)
	case Swap:
		stages = append(stages, r.swap, r.tighten)
	case Exact:
		stages = append(stages, r.swap, r.prove)
	case Auto:
		stages = append(stages, r.auto)
	}
	for _, stage := range stages {
		if err := stage(ctx); err != nil {
			return err
		}
	}
	return nil
}

// start finds the greedy set, which is the best if at most one pick is free.
func (r *run) start(ctx context.Context) error {
	if r.Path != nil {
		r.path = r.Path
		r.best.offer(setOf(r.path), r.costAfter(r.path))
	} else if err := r.greedy(ctx); err != nil {
		return err
	}
	s := r.space
	if len(r.best.sets) > 0 && len(s.Rules)+len(s.Groups) == 0 && (s.Max <= len(s.Require)+1 || s.Min == len(s.open)) {
		r.bound = r.best.cost()
	}
	return nil
}

func (r *run) findFloor(ctx context.Context) error {
	if r.Floor == nil {
		return nil
	}
	r.report("floor", 0)
	floor, err := r.Floor(ctx)
	if err == nil {
		r.bound, r.Floor = max(r.bound, floor), nil
	}
	return err
}

func (r *run) tighten(ctx context.Context) error {
	if r.Bare || r.settled() {
		return nil
	}
	_, err := r.relaxRoot(ctx)
	return err
}

func (r *run) proven() bool {
	return len(r.best.sets) > 0 && r.bound >= r.best.cost()-2*r.best.tolerance(r.best.cost())
}

// settled reports whether the bound is already as good as was asked.
func (r *run) settled() bool {
	return r.best.size == 1 && (r.proven() || r.Gap > 0 && r.best.cost()-r.bound <= r.Gap*(r.best.baseline-r.bound) && !math.IsInf(r.best.baseline-r.bound, 0))
}

func (r *run) prove(ctx context.Context) error {
	if r.settled() {
		return nil
	}
	r.report("proof", 0)
	if err := r.tighten(ctx); err != nil || r.settled() {
		return err
	}
	return r.exact(ctx)
}

func (r *run) auto(ctx context.Context) error {
	if r.settled() {
		return nil
	}
	limit := autoTime
	if r.TimeLimit > 0 {
		limit = r.TimeLimit
	}
	swapping, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	swapErr := r.swap(swapping)
	if swapErr != nil && (swapping.Err() == nil || ctx.Err() != nil) {
		return swapErr
	}
	proving, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	var err error
	if r.tooLarge, err = r.plainlyTooLarge(proving, limit.Seconds()); err != nil || r.tooLarge {
		return err
	}
	return r.prove(proving)
}

// wrapUp makes sure of a set and a floor after an early stop. The context has ended, so each does the least it can.
func (r *run) wrapUp(ended context.Context) error {
	if len(r.best.sets) == 0 {
		steps, err := r.finishQuickly(ended, nil)
		if err != nil {
			return err
		}
		r.path = steps
		r.best.offer(setOf(steps), r.costAfter(steps))
	}
	if err := r.findFloor(ended); ended.Err() == nil {
		return err
	}
	return nil
}

func (r *run) result(timedOut bool, parent error) *Result {
	result := &Result{
		Best: r.best.sets, Baseline: r.best.baseline, Bound: min(r.bound, r.best.cost()), Optimal: r.proven(),
		Ranked: r.ranked, Weights: r.weights, Stop: Finished, Evaluations: r.evaluations, Valueless: r.valueless,
	}
	switch {
	case timedOut && errors.Is(parent, context.Canceled):
		result.Stop = Interrupted
	case timedOut:
		result.Stop = TimeLimit
	case r.tooLarge && !result.Optimal:
		result.Stop = TooLarge
	case !result.Optimal && r.Gap > 0 && (r.Method == Auto || r.Method == Exact):
		result.Stop = GapReached
	}
	if result.Optimal {
		result.Bound = r.best.cost()
	}
	return result
}

// explain orders the best set as greedy would pick it. In a hurry, it joins the picks that greedy did not make.
func (r *run) explain(ctx context.Context, hurried bool) ([]Step, error) {
	best := r.best.sets[0]
	if r.path != nil && slices.Equal(sorted(setOf(r.path)), best.Set) {
		return r.path, nil
	}
	var steps []Step
	if !hurried || r.typicalEffort()*float64(len(best.Set)) < 1e10 {
		r.Evaluate = nil
		only := index(Limits{
			Names: r.space.Names, Prices: r.space.Prices, Offered: best.Set, Rules: r.space.Rules,
			Min: len(best.Set), Max: len(best.Set), Budget: math.Inf(1), Require: r.space.Require,
		})
		var err error
		if steps, err = r.climb(context.WithoutCancel(ctx), only, nil, false, func([]Step) {}); err != nil {
			return nil, err
		}
	}
	return appendSteps(steps, without(best.Set, setOf(steps)...), best.Cost), nil
}

func (r *run) report(stage string, share float64) {
	if r.Progress == nil {
		return
	}
	progress := Progress{Stage: stage, Best: Scored{Cost: math.Inf(1)}, Bound: r.bound}
	if share > 0 {
		progress.Share = min(share, 1)
	}
	if len(r.best.sets) > 0 {
		progress.Best = r.best.sets[0]
	}
	r.Progress(progress)
}
