package estimate_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/estimate"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/testutil/reference"
	. "github.com/infostruct/infostruct/internal/testutil/solvertest"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

var ctx = context.Background()

// problem draws an estimation problem on sparse unsymmetric equations with exact ones among them, or on a field.
// It has exact readings, shared meters, noisy links and relays.
func problem(r reference.Random, onField bool) *infostruct.Problem {
	n := 5 + r.IntN(4)
	someRows := func(rows int) *sparse.Matrix {
		var entries []sparse.Entry
		for i := range rows {
			for range 2 {
				entries = append(entries, sparse.Entry{Row: i, Col: r.IntN(n), Value: r.NormFloat64()})
			}
		}
		return sparse.New(rows, n, entries)
	}
	variances, weights := make([]float64, n), make([]float64, n)
	for i := range variances {
		variances[i], weights[i] = float64(min(i, r.IntN(4))), 0.5+r.Float64()
	}
	variances[1] = 1
	p := &infostruct.Problem{State: infostruct.State{Size: n, Covariance: sparse.Diagonal(variances)}}
	targets := sparse.Identity(n, -1).Scaled(weights, nil)
	p.Cost = &infostruct.Cost{Q: targets, P: sparse.Diagonal(weights), S: sparse.Diagonal(weights)}
	reading := func(rows int) infostruct.Matrix { return someRows(rows) }
	if onField {
		f := dense.Of(n, 2, r.Normal(n, 2).RawMatrix().Data)
		p.State.Covariance = linop.Add(linop.Multiply(f, f.T()), p.State.Covariance)
	} else {
		inverse, err := linop.NewInverse(sparse.Sum(someRows(n), sparse.Identity(n, 5)))
		if err != nil {
			panic(err)
		}
		basis := linop.Multiply(sparse.Identity(n, 5), inverse)
		q := linop.Multiply(targets, basis)
		p.Cost.Q, p.Cost.S = q, linop.Completion(q, weights)
		reading = func(rows int) infostruct.Matrix { return &linop.Through{Rows: someRows(rows), Basis: basis} }
	}
	noise := func() infostruct.Matrix { return infostruct.Scalar(float64(min(1, r.IntN(12))) * (0.05 + r.Float64())) }
	p.Signals = []infostruct.Signal{{Name: "tie", H: reading(2), R: infostruct.Scalar(0.5)}}
	p.Agents = []infostruct.Agent{
		{Name: "a", Decisions: 3, H: reading(2), R: noise(), Knows: []string{"tie"}},
		{Name: "b", Decisions: n - 3, H: reading(1), R: noise()},
		{Name: "post", H: reading(1), R: noise()},
	}
	names := []string{"a", "b", "post"}
	for e := range 6 {
		p.Candidates = append(p.Candidates, infostruct.Candidate{Name: fmt.Sprint("s", e), H: reading(1 + r.IntN(2)), R: noise(), To: names[e%5/2 : min(3, e%5/2+1+r.IntN(5)/4)]})
	}
	p.Candidates = append(p.Candidates,
		infostruct.Candidate{Name: "link", To: names[:2], Share: []string{"tie", "post"}, Noise: float64(r.IntN(2))},
		infostruct.Candidate{Name: "feed", To: names[:1], Relay: names[1+r.IntN(2)], Noise: float64(r.IntN(2))})
	return p
}

// solver takes any of the three bases, and checks that it does.
func solver(t T, r reference.Random, extend func(*infostruct.Problem), tune func(*model.Tuning)) (*infostruct.Problem, *model.Model, *estimate.Solver) {
	t.Helper()
	base := []string{"prior", "augmented", "low rank"}[r.IntN(3)]
	p := problem(r, base == "low rank")
	if extend != nil {
		extend(p)
	}
	m := Model(t, p, tune)
	if base == "augmented" {
		m.Tuning.UpdateRows = r.IntN(3)
	}
	if h, isDense := m.Basis.(dense.Matrix); isDense { // as the rows of a field with many sites are kept
		m.Pick, m.Basis, m.RowsAreFeatures = sparse.FromDense(h), nil, false
	}
	if !estimate.Suits(m) {
		t.Fatalf("the problem for the base %q does not suit", base)
	}
	s := Must(estimate.New(ctx, m))(t)
	if got := s.Base(nil); got != base {
		t.Fatalf("the base is %q, want %q", got, base)
	}
	if r.IntN(2) == 0 {
		s.KeepOneFactor()
	}
	return p, m, s
}

