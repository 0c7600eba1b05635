package report_test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

func TestInBrowser(t *testing.T) {
	b := newBrowser(t)
	for _, args := range []string{
		"example:counterexample -k 2", "example:team --budget 5", "example:team -k 3 --method greedy",
		"example:harm -k 1", "example:platoon -k 3", "example:team -k 0",
	} {
		t.Run("design "+strings.ReplaceAll(args, ":", " "), func(t *testing.T) { testDesign(t, b, strings.Fields(args)) })
	}
	for name, test := range map[string]func(*testing.T, *browser){
		"runners-up": testRunnersUp, "who knows": testWhoKnows, "delays": testDelays, "gains": testGains, "attacks": testAttacksInTheTable,
		"sweep": testSweep, "mixed": testMixed, "leader": testLeader,
		"own unit": testOwnUnit, "own plan": testOwnPlan, "errors on roads": testErrorsOnRoads,
		"study": testStudy, "map": testMap, "large": testLarge, "names": testNames, "names on a map": testNamesOnAMap,
	} {
		t.Run(name, func(t *testing.T) { test(t, b) })
	}
}

// same checks that numbers on the page are the given ones, to the last digit shown.
func same(t *testing.T, what string, shown []string, want ...float64) {
	t.Helper()
	if !slices.EqualFunc(shown, want, func(text string, v float64) bool {
		text, percent := strings.CutSuffix(text, " %")
		got, err := strconv.ParseFloat(text, 64)
		if percent {
			return err == nil && math.Abs(got-100*v) <= 0.0501
		}
		return err == nil && math.Abs(got-v) <= 5.1e-6*math.Abs(v)
	}) {
		t.Errorf("%s: the page has %q, want %v", what, shown, want)
	}
}

func equal(t *testing.T, what string, shown []string, want ...string) {
	t.Helper()
	if !slices.Equal(shown, want) {
		t.Errorf("%s: the page has %q, want %q", what, shown, want)
	}
}

func testDesign(t *testing.T, b *browser, args []string) {
	r := open[infostruct.Result](t, b, "", append([]string{"design"}, args...)...)
	same(t, "figures", b.texts(t, "#price, #baseline, #cost"), r.Price, *r.Baseline, r.Cost)
	if r.Everything != nil && len(b.texts(t, "#everything")) > 0 {
		same(t, "floor", b.texts(t, "#everything"), *r.Everything)
	}
	if !r.Optimal {
		same(t, "bound", b.texts(t, "#bound"), *r.Bound)
		if both := b.texts(t, "#bound, #everything"); len(both) == 2 && both[0] == both[1] {
			t.Errorf("%s is both the bound and the floor", both[0])
		}
	}
	if verdict := b.texts(t, "#verdict")[0]; strings.HasPrefix(verdict, "This is proven optimal within the limits (") != r.Optimal {
		t.Errorf("optimal is %v, but the verdict is %q", r.Optimal, verdict)
	}
	var costs, worths []float64
	for i, step := range r.Steps {
		rest := strings.Join(slices.Delete(slices.Clone(r.Selected), i, i+1), ",")
		costs, worths = append(costs, step.Cost), append(worths, command[infostruct.Solution](t, "", "solve", args[0], "--with", rest).Cost-r.Cost)
		if !strings.Contains(b.texts(t, "h1")[0], step.Candidate) {
			t.Errorf("the headline lacks %s", step.Candidate)
		}
	}
	equal(t, "picks", b.column(t, "picks", 2), r.Selected...)
	same(t, "costs", b.column(t, "picks", 4), costs...)
	same(t, "worths", b.column(t, "picks", 5), worths...)
	heights := evaluate[[]float64](t, b, "[...document.querySelectorAll('#cost-chart .wide circle')].map(c => c.cy.baseVal.value)")
	for i, cost := range costs {
		if got, want := (heights[i+1]-heights[0])/(heights[len(costs)]-heights[0]), (cost-*r.Baseline)/(r.Cost-*r.Baseline); math.Abs(got-want) > 0.005 {
			t.Errorf("the chart has pick %d at %v of the gain, want %v", i+1, got, want)
		}
	}
	if code := b.texts(t, "#origin code")[0]; !strings.HasPrefix(code, "infostruct design "+strings.Join(args, " ")) {
		t.Errorf("the command is %q", code)
	}
}

