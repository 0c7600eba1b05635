package infostruct_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/testutil/reference"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
	"github.com/infostruct/infostruct/problemfile"
)

// gauges estimates independent states. Gauge i reads state i exactly, and takes half its variance off the cost.
func gauges(variances, prices []float64) *infostruct.Problem {
	n := len(variances)
	p := &infostruct.Problem{
		State:   infostruct.State{Covariance: infostruct.Diagonal(variances...)},
		Agents:  []infostruct.Agent{{Name: "a", Decisions: n}},
		Cost:    &infostruct.Cost{Q: infostruct.Scalar(-1), P: infostruct.Scalar(1), S: infostruct.Scalar(1)},
		Measure: &infostruct.Measure{Name: "error", Unit: "m", Factor: 2},
	}
	for i := range n {
		p.Candidates = append(p.Candidates, infostruct.Candidate{
			Name: fmt.Sprint("g", i), To: []string{"a"}, Price: &prices[i],
			H: infostruct.Sparse(1, n, []infostruct.Entry{{Col: i, Value: 1}}), R: infostruct.Scalar(0),
		})
	}
	return p
}

func fourGauges() *infostruct.Problem { return gauges([]float64{10, 6, 5, 4}, []float64{5, 2, 2, 1}) }

func wantSet(t *testing.T, got []string, want ...string) {
	t.Helper()
	testkit.Equal(t, slices.Sorted(slices.Values(got)), want)
}

func TestATargetInTheModelsUnit(t *testing.T) {
	// An error of 4 m leaves a variance of 16 of the 25. The gauges g1 and g3 take away 10 for a price of 3.
	result := design(t, fourGauges(), infostruct.Settings{TargetError: new(4.0)})
	wantSet(t, result.Selected, "g1", "g3")
	testkit.Equal(t, []any{result.Optimal, result.Cheapest, *result.PriceBound, *result.Target}, []any{true, true, 3.0, 8.0})
	near(t, "the error", result.Measure.Value, math.Sqrt(15), 1e-9)
	near(t, "its baseline", *result.Measure.Baseline, 5, 1e-9)
	near(t, "its bound", *result.Measure.Bound, math.Sqrt(15), 1e-9)

	_, err := infostruct.Design(ctx, fourGauges(), infostruct.Settings{TargetError: new(2.0), Forbid: []string{"g1"}})
	refused(t, err, "an error of 2 m", "2.44949 m")
	if !errors.Is(err, infostruct.ErrInfeasible) {
		t.Errorf("%v is not of the kind ErrInfeasible", err)
	}
}

func TestAMeanSquareIsBoundedByZero(t *testing.T) {
	p := fourGauges()
	settings := infostruct.Settings{Limit: infostruct.Exactly(2), Method: infostruct.Greedy, SkipBound: true, Everything: true}
	result := design(t, p, settings)
	testkit.Equal(t, []float64{*result.Bound, *result.Measure.Bound}, []float64{0, 0})

	p.Cost.S = infostruct.Scalar(0.8) // no mean square, whatever the measure says
	near(t, "the bound", *design(t, p, settings).Bound, -2.5, 1e-9)
}

func TestATargetCountsTheMeansPart(t *testing.T) {
	p := loadCase(t, "linked.json")
	p.State.Mean = slices.Repeat([]float64{30}, p.State.Size)
	best := design(t, p, infostruct.Settings{Limit: infostruct.Budget(3.5)})
	if got := design(t, p, infostruct.Settings{Target: &best.Cost}); got.Price != best.Price || !got.Optimal {
		t.Errorf("a price of %v reaches %v, but the target gives %+v", best.Price, best.Cost, got)
	}
}

