package infostruct_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/testutil/reference"
)

func solve(t failer, p *infostruct.Problem, with ...string) *infostruct.Solution {
	t.Helper()
	return must(infostruct.Solve(ctx, p, infostruct.SolveSettings{With: with}))(t)
}

func TestSolveAgreesWithThePapersEquations(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := random(t)
		p := r.Team(reference.Shape{States: 3 + r.IntN(6), Agents: 1 + r.IntN(4), Decisions: 1 + r.IntN(3), Readings: 1 + r.IntN(3), Candidates: 2})
		p.State.Mean = r.Normal(1, p.State.Size).RawRowView(0)
		with := subsetOf(r, reference.Names(p, ""))
		paper := must(reference.SolvePaper(p, with))(t)
		near(t, "the cost", solve(t, p, with...).Cost, paper.Cost, 1e-9)
		row := 0
		for _, agent := range must(infostruct.Solve(ctx, p, infostruct.SolveSettings{With: with, PaperForm: true}))(t).Agents {
			for d := range agent.Offset {
				for j := range p.State.Size {
					near(t, "A", agent.A[d][j], paper.A.At(row, j), 1e-9)
					near(t, "B", agent.B[d][j], paper.B.At(row, j), 1e-8)
				}
				row++
			}
		}
	})
}

func TestStrategiesAchieveTheCost(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := random(t)
		p := r.Awkward(6)
		r.AddRelays(p, 2)
		p.State.Mean = nil
		with := subsetOf(r, reference.Names(p, ""))
		solution, world := solve(t, p, with...), reference.New(p, with)
		near(t, "the cost of the strategies", world.Value("team", world.Play(solution.Agents)), solution.Cost, 1e-9)
	})
}

func TestInformationNeverRaisesATeamsCost(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := random(t).Awkward(6)
		names, before := reference.Names(p, ""), math.Inf(1)
		for k := range len(names) + 1 {
			cost := solve(t, p, names[:k]...).Cost
			if cost > before+1e-10*math.Abs(before) {
				t.Fatalf("adding %s raised the cost from %v to %v", names[k-1], before, cost)
			}
			before = cost
		}
	})
}

func TestSimulationAgreesWithThePrediction(t *testing.T) {
	for seed := range uint64(20) {
		r := reference.NewRandom(seed)
		p := r.Game(6, 3, seed%2 == 0)
		settings := infostruct.SimulateSettings{With: subsetOf(r, reference.Names(p, "")), Samples: 20_000, Seed: seed, Threads: 1}
		s := must(infostruct.Simulate(ctx, p, settings))(t)
		for team, cost := range s.Costs {
			if math.Abs(cost-s.Predicted[team]) > 4*s.StandardErrors[team]+1e-12 {
				t.Errorf("seed %d: %s simulates to %v ± %v, predicted %v", seed, team, cost, s.StandardErrors[team], s.Predicted[team])
			}
		}
		settings.Threads = 3
		if again := must(infostruct.Simulate(ctx, p, settings))(t); again.Costs["blue"] != s.Costs["blue"] {
			t.Errorf("seed %d: the thread count changed the draws", seed)
		}
	}
}

func TestPaperFormWithSharedNoise(t *testing.T) {
	// Both agents hear a coin that says nothing of the state but is in the second one's noise.
	p := &infostruct.Problem{
		State:        infostruct.State{Covariance: infostruct.Scalar(1)},
		Agents:       []infostruct.Agent{{Name: "a", Decisions: 1, H: infostruct.Scalar(0), R: infostruct.Scalar(1)}, {Name: "b", Decisions: 1, H: infostruct.Scalar(1), R: infostruct.Scalar(1)}},
		Correlations: []infostruct.Correlation{{Between: [2]string{"a", "b"}, R: infostruct.Scalar(0.5)}},
		Cost:         &infostruct.Cost{Q: infostruct.Rows([]float64{1}, []float64{1}), P: infostruct.Rows([]float64{1, 0.5}, []float64{0.5, 1})},
	}
	s := must(infostruct.Solve(ctx, p, infostruct.SolveSettings{PaperForm: true}))(t)
	if s.Agents[0].B != nil || len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], `"a"`) {
		t.Errorf("a reacts to pure noise, yet B is %v and the warnings are %q", s.Agents[0].B, s.Warnings)
	}
	near(t, "b's B times its estimator", s.Agents[1].B[0][0]/2, s.Agents[1].Gain[0][0], 1e-12)
}