func testDelays(t *testing.T, b *browser) {
	r := open[struct{ Centralised float64 }](t, b, "", "design", "example:platoon", "-k", "1", "--require", "leader-second")
	same(t, "centralised", b.texts(t, "#centralised"), r.Centralised)
	equal(t, "delays of the leader's outputs", b.column(t, "delays", 2), "0", "0", "3", "3")
	equal(t, "changes", b.texts(t, "#delays .note"), "was 3")
	if lines := evaluate[int](t, b, "document.querySelectorAll('#closed-loop .wide path[fill=none]').length"); lines != 8+4+8 {
		t.Errorf("the closed loop has %d lines", lines)
	}
}

func testRunnersUp(t *testing.T, b *browser) {
	args := []string{"design", testkit.Case("linked.json"), "-k", "3"}
	open[any](t, b, "", args...)
	var want []float64
	for _, other := range command[infostruct.Result](t, "", append(args, "--top", "6", "--method", "exhaustive")...).Alternatives {
		want = append(want, other.Cost)
	}
	same(t, "runners-up", b.column(t, "alternatives", 3), want...)
}

func testWhoKnows(t *testing.T, b *browser) {
	open[any](t, b, "", "contest", "example:sabotage", "-k", "blue=2", "-k", "red=1", "--leader", "blue")
	equal(t, "after the cut", b.texts(t, "#knowledge .chip"), "backup")
}

func testGains(t *testing.T, b *browser) {
	open[any](t, b, "", "design", "example:team", "-k", "2", "--require", "port-to-town,forecast")
	equal(t, "before", b.texts(t, "#knowledge td:nth-child(2) .chip"), "hills", "town", "port")
	equal(t, "gained", b.texts(t, "#knowledge .gained"), "forecast", "forecast", "port via port-to-town", "forecast")
}

func testAttacksInTheTable(t *testing.T, b *browser) {
	open[any](t, b, "", "design", testkit.Case("game.json"), "--team", "red", "-k", "2", "--require", "cut-b1,jam-b2")
	equal(t, "lost", b.texts(t, "#knowledge .lost"), "b1")
	equal(t, "jammed", b.texts(t, "#knowledge .jammed"), "b2 (jammed)")
}

func testSweep(t *testing.T, b *browser) {
	var want []float64
	for _, r := range open[struct{ Sweep []infostruct.Result }](t, b, "", "sweep", "example:grid", "-k", "0:4").Sweep {
		want = append(want, r.Cost)
	}
	same(t, "costs", b.column(t, "sweep", 4), want...)
}

func testMixed(t *testing.T, b *browser) {
	r := open[infostruct.ContestResult](t, b, "", "contest", "example:sabotage", "-k", "blue=2", "-k", "red=1")
	e := r.Equilibria[0]
	same(t, "costs", b.texts(t, "#cost-0, #cost-1"), e.Costs["blue"], e.Costs["red"])
	var probabilities []string
	for _, play := range slices.Concat(e.Play["blue"], e.Play["red"]) {
		probabilities = append(probabilities, fmt.Sprintf("%.4f", play.Probability))
	}
	equal(t, "play", b.column(t, "play-0", 3), probabilities...)
	var payoffs []float64
	for _, cost := range slices.Concat(r.Table.Costs["blue"]...) {
		payoffs = append(payoffs, *cost)
	}
	same(t, "payoffs", b.texts(t, "#payoffs td.number .text"), payoffs...)
	if played := len(b.texts(t, ".played")); played != len(e.Play["blue"])*len(e.Play["red"]) {
		t.Errorf("%d cells are shaded", played)
	}
}

