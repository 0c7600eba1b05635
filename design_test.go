package infostruct_test

import (
	"context"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/testutil/reference"
)

func design(t failer, p *infostruct.Problem, settings infostruct.Settings) *infostruct.Result {
	t.Helper()
	return must(infostruct.Design(ctx, p, settings))(t)
}

func greedy(k int) infostruct.Settings {
	return infostruct.Settings{Limit: infostruct.Exactly(k), Method: infostruct.Greedy}
}

// inOtherUnits rescales every state, decision and reading, and the cost.
func inOtherUnits(r reference.Random, p *infostruct.Problem) (*infostruct.Problem, float64) {
	units := func(n int) (scale, inverse *mat.DiagDense) {
		scale, inverse = mat.NewDiagDense(n, nil), mat.NewDiagDense(n, nil)
		for i := range n {
			scale.SetDiag(i, math.Pow(10, 12*r.Float64()-6))
			inverse.SetDiag(i, 1/scale.At(i, i))
		}
		return scale, inverse
	}
	between := func(left, m, right mat.Matrix) *mat.Dense {
		var out mat.Dense
		out.Product(left, m, right)
		return &out
	}
	decisions, _ := p.Cost.Q.Dims()
	x, perX := units(p.State.Size)
	_, perU := units(decisions)
	money := math.Pow(10, 24*r.Float64()-12)
	q, weights := between(perU, p.Cost.Q, perX), between(perU, p.Cost.P, perU)
	q.Scale(money, q)
	weights.Scale(money, weights)
	scaled := &infostruct.Problem{
		State: infostruct.State{Covariance: between(x, p.State.Covariance, x)}, Cost: &infostruct.Cost{Q: q, P: weights},
		Agents: slices.Clone(p.Agents), Candidates: slices.Clone(p.Candidates),
	}
	rescale := func(h, noise *infostruct.Matrix) {
		rows, _ := (*h).Dims()
		z, _ := units(rows)
		*h, *noise = between(z, *h, perX), between(z, *noise, z)
	}
	for i := range scaled.Agents {
		rescale(&scaled.Agents[i].H, &scaled.Agents[i].R)
	}
	for e := range scaled.Candidates {
		rescale(&scaled.Candidates[e].H, &scaled.Candidates[e].R)
	}
	return scaled, money
}

func TestUnitsChangeNoPick(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := random(t)
		p := r.Team(reference.Shape{States: 8, Agents: 3, Decisions: 2, Readings: 2, Candidates: 3})
		scaled, money := inOtherUnits(r, p)
		for _, method := range []infostruct.Method{infostruct.Greedy, infostruct.Exact} {
			settings := infostruct.Settings{Limit: infostruct.Exactly(4), Method: method}
			want, got := design(t, p, settings), design(t, scaled, settings)
			if !slices.Equal(got.Selected, want.Selected) {
				t.Fatalf("%s picks %v in other units, and %v before", method, got.Selected, want.Selected)
			}
			near(t, "the cost in the old units", got.Cost/money, want.Cost, 1e-9)
		}
	})
}