func addAttacks(p *infostruct.Problem) {
	p.Candidates = append(p.Candidates,
		infostruct.Candidate{Name: "cut-a", Cut: []string{"a", "s2"}},
		infostruct.Candidate{Name: "cut-tie", Cut: []string{"tie", "link"}, From: []string{"a"}},
		infostruct.Candidate{Name: "jam", Jam: []string{"tie", "a", "s0", "feed"}, Noise: 0.7})
}

func TestCostsAndGainsEqualTheReference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := Random(t)
		p, m, s := solver(t, r, addAttacks, nil)
		set, with := Subset(r, p)
		want := reference.Costs(p, with)["team"]
		Near(t, "the cost", Must(s.Cost(ctx, set))(t), want, 1e-9)

		outcome := Must(s.Solve(ctx, set))(t)
		Near(t, "the regrets' sum", floats.Sum(outcome.Regrets), want, 1e-9)
		var strategies []infostruct.Strategy
		for i, gain := range Must(outcome.FindGains(ctx))(t) {
			strategy := infostruct.Strategy{Name: m.Agents[i].Name, Offset: make([]float64, gain.Rows)}
			for d := range gain.Rows {
				strategy.Gain = append(strategy.Gain, gain.Row(d))
			}
			strategies = append(strategies, strategy)
		}
		world := reference.New(p, with)
		Near(t, "the cost of the gains", world.Value("team", world.Play(strategies)), want, 1e-8)
	})
}

func TestScreenedGreedyEqualsPlainGreedy(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := Random(t)
		p, m, s := solver(t, r, nil, nil)
		CheckFloors(t, s, [][]int{{7, 2}, {2, 7}, {6, 2}}[r.IntN(3)], []int{0, 1, 3, 4, 5})
		CheckGreedy(t, p, m, s, 3)
	})
}

func TestNodeBoundsAreTrue(t *testing.T) {
	used := map[string]bool{}
	rapid.Check(t, func(t *rapid.T) {
		r := Random(t)
		_, m, s := solver(t, r, func(p *infostruct.Problem) { slices.Reverse(p.Candidates[r.IntN(2):]) }, func(tuning *model.Tuning) {
			tuning.EnumerationShare, tuning.RegressionRows = float64(r.IntN(2)), 100*r.IntN(2)
		})
		room := search.Room{Count: 3, Budget: math.Inf(1), Prices: make([]float64, len(m.Candidates)), Thorough: r.IntN(2) == 0}
		used[Must(Must(s.Root(ctx))(t).Relax(ctx, m.All(), room, math.Inf(-1)))(t).Name] = true
		CheckBounds(t, s, Must(s.Root(ctx))(t), nil, m.All(), room, r.NormFloat64()/10)
	})
	testkit.Equal(t, used, map[string]bool{"decoupled enumeration": true, "rank": true, "fractional precision": true})
}

// stopAfter is a context that ends after so many looks at it.
type stopAfter struct {
	context.Context
	left atomic.Int64
}

func (c *stopAfter) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestBoundsAreTrueWhenStoppedEarly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := Random(t)
		_, m, s := solver(t, r, nil, func(tuning *model.Tuning) { tuning.EnumerationShare = float64(r.IntN(2)) })
		best := Minimise(t, m, s, 3, search.Options{Method: search.Exhaustive}).Best[0].Cost
		stopping := &stopAfter{Context: ctx}
		stopping.left.Store(r.Int64N(80))
		relaxation, err := Must(s.Root(ctx))(t).Relax(stopping, m.All(), search.Room{Count: 3, Budget: math.Inf(1), Thorough: true}, math.Inf(1))
		if err == nil && relaxation.Bound > best+1e-9 {
			t.Fatalf("the bound %v is above the optimum %v", relaxation.Bound, best)
		}
	})
}

func TestProofsEqualEnumeration(t *testing.T) {
	for seed := range uint64(20) {
		_, m, s := solver(t, reference.NewRandom(seed), nil, nil)
		CheckProof(t, m, s, 2)
	}
}