func testLeader(t *testing.T, b *browser) {
	r := open[infostruct.Lead](t, b, "", "contest", "example:grid", "--attacker", "cut", "-k", "operator=2", "-k", "attacker=1", "--leader", "operator")
	same(t, "costs", b.column(t, "designs", 5), r.Costs["operator"], r.Naive.Costs["operator"])
	equal(t, "marks", b.column(t, "marks", 2), slices.Concat(r.Selected["operator"], r.Selected["attacker"])...)
	equal(t, "badges", b.texts(t, ".badge + text"), "3", "2", "1")
}

func testStudy(t *testing.T, b *browser) {
	r := open[infostruct.StudyResult](t, b, "", "study", "--instances", "40", "--methods", "greedy,exact")
	greedy, exact := r.Methods[infostruct.Greedy], r.Methods[infostruct.Exact]
	same(t, "shares", b.column(t, "methods", 2), greedy.OptimalShare, exact.OptimalShare)
	same(t, "worst gaps", b.column(t, "methods", 3), greedy.WorstGap, exact.WorstGap)
	counts, total := b.column(t, "gaps", 2), 0
	for _, text := range counts {
		count, _ := strconv.Atoi(text)
		total += count
	}
	if same(t, "teams without a gap", counts[:1], 40*greedy.OptimalShare); total != 40 {
		t.Errorf("the counts are %v", counts)
	}
}

func testOwnUnit(t *testing.T, b *browser) {
	r := open[infostruct.Result](t, b, "", "design", "example:water", "-k", "2")
	equal(t, "errors", b.texts(t, "#measure, #worst"), fmt.Sprintf("%.4g m", r.Measure.Value), fmt.Sprintf("%.4g m", r.Measure.Worst.Value))
	equal(t, "worst site", b.texts(t, "#worst-sites .wide g text")[:1], r.Measure.Worst.Site)
	first := command[infostruct.Solution](t, "", "solve", "example:water", "--with", r.Selected[0]).Measure.Value
	equal(t, "error after each pick", b.column(t, "picks", 4), fmt.Sprintf("%.4g", first), fmt.Sprintf("%.4g", r.Measure.Value))
	equal(t, "worth of the last", b.column(t, "picks", 6)[1:], fmt.Sprintf("%.4g m", first-r.Measure.Value))
	// The worst node is drawn last, in the darkest colour.
	darkest := evaluate[string](t, b, "document.querySelector('.errors path:last-child').getAttribute('d')")
	for _, node := range evaluate[[][]any](t, b, "JSON.parse(document.querySelector('.map script').textContent).nodes") {
		if node[3] == r.Measure.Worst.Site && !strings.Contains(darkest, fmt.Sprintf("M%.1f %.1f", node[0], node[1])) {
			t.Errorf("%v is not among the darkest, %s", node, darkest)
		}
	}
}

func testOwnPlan(t *testing.T, b *browser) {
	r := open[infostruct.Result](t, b, "", "design", "example:grid", "-k", "2", "--against", "pmu-12,pmu-22", "--forbid", "pmu-41")
	same(t, "costs", b.column(t, "plans", 4), r.Against.Cost, r.Against.BestSwap.Cost, r.Cost)
	if marks := len(b.texts(t, ".map .rival")); marks != 2 {
		t.Errorf("the map has %d marks of the plan", marks)
	}
	if verdict := b.texts(t, "#verdict")[0]; !strings.Contains(verdict, "(k = 2; pmu-41 forbidden)") {
		t.Errorf("the verdict is %q", verdict)
	}
}

func testErrorsOnRoads(t *testing.T, b *browser) {
	r := open[infostruct.Result](t, b, "", "design", "example:roads", "--goal", "estimate", "-k", "2", "--method", "greedy")
	if drawn := evaluate[string](t, b, "document.querySelector('.errors').innerHTML"); !strings.Contains(drawn, "L") {
		t.Errorf("no road has a colour: %s", drawn)
	}
	equal(t, "worst road", b.texts(t, "#worst + .note"), "at "+r.Measure.Worst.Site)
}