// checkMethods compares every method with the list of all allowed costs.
func checkMethods(t failer, p *infostruct.Problem, settings infostruct.Settings, team string, costs []float64) {
	t.Helper()
	for _, method := range search.Methods {
		settings.Method, settings.Top = infostruct.Method(method), 3
		result, err := infostruct.Design(ctx, p, settings)
		if len(costs) == 0 {
			refused(t, err, "limits")
			continue
		}
		slack := 1e-8 * max(1, math.Abs(costs[0]))
		switch result = must(result, err)(t); {
		case !allowed(p, settings, result.Selected):
			t.Fatalf("%s chose %v, which breaks a limit", method, result.Selected)
		case result.Bound != nil && *result.Bound > costs[0]+slack:
			t.Fatalf("%s gives the bound %v, above the optimum %v", method, *result.Bound, costs[0])
		case result.Optimal && result.Cost > costs[0]+slack:
			t.Fatalf("%s calls %v optimal, but the optimum is %v", method, result.Cost, costs[0])
		}
		for i, other := range result.Alternatives {
			near(t, method+" alternative", other.Cost, reference.Costs(p, other.Selected)[team], 1e-8)
			if !allowed(p, settings, other.Selected) || i > 0 && other.Cost < result.Alternatives[i-1].Cost-slack {
				t.Fatalf("%s lists %v", method, result.Alternatives)
			}
		}
		if method == search.Exact || method == search.Auto || method == search.Exhaustive {
			if !result.Optimal || len(result.Alternatives) != min(3, len(costs)) {
				t.Fatalf("%s: optimal is %v, with %d of %d sets listed", method, result.Optimal, len(result.Alternatives), len(costs))
			}
			for i, other := range result.Alternatives {
				near(t, method+" ranking", other.Cost, costs[i], 1e-8)
			}
		}
	}
}

func TestMethodsAgreeWithEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := random(t)
		p := r.Awkward(7)
		names := reference.Names(p, "")
		settings := randomLimits(r, p, names)
		checkMethods(t, p, settings, "team", allowedCosts(p, settings, names, "team"))
	})
}

// countdown is a context that ends after so many reports of progress, which stops a search at a repeatable point.
type countdown struct {
	context.Context
	cancel context.CancelFunc
	left   int
}

func (c *countdown) progress(infostruct.Progress) {
	if c.left--; c.left < 0 {
		c.cancel()
	}
}

func TestStoppedSearchesKeepLimitsAndTrueBounds(t *testing.T) {
	p := loadCase(t, "choose-10-of-60.json")
	p.Groups = []infostruct.Group{{Candidates: reference.Names(p, "")[55:], Min: 1}}
	settings := infostruct.Settings{Limit: infostruct.Exactly(10), Threads: 1}
	optimum, interrupted := design(t, p, settings).Cost, 0
	check := func(result *infostruct.Result) {
		if !allowed(p, settings, result.Selected) || result.Bound == nil || *result.Bound > optimum+1e-9 || result.Optimal && result.Cost > optimum+1e-9 {
			t.Fatalf("the optimum is %v, but a stopped search gave %+v", optimum, result)
		}
		near(t, "the cost", result.Cost, solve(t, p, result.Selected...).Cost, 1e-9)
	}
	for _, settings.Method = range []infostruct.Method{infostruct.Auto, infostruct.Exact, infostruct.Relax} {
		for left := 0; left < 40; left += 3 {
			c := &countdown{left: left}
			c.Context, c.cancel = context.WithCancel(ctx)
			settings.Progress = c.progress
			result := must(infostruct.Design(c, p, settings))(t)
			if check(result); result.Stop == infostruct.Interrupted {
				interrupted++
			}
			c.cancel()
		}
	}
	if interrupted < 10 {
		t.Errorf("only %d runs were interrupted", interrupted)
	}
	settings.Method, settings.Progress, settings.TimeLimit = infostruct.Exact, nil, time.Nanosecond
	result := design(t, p, settings)
	if check(result); result.Stop != infostruct.TimeLimit {
		t.Errorf("the search ended with %q", result.Stop)
	}
	for _, settings.Gap = range []float64{0.02, 0.3} {
		settings.TimeLimit = 0
		result := design(t, p, settings)
		if check(result); *result.Gap > settings.Gap {
			t.Errorf("asked for a gap of %v and got %v", settings.Gap, *result.Gap)
		}
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	for name, k := range map[string]int{"choose-10-of-60.json": 10, "game.json": 3, "linked-groups.json": 3} {
		p := loadCase(t, name)
		settings := infostruct.Settings{Limit: infostruct.Exactly(k), Top: 3, Method: infostruct.Exact, Threads: 1}
		want := design(t, p, settings)
		settings.Threads = 5
		if got := design(t, p, settings); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: five threads give %+v, and one %+v", name, got, want)
		}
	}
}

