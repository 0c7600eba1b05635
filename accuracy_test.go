package infostruct_test

import (
	"flag"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/testutil/reference"
)

var (
	hardProblems = flag.Int("hard", 240, "how many problems the differential test draws")
	firstHard    = flag.Int("hard.first", 0, "the seed of the first")
)

// tolerated is the relative error that needs no warning.
const tolerated = 1e-6

// trial holds a hard problem against its costs in 96 digits.
type trial struct {
	t      *testing.T
	seed   int
	p      *infostruct.Problem
	exact  *reference.Exact
	known  map[string]*big.Float
	warned bool
}

func (tr *trial) errorf(format string, args ...any) {
	tr.t.Helper()
	tr.t.Errorf("seed %d: %s", tr.seed, fmt.Sprintf(format, args...))
}

func (tr *trial) cost(sets ...[]string) *big.Float {
	set := slices.Sorted(slices.Values(slices.Concat(sets...)))
	key := strings.Join(set, " ")
	if tr.known[key] == nil {
		tr.known[key] = tr.exact.Costs(set)["team"]
	}
	return tr.known[key]
}

func float(x *big.Float) float64 {
	v, _ := x.Float64()
	return v
}

func minus(a, b *big.Float) float64 { return float(new(big.Float).Sub(a, b)) }

// nothing is a cost too small to tell from zero: 1e-28 of that with no information at all.
func (tr *trial) nothing() float64 {
	return 1e-28 * (math.Abs(float(tr.cost(nil))) + math.Abs(minus(tr.cost(nil), tr.exact.Perfect()["team"])))
}

func (tr *trial) checkValue(what string, got float64, want *big.Float, warnings []string) {
	tr.t.Helper()
	warned := slices.ContainsFunc(warnings, func(w string) bool { return strings.Contains(w, "rounding") || strings.Contains(w, "known only") })
	tr.warned = tr.warned || warned
	if !warned && !(math.Abs(got-float(want)) <= tolerated*math.Abs(float(want))+1e-60) {
		tr.errorf("%s is %.12g with no warning, but should be %.12g", what, got, want)
	}
}

// slack is how far above the best a set may lie and still count as optimal.
func (tr *trial) slack(best *big.Float) float64 {
	scale := math.Abs(float(best))
	if tr.p.Agents[len(tr.p.Agents)-1].Team == "" {
		scale = min(scale, math.Abs(minus(best, tr.exact.Perfect()["team"])))
	}
	return tolerated*scale + 1e-14*math.Abs(float(best)) + tr.nothing()
}

func setsOf(names []string, size int) [][]string {
	var sets [][]string
	for _, at := range combin.Combinations(len(names), size) {
		sets = append(sets, model.Select(names, at))
	}
	return sets
}

func (tr *trial) checkDesign(names []string, k int, method infostruct.Method) error {
	result, err := infostruct.Design(ctx, tr.p, infostruct.Settings{Limit: infostruct.Exactly(k), Method: method, Threads: 1})
	if err != nil {
		return err
	}
	best := tr.cost(slices.MinFunc(setsOf(names, k), func(a, b []string) int { return tr.cost(a).Cmp(tr.cost(b)) }))
	tr.checkValue("the cost", result.Cost, tr.cost(result.Selected), result.Warnings)
	if result.Baseline != nil {
		tr.checkValue("the baseline", *result.Baseline, tr.cost(nil), result.Warnings)
	}
	if result.Everything != nil {
		tr.checkValue("the cost with everything", *result.Everything, tr.cost(names), result.Warnings)
	}
	if above := minus(tr.cost(result.Selected), best); result.Optimal && above > tr.slack(best) {
		tr.errorf("%s proves %v optimal, but it costs %g more than %.12g", method, result.Selected, above, best)
	}
	if result.Bound != nil && *result.Bound > float(best)+tolerated*math.Abs(float(best))+tr.nothing() {
		tr.errorf("%s gives the bound %.12g, above the optimum %.12g", method, *result.Bound, best)
	}
	if proves := method == infostruct.Auto || method == infostruct.Exact || method == infostruct.Exhaustive; proves && !result.Optimal && !tr.warned {
		tr.errorf("%s has neither a proof nor a warning", method)
	}
	return nil
}

