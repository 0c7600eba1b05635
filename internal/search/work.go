package search

import (
	"errors"
	"math"
)

// Work is counted in the floating-point operations that functions and nodes estimate, never by the
// clock, so that a search takes the same course on any machine, load and number of threads.
const (
	// second is about a second's work for one core in sparse arithmetic and small solves.
	second = 3e9
	// autoWork is the budget of Auto for exchanges, and of any search for a first allowed set.
	autoWork = 10 * second
	// proofWork is its budget for a proof, whose dense arithmetic runs several times as fast.
	proofWork = 40 * second
	// floorEffort is the search's own work on one candidate's floor.
	floorEffort = 500
	// reductionEffort is the work of updating one candidate for one pick, where each has a few readings.
	reductionEffort = 50
)

// work is what a search and its side searches have done, and may do.
type work struct {
	evaluations, valueless int
	spent                  float64
	limit                  float64 // at which the present stage ends with errWorkSpent

	heuristicBudget float64 // for greedy or exchanges that are a method's own; +Inf unless the cost is a side issue
	proofBudget     float64
	coverBudget     float64 // what is left for completing greedy's sets by integer programs
}

var errWorkSpent = errors.New("the budget of work is spent")

func newWork(unlimited bool) *work {
	w := &work{limit: math.Inf(1), heuristicBudget: math.Inf(1), proofBudget: proofWork, coverBudget: second}
	if unlimited {
		w.proofBudget = math.Inf(1)
	}
	return w
}

func (w *work) unlimited() bool { return math.IsInf(w.proofBudget, 1) }

// within runs a stage until it has spent a budget, and reports whether it finished.
func (w *work) within(budget float64, stage func() error) (finished bool, err error) {
	outer := w.limit
	w.limit = min(outer, w.spent+budget)
	err = stage()
	w.limit = outer
	if errors.Is(err, errWorkSpent) {
		return false, nil
	}
	return err == nil, err
}

// count notes the sets that were evaluated.
func (w *work) count(costs []float64) {
	w.evaluations += len(costs)
	for _, cost := range costs {
		if math.IsInf(cost, 1) {
			w.valueless++
		}
	}
}
