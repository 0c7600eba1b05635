package grid_test

import (
	"math"
	"path/filepath"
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
