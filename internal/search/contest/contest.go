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
	// Alone, where set, is a side's cost while the other buys nothing, with fast paths of its own.
	Alone [2]search.Function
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
	game  *Game
	mutex sync.Mutex
	known map[string]Costs
	tally Tally
}

// remembered bounds the costs that an oracle keeps (about 200 MB).
const remembered = 2_000_000

func newOracle(g *Game) *oracle { return &oracle{game: g, known: map[string]Costs{}} }

// effective joins two sides' picks and drops those that change nothing, so that equal situations look equal.
func (o *oracle) effective(a, b []int) []int {
	all := slices.Concat(a, b)
	slices.Sort(all)
	return slices.DeleteFunc(slices.Clone(all), func(e int) bool { return o.game.Idle(e, all) })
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
		known, isKnown := o.known[key]
		if isKnown {
			costs[i], source[i] = known, -1
			continue
		}
		if _, isAsked := asked[key]; !isAsked {
			asked[key] = len(missing)
			missing = append(missing, set)
		}
		source[i] = asked[key]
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
			o.known[key] = fresh[i]
			o.tally.Evaluations++
			o.tally.Valueless = o.tally.Valueless || math.IsInf(fresh[i][0], 1)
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
	const few = 8 // too few to be worth sharing out
	if len(sets) > few {
		return o.game.Evaluate(ctx, sets)
	}
	costs := make([]Costs, len(sets))
	for i, set := range sets {
		err := ctx.Err()
		if err == nil {
			costs[i], err = o.game.Cost(ctx, set)
		}
		if err != nil {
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

// The margin within which two of a side's costs are equal.
const (
	tieResolutions = 4     // a regret is a difference of two expected costs, each rounded twice
	tieShare       = 1e-11 // of the gain, or of the cost where that is less
)

// tolerance is how far from one of a side's costs another must be to count as different.
func (o *oracle) tolerance(side int, cost float64) float64 {
	if math.IsInf(cost, 0) {
		return 0
	}
	scale := min(math.Abs(cost), math.Abs(cost-o.game.Baseline[side]))
	return tieResolutions*o.game.Resolution + tieShare*scale
}

func (o *oracle) report(stage string, share float64) {
	if o.game.Progress != nil {
		o.game.Progress(stage, min(1, share))
	}
}

// typicalEffort is that of one evaluation with both sides' picks.
func (o *oracle) typicalEffort() float64 {
	return o.game.Effort(min(o.game.Spaces[0].Max+o.game.Spaces[1].Max, 2*typicalPicks))
}

// typicalPicks stands in for a side's count where a budget leaves that open.
const typicalPicks = 10
