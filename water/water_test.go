package water_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/format/formattest"
	"github.com/infostruct/infostruct/internal/netmodel/modeltest"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
	"github.com/infostruct/infostruct/network"
	"github.com/infostruct/infostruct/water"
)

func town(t *testing.T) string { return string(formattest.ReadFile(t, "../examples/water/town.inp")) }

func build(t *testing.T, text string, options water.Options) *network.Model {
	t.Helper()
	model, err := water.Read(t.Context(), "net.inp", []byte(text), options)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func solve(t *testing.T, model *network.Model, with ...string) *infostruct.Solution {
	t.Helper()
	solution, err := infostruct.Solve(t.Context(), model.Problem, infostruct.SolveSettings{With: with})
	if err != nil {
		t.Fatal(err)
	}
	return solution
}

func near(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*math.Abs(want)) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// onePipe loses 10.667 L q^1.852 / (C^1.852 d^4.871) metres, and its demand doubles after an hour.
const onePipe = "[JUNCTIONS]\na 0 10\n[RESERVOIRS]\nr 90\n[PIPES]\np r a 1000 150 100\n" +
	"[PATTERNS]\n1 1 2\n[OPTIONS]\nUNITS LPS\n"

func onePipeLoss(flow float64) float64 {
	return 10.667 * 1000 * math.Pow(flow/1000/100, 1.852) / math.Pow(0.15, 4.871)
}

func TestOnePipeInClosedForm(t *testing.T) {
	variance := func(flow float64) float64 { return math.Pow(onePipeLoss(flow), 2) * (1.852*1.852*0.04 + 0.01) }
	model := build(t, onePipe, water.Options{})
	near(t, "the cost at the peak", solve(t, model).Cost, variance(20), 1e-4)
	near(t, "the cost with a logger", solve(t, model, "pressure-a").Cost, 1/(1/variance(20)+1/0.01), 1e-4)

	// A meter of 2 % leaves little of the demand's 20 %, and all of the friction.
	model = build(t, onePipe, water.Options{Times: []string{"0"}, FlowMeters: true})
	left := math.Pow(onePipeLoss(10), 2) * (1.852*1.852/(1/0.04+1/0.0004) + 0.01)
	near(t, "the cost with a meter", solve(t, model, "flow-p").Cost, left, 1e-4)

	both := solve(t, build(t, onePipe, water.Options{Times: []string{"0", "peak", "1:00"}}))
	mean := (variance(10) + variance(20)) / 2
	near(t, "the cost of two times", both.Cost, mean, 1e-4)
	near(t, "its measure", both.Measure.Value, math.Sqrt(mean), 1e-4)
	near(t, "its one site", both.Measure.Sites[0].Value, math.Sqrt(mean), 1e-4)
}

func TestThePremiseTellsElapsedTimeFromTheClock(t *testing.T) {
	model := build(t, onePipe+"[TIMES]\nSTART CLOCKTIME 6 AM\n", water.Options{Times: []string{"7:30 pm"}})
	testkit.Equal(t, model.Premise, "demands at 13:30 after the start at 6:00")
}

func TestTimesShareTheFriction(t *testing.T) {
	model := build(t, onePipe, water.Options{Times: []string{"0", "1"}, DemandDeviation: new(0.0)})
	squares := math.Pow(onePipeLoss(10), 2) + math.Pow(onePipeLoss(20), 2)
	near(t, "the cost", solve(t, model, "pressure-a").Cost, squares/2/(1/0.01+squares/0.01), 1e-4)
}

func TestCostAgreesWithDenseAlgebra(t *testing.T) {
	model := build(t, town(t), water.Options{Areas: 2, FlowMeters: true, Installed: []string{"J4"}})
	with := []string{"pressure-J16", "pressure-J21", "flow-P1", "link-1-2"}
	near(t, "the cost", solve(t, model, with...).Cost, modeltest.Cost(t, model.Problem, with...), 1e-7)
}

func TestNonlinearHasTheLinearModelAsItsDerivative(t *testing.T) {
	p := build(t, town(t), water.Options{
		Times: []string{"peak", "3"}, Areas: 3, FlowMeters: true, Installed: []string{"J4"}, InstalledMeters: []string{"Main"},
	}).Problem
	x := mat.NewVecDense(p.State.Size, nil)
	for k := range x.Len() {
		x.SetVec(k, 1e-4*math.Sin(float64(k)))
	}
	signals := slices.Clone(p.Signals)
	for _, c := range p.Candidates {
		if c.H != nil {
			signals = append(signals, infostruct.Signal{Name: c.Name, H: c.H})
		}
	}
	var names []string
	for _, s := range signals {
		names = append(names, s.Name)
	}
	readings, ideal, err := p.Nonlinear(x.RawVector().Data, names)
	if err != nil {
		t.Fatal(err)
	}
	agree := func(what string, got []float64, want mat.Matrix) {
		if !mat.EqualApprox(mat.NewVecDense(len(got), got), want, 2e-6) {
			t.Errorf("%s: got %v, want %v", what, got, mat.Formatted(want.T()))
		}
	}
	for k, s := range signals {
		agree(s.Name, readings[k], modeltest.Product(modeltest.Full(s.H), x))
	}
	best := modeltest.Product(modeltest.Full(p.Cost.Q), x)
	best.Scale(-1/p.Cost.P.At(0, 0), best)
	agree("the decisions", ideal, best)
}

// inUSUnits converts the town.
func inUSUnits(text string) string {
	const feet, inches, gpm, psi = 1 / 0.3048, 1 / 25.4, 60 / 3.785411784, 0.4333 / 0.3048
	factors := map[string][]float64{
		"[JUNCTIONS]": {1: feet, gpm}, "[RESERVOIRS]": {1: feet}, "[TANKS]": {1: feet, feet, feet, feet, feet},
		"[PIPES]": {3: feet, inches}, "[VALVES]": {3: inches, 5: psi}, "[CURVES]": {1: gpm, feet}, "[CONTROLS]": {7: feet},
	}
	var lines []string
	section := ""
	for line := range strings.Lines(text) {
		words := strings.Fields(line)
		if strings.HasPrefix(line, "[") {
			section = words[0]
		}
		for k, factor := range factors[section][:min(len(words), len(factors[section]))] {
			if value, err := strconv.ParseFloat(words[k], 64); err == nil && factor != 0 {
				words[k] = fmt.Sprint(value * factor)
			}
		}
		lines = append(lines, strings.Join(words, " "))
	}
	return strings.Replace(strings.Join(lines, "\n"), "Units LPS", "Units GPM", 1)
}

func TestUSAndSIUnitsGiveTheSamePicks(t *testing.T) {
	design := func(text string) *infostruct.Result {
		p := build(t, text, water.Options{FlowMeters: true}).Problem
		result, err := infostruct.Design(t.Context(), p, infostruct.Settings{Limit: infostruct.Exactly(6), Method: "greedy"})
		if err != nil {
			t.Fatal(err)
		}
		return result
	}
	si, us := design(town(t)), design(inUSUnits(town(t)))
	testkit.Equal(t, us.Selected, si.Selected)
	near(t, "the cost", us.Cost, si.Cost, 1e-8)
}

// twoDistricts has a closed pipe and an open one between b and c, and water that stands at d.
const twoDistricts = "[JUNCTIONS]\na 0 1\nb 0 1\nc 95 1\nd 0\n[RESERVOIRS]\nr 90\n[PIPES]\n" +
	"1 r a 100 6 100\n2 a b 100 6 100\n3 b c 100 6 100\n4 b c 100 6 100 CLOSED\n5 c d 100 6 100 CLOSED\n" +
	"[COORDINATES]\na 1 1\nb 2 1\nc 3 1\nr 0 1\n[VERTICES]\n2 1.5 2"

func TestDistrictsSitesAndAttacker(t *testing.T) {
	areas := filepath.Join(t.TempDir(), "areas.csv")
	if err := os.WriteFile(areas, []byte("node,area\na,west\nb,west\nc,east\nd,east\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	model := build(t, twoDistricts, water.Options{
		AreaFile: areas, Feeds: true, Installed: []string{"a"}, Eligible: []string{"c", "d"}, EligibleMeters: []string{"2"},
		Attacker: &network.Attacker{Targets: []string{"meters"}},
	})
	testkit.Equal(t, modeltest.Names(model.Problem),
		"pressure-c flow-2 link-east-west link-west-east feed-east-west feed-west-east cut-meter-3")
	east, west := model.Problem.Agents[0], model.Problem.Agents[1]
	testkit.Equal(t, []any{east.Knows, east.Decisions, west.Knows, west.Decisions},
		[]any{[]string{"meter-3"}, 1, []string{"meter-3", "pressure-a"}, 2})
	testkit.Equal(t, model.Map.Sites["meter-3"], network.Site{From: 1, To: 2})
	testkit.Equal(t, model.Inputs, []string{areas})
}

func TestMapAndWarnings(t *testing.T) {
	model := build(t, twoDistricts, water.Options{})
	testkit.Equal(t, len(build(t, town(t), water.Options{}).Warnings), 0)
	if still := model.Warnings[3]; !strings.Contains(still, "the heads vary by only about") {
		t.Errorf("the last warning is %q", still)
	}
	testkit.Equal(t, model.Warnings[:3], []string{
		"net.inp: at time 0:00 the pressure is negative, down to -1.52 m, at junction c",
		"net.inp: at time 0:00 closed links cut off junction d; there is no demand there, so those heads are left out",
		"net.inp: there are no coordinates for node d; the map shows each on a neighbour",
	})
	testkit.Equal(t, model.Map.Nodes[3], network.Node{ID: 4, Name: "node d", Agent: "area-1", X: 3, Y: 1})
	testkit.Equal(t, model.Map.Bends, map[int][][2]float64{1: {{1.5, 2}}})
	testkit.Equal(t, model.Map.HasCoordinates, true)
	testkit.Equal(t, build(t, onePipe, water.Options{}).Map.HasCoordinates, false)
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		text        string
		options     water.Options
		key, phrase string
	}{
		{onePipe, water.Options{Times: []string{"dawn"}}, "time", `"dawn" is not a time`},
		{onePipe, water.Options{Installed: []string{"a", "r"}}, "installed[1]", "junction r"},
		{onePipe, water.Options{EligibleMeters: []string{"q"}}, "eligible_meters[0]", "link q"},
		{onePipe, water.Options{PressureNoise: new(0.0)}, "pressure_noise", "above 0"},
		{onePipe + "[PIPES]\nq a z 1 1 1", water.Options{}, "", `net.inp:12: pipe q names the unknown node "z"`},
		{onePipe + "[STATUS]\np CLOSED", water.Options{}, "", "net.inp:2: junction a has a demand"},
		{onePipe + "[STATUS]\np CLOSED\n[DEMANDS]\na 0", water.Options{}, "", "cut off every junction"},
	} {
		_, err := water.Read(t.Context(), "net.inp", []byte(c.text), c.options)
		modeltest.Refused(t, err, c.key, c.phrase)
	}
	if _, err := water.Load(t.Context(), "missing.inp", water.Options{}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gives %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := water.Read(ctx, "net.inp", []byte(onePipe), water.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled context gives %v", err)
	}
}