func (tr *trial) checkContest(ours, theirs []string, leader string) error {
	limits := map[string]infostruct.Limit{"team": infostruct.Exactly(2), "red": infostruct.Exactly(1)}
	result, err := infostruct.Contest(ctx, tr.p, infostruct.ContestSettings{Limits: limits, Leader: leader, Threads: 1})
	if err != nil {
		return err
	}
	worst := func(set []string) *big.Float {
		reply := slices.MaxFunc(setsOf(theirs, 1), func(a, b []string) int { return tr.cost(set, a).Cmp(tr.cost(set, b)) })
		return tr.cost(set, reply)
	}
	if lead := result.Lead; lead != nil {
		played := tr.cost(lead.Selected["team"], lead.Selected["red"])
		tr.checkValue("the leader's cost", lead.Costs["team"], played, result.Warnings)
		best := worst(slices.MinFunc(setsOf(ours, 2), func(a, b []string) int { return worst(a).Cmp(worst(b)) }))
		if above := minus(worst(lead.Selected["team"]), best); lead.Optimal && above > tr.slack(best) {
			tr.errorf("the leader's %v is proven optimal, but costs %g more than %.12g", lead.Selected, above, best)
		}
		if more := minus(worst(lead.Selected["team"]), played); lead.Certified && more > lead.Exploitability+tr.slack(played) {
			tr.errorf("the reply is certified, but another gains %g more than %.12g", more, played)
		}
		return nil
	}
	equilibrium := result.Equilibria[0]
	expected := func(first, second []infostruct.Play) *big.Float {
		sum := new(big.Float).SetPrec(320)
		for _, a := range first {
			for _, b := range second {
				sum.Add(sum, new(big.Float).Mul(tr.cost(a.Selected, b.Selected), big.NewFloat(a.Probability*b.Probability)))
			}
		}
		return sum
	}
	value := expected(equilibrium.Play["team"], equilibrium.Play["red"])
	tr.checkValue("the value", equilibrium.Costs["team"], value, result.Warnings)
	gained := 0.0
	for _, set := range setsOf(ours, 2) {
		gained = max(gained, minus(value, expected([]infostruct.Play{{Selected: set, Probability: 1}}, equilibrium.Play["red"])))
	}
	for _, set := range setsOf(theirs, 1) {
		gained = max(gained, minus(expected(equilibrium.Play["team"], []infostruct.Play{{Selected: set, Probability: 1}}), value))
	}
	if equilibrium.Certified && gained > equilibrium.Exploitability+tolerated*math.Abs(float(value))+tr.nothing() {
		tr.errorf("the equilibrium of value %.12g is certified to %g, but a team gains %g", value, equilibrium.Exploitability, gained)
	}
	return nil
}

// TestHardScalesAgainstHighPrecision fails on any false claim, and on any error above 1e-6 that comes without a warning.
func TestHardScalesAgainstHighPrecision(t *testing.T) {
	methods := []infostruct.Method{infostruct.Auto, infostruct.Greedy, infostruct.Swap, infostruct.Relax, infostruct.Exact, infostruct.Exhaustive}
	counts := map[string]int{}
	for seed := *firstHard; seed < *firstHard+*hardProblems; seed++ {
		r := reference.NewRandom(uint64(seed))
		size, k := 5, 1+r.IntN(3)
		if seed%8 == 4 { // enough candidates for the fast paths to screen
			size, k = 17, min(k, 2)
		}
		p := r.Hard(size)
		names := reference.Names(p, "")
		kind := seed % 8
		if kind >= 5 {
			r.Oppose(p, kind == 5 || r.IntN(2) == 0)
		}
		tr := &trial{t: t, seed: seed, p: p, exact: reference.NewExact(p), known: map[string]*big.Float{}}
		var err error
		switch kind {
		case 6:
			err = tr.checkContest(names, reference.Names(p, "red"), "team")
		case 7:
			err = tr.checkContest(names, reference.Names(p, "red"), "")
		default:
			err = tr.checkDesign(names, k, methods[r.IntN(len(methods))])
		}
		switch {
		case err != nil:
			refused(t, err)
			t.Logf("seed %d: %v", seed, err)
			counts["refused"]++
		case tr.warned:
			counts["warned"]++
		default:
			counts["right"]++
		}
	}
	t.Logf("%d right, %d warned, %d refused", counts["right"], counts["warned"], counts["refused"])
	if 10*counts["right"] < 9**hardProblems-10 {
		t.Errorf("only %d of %d problems were answered without a warning", counts["right"], *hardProblems)
	}
}

