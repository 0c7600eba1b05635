package search

import (
	"context"
	"time"
)

// Why a search ended.
const (
	Finished    = "finished"
	GapReached  = "gap"
	TimeLimit   = "time limit"
	Interrupted = "interrupted"
	TooLarge    = "too large"
)

// MaxTop bounds Options.Top.
const MaxTop = 10_000

// Options steer a search. Its time is limited by the context alone.
type Options struct {
	Method  string
	Top     int
	Gap     float64 // the share of the possible gain that may be missed
	Threads int
	// UseTime lets Auto work on until the context's deadline, in place of its budget of counted work.
	UseTime bool
	// Floor gives a cost that no set is below. It is called after the first set is found, and should remember its answer.
	Floor func(ctx context.Context) Bound
	// SkipBound leaves out the bound that heuristics give as a by-product. Bare also leaves out the order of the picks.
	SkipBound, Bare bool
	// Path is a greedy path for these limits that is already known.
	Path []Step
	// Start is a known set, which takes the place of the method's first set if it is allowed and better.
	Start *Scored
	// Fallback is a set from an earlier run. It counts only if the search is cut short, so it changes no finished result.
	Fallback *Scored
	Progress func(Progress)

	// Explore and Evaluate, if set, run the units of work in place of local threads.
	// Explore leaves nil for a task that did not finish before the context ended.
	Explore  func(ctx context.Context, tasks []Task) ([]*Explored, error)
	Evaluate func(ctx context.Context, sets [][]int) ([]float64, error)
}

// Bound is a cost that no allowed set is below, or -Inf, and what shows it.
type Bound struct {
	Cost float64
	Name string
}

// Progress is the state of a search.
type Progress struct {
	Stage string
	Share float64 // of the stage that is done, roughly
	Best  Scored  // its cost is +Inf before the first set
	Bound float64
}

// Result is the outcome of a search.
type Result struct {
	Steps    []Step   // the best set, most useful pick first
	Best     []Scored // that set, then the runners-up
	Baseline float64
	Bound    Bound
	Optimal  bool
	Ranked   bool // no set outside Best beats one in it
	// LooseBound says that the gap is wide although no exchange improves the set.
	LooseBound bool
	Weights    []float64 // of the relaxation; nil under Relax if the function has none, and Swap ran instead
	Stop       string

	// Cheapest also gives a price that no allowed set within its target is below, and whether the best set's equals it.
	PriceBound   float64
	PriceOptimal bool

	Evaluations int
	Valueless   int // how often a set had no value
}

// grace is how long a stopped search may spend on each of the few things without which its result says little.
const grace = 400 * time.Millisecond

// WithGrace returns a context that ends shortly after ctx does, or shortly from now if ctx has ended.
func WithGrace(ctx context.Context) (context.Context, context.CancelFunc) {
	lenient, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() {
		time.AfterFunc(grace, cancel)
	})
	return lenient, func() {
		stop()
		cancel()
	}
}

// StopOf says why a context ended, or Finished if it has not.
func StopOf(ctx context.Context) string {
	switch ctx.Err() {
	case nil:
		return Finished
	case context.DeadlineExceeded:
		return TimeLimit
	}
	return Interrupted
}
