package grid_test

import (
	"errors"
	"io/fs"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/grid"
	"github.com/infostruct/infostruct/internal/netmodel/modeltest"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
	"github.com/infostruct/infostruct/network"
)

func solve(t *testing.T, model *network.Model, with ...string) *infostruct.Solution {
	t.Helper()
	solution, err := infostruct.Solve(t.Context(), model.Problem, infostruct.SolveSettings{With: with})
	if err != nil {
		t.Fatal(err)
	}
	return solution
}

func wantClose(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= tolerance) {
		t.Errorf("%s is %v, want %v", name, got, want)
	}
}

func wantWarning(t *testing.T, model *network.Model, want string) {
	t.Helper()
	if !slices.ContainsFunc(model.Warnings, func(w string) bool { return strings.Contains(w, want) }) {
		t.Errorf("got the warnings %q, want %q", model.Warnings, want)
	}
}

func TestMetersAreWorthTheSameHoweverTheyCome(t *testing.T) {
	singles := "kind,bus,branch,to,circuit\nvoltage,3\nInjection P,3\ninjection_q,3\n" +
		"flow,,3-1\nflow-p,3,1-3-2\nflow-q,3,,1,2\nflow,3.0,,4\n"
	for _, model := range []string{"ac", "dc"} {
		with := func(scada string, kinds ...string) *network.Model {
			return mustRead(t, "", grid.Options{Model: model, Goal: "estimate", SCADA: scada, Sensors: kinds})
		}
		want := solve(t, with("none", "rtu"), "rtu-3").Cost
		if want >= solve(t, with("none")).Cost {
			t.Errorf("under %s an RTU gains nothing", model)
		}
		wantClose(t, "an RTU in a table", solve(t, with(write(t, "kind,bus\nRTU,3\n"))).Cost, want, 1e-9)
		wantClose(t, "single meters in a table", solve(t, with(write(t, singles))).Cost, want, 1e-9)
		kinds, bought := []string{"injection", "flow"}, []string{"injection-3", "flow-3-1", "flow-3-1-2", "flow-3-4"}
		if model == "ac" {
			kinds, bought = append(kinds, "voltage"), append(bought, "voltage-3")
		}
		wantClose(t, "single meters bought", solve(t, with("", kinds...), bought...).Cost, want, 1e-9)
		everyRTU := solve(t, with("", "rtu"), "rtu-5", "rtu-1", "rtu-3", "rtu-4").Cost
		wantClose(t, "the preset", solve(t, with("ALL")).Cost, everyRTU, 1e-9)
	}
}

func TestATableOfMetersSetsErrorsAndWarnsOfWhatItLeavesOut(t *testing.T) {
	path := write(t, "kind,bus,branch,error\ninjection,1,,0.03\nflow,,1-5,\nvoltage,3,,\nflow,,5-4,\ninjection,9,,\ninjection,4,,2\n")
	model := mustRead(t, "", grid.Options{SCADA: path, Areas: 1})
	testkit.Equal(t, []any{model.Problem.Agents[0].Knows, model.Inputs}, []any{[]string{"scada-1", "scada-4"}, []string{path}})
	modeltest.Equal(t, "R", model.Problem.Signals[0].R, squares(0.03, 0.02))
	wantWarning(t, model, "line 5, 6 is on a bus or branch that is out of service")
	wantWarning(t, model, "line 4 reads a voltage or reactive power")
	wantWarning(t, model, "line 7 has a very large error")
}

func TestDoubtfulMetersAreNamed(t *testing.T) {
	model := mustRead(t, "", grid.Options{Model: "ac", SCADA: write(t, "kind,bus,error\nvoltage,3,0.4\ninjection,1,0.4\ninjection,1,0.4\n"), Areas: 1})
	wantWarning(t, model, "line 2 has a very large error")
	wantWarning(t, model, "line 4 repeats an earlier row")
}

func TestLinksAndFeedsTakePricesFromTheTable(t *testing.T) {
	halves, prices := write(t, "bus,area\n5,a\n1,a\n3,b\n4,b\n"), write(t, "candidate,price\nlink-a-b,900\nfeed-b-a,500\npmu-1,40\n")
	for feeds, want := range map[bool][]float64{false: {40, 900, 1}, true: {40, 900, 1, 1, 500}} {
		model := mustRead(t, "", grid.Options{AreaFile: halves, Eligible: []int{1}, Feeds: feeds, Prices: prices})
		var got []float64
		for _, c := range model.Problem.Candidates {
			got = append(got, *c.Price)
		}
		testkit.Equal(t, got, want)
		wantWarning(t, model, "does not list link-b-a")
	}
}