func TestBudgetGreedyTakesTheBetterRule(t *testing.T) {
	// Independent states, so that a sensor gains half its state's variance.
	problem := func(variances, prices []float64) *infostruct.Problem {
		p := &infostruct.Problem{
			State:  infostruct.State{Covariance: infostruct.Diagonal(variances...)},
			Agents: []infostruct.Agent{{Name: "a", Decisions: 3}}, Cost: &infostruct.Cost{Q: infostruct.Scalar(1), P: infostruct.Scalar(1)},
		}
		for i, name := range []string{"x", "y", "z"} {
			h := infostruct.Sparse(1, 3, []infostruct.Entry{{Col: i, Value: 1}})
			p.Candidates = append(p.Candidates, infostruct.Candidate{Name: name, To: []string{"a"}, H: h, R: infostruct.Scalar(0), Price: &prices[i]})
		}
		return p
	}
	settings := infostruct.Settings{Limit: infostruct.Budget(0.3), Method: infostruct.Greedy}
	near(t, "where gain per price wins", design(t, problem([]float64{10, 6, 6}, []float64{0.3, 0.1, 0.2}), settings).Cost, -6, 1e-12)
	near(t, "where gain wins", design(t, problem([]float64{10, 2, 0.1}, []float64{0.3, 0.01, 0.2}), settings).Cost, -5, 1e-12)
}

func TestConflictsAreNamed(t *testing.T) {
	p := loadCase(t, "linked-groups.json")
	_, err := infostruct.Design(ctx, p, infostruct.Settings{Limit: infostruct.Exactly(3), Require: []string{"probe", "broadcast", "north-to-south"}, Forbid: []string{"radio"}})
	refused(t, err, `"broadcast"`, `"north-to-south"`)
	_, err = infostruct.Design(ctx, p, infostruct.Settings{Limit: infostruct.Exactly(2), Forbid: []string{"second-meter", "radio"}})
	if refused(t, err, `forbid "second-meter"`, `group "needed"`); strings.Contains(err.Error(), "radio") || strings.Contains(err.Error(), "one-only") {
		t.Errorf("the error names limits that are not in conflict: %v", err)
	}
	_, err = infostruct.Design(ctx, loadCase(t, "choose-10-of-50.json"), infostruct.Settings{Limit: infostruct.Exactly(10), Method: infostruct.Exhaustive})
	refused(t, err, "10272278170")
}

func TestIdlePicksAreFlagged(t *testing.T) {
	result := design(t, loadCase(t, "linked.json"), infostruct.Settings{Limit: infostruct.Exactly(8)})
	if len(result.Warnings) != 1 || !strings.Contains(result.Warnings[0], "gain nothing") || !strings.Contains(result.Warnings[0], "second-meter") {
		t.Errorf("the warnings are %q", result.Warnings)
	}
}

func TestSweepEqualsSeparateDesigns(t *testing.T) {
	p := loadCase(t, "linked.json")
	for _, limits := range [][]infostruct.Limit{
		{infostruct.Exactly(0), infostruct.Exactly(1), infostruct.Exactly(3), infostruct.Exactly(8)},
		{infostruct.AtMost(2), infostruct.AtMost(8)},
		{infostruct.Budget(1), infostruct.Budget(5)},
	} {
		for _, method := range []infostruct.Method{infostruct.Greedy, infostruct.Auto} {
			for i, got := range must(infostruct.Sweep(ctx, p, infostruct.Settings{Method: method}, limits))(t) {
				if want := design(t, p, infostruct.Settings{Limit: limits[i], Method: method}); !slices.Equal(got.Selected, want.Selected) || got.Optimal != want.Optimal {
					t.Errorf("%s, point %d: the sweep picks %v and design %v", method, i, got.Selected, want.Selected)
				}
			}
		}
	}
}