func TestLostDigitsAreReported(t *testing.T) {
	p := &infostruct.Problem{
		State:  infostruct.State{Size: 2, Covariance: infostruct.Diagonal(1e16, 1)},
		Agents: []infostruct.Agent{{Name: "a", Decisions: 1, H: infostruct.Rows([]float64{1, 0}, []float64{1, 1}), R: infostruct.Scalar(0.1)}},
		Cost:   &infostruct.Cost{Q: infostruct.Rows([]float64{0, 1}), P: infostruct.Scalar(1)},
	}
	near(t, "the cost", solve(t, p).Cost, -0.5/1.2, 1e-12)
	p.State.Covariance = infostruct.Diagonal(1e32, 1)
	if s := solve(t, p); len(s.Warnings) == 0 {
		t.Errorf("the second reading is lost to rounding, and the cost %v came without a word", s.Cost)
	}
}

func TestBadProblemsAreRefused(t *testing.T) {
	row := func(v ...float64) infostruct.Matrix { return infostruct.Rows(v) }
	for _, test := range []struct {
		spoil func(p *infostruct.Problem)
		words []string
	}{
		{func(p *infostruct.Problem) { p.Agents[1].H = row(1, 2, 3) }, []string{`"two"`, "1 × 3", "1 × 2"}},
		{func(p *infostruct.Problem) { p.Agents[1].H = row(1, math.NaN()) }, []string{"NaN", "column 2"}},
		{func(p *infostruct.Problem) { p.Agents[1].H = infostruct.Rows([]float64{1, 2}, []float64{1}) }, []string{"row 2"}},
		{func(p *infostruct.Problem) { p.Agents[1].H = (*mat.Dense)(nil) }, []string{"missing"}},
		{func(p *infostruct.Problem) { p.Agents[1].H = row(1e200, 0) }, []string{"overflows"}},
		{func(p *infostruct.Problem) { p.Agents[1].R = nil }, []string{"no R"}},
		{func(p *infostruct.Problem) { p.Agents[1].Decisions = -1 }, []string{"negative"}},
		{func(p *infostruct.Problem) { p.Agents[0].Knows = []string{"tow"} }, []string{`"tow"`, `nearest is "two"`}},
		{func(p *infostruct.Problem) { p.Cost.Q = infostruct.Sparse(2, 2, []infostruct.Entry{{Row: 2}}) }, []string{"outside"}},
		{func(p *infostruct.Problem) { p.Cost.P = infostruct.Rows([]float64{1, 1}, []float64{1, 1}) }, []string{"positive definite"}},
		{func(p *infostruct.Problem) { p.State.Covariance = infostruct.Rows([]float64{1, 2}, []float64{2, 1}) }, []string{"semidefinite"}},
		{func(p *infostruct.Problem) { p.State.Precision = infostruct.Scalar(1) }, []string{"both"}},
		{func(p *infostruct.Problem) { p.State.Mean = []float64{1} }, []string{"mean", "1", "2"}},
		{func(p *infostruct.Problem) { p.Cost = nil }, []string{"cost or teams"}},
		{func(p *infostruct.Problem) { p.Candidates[0].Price = new(-1.0) }, []string{"price"}},
		{func(p *infostruct.Problem) { p.Candidates[0].Noise = 1 }, []string{"noise is R"}},
		{func(p *infostruct.Problem) { p.Candidates[0].Share = []string{"one"} }, []string{"exactly one"}},
		{func(p *infostruct.Problem) { p.Candidates[0].To = nil }, []string{"needs to"}},
		{func(p *infostruct.Problem) { p.Candidates[1].Name = "one" }, []string{"repeated"}},
		{func(p *infostruct.Problem) {
			p.Candidates[1] = infostruct.Candidate{Name: "b", To: []string{"two"}, Share: []string{"a"}}
		}, []string{"candidate's signal"}},
		{func(p *infostruct.Problem) {
			p.Correlations = []infostruct.Correlation{{Between: [2]string{"one", "two"}, R: infostruct.Scalar(0.1)}}
		}, []string{"too strong"}},
		{func(p *infostruct.Problem) { p.Groups = []infostruct.Group{{Name: "g", Min: 2, Max: new(1)}} }, []string{`"g"`, "min ≤ max"}},
	} {
		p := loadCase(t, "counterexample.json")
		test.spoil(p)
		_, err := infostruct.Solve(ctx, p, infostruct.SolveSettings{})
		refused(t, err, test.words...)
	}
}