func TestAWaiverMeetsOneOfItsGroups(t *testing.T) {
	p := fourGauges()
	p.Groups = []infostruct.Group{{Candidates: []string{"g0", "g3"}, Min: 1}}
	for _, name := range []string{"g0", "g1"} {
		p.Groups = append(p.Groups, infostruct.Group{Name: name, Candidates: []string{name}, Min: 1})
	}
	p.Waivers = []infostruct.Waiver{{Name: "w", Groups: []string{"g0", "g1"}}}
	result := design(t, p, infostruct.Settings{Cheapest: true})
	wantSet(t, result.Selected, "g1", "g3")
	testkit.Equal(t, []any{result.Optimal, *result.PriceBound, result.Groups}, []any{true, 3.0, 3})

	p.Waivers[0].Groups[1] = "g7"
	refused(t, p.Validate(), `waiver "w"`, `"g7"`)
}

func TestAgainstAnOwnDesign(t *testing.T) {
	result := design(t, fourGauges(), infostruct.Settings{Limit: infostruct.Exactly(2), Against: []string{"g2", "g3"}})
	own := result.Against
	testkit.Equal(t, []any{own.Price, own.Allowed, own.BestSwap.Drop, own.BestSwap.Add}, []any{3.0, true, "g3", "g0"})
	near(t, "its error", own.Measure.Value, 4, 1e-9)
	near(t, "the cost after the swap", own.BestSwap.Cost, 5, 1e-9)

	// Without a limit its price is the budget, which the exchange keeps too.
	result = design(t, fourGauges(), infostruct.Settings{Against: []string{"g2", "g3"}})
	wantSet(t, result.Selected, "g1", "g3")
	testkit.Equal(t, []any{*result.Limit.Budget, result.Against.BestSwap.Add}, []any{3.0, "g1"})

	own = design(t, fourGauges(), infostruct.Settings{Limit: infostruct.Exactly(1), Against: []string{"g0", "g1"}}).Against
	if own.Allowed || own.BestSwap != nil {
		t.Errorf("the best two under a limit of one give %+v", own)
	}
}

func TestPatternsAndTheLimitsInTheResult(t *testing.T) {
	p := fourGauges()
	p.Candidates[0].Name, p.Candidates[1].Name, p.Candidates[3].Name = "x.1", "x*", "y.1"
	result := design(t, p, infostruct.Settings{Limit: infostruct.Exactly(2), Require: []string{"x*"}, Forbid: []string{"?.1", "y*"}})
	testkit.Equal(t, [][]string{result.Selected, result.Required, result.Forbidden}, [][]string{{"x*", "g2"}, {"x*"}, {"x.1", "y.1"}})

	_, err := infostruct.Design(ctx, p, infostruct.Settings{Limit: infostruct.Exactly(2), Forbid: []string{"z*"}})
	refused(t, err, `"z*"`, "matches no candidate")
}

func TestBadSettingsNameTheirKeyAndNoFlag(t *testing.T) {
	one := infostruct.Exactly(1)
	for key, settings := range map[string]infostruct.Settings{
		"limit": {}, "k": {Limit: infostruct.Exactly(9)}, "budget": {Limit: infostruct.Budget(-1)},
		"at-most": {Limit: infostruct.AtMost(-1)}, "method": {Limit: one, Method: "anneal"},
		"target": {Target: new(math.NaN())}, "target-error": {TargetError: new(-1.0)},
		"against": {Limit: one, Against: []string{"g9"}}, "time-limit": {Limit: one, TimeLimit: -1},
	} {
		_, err := infostruct.Design(ctx, fourGauges(), settings)
		input, ok := errors.AsType[*infostruct.InputError](err)
		if !ok || input.Key != key || strings.Contains(err.Error(), "--") || strings.Contains(err.Error(), "-k") {
			t.Errorf("%s: the error is %#v", key, err)
		}
	}
}

// barren is a model in which no set has a value.
type barren struct{ infostruct.Evaluator }

func (barren) Cost(context.Context, []int) (float64, error) { return math.Inf(1), nil }
func (barren) Resolution() float64                          { return 0 }
func (barren) Effort(int) float64                           { return 1 }

