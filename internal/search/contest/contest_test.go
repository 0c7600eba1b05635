package contest

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/infostruct/infostruct/internal/search"
)

// Side 0 picks two of the first six candidates, and side 1 one of the other five.
const candidates = 11

// arena is a game with random costs. It counts the evaluations, and calls onCost before each.
type arena struct {
	game   *Game
	costs  []Costs // by bit mask
	sets   [2][][]int
	calls  int
	onCost func()
}

func newArena(t *testing.T, seed uint64, zeroSum bool) *arena {
	random := rand.New(rand.NewPCG(seed, 0))
	a := &arena{costs: make([]Costs, 1<<candidates), onCost: func() {}}
	for mask := range a.costs {
		a.costs[mask] = Costs{random.NormFloat64(), random.NormFloat64()}
		if zeroSum {
			a.costs[mask][1] = -a.costs[mask][0]
		}
	}
	a.game = &Game{
		ZeroSum: zeroSum, Baseline: a.costs[0], Resolution: 1e-13, Threads: 1, Cost: a.cost, Evaluate: a.evaluate,
		Idle: func(int, []int) bool { return false }, Direction: func(int, int) int { return 0 },
		Effort: func(int) float64 { return 1e5 },
	}
	limits := search.Limits{Budget: math.Inf(1), Prices: slices.Repeat([]float64{1}, candidates)}
	for e := range candidates {
		limits.Names = append(limits.Names, fmt.Sprint(e))
	}
	for side, offered := range [][]int{{0, 1, 2, 3, 4, 5}, {6, 7, 8, 9, 10}} {
		limits.Offered, limits.Min, limits.Max = offered, 2-side, 2-side
		space, err := search.NewSpace(t.Context(), limits)
		if err != nil {
			t.Fatal(err)
		}
		a.game.Spaces[side], a.sets[side] = space, slices.Collect(space.All(t.Context()))
	}
	return a
}

func (a *arena) at(sets ...[]int) Costs {
	mask := 0
	for _, e := range slices.Concat(sets...) {
		mask |= 1 << e
	}
	return a.costs[mask]
}

func (a *arena) cost(_ context.Context, set []int) (Costs, error) {
	a.calls++
	a.onCost()
	return a.at(set), nil
}

func (a *arena) evaluate(ctx context.Context, sets [][]int) (all []Costs, _ error) {
	for _, set := range sets {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		costs, _ := a.cost(ctx, set)
		all = append(all, costs)
	}
	return all, nil
}

// regret is the most that a side gains by any other set.
func (a *arena) regret(e Equilibrium) (most float64) {
	for side, sets := range a.sets {
		for _, set := range sets {
			other, cost := e.Play[1-side], 0.0
			for j, reply := range other.Sets {
				cost += other.Probabilities[j] * a.at(set, reply)[side]
			}
			most = max(most, e.Costs[side]-cost)
		}
	}
	return most
}

// afterBestReply is the leader's cost.
func (a *arena) afterBestReply(side int, set []int) float64 {
	best := Costs{math.Inf(1), math.Inf(1)}
	for _, reply := range a.sets[1-side] {
		if costs := a.at(set, reply); costs[1-side] < best[1-side] {
			best = costs
		}
	}
	return best[side]
}

func TestNoSideGainsByLeavingAnEquilibrium(t *testing.T) {
	for seed := range uint64(60) {
		a := newArena(t, seed, seed%2 == 0)
		a.game.TableCells = int(seed % 3 / 2) // 1 leaves no room for the whole table
		outcome, err := Simultaneous(t.Context(), a.game)
		if err != nil || outcome.Whole != (a.game.TableCells == 0) {
			t.Fatalf("seed %d: got %+v (%v)", seed, outcome, err)
		}
		for _, e := range outcome.Equilibria {
			if regret := a.regret(e); !e.Certified || regret > 1e-9 {
				t.Fatalf("seed %d: a side gains %v by leaving %+v", seed, regret, e)
			}
		}
	}
}

func TestLeaderAgreesWithEnumeration(t *testing.T) {
	for seed := range uint64(60) {
		a, side, want := newArena(t, seed, seed%2 == 0), int(seed%4/2), math.Inf(1)
		for _, set := range a.sets[side] {
			want = min(want, a.afterBestReply(side, set))
		}
		lead, err := Leader(t.Context(), a.game, side)
		if err != nil || !lead.Optimal || lead.Best.Costs[side] != want {
			t.Fatalf("seed %d: got %+v (%v), want the cost %v", seed, lead, err, want)
		}
		for _, c := range []Commitment{lead.Best, lead.Naive} {
			if c.Unopposed != a.at(c.Sets[side])[side] {
				t.Fatalf("seed %d: the cost unopposed is wrong in %+v", seed, c)
			}
		}
	}
}

func TestAStoppedContestEndsSoonAndClaimsNothingFalse(t *testing.T) {
	const few = 12 // one set's five replies, and the single solves that complete a search
	for stopAt := 1; stopAt < 70; stopAt++ {
		for _, leader := range []bool{false, true} {
			a := newArena(t, uint64(stopAt), true)
			ctx, cancel := context.WithCancel(t.Context())
			a.onCost = func() {
				if a.calls == stopAt {
					cancel()
				}
			}
			if leader {
				lead, err := Leader(ctx, a.game, 0)
				if err != nil || lead.Best.ReplyProven && lead.Best.Costs[0] != a.afterBestReply(0, lead.Best.Sets[0]) {
					t.Fatalf("stopped at %d: got %+v (%v)", stopAt, lead, err)
				}
			} else {
				outcome, err := Simultaneous(ctx, a.game)
				if err != nil || outcome.Equilibria[0].Certified && a.regret(outcome.Equilibria[0]) > 1e-9 {
					t.Fatalf("stopped at %d: got %+v (%v)", stopAt, outcome, err)
				}
			}
			cancel()
			if a.calls > stopAt+few {
				t.Fatalf("stopped at %d, it went on to %d evaluations", stopAt, a.calls)
			}
		}
	}
}
