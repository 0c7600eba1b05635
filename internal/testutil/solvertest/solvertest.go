// Package solvertest holds what the tests of the solvers share: models from problems, and checks of a set function's fast paths against its plain costs.
package solvertest

import (
	"context"
	"math"
	"slices"

	"pgregory.net/rapid"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/testutil/reference"
)

// T is a *testing.T or a *rapid.T.
type T interface {
	Helper()
	Fatalf(format string, args ...any)
}

// Must fails the test on an error.
func Must[V any](value V, err error) func(T) V {
	return func(t T) V {
		t.Helper()
		if err != nil {
			t.Fatalf("unexpected error: %v", err)
		}
		return value
	}
}

// Near compares relatively, and absolutely below 1.
func Near(t T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*max(1, math.Abs(want))) {
		t.Fatalf("%s is %.15g, want %.15g", what, got, want)
	}
}

// Random draws the seed of a property test's problem.
func Random(t *rapid.T) reference.Random { return reference.NewRandom(rapid.Uint64().Draw(t, "seed")) }

// Model compiles a problem for two threads, and lets tune choose the paths. It drops the problem's mean, which no solver sees.
func Model(t T, p *infostruct.Problem, tune func(*model.Tuning)) *model.Model {
	t.Helper()
	p.State.Mean = nil
	m := Must(model.Compile(p, 2))(t)
	if tune != nil {
		tune(&m.Tuning)
	}
	return m
}

// Subset draws a set of a problem's candidates, by position and by name.
func Subset(r reference.Random, p *infostruct.Problem) (set []int, names []string) {
	for e, c := range p.Candidates {
		if r.IntN(2) == 0 {
			set, names = append(set, e), append(names, c.Name)
		}
	}
	return set, names
}

// Minimise searches for so many of a model's candidates, all at the same price.
func Minimise(t T, m *model.Model, f search.Function, count int, options search.Options) *search.Result {
	t.Helper()
	n := len(m.Candidates)
	limits := search.Limits{Names: make([]string, n), Prices: slices.Repeat([]float64{1}, n), Offered: m.All(), Min: count, Max: count, Budget: math.Inf(1)}
	options.Threads = 2
	return Must(search.Minimise(context.Background(), f, Must(search.NewSpace(context.Background(), limits))(t), options))(t)
}

// CheckGreedy wants the picks of plain greedy on the reference solver's costs.
func CheckGreedy(t T, p *infostruct.Problem, m *model.Model, f search.Function, count int) {
	t.Helper()
	cost := func(set []string) float64 { return reference.Costs(p, set)["team"] }
	want, last := reference.Greedy(reference.Names(p, ""), count, 1e-11*math.Abs(cost(nil))+1e-12, cost)
	found := Minimise(t, m, f, count, search.Options{Method: search.Greedy, Bare: true})
	Near(t, "greedy's cost", found.Best[0].Cost, last, 1e-9)
	for _, e := range found.Best[0].Set {
		if !slices.Contains(want, m.Candidates[e].Name) {
			t.Fatalf("greedy picks %s, which is not among %v", m.Candidates[e].Name, want)
		}
	}
}

// CheckProof wants branch and bound to rank the best sets as enumeration does.
func CheckProof(t T, m *model.Model, f search.Function, count int) {
	t.Helper()
	const top = 3
	want := Minimise(t, m, f, count, search.Options{Method: search.Exhaustive, Top: top})
	found := Minimise(t, m, f, count, search.Options{Method: search.Exact, Top: top})
	for i, other := range want.Best {
		Near(t, "a proven cost", found.Best[i].Cost/other.Cost, 1, 1e-8)
	}
}

// CheckFloors wants no floor above its cost, around a set that is reached by adding its last candidate.
func CheckFloors(t T, f search.Function, set, others []int) {
	t.Helper()
	ctx, last := context.Background(), len(set)-1
	around := Must(f.(search.Screener).Around(ctx, set[:last]))(t)
	Must(0, around.Add(ctx, set[last:]))(t)
	Near(t, "the neighbourhood's cost", around.Cost(), Must(f.Cost(ctx, set))(t), 1e-9)
	for i, floor := range Must(around.Floors(ctx, others))(t) {
		cost := Must(f.Cost(ctx, append(slices.Clone(set), others[i])))(t)
		if floor > cost+1e-10*max(1, math.Abs(cost)) {
			t.Fatalf("the floor %v is above the cost %v", floor, cost)
		}
		tried := Must(around.Try(ctx, []search.Move{{Add: others[i : i+1], Cutoff: math.Inf(1)}}))(t)
		Near(t, "a tried cost", tried[0], cost, 1e-9)
	}
}

// CheckBounds explores every node of the first levels without any incumbent, and compares each bound with enumeration.
func CheckBounds(t T, f search.Function, node search.Node, set, free []int, room search.Room, cutoff float64) {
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
		cost := Must(f.Cost(context.Background(), all))(t)
		best = min(best, cost)
		for i := range free {
			if mask>>i&1 == 1 {
				with[i] = min(with[i], cost)
			} else {
				without[i] = min(without[i], cost)
			}
		}
	}
	relaxation, slack := Must(node.Relax(context.Background(), free, room, best+cutoff))(t), 1e-9*max(1, math.Abs(best))
	for i := range free {
		if relaxation.Bound > best+slack || relaxation.With != nil && relaxation.With[i] > with[i]+slack ||
			relaxation.Without != nil && relaxation.Without[i] > without[i]+slack {
			t.Fatalf("at %v the bounds %+v pass the truth %v, with %v, without %v", set, relaxation, best, with, without)
		}
	}
	room.Count--
	if room.Count > 0 {
		child := Must(node.Child(context.Background(), free[0], free[1:]))(t)
		set = append(slices.Clone(set), free[0])
		Near(t, "the child's cost", child.Cost(), Must(f.Cost(context.Background(), set))(t), 1e-9)
		CheckBounds(t, f, child, set, free[1:], room, cutoff)
	}
}
