package team_test

import (
	"context"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/solver/team"
	"github.com/infostruct/infostruct/internal/testutil/reference"
	. "github.com/infostruct/infostruct/internal/testutil/solvertest"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
	"github.com/infostruct/infostruct/problemfile"
)

func TestMain(m *testing.M) { testkit.Main(m) }

var ctx = context.Background()

// paths gives a tuning for each way through the solver, and the paths that it leads to on a coupled team without relays.
var paths = []struct {
	name                 string
	solve, greedy, bound string
	tune                 func(*model.Tuning)
}{
	{"default", "factor", "dense border", "perspective", nil},
	{"lazy border", "factor", "dense border", "perspective", func(t *model.Tuning) { t.EagerColumns, t.TableRows = 0, 0 }},
	{"sparse border", "iteration", "sparse border", "perspective", func(t *model.Tuning) {
		t.EagerColumns, t.DenseUnknowns, t.SparseShare = 0, 0, 0
	}},
	{"screen", "iteration", "screen", "decoupled", func(t *model.Tuning) {
		t.EagerColumns, t.NarrowBlock, t.DenseUnknowns, t.WholeColumns = 0, 0, 0, 0
	}},
	{"streaming screen", "factor", "screen", "none", func(t *model.Tuning) {
		t.EagerColumns, t.NarrowBlock, t.CachedCells, t.TableRows, t.WholeColumns, t.DecoupledAgents = 0, 0, 0, 0, 0, 0
	}},
}

const screenPath = 3

func eachPath(t T, p *infostruct.Problem, check func(m *model.Model, s *team.Solver)) {
	t.Helper()
	for _, path := range paths {
		m := Model(t, p, path.tune)
		check(m, Must(team.New(ctx, m))(t))
	}
}

// awkward draws a team with everything that the paper leaves out, now and then with relays.
func awkward(r reference.Random, candidates int) *infostruct.Problem {
	p := r.Awkward(candidates)
	r.AddRelays(p, 2*(r.IntN(3)/2))
	return p
}

func TestEachTuningTakesItsPath(t *testing.T) {
	p := reference.NewRandom(1).Team(reference.Shape{States: 12, Agents: 4, Decisions: 2, Readings: 2, Candidates: 4})
	for _, path := range paths {
		solve, greedy, bound := Must(team.New(ctx, Model(t, p, path.tune)))(t).Paths()
		testkit.Equal(t, []string{path.name, solve, greedy, bound}, []string{path.name, path.solve, path.greedy, path.bound})
	}
}

func TestThinCouplingGivesTheSameCosts(t *testing.T) {
	file := Must(problemfile.Load(ctx, testkit.Public(t, "grids/pglib_opf_case1354_pegase.m"), problemfile.Options{}.With("areas", "12")))(t)
	solver := func(thinFrom int) *team.Solver {
		return Must(team.New(ctx, Model(t, file.Problem, func(t *model.Tuning) { t.ThinDecisions, t.DenseUnknowns = thinFrom, 0 })))(t)
	}
	thin, plain := solver(0), solver(1000)
	testkit.Equal(t, []bool{thin.IsThin(), plain.IsThin()}, []bool{true, false})
	for _, set := range [][]int{nil, {3}, {10, 120, 290}} {
		Near(t, "the cost", Must(thin.Cost(ctx, set))(t), Must(plain.Cost(ctx, set))(t), 1e-10)
	}
}

func TestEveryPathAgreesWithThePapersEquations(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := Random(t)
		p := r.Team(reference.Shape{States: 3 + r.IntN(6), Agents: 1 + r.IntN(4), Decisions: 1 + r.IntN(3), Readings: 1 + r.IntN(3), Candidates: 2})
		set, with := Subset(r, p)
		want := Must(reference.SolvePaper(p, with))(t).Cost
		eachPath(t, p, func(_ *model.Model, s *team.Solver) { Near(t, "the cost", Must(s.Cost(ctx, set))(t), want, 1e-9) })
	})
}

func TestEveryPathSolvesAwkwardTeams(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := Random(t)
		p := awkward(r, 6)
		set, with := Subset(r, p)
		eachPath(t, p, func(_ *model.Model, s *team.Solver) {
			Near(t, "the cost", Must(s.Cost(ctx, set))(t), reference.Costs(p, with)["team"], 1e-9)
		})
	})
}

func TestEveryPathPicksAsPlainGreedy(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := Random(t)
		p := awkward(r, 8)
		if r.IntN(3) == 0 {
			p = r.Team(reference.Shape{States: 12, Agents: 4, Decisions: 2, Readings: 2, Candidates: 3})
		}
		m := Model(t, p, paths[r.IntN(len(paths))].tune)
		CheckGreedy(t, p, m, Must(team.New(ctx, m))(t), 5)
	})
}