func TestAsymmetryOfRoundingIsAccepted(t *testing.T) {
	p := loadCase(t, "counterexample.json")
	p.Cost.P = infostruct.Rows([]float64{1, -0.5 + 1e-9}, []float64{-0.5 - 1e-9, 1})
	near(t, "the cost", solve(t, p).Cost, -2, 1e-12)
}

func TestPreparedCostsEqualTheReference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := random(t)
		p := r.Game(5, 2, r.IntN(2) == 0)
		r.AddRelays(p, 2)
		prepared := must(infostruct.Prepare(ctx, p, 1))(t)
		for range 4 {
			with := subsetOf(r, reference.Names(p, ""))
			want := reference.Costs(p, with)
			near(t, "blue's cost", must(prepared.Cost(ctx, with))(t), want["blue"], 1e-8)
			near(t, "red's cost", must(prepared.Costs(ctx, with))(t)["red"], want["red"], 1e-8)
		}
	})
}

func TestDesignsWithRelaysAgreeWithEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := random(t)
		p, team := r.Awkward(4), "team"
		if r.IntN(2) == 0 {
			p, team = r.Game(3, 1, true), "blue"
		}
		r.AddRelays(p, 3)
		names := reference.Names(p, "")
		if team == "blue" {
			names = slices.DeleteFunc(names, func(name string) bool { return slices.Contains(reference.Names(p, "red"), name) })
		}
		settings := infostruct.Settings{Limit: infostruct.AtMost(3)}
		checkMethods(t, p, settings, team, allowedCosts(p, settings, names, team))
	})
}

func TestSimulationDrawsFromASparsePrecision(t *testing.T) {
	s := must(infostruct.Simulate(ctx, reference.NewRandom(2).Lattice(16, 4), infostruct.SimulateSettings{Samples: 20_000}))(t)
	if math.Abs(s.Costs["team"]-s.Predicted["team"]) > 4*s.StandardErrors["team"] {
		t.Errorf("the simulation gives %+v", s)
	}
}

func TestErrorsHaveKinds(t *testing.T) {
	_, err := infostruct.Solve(ctx, loadCase(t, "bad/singular-game.json"), infostruct.SolveSettings{})
	large := &infostruct.Problem{State: infostruct.State{Size: 1 << 30, Covariance: infostruct.Scalar(1)}}
	_, infeasible := infostruct.Design(ctx, loadCase(t, "counterexample.json"), infostruct.Settings{Limit: infostruct.Budget(0), Require: []string{"a"}})
	for kind, err := range map[error]error{infostruct.ErrNoEquilibrium: err, infostruct.ErrTooLarge: large.Validate(), infostruct.ErrInfeasible: infeasible} {
		if !errors.Is(err, kind) {
			t.Errorf("%v is not of the kind %q", err, kind)
		}
	}
}
