package cli_test

import (
	"encoding/csv"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/examples"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

func TestExamplesGiveOneAnswerByEveryRoute(t *testing.T) {
	t.Parallel()
	for _, example := range examples.All() {
		t.Run(example.Name, func(t *testing.T) {
			t.Parallel()
			succeed(t, "", strings.Fields(example.Try)[1:]...)
			design := func(stdin, file string) infostruct.Result {
				return runJSON[infostruct.Result](t, stdin, "design", file, "-k", "2", "--method", "greedy")
			}
			original, printed, folder := design("", "example:"+example.Name), succeed(t, "", "example", example.Name), t.TempDir()
			plain := original
			if original.Validation != nil {
				// A design fits the model for itself, while a plain problem holds the fit of an export.
				plain = design(succeed(t, "", "export", "example:"+example.Name), "-")
			}
			write(t, folder+"/saved.yaml", printed)
			copied := runJSON[struct{ Written []string }](t, "", "example", example.Name, "-o", folder+"/copy").Written
			for route, got := range map[string]infostruct.Result{"pipe": design(printed, "-"), "saved": design("", folder+"/saved.yaml"), "copied": design("", copied[0])} {
				want := plain
				if route == "copied" {
					want = original
				}
				if !near(got.Cost, want.Cost, 1e-9) {
					t.Errorf("%s: the cost is %v, want %v", route, got.Cost, want.Cost)
				}
			}
			write(t, copied[0], "edited")
			if got := run(t, "", "example", example.Name, "-o", folder+"/copy"); got.status != 2 || read(t, copied[0]) != "edited" {
				t.Errorf("an edited copy was not left alone: %+v", got)
			}
		})
	}
}

func TestExamplesShowWhatTheyClaim(t *testing.T) {
	sabotage := []string{"contest", "example:sabotage", "-k", "blue=2", "-k", "red=1"}
	if play := runJSON[infostruct.ContestResult](t, "", sabotage...).Equilibria[0].Play; len(play["blue"]) < 2 || len(play["red"]) < 2 {
		t.Errorf("sabotage has no mixed equilibrium: %v", play)
	}
	lead := runJSON[infostruct.Lead](t, "", append(sabotage, "--leader", "blue")...)
	if strings.Join(lead.Selected["blue"], " ") != "dam backup" || strings.Join(lead.Naive.Selected["blue"], " ") != "dam river" {
		t.Errorf("sabotage: %+v", lead)
	}
	cost := func(with ...string) float64 {
		return runJSON[infostruct.Solution](t, "", "solve", "example:harm", "--with", strings.Join(with, ",")).Cost
	}
	if cost("news") <= cost() || cost("research") >= cost() {
		t.Errorf("harm: %v with nothing, %v with the news, %v with research", cost(), cost("news"), cost("research"))
	}
}

func TestSimulationAgreesWithThePrediction(t *testing.T) {
	t.Parallel()
	runs := [][]string{
		{testkit.Case("linked.json"), "radio,broadcast,probe"}, {testkit.Case("linked.json"), ""},
		{testkit.Case("game.json"), "leak,jam-b2,b1-to-b2,cut-b1"}, {testkit.Case("game.json"), ""},
	}
	for _, example := range examples.All() {
		file := "example:" + example.Name
		design := runJSON[infostruct.Result](t, "", "design", file, "-k", "2", "--method", "greedy")
		runs = append(runs, []string{file, strings.Join(design.Selected, ",")})
		if design.Baseline != nil { // a plant may have no cost with nothing bought
			runs = append(runs, []string{file, ""})
		}
	}
	for _, r := range runs {
		simulated := runJSON[infostruct.Simulation](t, "", "simulate", r[0], "--with", r[1], "--samples", "4000")
		for team, predicted := range runJSON[infostruct.Solution](t, "", "solve", r[0], "--with", r[1]).Costs {
			if got, spread := simulated.Costs[team], simulated.StandardErrors[team]; !(math.Abs(got-predicted) <= 4*spread) || spread > 0.1*math.Abs(predicted) {
				t.Errorf("%v, team %s: simulated %v ± %v, predicted %v", r, team, got, spread, predicted)
			}
		}
	}
}

func TestExportedModelsKeepTheirCost(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ model, with string }{
		{"example:grid", "pmu-11,link-1-3"},
		{"example:grid --goal estimate --attacker both", "pmu-11,jam-pmu-11"},
		{"example:roads", "counter-2-14,link-3-1"},
		{"example:roads --goal estimate --areas 2", "counter-2-14"},
	} {
		model := strings.Fields(c.model)
		want := runJSON[infostruct.Solution](t, "", append([]string{"solve", "--with", c.with}, model...)...).Cost
		for _, file := range []string{"-", filepath.Join(t.TempDir(), "plain.json"), filepath.Join(t.TempDir(), "plain.yaml")} {
			printed := succeed(t, "", append([]string{"export", "-o", file}, model...)...)
			if got := runJSON[infostruct.Solution](t, printed, "solve", file, "--with", c.with).Cost; !near(got, want, 1e-9) {
				t.Errorf("%s as %s costs %v, want %v", c.model, file, got, want)
			}
		}
	}
}

func TestFlowsCarryTheTrips(t *testing.T) {
	path := filepath.Join(t.TempDir(), "flows.csv")
	succeed(t, "", "export", "example:roads", "--flows", path)
	rows, err := csv.NewReader(strings.NewReader(read(t, path))).ReadAll()
	must(t, err)
	var leaving float64
	for _, row := range rows[1:] {
		if flow, _ := strconv.ParseFloat(row[2], 64); row[0] == "1" {
			leaving += flow
		}
	}
	// The town has 50 roads, and 2140 trips start in zone 1.
	if strings.Join(rows[0], ",") != "from,to,flow,cost,capacity" || len(rows) != 51 || !near(leaving, 2140, 1e-9) {
		t.Errorf("%d rows under %v, with %v leaving zone 1", len(rows)-1, rows[0], leaving)
	}
}
