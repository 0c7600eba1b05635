package infostruct_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/testutil/reference"
)

// checkGreedy runs greedy on every path, and wants the picks of plain greedy on the given cost.
func checkGreedy(t failer, p *infostruct.Problem, k int, cost func([]string) float64) {
	t.Helper()
	want, last := reference.Greedy(reference.Names(p, ""), k, 1e-11*math.Abs(cost(nil))+1e-12, cost)
	for _, path := range paths {
		tuned := must(infostruct.NewTuned(p, path.tune, 2))(t)
		space := must(tuned.Space(0, greedy(k)))(t)
		found := must(search.Minimise(ctx, tuned.Function(0), space, search.Options{Method: search.Greedy}))(t)
		for i, step := range found.Steps {
			if got := tuned.Names([]int{step.Candidate})[0]; got != want[i] {
				t.Fatalf("%s: pick %d is %s, want %v", path.name, i+1, got, want)
			}
		}
		near(t, path.name, found.Steps[k-1].Cost+tuned.Origin(0), last, 1e-9)
	}
}

func TestScreenedGreedyEqualsPlainGreedy(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := random(t)
		p := r.Awkward(10)
		if r.IntN(3) == 0 {
			p = r.Team(reference.Shape{States: 12, Agents: 4, Decisions: 2, Readings: 2, Candidates: 4})
		}
		checkGreedy(t, p, 5, func(set []string) float64 { return reference.Costs(p, set)["team"] })
	})
}

func TestFloorsAreNeverAboveTheCost(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := random(t).Awkward(10)
		for _, path := range paths {
			f := must(infostruct.NewTuned(p, path.tune, 1))(t).Function(0)
			around := must(f.(search.Screener).Around(ctx, []int{0, 1}))(t)
			others := []int{2, 3, 4, 5, 6, 7, 8, 9}
			for i, floor := range must(around.Floors(ctx, others))(t) {
				if cost := must(f.Cost(ctx, []int{0, 1, others[i]}))(t); floor > cost+1e-10*max(1, math.Abs(cost)) {
					t.Fatalf("%s: the floor %v is above the cost %v", path.name, floor, cost)
				}
			}
		}
	})
}

// checkBounds explores every node of the first levels without any incumbent, and compares each bound with enumeration.
func checkBounds(t failer, f search.Function, node search.Node, set, free []int, room search.Room, cutoff float64) {
	t.Helper()
	best, with, without := math.Inf(1), slices.Repeat([]float64{math.Inf(1)}, len(free)), slices.Repeat([]float64{math.Inf(1)}, len(free))
	for mask := range 1 << len(free) {
		all, price := slices.Clone(set), 0.0
		for i, e := range free {
			if mask>>i&1 == 1 {
				all, price = append(all, e), price+room.Prices[e]
			}
		}
		if len(all)-len(set) > room.Count || price > room.Budget {
			continue
		}
		cost := must(f.Cost(ctx, all))(t)
		best = min(best, cost)
		for i := range free {
			if mask>>i&1 == 1 {
				with[i] = min(with[i], cost)
			} else {
				without[i] = min(without[i], cost)
			}
		}
	}
	relaxation, slack := must(node.Relax(ctx, free, room, best+cutoff))(t), 1e-9*max(1, math.Abs(best))
	for i := range free {
		if relaxation.Bound > best+slack || relaxation.With != nil && relaxation.With[i] > with[i]+slack || relaxation.Without != nil && relaxation.Without[i] > without[i]+slack {
			t.Fatalf("at %v the bounds %+v pass the truth %v, with %v, without %v", set, relaxation, best, with, without)
		}
	}
	if room.Count--; room.Count > 0 {
		child := must(node.Child(ctx, free[0], free[1:]))(t)
		set = append(slices.Clone(set), free[0])
		near(t, "the child's cost", child.Cost(), must(f.Cost(ctx, set))(t), 1e-9)
		checkBounds(t, f, child, set, free[1:], room, cutoff)
	}
}

func TestNodeBoundsAreTrue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := random(t)
		p := r.Awkward(8)
		if r.IntN(2) == 0 {
			p = r.Team(reference.Shape{States: 9, Agents: 4, Decisions: 1 + r.IntN(3), Readings: 1, Candidates: 2})
		}
		room := search.Room{Count: 4, Budget: []float64{4, math.Inf(1)}[r.IntN(2)], Thorough: r.IntN(3) == 0}
		for range 8 {
			room.Prices = append(room.Prices, float64(r.IntN(6))/2)
		}
		for _, path := range []int{0, 3} { // the perspective and the decoupled bound
			f := must(infostruct.NewTuned(p, paths[path].tune, 1))(t).Function(0)
			if root := must(f.(search.Brancher).Root(ctx))(t); root != nil {
				checkBounds(t, f, root, nil, []int{0, 1, 2, 3, 4, 5, 6, 7}, room, r.NormFloat64()/10)
			}
		}
	})
}

func TestExactEqualsExhaustiveOnEveryPath(t *testing.T) {
	for seed := range uint64(8) {
		p := reference.NewRandom(seed).Team(reference.Shape{States: 10, Agents: 4, Decisions: 1 + int(seed%2), Readings: 1, Candidates: 4})
		settings := infostruct.Settings{Limit: infostruct.Exactly(5), Method: infostruct.Exhaustive, Top: 4}
		want := design(t, p, settings).Alternatives
		for _, path := range paths {
			tuned := must(infostruct.NewTuned(p, path.tune, 2))(t)
			found := must(search.Minimise(ctx, tuned.Function(0), must(tuned.Space(0, settings))(t), search.Options{Method: search.Exact, Top: 4, Threads: 2}))(t)
			for i, other := range want {
				near(t, path.name, found.Best[i].Cost, other.Cost, 1e-9)
			}
		}
	}
}
