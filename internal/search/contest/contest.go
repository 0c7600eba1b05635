// Package contest solves the game in which two sides each choose a set of candidates.
// It knows their costs only as a function of the two sets together.
package contest

import (
	"context"
	"encoding/binary"
	"math"
	"slices"
	"sync"

	"github.com/infostruct/infostruct/internal/search"
)

// Costs are the two sides' costs. Both are +Inf where the sets have no unique equilibrium.
type Costs [2]float64

// Game is a contest between sides 0 and 1.
type Game struct {
	Spaces   [2]*search.Space
	ZeroSum  bool
	Baseline Costs // with nothing bought
	// Cost and Evaluate give the costs of one set and of a batch; a set holds both sides' picks.
	Cost     func(ctx context.Context, set []int) (Costs, error)
	Evaluate func(ctx context.Context, sets [][]int) ([]Costs, error)
	// Idle reports whether a pick changes nothing, given the whole set.
	Idle func(candidate int, set []int) bool
	// Direction is as in search.Monotone, for a side's own cost.
	Direction  func(side, candidate int) int
	Effort     func(size int) float64
	Resolution float64

	Threads  int
	Progress func(stage string, share float64)
	// TableCells is the largest table that is filled in whole; zero means the default.
	TableCells int
}

// Tally says how much work a result took.
type Tally struct {
	Evaluations int
	Valueless   bool // some sets had no unique equilibrium
}

// oracle evaluates pairs of sets, and remembers the results.
type oracle struct {
	*Game
	mutex sync.Mutex
	known map[string]Costs
	Tally
}

// remembered bounds the costs that an oracle keeps (about 200 MB).
const remembered = 2_000_000

func newOracle(g *Game) *oracle { return &oracle{Game: g, known: map[string]Costs{}} }

// effective joins two sides' picks and drops those that change nothing, so that equal situations look equal.
func (o *oracle) effective(a, b []int) []int {
	all := slices.Concat(a, b)
	slices.Sort(all)
	return slices.DeleteFunc(slices.Clone(all), func(e int) bool { return o.Idle(e, all) })
}

func keyOf(set []int) string {
	key := make([]byte, 0, 2*len(set))
	for _, e := range set {
		key = binary.AppendUvarint(key, uint64(e))
	}
	return string(key)
}

// costs evaluates effective sets, each distinct one once.
func (o *oracle) costs(ctx context.Context, sets [][]int) ([]Costs, error) {
	costs, source := make([]Costs, len(sets)), make([]int, len(sets))
	var missing [][]int
	asked := map[string]int{}
	o.mutex.Lock()
	for i, set := range sets {
		key := keyOf(set)
		if known, ok := o.known[key]; ok {
			costs[i], source[i] = known, -1
		} else if source[i], ok = asked[key]; !ok {
			source[i], asked[key], missing = len(missing), len(missing), append(missing, set)
		}
	}
	o.mutex.Unlock()
	fresh, err := o.fresh(ctx, missing)
	if err != nil {
		return nil, err
	}
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if len(o.known)+len(asked) > remembered {
		clear(o.known)
	}
	for key, i := range asked {
		if _, raced := o.known[key]; !raced {
			o.known[key], o.Evaluations, o.Valueless = fresh[i], o.Evaluations+1, o.Valueless || math.IsInf(fresh[i][0], 1)
		}
	}
	for i, at := range source {
		if at >= 0 {
			costs[i] = fresh[at]
		}
	}
	return costs, nil
}

func (o *oracle) fresh(ctx context.Context, sets [][]int) ([]Costs, error) {
	if len(sets) > 8 {
		return o.Evaluate(ctx, sets)
	}
	costs := make([]Costs, len(sets))
	for i, set := range sets {
		var err error
		if costs[i], err = o.Cost(ctx, set); err != nil {
			return nil, err
		}
	}
	return costs, nil
}

// table evaluates every row set against every column set.
func (o *oracle) table(ctx context.Context, rows, cols [][]int) ([][]Costs, error) {
	sets := make([][]int, 0, len(rows)*len(cols))
	for _, row := range rows {
		for _, col := range cols {
			sets = append(sets, o.effective(row, col))
		}
	}
	costs, err := o.costs(ctx, sets)
	if err != nil {
		return nil, err
	}
	return slices.Collect(slices.Chunk(costs, len(cols))), nil
}

// tolerance is how far from one of a side's costs another must be to count as different.
func (o *oracle) tolerance(side int, cost float64) float64 {
	if math.IsInf(cost, 0) {
		return 0
	}
	if baseline := o.Baseline[side]; !math.IsInf(baseline, 0) {
		cost -= baseline
	}
	return 4*o.Resolution + 1e-11*math.Abs(cost)
}

func (o *oracle) report(stage string, share float64) {
	if o.Progress != nil {
		o.Progress(stage, min(1, share))
	}
}

// typicalEffort is that of one evaluation with both sides' picks.
func (o *oracle) typicalEffort() float64 { return o.Effort(min(o.Spaces[0].Max+o.Spaces[1].Max, 20)) }
