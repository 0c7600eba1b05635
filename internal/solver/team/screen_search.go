package team

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/search"
)

// screened is the neighbourhood of a set under the screen: bounds for all candidates, and a
// warm-started solve for the few whose bounds leave them a chance.
type screened struct {
	screen *screen
	set    []int
	st     *state
	common *commonBasis
	ranges [][]gainRange // of each agent's offers; nil where it must be computed again
	wanted [][]bool      // the offers that those cover

	bestAdd []int // the best move tried, whose solution Add reuses
	best    *state
	trials  map[int]trial // of recent losers, which are often tried again at the next step
}

func (sc *screen) around(ctx context.Context, set []int) (search.Neighbourhood, error) {
	st, err := sc.solver.at(ctx, set)
	return &screened{
		screen: sc, set: set, st: st, common: newCommonBasis(len(sc.offers)), trials: map[int]trial{},
		ranges: make([][]gainRange, len(sc.offers)), wanted: make([][]bool, len(sc.offers)),
	}, err
}

func (n *screened) Cost() float64 { return n.st.cost }

// RebuildEffort implements search.Rebuilder. A trial factors the receiver's readings anew, which tells once it has bought hundreds.
func (n *screened) RebuildEffort() float64 {
	const perCube = 0.5 // about five operations, at the speed of dense arithmetic
	cubes, agents := 0.0, len(n.screen.offers)
	for i := range agents {
		cubes += math.Pow(float64(n.st.system.rank(i)), 3) - math.Pow(float64(n.screen.solver.base.system.rank(i)), 3)
	}
	return perCube * cubes / float64(agents)
}

func (n *screened) Floors(ctx context.Context, candidates []int) ([]float64, error) {
	var stale []int
	for _, e := range candidates {
		at := n.screen.where[e]
		if at.agent < 0 {
			continue
		}
		if n.wanted[at.agent] == nil {
			n.wanted[at.agent] = make([]bool, len(n.screen.offers[at.agent].list))
		}
		if (n.ranges[at.agent] == nil || !n.wanted[at.agent][at.index]) && !slices.Contains(stale, at.agent) {
			stale = append(stale, at.agent)
		}
		n.wanted[at.agent][at.index] = true
	}
	if len(stale) > 0 {
		fresh, err := n.screen.gainRanges(ctx, n.st, n.common, stale, n.wanted)
		if err != nil {
			return nil, err
		}
		for _, i := range stale {
			n.ranges[i] = fresh[i]
		}
	}
	floors := make([]float64, len(candidates))
	relays := n.screen.model.Relays(n.set)
	for k, e := range candidates {
		switch at := n.screen.where[e]; {
		case at.agent == severalAgents || len(n.screen.model.Forwarding(e, relays)) > 0:
			floors[k] = math.Inf(-1)
		case at.agent == noGain:
			floors[k] = n.st.cost
		default:
			floors[k] = n.st.cost - n.ranges[at.agent][at.index].most
		}
	}
	return floors, nil
}

// Guess implements search.Guesser, by the gain if only the receiver adapts.
func (n *screened) Guess(candidate int) float64 {
	if at := n.screen.where[candidate]; at.agent >= 0 {
		return n.st.cost - n.ranges[at.agent][at.index].least
	}
	return n.st.cost
}

// keptTrialCells bounds the unknowns in the trials that are kept.
const keptTrialCells = 5_000_000

func (n *screened) Try(ctx context.Context, moves []search.Move) ([]float64, error) {
	move := moves[0]
	var earlier trial
	if len(move.Add) == 1 {
		earlier = n.trials[move.Add[0]]
	}
	st, err := n.screen.solver.solveFrom(ctx, n.st, earlier, n.screen.model.Holdings(slices.Concat(n.set, move.Add)), move.Cutoff, n.screen.least)
	if err != nil {
		return nil, err
	}
	if len(move.Add) == 1 && (earlier.with != nil || len(n.trials)*st.system.unknowns() < keptTrialCells) {
		n.trials[move.Add[0]] = trial{st, n.st}
	}
	if st.cost <= move.Cutoff && (n.best == nil || st.cost < n.best.cost) {
		n.best, n.bestAdd = st, move.Add
	}
	return []float64{st.cost}, nil
}

func (n *screened) Add(ctx context.Context, candidates []int) error {
	if n.best == nil || !slices.Equal(n.bestAdd, candidates) {
		n.best = nil
		if _, err := n.Try(ctx, []search.Move{{Add: candidates, Cutoff: math.Inf(1)}}); err != nil {
			return err
		}
	}
	maps.DeleteFunc(n.trials, func(_ int, t trial) bool { return t.without != n.st || t.with == n.best })
	n.set, n.st, n.best = slices.Concat(n.set, candidates), n.best, nil
	for i := range n.ranges {
		if n.st.system.changed[i] || len(n.screen.weights.neighbours[i]) > 0 {
			n.ranges[i], n.wanted[i] = nil, nil
		}
	}
	return nil
}
