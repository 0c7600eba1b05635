package search

import (
	"context"
	"time"
)

// The methods.
const (
	Auto       = "auto"
	Greedy     = "greedy"
	Swap       = "swap"
	Relax      = "relax"
	Exact      = "exact"
	Exhaustive = "exhaustive"
)

// Methods lists them all.
var Methods = []string{Auto, Greedy, Swap, Relax, Exact, Exhaustive}

// Why a search ended.
const (
	Finished    = "finished"
	GapReached  = "gap"
	TimeLimit   = "time limit"
	Interrupted = "interrupted"
	TooLarge    = "too large"
)

// autoTime is how long auto spends on swaps, and again on a proof, when no limit is given.
const autoTime = 10 * time.Second

// Options steer a search.
type Options struct {
	Method    string
	Top       int
	Gap       float64 // the share of the possible gain that may be missed
	TimeLimit time.Duration
	Threads   int
	// Floor gives a cost that no set is below, or -Inf. It is called once, after the first set is found.
	Floor func(ctx context.Context) (float64, error)
	// Bare skips what a study does not need: bounds for heuristics, and the order of the picks.
	Bare bool
	// Path is a greedy path for these limits that is already known.
	Path []Step
	// Fallback is an allowed set from an earlier run. It counts only if the search is cut short, so it changes no finished result.
	Fallback *Scored
	Progress func(Progress)

	// Explore and Evaluate, if set, run the units of work in place of local threads.
	// Explore leaves nil for a task that did not finish before the context ended.
	Explore  func(ctx context.Context, tasks []Task) ([]*Explored, error)
	Evaluate func(ctx context.Context, sets [][]int) ([]float64, error)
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
	Steps       []Step   // the best set, most useful pick first
	Best        []Scored // that set, then the runners-up
	Baseline    float64
	Bound       float64 // no allowed set costs less; -Inf if nothing is known
	Optimal     bool
	Ranked      bool      // no set outside Best beats one in it
	Weights     []float64 // of the relaxation; nil under Relax if the function has none, and Swap ran instead
	Stop        string
	Evaluations int
	Valueless   int // how often a set had no value
}