// nearRepeat offers a sensor that differs from the agent's own by x₂ alone, which is all that matters, and a noisy one.
func nearRepeat(prior, noise float64) *infostruct.Problem {
	return &infostruct.Problem{
		State:  infostruct.State{Covariance: infostruct.Diagonal(prior, 1)},
		Agents: []infostruct.Agent{{Name: "a", Decisions: 1, H: infostruct.Rows([]float64{1, 0}), R: infostruct.Scalar(0)}},
		Cost:   &infostruct.Cost{Q: infostruct.Rows([]float64{0, 1}), P: infostruct.Scalar(1)},
		Candidates: []infostruct.Candidate{
			{Name: "near", To: []string{"a"}, H: infostruct.Rows([]float64{1, 1}), R: infostruct.Scalar(noise)},
			{Name: "noisy", To: []string{"a"}, H: infostruct.Rows([]float64{0, 1}), R: infostruct.Scalar(1)},
		},
	}
}

func TestAWidePriorIsAnswered(t *testing.T) {
	for exponent := range 21 {
		for _, noise := range []float64{0, 0.01} {
			result := design(t, nearRepeat(math.Pow10(exponent), noise), infostruct.Settings{Limit: infostruct.Exactly(1)})
			near(t, fmt.Sprint("the cost under 1e", exponent), result.Cost, -0.5/(1+noise), 1e-8)
			if !result.Optimal || len(result.Warnings) > 0 {
				t.Errorf("no proof under 1e%d: %q", exponent, result.Warnings)
			}
		}
	}
}

func TestRoundingRefutesNoTarget(t *testing.T) {
	withRivals := func(p *infostruct.Problem) *infostruct.Problem {
		for i := range 20 { // so many that the search starts in float64
			rival := p.Candidates[1]
			rival.Name, rival.R = fmt.Sprint("rival", i), infostruct.Scalar(100)
			p.Candidates = append(p.Candidates, rival)
		}
		return p
	}
	for _, limit := range []infostruct.Limit{{}, infostruct.AtMost(1)} {
		settings := infostruct.Settings{Limit: limit, Target: new(-0.49)}
		for exponent := range 21 {
			wantSet(t, design(t, withRivals(nearRepeat(math.Pow10(exponent), 0)), settings).Selected, "near")
		}
		_, err := infostruct.Design(ctx, withRivals(nearRepeat(1e32, 0)), settings)
		refused(t, err, "was found to reach", "rounding")
	}
}

func TestClaimsAreWithheldWhereAccuracyRunsOut(t *testing.T) {
	for _, noise := range []float64{0, 0.01} {
		result := design(t, nearRepeat(1e32, noise), infostruct.Settings{Limit: infostruct.Exactly(1)})
		if result.Optimal || result.Bound != nil || len(result.Warnings) == 0 {
			t.Errorf("with the noise %v: optimal is %v, and the warnings are %q", noise, result.Optimal, result.Warnings)
		}
	}
}

func TestNearlySingularWeightsAreAnswered(t *testing.T) {
	p := loadCase(t, "counterexample.json")
	p.State.Size, p.Cost.P = 2, infostruct.Rows([]float64{1, -1 + 1e-12}, []float64{-1 + 1e-12, 1})
	tr := &trial{t: t, p: p, exact: reference.NewExact(p), known: map[string]*big.Float{}}
	if err := tr.checkDesign(reference.Names(p, ""), 1, infostruct.Auto); err != nil || tr.warned {
		t.Errorf("the error is %v, and warned is %v", err, tr.warned)
	}
}

func TestARoundedCovarianceIsRepaired(t *testing.T) {
	a := reference.NewRandom(1).Normal(12, 3)
	var x mat.Dense
	x.Mul(a, a.T())
	p := &infostruct.Problem{
		State:  infostruct.State{Covariance: &x},
		Agents: []infostruct.Agent{{Name: "a", Decisions: 12, H: infostruct.Scalar(1), R: infostruct.Scalar(0.1)}},
		Cost:   &infostruct.Cost{Q: infostruct.Scalar(-1), P: infostruct.Scalar(1), S: infostruct.Scalar(1)},
	}
	want := solve(t, p).Cost
	roundedTo := func(round func(float64) float64) *infostruct.Problem {
		var rounded mat.Dense
		rounded.Apply(func(_, _ int, v float64) float64 { return round(v) }, &x)
		p.State.Covariance = &rounded
		return p
	}
	for name, round := range map[string]func(float64) float64{
		"float32":      func(v float64) float64 { return float64(float32(v)) },
		"six decimals": func(v float64) float64 { return math.Round(1e6*v) / 1e6 },
	} {
		s := solve(t, roundedTo(round))
		near(t, name, s.Cost, want, 1e-4)
		if len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "state.covariance is semidefinite only up to rounding") {
			t.Errorf("%s: the warnings are %q", name, s.Warnings)
		}
	}
	refused(t, roundedTo(func(v float64) float64 { return math.Round(100*v) / 100 }).Validate(), "not positive semidefinite")
}
