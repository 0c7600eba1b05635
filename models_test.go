package infostruct_test

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/solver/team"
	"github.com/infostruct/infostruct/internal/testutil/reference"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
	"github.com/infostruct/infostruct/problemfile"
)

func TestSparsePrecisionEqualsItsCovariance(t *testing.T) {
	for _, width := range []int{1, 4} {
		p := reference.NewRandom(2).Lattice(16, width)
		checkGreedy(t, p, 3, func(set []string) float64 { return reference.Costs(p, set)["team"] })

		tuned := must(infostruct.NewTuned(p, func(t *model.Tuning) { t.TableRows = 0 }, 1))(t)
		if !tuned.Model().Local() {
			t.Fatal("the selected inverse is not in use")
		}
		s := must(infostruct.Simulate(ctx, p, infostruct.SimulateSettings{Samples: 20_000}))(t)
		if math.Abs(s.Costs["team"]-s.Predicted["team"]) > 4*s.StandardErrors["team"] {
			t.Errorf("the simulation gives %+v", s)
		}
	}
}

func networks(t *testing.T, check func(t *testing.T, p *infostruct.Problem)) {
	for _, file := range []string{"grid/grid.m", "roads/town_net.tntp"} {
		for _, goal := range []string{"balance", "estimate"} {
			t.Run(file+" "+goal, func(t *testing.T) {
				check(t, load(t, filepath.Join(testkit.Root(), "examples", file), problemfile.Options{Goal: goal}))
			})
		}
	}
}

func TestEveryPathPicksAlikeOnNetworks(t *testing.T) {
	networks(t, func(t *testing.T, p *infostruct.Problem) {
		f := must(infostruct.NewTuned(p, func(*model.Tuning) {}, 1))(t).Function(0)
		checkGreedy(t, p, 5, func(set []string) float64 { return must(f.Cost(ctx, indices(p, set)))(t) })
	})
}

func TestProofsOnNetworksEqualEnumeration(t *testing.T) {
	networks(t, func(t *testing.T, p *infostruct.Problem) {
		settings := infostruct.Settings{Limit: infostruct.Exactly(3), Method: infostruct.Exhaustive, Top: 3}
		p.Candidates = p.Candidates[max(0, len(p.Candidates)-24):]
		want := design(t, p, settings).Alternatives
		for _, path := range []int{0, 3} {
			tuned := must(infostruct.NewTuned(p, paths[path].tune, 2))(t)
			found := must(search.Minimise(ctx, tuned.Function(0), must(tuned.Space(0, settings))(t), search.Options{Method: search.Exact, Top: 3}))(t)
			for i, other := range want {
				near(t, paths[path].name, found.Best[i].Cost/other.Cost, 1, 1e-8)
			}
		}
	})
}

func TestCondensedReadingsSayAsMuch(t *testing.T) {
	networks(t, func(t *testing.T, p *infostruct.Problem) {
		m := must(infostruct.NewTuned(p, func(*model.Tuning) {}, 1))(t).Model()
		everything := model.Sequence(0, len(p.Candidates))
		condensed := must(team.New(ctx, m.Condensed(everything, func([]int) bool { return true })))(t)
		want := solve(t, p, reference.Names(p, "")...).Cost
		near(t, "the condensed cost", must(condensed.Cost(ctx, nil))(t)/want, 1, 1e-7)
		if perfect := must(condensed.Perfect(ctx))(t); perfect > want || perfect < -1e-12 {
			t.Errorf("perfect information costs %v, and everything %v", perfect, want)
		}
	})
}

func TestPerfectInformation(t *testing.T) {
	p := loadCase(t, "counterexample.json")
	f := must(infostruct.NewTuned(p, func(*model.Tuning) {}, 1))(t).Function(0).(*team.Solver)
	near(t, "the cost", must(f.Perfect(ctx))(t), -4, 1e-12)
}
