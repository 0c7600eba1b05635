package grid_test

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/infostruct/infostruct/grid"
	"github.com/infostruct/infostruct/internal/netmodel/modeltest"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

func public(t testing.TB, name string) string {
	return testkit.Public(t, "grids/pglib_opf_case"+name+".m")
}

// The costs are those of testdata/cases/expected.json.
func TestBaselinesMatchTheReference(t *testing.T) {
	for _, c := range []struct {
		name    string
		options grid.Options
		want    float64
	}{
		{"24_ieee_rts", grid.Options{}, 0.16481040922433082},
		{"39_epri", grid.Options{}, 1.668101640713095},
		{"73_ieee_rts", grid.Options{}, 0.5826197131156745},
		{"240_pserc", grid.Options{}, 147.3074889401969},
		{"300_ieee", grid.Options{}, 7.003269629756524},
		{"39_epri", grid.Options{Goal: "estimate"}, 0.013404971180371011},
		{"57_ieee", grid.Options{Goal: "estimate", Areas: 1}, 0.01169978961559123},
	} {
		t.Run(c.name+c.options.Goal, func(t *testing.T) {
			model, err := grid.Load(t.Context(), public(t, c.name), c.options)
			if err != nil {
				t.Fatal(err)
			}
			if got := modeltest.Cost(t, model.Problem); math.Abs(got/c.want-1) > 1e-8 {
				t.Errorf("the baseline is %v, want %v", got, c.want)
			}
		})
	}
}

func TestFeederInOhmsMatchesTheReference(t *testing.T) {
	model, err := grid.Load(t.Context(), testkit.Case("files/feeder.m"), grid.Options{Goal: "estimate", Areas: 1})
	if err != nil {
		t.Fatal(err)
	}
	const want = 5.454374338735511e-07
	if got := modeltest.Cost(t, model.Problem, "pmu-35"); math.Abs(got/want-1) > 1e-8 {
		t.Errorf("the cost is %v, want %v", got, want)
	}
}

func TestEveryPublicGridBuildsWithItsOwnReactances(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testkit.Public(t, "grids"), "*.m"))
	for _, path := range paths {
		for _, goal := range []string{"balance", "estimate"} {
			model, err := grid.Load(t.Context(), path, grid.Options{Goal: goal, ZeroReactance: new(0.0)})
			if err != nil {
				t.Fatal(err)
			}
			decisions := 0
			for _, agent := range model.Problem.Agents {
				decisions += agent.Decisions
			}
			if rows, cols := model.Problem.Cost.Q.Dims(); rows != decisions || cols != len(model.Map.Nodes) || len(model.Problem.Agents) < 2 {
				t.Errorf("%s, %s: Q is %d × %d, with %d agents", path, goal, rows, cols, len(model.Problem.Agents))
			}
		}
	}
}

func BenchmarkLoad(b *testing.B) {
	for _, name := range []string{"2869_pegase", "10000_goc"} {
		b.Run(name, func(b *testing.B) {
			path := public(b, name)
			b.ReportAllocs()
			for b.Loop() {
				if _, err := grid.Load(b.Context(), path, grid.Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// The costs are from an independent solver in NumPy.
func TestRealisticModelsMatchTheReference(t *testing.T) {
	for _, c := range []struct {
		file    string
		options grid.Options
		with    []string
		want    float64
	}{
		{"grids/pglib_opf_case39_epri.m", grid.Options{Slack: "shared"}, []string{"pmu-19", "pmu-10"}, 0.9146191352569271},
		{"grids/pglib_opf_case39_epri.m", grid.Options{Slack: "shared", SCADA: "all"}, []string{"pmu-10", "pmu-32"}, 0.847754720617123},
		{"matpower/case39.m", grid.Options{Model: "ac"}, []string{"pmu-2", "pmu-16", "pmu-6"}, 9.514979e-06},
		{"matpower/case118.m", grid.Options{Model: "ac", SCADA: "all", Areas: 1}, nil, 1.051136e-06},
	} {
		model, err := grid.Load(t.Context(), testkit.Public(t, c.file), c.options)
		if err != nil {
			t.Fatal(err)
		}
		wantClose(t, c.file, solve(t, model, c.with...).Cost, c.want, 1e-5)
	}
}

func TestEveryPublicGridHasAnACBasePoint(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testkit.Public(t, "grids"), "*.m"))
	for _, path := range paths {
		model, err := grid.Load(t.Context(), path, grid.Options{Model: "ac", Eligible: []int{}, Areas: 1})
		if err != nil {
			t.Fatal(err)
		}
		if warnings := strings.Join(model.Warnings, "\n"); strings.Contains(warnings, "stored voltages") {
			t.Error(warnings)
		}
	}
}

func TestAPSSECaseGivesTheCostOfItsTwin(t *testing.T) {
	cost := func(file string, options grid.Options) float64 {
		options.Areas = 1
		model, err := grid.Load(t.Context(), testkit.Public(t, file), options)
		if err != nil {
			t.Fatal(err)
		}
		return solve(t, model, "pmu-1005").Cost
	}
	wantClose(t, "the cost", cost("psse/frankenstein_00.raw", grid.Options{}), cost("psse/frankenstein_00.m", grid.Options{Model: "ac"}), 1e-9)
}

func TestAStarPointIsNoSite(t *testing.T) {
	options := grid.Options{Areas: 1, SCADA: "all", Observable: "plain"}
	model, err := grid.Load(t.Context(), testkit.Public(t, "psse/three_winding_mag_test.raw"), options)
	if err != nil {
		t.Fatal(err)
	}
	p := model.Problem
	testkit.Equal(t, modeltest.Names(p), "pmu-1001 pmu-1002 pmu-1003")
	testkit.Equal(t, []int{len(model.Map.Nodes), len(p.Signals), len(p.Groups), len(solve(t, model).Measure.Sites)}, []int{4, 3, 3, 3})
}

// With meters this fine the prior hardly counts, so the cost goes with their variance. The clock, which no meter sees,
// is then 1e17 times as uncertain as the rest, and must not hide their errors from the solver.
func TestTheCostFollowsVeryFineMeters(t *testing.T) {
	cost := func(noise float64) float64 {
		options := grid.Options{Model: "ac", SCADA: "all", Areas: 1, SCADANoise: &noise, MinSCADANoise: &noise}
		model, err := grid.Load(t.Context(), testkit.Public(t, "matpower/case118.m"), options)
		if err != nil {
			t.Fatal(err)
		}
		return solve(t, model).Cost
	}
	if ratio := cost(1e-7) / cost(1e-8); math.Abs(ratio/100-1) > 1e-5 {
		t.Errorf("ten times the error gives %v times the cost", ratio)
	}
}
