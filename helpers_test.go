package infostruct_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/testutil/reference"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
	"github.com/infostruct/infostruct/problemfile"
)

func TestMain(m *testing.M) { testkit.Main(m) }

var ctx = context.Background()

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func random(t *rapid.T) reference.Random { return reference.NewRandom(rapid.Uint64().Draw(t, "seed")) }

func must[T any](value T, err error) func(failer) T {
	return func(t failer) T {
		t.Helper()
		if err != nil {
			t.Fatalf("unexpected error: %v", err)
		}
		return value
	}
}

func near(t failer, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*max(1, math.Abs(want))) {
		t.Fatalf("%s is %.15g, want %.15g", what, got, want)
	}
}

func refused(t failer, err error, words ...string) {
	t.Helper()
	if _, ok := errors.AsType[*infostruct.InputError](err); !ok {
		t.Fatalf("got %v, want an InputError with %q", err, words)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Fatalf("the error %q lacks %q", err, word)
		}
	}
}

func load(t failer, path string, options problemfile.Options) *infostruct.Problem {
	t.Helper()
	return must(problemfile.Load(ctx, path, options))(t).Problem
}

func loadCase(t failer, name string) *infostruct.Problem {
	t.Helper()
	return load(t, testkit.Case(name), problemfile.Options{})
}

func subsetOf(r reference.Random, names []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(string) bool { return r.IntN(2) == 0 })
}

func subsets(names []string) [][]string {
	all := [][]string{{}}
	for _, name := range names {
		for _, set := range all {
			all = append(all, append(slices.Clone(set), name))
		}
	}
	return all
}

func overlap(a, b []string) (count int) {
	for _, name := range a {
		if slices.Contains(b, name) {
			count++
		}
	}
	return count
}

// allowed is the plain reading of the limits.
func allowed(p *infostruct.Problem, s infostruct.Settings, set []string) bool {
	price := 0.0
	for _, c := range p.Candidates {
		if slices.Contains(set, c.Name) && c.Price == nil {
			price++
		} else if slices.Contains(set, c.Name) {
			price += *c.Price
		}
	}
	ok := (s.Count == nil || len(set) == *s.Count) && (s.AtMost == nil || len(set) <= *s.AtMost) && (s.Budget == nil || price <= *s.Budget+1e-12) &&
		overlap(s.Require, set) == len(s.Require) && overlap(s.Forbid, set) == 0 && len(slices.Compact(slices.Sorted(slices.Values(set)))) == len(set)
	for _, g := range p.Groups {
		count := overlap(g.Candidates, set)
		ok = ok && count >= g.Min && (g.Max == nil || count <= *g.Max)
	}
	for _, rule := range p.Rules {
		ok = ok && (overlap(rule.When, set) < len(rule.When) || overlap(rule.Needs, set) > 0)
	}
	return ok
}

// randomLimits draws limits on the names, and adds groups and rules to the problem.
func randomLimits(r reference.Random, p *infostruct.Problem, names []string) (s infostruct.Settings) {
	one := func() []string { return []string{names[r.IntN(len(names))]} }
	count := r.IntN(min(5, len(names)) + 1)
	s.Limit = []infostruct.Limit{infostruct.Exactly(count), infostruct.AtMost(count), {}}[r.IntN(3)]
	if s.Limit == (infostruct.Limit{}) || r.IntN(3) == 0 {
		s.Budget = new(float64(r.IntN(16)) / 2)
	}
	if r.IntN(4) == 0 {
		s.Require = one()
	}
	if r.IntN(4) == 0 {
		s.Forbid = one()
	}
	for range r.IntN(5) - 1 {
		if members := subsetOf(r, names); len(members) > 0 {
			p.Groups = append(p.Groups, infostruct.Group{Candidates: members, Min: r.IntN(2), Max: new(1 + r.IntN(2))})
		}
	}
	for range r.IntN(6) - 3 {
		p.Rules = append(p.Rules, infostruct.Rule{When: one(), Needs: one()})
	}
	return s
}

// allowedCosts lists a team's cost for every allowed set that has one, least first, by the reference solver.
func allowedCosts(p *infostruct.Problem, s infostruct.Settings, names []string, team string) (costs []float64) {
	for _, set := range subsets(names) {
		if allowed(p, s, set) {
			if found := reference.Costs(p, set); found != nil {
				costs = append(costs, found[team])
			}
		}
	}
	slices.Sort(costs)
	return costs
}
