package dynamics_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics"
)

// Were the forecast or the corrections to use what a controller does not know, some set would cost less around them.
func TestTheNominalControllerChangesNoCost(t *testing.T) {
	for seed := range uint64(6) {
		s := sparseSystem(seed, 6)
		if seed%2 == 1 { // c3 starts outside the others' loop
			s.Controllers[2].Sees = nil
		}
		want := enumerate(t, s, build(t, s))
		m := build(t, s)
		m.AroundStabiliser()
		for set, cost := range want {
			near(t, fmt.Sprint("seed ", seed, ", set ", set), solve(t, m, strings.Fields(set)...).Cost, cost, 1e-9)
		}
	}
}

// LQG on what both controllers know is an unstable controller for this plant, though the best one is stable.
func TestAnUnstableNominalControllerIsNoObstacle(t *testing.T) {
	one := infostruct.Scalar(1)
	coupled := func(pole float64, horizon, delay int) *dynamics.System {
		return &dynamics.System{
			Horizon: horizon, A: infostruct.Rows([]float64{pole, 0.1}, []float64{0.1, pole}), B: one,
			Initial: dynamics.Initial{Covariance: one}, ProcessNoise: one, SensorNoise: infostruct.Scalar(0.1),
			StateCost: one, InputCost: one, TerminalCost: one,
			Controllers: []dynamics.Controller{
				{Name: "c1", Inputs: []int{1}, Sees: []dynamics.View{{Outputs: []int{1}}}},
				{Name: "c2", Inputs: []int{2}, Sees: []dynamics.View{{Outputs: []int{2}}}},
			},
			Communication: []dynamics.Channel{{Between: []string{"c1", "c2"}, Delay: delay}},
			Candidates:    []dynamics.Candidate{{Name: "fast", To: []string{"c1"}, Outputs: []int{2}, Delay: delay - 1}},
		}
	}
	near(t, "the reference", solve(t, build(t, coupled(2, 30, 1))).Cost, 333.0764197, 1e-9)
	for _, s := range []*dynamics.System{coupled(3, 50, 1), coupled(2, 50, 2), coupled(-2.5, 40, 2)} {
		r := design(t, build(t, s), infostruct.Settings{Limit: infostruct.Exactly(1)})
		s.Patterns = "any"
		near(t, "the baseline", *r.Baseline, build(t, s).Descend(), 1e-7)
		if len(r.Warnings)+len(r.Solution.Warnings) > 0 || !r.Optimal {
			t.Errorf("got %+v", r)
		}
	}
}