func TestAMisnamedColumnOfMetersIsNotPassedOverInSilence(t *testing.T) {
	model := mustRead(t, "", grid.Options{SCADA: write(t, "Meters\nKind,bus,to,CKT,sigma\nflow,1,3,2,0.1\n"), Areas: 1})
	wantWarning(t, model, ":2: the column CKT, sigma is not read")
}

func TestACircuitKeepsItsNumberThroughAnOutage(t *testing.T) {
	options := grid.Options{SCADA: write(t, "kind,branch,error\nflow,1-3,0.1\nflow,1-3-2,0.2\n"), Areas: 1}
	model := mustRead(t, "mpc.branch(2, 11) = 0;", options)
	modeltest.Equal(t, "R", model.Problem.Signals[0].R, squares(0.2))
	wantWarning(t, model, "line 2 is on a bus or branch that is out of service")
}

func TestAFeedCarriesWhatIsBoughtForItsSender(t *testing.T) {
	halves := write(t, "bus,area\n5,a\n1,a\n3,b\n4,b\n")
	apart := mustRead(t, "", grid.Options{Model: "ac", SCADA: "all", AreaFile: halves, Feeds: true, FeedPrice: new(2.0), Attacker: &network.Attacker{}})
	testkit.Equal(t, apart.Problem.Candidates[6], infostruct.Candidate{Name: "feed-a-b", Relay: "area-a", To: []string{"area-b"}, Price: new(2.0)})
	testkit.Equal(t, apart.Map.Links["cut-feed-b-a"], network.Link{From: "area-b", To: "area-a"})
	// One area has no ties, so it gets their meters from a table.
	meters := write(t, "kind,bus,branch\nrtu,5\nrtu,1\nrtu,3\nrtu,4\nflow,,1-3\nflow,,1-3-2\n")
	central := mustRead(t, "", grid.Options{Model: "ac", SCADA: meters, Areas: 1})
	wantClose(t, "the cost with both feeds", solve(t, apart, "pmu-4", "feed-a-b", "feed-b-a").Cost, solve(t, central, "pmu-4").Cost, 1e-7)
	wantClose(t, "the cost with a cut feed", solve(t, apart, "pmu-4", "feed-b-a", "cut-feed-b-a").Cost, solve(t, apart, "pmu-4").Cost, 1e-7)
}

func TestPricesBySite(t *testing.T) {
	prices := func(options grid.Options) (list []float64) {
		options.Areas, options.Eligible = 1, []int{1, 4}
		for _, c := range mustRead(t, "", options).Problem.Candidates {
			list = append(list, *c.Price)
		}
		return list
	}
	testkit.Equal(t, prices(grid.Options{SensorPrice: new(3.0), Prices: write(t, "bus,price\n4,7.5\n5,1\n9,1\n")}), []float64{3, 7.5})
	table := write(t, "bus,kind,candidate,price\n1,RTU,,4\n1,flow,,5\n,,flow-4-3,6\n")
	options := grid.Options{Sensors: []string{"pmu", "rtu", "flow"}, RTUPrice: new(2.0), Prices: table}
	testkit.Equal(t, prices(options), []float64{1, 1, 4, 2, 5, 5, 5, 6})
}

func TestObservability(t *testing.T) {
	groups := func(statements string, options grid.Options) (list []string) {
		p := mustRead(t, statements, options).Problem
		for _, g := range p.Groups {
			list = append(list, g.Name+strings.Repeat("!", g.Min)+strings.Join(g.Candidates, ","))
		}
		for _, w := range p.Waivers {
			list = append(list, w.Name+"?"+strings.Join(w.Groups, ","))
		}
		return list
	}
	testkit.Equal(t, groups("", grid.Options{Observable: "plain", Installed: []int{5}, Eligible: []int{1, 4}}),
		[]string{"seen-3!pmu-1,pmu-4", "seen-4!pmu-4"})
	testkit.Equal(t, groups("", grid.Options{Observable: "redundant", Installed: []int{5, 1}}),
		[]string{"seen-3!pmu-3,pmu-4", "seen-4!!pmu-3,pmu-4"})
	// Of the buses without load, 5 and 3 have generators.
	testkit.Equal(t, groups("mpc.bus([1 2 4], 3) = 0;", grid.Options{Observable: "zero-injection", Installed: []int{4}}),
		[]string{"seen-5!pmu-5,pmu-1", "seen-1!pmu-5,pmu-1,pmu-3", "zero-injection-1?seen-5,seen-1"})
}