func TestFloorsAreNeverAboveTheCost(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		eachPath(t, awkward(Random(t), 10), func(m *model.Model, s *team.Solver) {
			all := m.All()
			CheckFloors(t, s, []int{0, len(all) - 1}, all[1:len(all)-1])
		})
	})
}

func TestNodeBoundsAreTrue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := Random(t)
		p := awkward(r, 6)
		if r.IntN(2) == 0 {
			p = r.Team(reference.Shape{States: 9, Agents: 4, Decisions: 1 + r.IntN(3), Readings: 1, Candidates: 2})
		}
		slices.Reverse(p.Candidates) // so that relays come into the set
		room := search.Room{Count: 4, Budget: []float64{4, math.Inf(1)}[r.IntN(2)], Thorough: r.IntN(3) == 0}
		for range p.Candidates {
			room.Prices = append(room.Prices, float64(r.IntN(6))/2)
		}
		for _, tune := range []func(*model.Tuning){nil, paths[screenPath].tune, func(t *model.Tuning) { t.WholeColumns, t.EnumerationShare = 0, 0 }} {
			m := Model(t, p, tune)
			s := Must(team.New(ctx, m))(t)
			CheckBounds(t, s, Must(s.Root(ctx))(t), nil, m.All(), room, r.NormFloat64()/10)
		}
	})
}

func TestProofsEqualEnumerationOnEveryPath(t *testing.T) {
	for seed := range uint64(6) {
		r := reference.NewRandom(seed)
		p := r.Team(reference.Shape{States: 10, Agents: 4, Decisions: 1 + int(seed%2), Readings: 1, Candidates: 3})
		r.AddRelays(p, int(seed%3))
		eachPath(t, p, func(m *model.Model, s *team.Solver) { CheckProof(t, m, s, 5) })
	}
}

func TestSparsePrecisionEqualsItsCovariance(t *testing.T) {
	for _, width := range []int{1, 4} {
		p := reference.NewRandom(2).Lattice(16, width)
		eachPath(t, p, func(m *model.Model, s *team.Solver) {
			if m.Local() != (m.Tuning.TableRows == 0) {
				t.Fatalf("the selected inverse is in use: %v, with %d rows tabled", m.Local(), m.Tuning.TableRows)
			}
			CheckGreedy(t, p, m, s, 2)
		})
	}
}

func networks(t *testing.T, check func(t *testing.T, p *infostruct.Problem)) {
	for _, file := range []string{"grid/grid.m", "roads/town_net.tntp"} {
		for _, goal := range []string{"balance", "estimate"} {
			t.Run(file+" "+goal, func(t *testing.T) {
				check(t, Must(problemfile.Load(ctx, filepath.Join(testkit.Root(), "examples", file), problemfile.Options{Goal: goal}))(t).Problem)
			})
		}
	}
}

// plain hides a function's fast paths.
type plain struct{ search.Function }

func TestEveryPathPicksAlikeOnNetworks(t *testing.T) {
	networks(t, func(t *testing.T, p *infostruct.Problem) {
		m, greedy := Model(t, p, nil), search.Options{Method: search.Greedy, Bare: true}
		want := Minimise(t, m, plain{Must(team.New(ctx, m))(t)}, 5, greedy).Best[0].Set
		eachPath(t, p, func(m *model.Model, s *team.Solver) { testkit.Equal(t, Minimise(t, m, s, 5, greedy).Best[0].Set, want) })
	})
}

func TestProofsOnNetworksEqualEnumeration(t *testing.T) {
	networks(t, func(t *testing.T, p *infostruct.Problem) {
		p.Candidates = p.Candidates[max(0, len(p.Candidates)-20):]
		for _, path := range []int{0, screenPath} {
			m := Model(t, p, paths[path].tune)
			CheckProof(t, m, Must(team.New(ctx, m))(t), 3)
		}
	})
}

func TestCondensedReadingsSayAsMuch(t *testing.T) {
	networks(t, func(t *testing.T, p *infostruct.Problem) {
		m := Model(t, p, nil)
		condensed := Must(team.New(ctx, m.Condensed(m.All(), func([]int) bool { return true })))(t)
		want := Must(Must(team.New(ctx, m))(t).Cost(ctx, m.All()))(t)
		Near(t, "the condensed cost", Must(condensed.Cost(ctx, nil))(t)/want, 1, 1e-7)
		if perfect := Must(condensed.Perfect(ctx))(t); perfect > want || perfect < -1e-12 {
			t.Errorf("perfect information costs %v, and everything %v", perfect, want)
		}
	})
}

func TestPerfectInformation(t *testing.T) {
	p := Must(problemfile.Load(ctx, testkit.Case("counterexample.json"), problemfile.Options{}))(t).Problem
	Near(t, "the cost", Must(Must(team.New(ctx, Model(t, p, nil)))(t).Perfect(ctx))(t), -4, 1e-12)
}