func TestAnEvaluatorWithoutValuesIsNoGame(t *testing.T) {
	p := &infostruct.Problem{Evaluator: barren{}, Candidates: []infostruct.Candidate{{Name: "a"}, {Name: "b"}}}
	for _, settings := range []infostruct.Settings{{Limit: infostruct.Exactly(1)}, {Cheapest: true}} {
		_, err := infostruct.Design(ctx, p, settings)
		refused(t, err, "no finite cost")
		if !errors.Is(err, infostruct.ErrInfeasible) {
			t.Errorf("%v is not of the kind ErrInfeasible", err)
		}
	}
}

// drifting is a model in which no pick can hurt, but each adds some rounding beyond the resolution.
type drifting struct{ barren }

func (drifting) Direction(int) int { return -1 }

func (drifting) Cost(_ context.Context, set []int) (float64, error) {
	return 1e-28 * float64(len(set)), nil
}

func (d drifting) Solve(ctx context.Context, set []int) (*infostruct.Solution, error) {
	cost, err := d.Cost(ctx, set)
	return &infostruct.Solution{Cost: cost}, err
}

func TestRoundingMakesNoPickHarmful(t *testing.T) {
	p := &infostruct.Problem{Evaluator: drifting{}, Candidates: []infostruct.Candidate{{Name: "a"}}}
	result := design(t, p, infostruct.Settings{Limit: infostruct.Exactly(1)})
	testkit.Equal(t, result.Warnings, []string{`these picks gain nothing beyond those before them: "a"`})
}

func TestContestsKeepWarningsAndTellWhoLeads(t *testing.T) {
	p := loadCase(t, "saboteur.json")
	p.Caveats = []string{"a caveat"}
	for _, leader := range []string{"", "blue"} {
		result := must(infostruct.Contest(ctx, p, infostruct.ContestSettings{Limits: twoAgainstOne, Leader: leader}))(t)
		testkit.Equal(t, result.Warnings, p.Caveats)
		if lead, led := result.Leadership(); led != (leader != "") || led && lead.Leader != leader {
			t.Errorf("with the leader %q the lead is %+v", leader, lead)
		}
	}
}

func TestTheBoundIsNoAliasOfTheCost(t *testing.T) {
	result := design(t, fourGauges(), infostruct.Settings{Limit: infostruct.Exactly(2)})
	result.Cost++
	near(t, "the bound", *result.Bound, 4.5, 1e-9)
}

func TestModularityAndStudyKeepATimeLimit(t *testing.T) {
	p := reference.NewRandom(1).Team(reference.Shape{States: 4, Agents: 2, Decisions: 1, Readings: 1, Candidates: 4})
	result := must(infostruct.Modularity(ctx, p, infostruct.ModularitySettings{TimeLimit: time.Nanosecond}))(t)
	if result.Stop != infostruct.TimeLimit || result.Exhaustive || result.Supermodular != nil || result.Ratio != nil {
		t.Errorf("without time, modularity gives %+v", result)
	}
	_, err := infostruct.Study(ctx, infostruct.StudySettings{TimeLimit: time.Nanosecond})
	if refused(t, err, "time ran out"); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("%v does not wrap the context's error", err)
	}
}

func TestTheFewestPhasorUnitsAreProven(t *testing.T) {
	path := testkit.Public(t, "matpower/case118.m")
	for kind, want := range map[string]float64{"plain": 32, "redundant": 68, "zero-injection": 28} {
		p := load(t, path, problemfile.Options{}.With("areas", "1").With("goal", "estimate").With("observable", kind))
		result := design(t, p, infostruct.Settings{Cheapest: true, Method: infostruct.Greedy, SkipBound: true})
		if result.Price != want || !result.Optimal {
			t.Errorf("%s: a price of %v, proven: %v; want %v", kind, result.Price, result.Optimal, want)
		}
	}
}