func TestMeasures(t *testing.T) {
	for _, c := range []struct {
		options grid.Options
		unit    string
		value   func(cost float64) float64
	}{
		{grid.Options{Model: "ac"}, "%", func(cost float64) float64 { return 100 * math.Sqrt(cost) }},
		{grid.Options{Goal: "estimate", Slack: "shared"}, "degrees", func(cost float64) float64 { return math.Sqrt(2*cost/4) * 180 / math.Pi }},
		{grid.Options{}, "MW", func(cost float64) float64 { return 100 * math.Sqrt(2*cost/4) }},
	} {
		solution := solve(t, mustRead(t, "", c.options), "pmu-1")
		testkit.Equal(t, []any{solution.Measure.Unit, solution.Measure.Worst != nil}, []any{c.unit, c.unit != "MW"})
		wantClose(t, c.unit, solution.Measure.Value, c.value(solution.Cost), 1e-12)
	}
}

func TestThePremiseNamesEachDefaultThatIsLeft(t *testing.T) {
	for want, options := range map[string]grid.Options{
		"DC flow, one slack bus, no SCADA and 3 separate control centres": {},
		"DC flow and one slack bus":                                       {SCADA: "all", Areas: 2},
		"no SCADA":                                                        {Model: "dc", Slack: "shared", Areas: 1},
		"3 separate control centres":                                      {Model: "ac", SCADA: "all"},
		"":                                                                {Model: "ac", SCADA: "none", Areas: 1},
	} {
		testkit.Equal(t, mustRead(t, "", options).Premise, want)
	}
}

func TestACWarnings(t *testing.T) {
	for statements, want := range map[string]string{
		"": "out of balance by 100 MW, which bus 5 takes up",
		"mpc.branch(4, 11) = 0; mpc.gen(4, 8) = 0;":  "bus 4 is cut off from every generator",
		"mpc.bus(4, 3) = 900; mpc.gen(2, 9) = 5000;": "the generators share its mismatch of 970 MW",
		"mpc.bus(5, 3) = 900;":                       "linearised at the stored voltages",
		"mpc.bus(5, 4) = 45;":                        "outside 0.8 to 1.2 per unit at bus 4",
		"mpc.gen(:, 9) = 0;":                         "bus 5 takes up the whole imbalance",
		"mpc.gen(1, 8) = 0;":                         "the reference is bus 3",
		"mpc.branch(1, 4) = 0;":                      "branch 5-1 has zero or negligible reactance",
		"mpc.dcline = [1 4 1];":                      "the base point lacks the power that they carry",
	} {
		wantWarning(t, mustRead(t, statements, grid.Options{Model: "ac"}), want)
	}
	wantWarning(t, mustRead(t, "", grid.Options{Model: "ac", AngleNoise: new(0.1)}), "angle_noise has no effect")
	wantWarning(t, mustRead(t, "mpc.branch(3, 4) = -0.20000001;", grid.Options{}), "between bus 1 and bus 3 all but cancels")
	wantWarning(t, mustRead(t, "", grid.Options{Areas: 1, Feeds: true}), "no feeds are offered")
}

func TestAreaNamesInTwoUnicodeFormsAreOneArea(t *testing.T) {
	model := mustRead(t, "", grid.Options{AreaFile: write(t, "bus,area\n5,Co\u0302te\n1,C\u00f4te\n3,Cote\n4,Cote\n")})
	testkit.Equal(t, agentsOfBuses(model), "C\u00f4te C\u00f4te Cote Cote")
	wantWarning(t, model, "are taken as two areas")
}

func TestAPlanThatSeesTooLittleIsToldWhere(t *testing.T) {
	model := mustRead(t, "", grid.Options{Observable: "redundant", Areas: 1})
	result, err := infostruct.Design(t.Context(), model.Problem, infostruct.Settings{Against: []string{"pmu-5", "pmu-1"}})
	if err != nil {
		t.Fatal(err)
	}
	testkit.Equal(t, result.Against.Unmet, []string{"it has too few picks for seen-3, seen-4"})
	testkit.Equal(t, []any{result.Cheapest, result.Price, result.Purposes}, []any{true, 4.0, map[string]int{"every bus seen by two PMUs": 4}})
}

func TestRefusalsOfTheRealisticModel(t *testing.T) {
	ac := grid.Options{Model: "ac"}
	meters := func(row string) grid.Options { return grid.Options{SCADA: write(t, "kind,bus,branch,error\n"+row)} }
	prices := func(rows string, kinds ...string) grid.Options {
		return grid.Options{Prices: write(t, rows), Sensors: kinds}
	}
	for _, c := range []struct {
		statements  string
		options     grid.Options
		key, phrase string
	}{
		{"", grid.Options{Model: "ac", Goal: "balance"}, "goal", "needs the model dc"},
		{"", grid.Options{Model: "ac", Slack: "single"}, "slack", "needs the model dc"},
		{"", grid.Options{Sensors: []string{"voltage"}}, "sensors", "need the model ac"},
		{"", grid.Options{Observable: "plain", Eligible: []int{5}}, "observable", "at bus 3, 4 and its neighbours"},
		{"", grid.Options{SCADA: "some"}, "scada", "none, all or a table"},
		{"", meters("current,1,,"), "scada", `:2: the kind is "current"`},
		{"", meters("injection,6,,"), "scada", ":2: bus 6 is not in the network"},
		{"", meters("injection,,,"), "scada", ":2: the row names no bus"},
		{"", meters("injection,1,1-3,"), "scada", "but the row names a branch"},
		{"", meters("injection,1,,-1"), "scada", "must be above 0"},
		{"", meters("flow,1,,"), "scada", "needs its branch"},
		{"", meters("flow,,1-4,"), "scada", "no branch 1-4; those at bus 1 are 1-5, 1-3, 1-3-2"},
		{"", meters("flow,,1-3-A,"), "scada", "no branch 1-3-A"},
		{"", meters("flow,4,1-3,"), "scada", "bus 4 is not an end of branch 1-3"},
		{"", meters("flow,,45294,"), "scada", "must be two buses"},
		{"", prices("bus,price\n6,1\n"), "prices", ":2: bus 6 is not in the network"},
		{"", prices("bus,price\n1,-1\n"), "prices", ":2: the price is -1"},
		{"", prices("bus,price\n1,1\n1,2\n"), "prices", ":3: pmu-1 has another price on line 2"},
		{"", prices("bus,price\n1,1\n", "pmu", "rtu"), "prices", "needs a column named kind"},
		{"", prices("site,price\n1,1\n"), "prices", "a column named bus or candidate"},
		{"", prices("candidate,price\npmu-6,1\n"), "prices", `no sensor, link or feed is named "pmu-6"`},
		{"mpc.bus(2, 4) = NaN;", ac, "", "bus 1 has a Qd"},
		{"mpc.branch(2, 3) = Inf;", ac, "", "branch 1-3 has a resistance"},
		{"mpc.gen(2, 6) = 0;", ac, "", "bus 3 has the voltage set point 0"},
		{"mpc.gen = []; mpc.bus(1, 2) = 1;", ac, "", "needs a generator in service or a bus of type 3"},
		{"mpc.branch(3, 4) = -0.2;", grid.Options{}, "", "between bus 1 and bus 3 cancels"},
		{"mpc.branch(3, 4) = -0.2;", grid.Options{Slack: "shared"}, "", "between bus 1 and bus 3 cancels"},
		{"mpc.branch(3, 4) = -0.2;", ac, "", "between bus 1 and bus 3 cancels"},
		// No two of these are parallel: the loop 5-1-3-4 adds up to zero.
		{"mpc.branch(3, 11) = 0; mpc.branch(6, [4 11]) = [-0.7 1];", grid.Options{}, "", "between bus 5 and bus 4 cancels"},
	} {
		_, err := read(t, c.statements, c.options)
		modeltest.Refused(t, err, c.key, c.phrase)
	}
	if _, err := read(t, "", grid.Options{SCADA: "missing.csv"}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing table gives %v", err)
	}
}

func TestTheLinearModelPredictsTheNonlinearFlow(t *testing.T) {
	model, err := grid.Load(t.Context(), "../examples/grid/grid.m", grid.Options{Model: "ac", SCADA: "all", Feeds: true})
	if err != nil {
		t.Fatal(err)
	}
	settings := infostruct.SimulateSettings{With: []string{"pmu-31", "pmu-22", "feed-3-2"}, Samples: 4000}
	simulation, err := infostruct.Simulate(t.Context(), model.Problem, settings)
	if err != nil || !simulation.Nonlinear {
		t.Fatal(simulation, err)
	}
	wantClose(t, "the simulated cost", simulation.Costs["team"], simulation.Predicted["team"], 0.08)
}
