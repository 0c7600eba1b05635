package dynamics_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics"
)

// steadySystem has one controller, with input 1 and output 1. Every other input and output is for sale.
func steadySystem(seed uint64, states, inputs, outputs int, radius float64) *dynamics.System {
	s := randomSystem(seed, states, inputs, outputs, dynamics.Steady, 0, radius)
	s.Controllers = []dynamics.Controller{{Name: "c", Inputs: []int{1}, Sees: []dynamics.View{{Outputs: []int{1}}}}}
	for _, j := range upTo(outputs)[1:] {
		s.Candidates = append(s.Candidates, dynamics.Candidate{Name: fmt.Sprint("y", j), To: []string{"c"}, Outputs: []int{j}})
	}
	for _, u := range upTo(inputs)[1:] {
		s.Candidates = append(s.Candidates, dynamics.Candidate{Name: fmt.Sprint("u", u), To: []string{"c"}, Inputs: []int{u}})
	}
	return s
}

// steadyCases have unstable plants, both goals, and delays that differ between outputs with correlated noises.
// Each is meant to be solved with y2 and u3.
func steadyCases() (cases []*dynamics.System) {
	for seed := range uint64(12) {
		s := steadySystem(seed, 4, 3, 3, []float64{0.8, 1.3}[seed%2])
		s.Goal = []string{"control", "estimate"}[seed/2%2]
		s.Controllers[0].Sees[0].Delay, s.Candidates[0].Delay = int(seed/4), int(seed/4*3%5)
		cases = append(cases, s)
	}
	return cases
}

func TestSteadyCostIsTheLimitOfGrowth(t *testing.T) {
	for k, s := range steadyCases() {
		steady := solve(t, build(t, s), "y2", "u3").Cost
		over := func(steps int) float64 {
			s.Horizon = steps
			cost, err := build(t, s).Problem.Evaluator.Cost(t.Context(), []int{0, 3})
			if err != nil {
				t.Fatal(err)
			}
			return cost
		}
		near(t, fmt.Sprint("the growth in case ", k), over(151)-over(150), steady, 1e-7)
	}
}

func saved(solution *infostruct.Solution, name string) *mat.Dense {
	return mat.DenseCopyOf(infostruct.Rows(solution.Matrices[name]...))
}

// savedCost joins the saved system to the plant as a user would, and runs the covariance of both until it settles.
func savedCost(s *dynamics.System, solution *infostruct.Solution) (cost float64) {
	prefix := map[string]string{"control": "controller_", "estimate": "filter_"}[s.Goal]
	a, b, c, d := saved(solution, prefix+"A"), saved(solution, prefix+"B"), saved(solution, prefix+"C"), saved(solution, prefix+"D")
	outputs, n := s.C.Dims()
	order, _ := a.Dims()
	decisions, _ := d.Dims()
	size := n + order + outputs
	part := func(first, count int) mat.Matrix { return eye(size, 1).Slice(first, first+count, 0, size) }
	x, own, v := part(0, n), part(n, order), part(n+order, outputs)
	y := sum(product(s.C, x), 1, v)
	decision := sum(product(c, own), 1, product(d.Slice(0, decisions, 0, outputs), y))
	next := sum(product(x.T(), s.A, x), 1, product(own.T(), sum(product(a, own), 1, product(b.Slice(0, order, 0, outputs), y))))
	weight := product(x.T(), s.StateCost, x)
	if s.Goal == "control" {
		next, weight = sum(next, 1, product(x.T(), s.B, decision)), sum(weight, 1, product(decision.T(), s.InputCost, decision))
	} else {
		miss := sum(x, -1, decision)
		weight = product(miss.T(), s.StateCost, miss)
	}
	covariance := sum(product(x.T(), s.ProcessNoise, x), 1, product(v.T(), s.SensorNoise, v))
	for range 12 {
		covariance, next = sum(covariance, 1, product(next, covariance, next.T())), product(next, next)
	}
	return mat.Trace(product(weight, covariance))
}

func simulate(t *testing.T, m *dynamics.Model, with ...string) {
	t.Helper()
	s, err := m.Simulate(t.Context(), infostruct.SimulateSettings{With: with, Samples: 20_000, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	got, want, spread := s.Costs["team"], s.Predicted["team"], s.StandardErrors["team"]
	if !(math.Abs(got-want) <= 4*spread && spread < 0.04*want) {
		t.Errorf("simulated %v ± %v, predicted %v", got, spread, want)
	}
}

func TestSteadyControllersAchieveTheirCost(t *testing.T) {
	for k, s := range steadyCases() {
		m := build(t, s)
		solution := solve(t, m, "y2", "u3")
		if s.Goal == "control" || k%2 == 0 { // left alone, an unstable plant overflows
			near(t, fmt.Sprint("the saved system's cost in case ", k), savedCost(s, solution), solution.Cost, 1e-8)
		}
		if s.Goal == "control" && mat.Norm(saved(solution, "controller_C").RowView(1), 1) != 0 {
			t.Errorf("case %d sets an input that it does not have", k)
		}
		simulate(t, m, "y2", "u3")
		states, _, err := m.Trajectories(solution, 1)
		if err != nil {
			t.Fatal(err)
		}
		if spread := states[0].Deviation; s.Goal == "estimate" {
			near(t, "the last spread", spread[len(spread)-1], math.Sqrt(solution.Matrices["error_covariance"][0][0]), 1e-3)
		}
	}
}

func design(t *testing.T, m *dynamics.Model, settings infostruct.Settings) *infostruct.Result {
	t.Helper()
	r, err := m.Design(t.Context(), settings)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// plain hides an Evaluator's fast paths.
type plain struct{ infostruct.Evaluator }

func TestScreenedGreedyEqualsPlainGreedy(t *testing.T) {
	for seed := range uint64(4) {
		s := steadySystem(seed, 16, 5, 8, []float64{0.95, 1.1}[seed%2])
		s.Goal = []string{"control", "estimate"}[seed/3]
		s.Candidates[0].Outputs = []int{2, 3}
		m := build(t, s)
		if screened := m.Screened(); screened < len(s.Candidates)-1 {
			t.Errorf("seed %d: only %d candidates were screened", seed, screened)
		}
		if seed == 1 { // the start is undetectable
			s.Controllers[0].Sees = nil
			m = build(t, s)
		}
		settings, slow := infostruct.Settings{Limit: infostruct.Exactly(4), Method: infostruct.Greedy}, *m.Problem
		slow.Evaluator = plain{slow.Evaluator}
		want, err := infostruct.Design(t.Context(), &slow, settings)
		if err != nil {
			t.Fatal(err)
		}
		for k, step := range design(t, m, settings).Steps {
			if step.Candidate != want.Selected[k] {
				t.Fatalf("seed %d: pick %d is %s, want %v", seed, k, step.Candidate, want.Selected)
			}
			near(t, "the cost after "+step.Candidate, step.Cost, want.Steps[k].Cost, 1e-9)
		}
	}
}

// separate has two unstable states among six, each with a sensor and an actuator of its own for sale.
func separate() *dynamics.System {
	one := infostruct.Scalar(1)
	s := &dynamics.System{
		Horizon: dynamics.Steady, A: infostruct.Diagonal(0.9, 0.8, 0.7, 1.25, 0.6, -1.5), B: one,
		ProcessNoise: one, SensorNoise: one, StateCost: one, InputCost: one, Controllers: []dynamics.Controller{{Name: "c"}},
	}
	for _, i := range upTo(6) {
		s.Candidates = append(s.Candidates,
			dynamics.Candidate{Name: fmt.Sprint("y", i), To: []string{"c"}, Outputs: []int{i}},
			dynamics.Candidate{Name: fmt.Sprint("u", i), To: []string{"c"}, Inputs: []int{i}})
	}
	return s
}

func TestEveryMethodLeavesAnUnboundedStart(t *testing.T) {
	m := build(t, separate())
	for _, method := range []infostruct.Method{
		infostruct.Greedy, infostruct.Swap, infostruct.Relax, infostruct.Exact, infostruct.Exhaustive, infostruct.Auto,
	} {
		r := design(t, m, infostruct.Settings{Limit: infostruct.Exactly(4), Method: method})
		if _, err := json.Marshal(r); err != nil || key(r.Selected) != "u4 u6 y4 y6" || r.Baseline != nil {
			t.Errorf("%s picks %v: %v", method, r.Selected, err)
		}
	}
	if r := design(t, m, infostruct.Settings{Cheapest: true}); key(r.Selected) != "u4 u6 y4 y6" {
		t.Errorf("the cheapest set is %v", r.Selected)
	}
	if r := design(t, m, infostruct.Settings{Limit: infostruct.Exactly(6)}); key(r.Selected) != "u1 u4 u6 y1 y4 y6" || !r.Optimal {
		t.Errorf("the best six are %v, proven: %v", r.Selected, r.Optimal)
	}
}

func TestRefusalsNameTheMode(t *testing.T) {
	s := separate()
	m := build(t, s)
	_, unseen := m.Solve(t.Context(), infostruct.SolveSettings{With: []string{"y6", "u4", "u6"}})
	_, few := m.Design(t.Context(), infostruct.Settings{Limit: infostruct.Exactly(3)})
	_, forbidden := m.Design(t.Context(), infostruct.Settings{Limit: infostruct.AtMost(5), Forbid: []string{"u4"}})
	s.Candidates = s.Candidates[:11]
	_, absent := dynamics.Build(t.Context(), s, 1)
	for want, err := range map[string]error{
		"undetectable: the mode with eigenvalue 1.25, which is largest in state 4":                        unseen,
		"undetectable: the mode with eigenvalue -1.5, which is largest in state 6":                        few,
		"unstabilisable: the mode with eigenvalue 1.25":                                                   forbidden,
		"even with every candidate, the plant is unstabilisable: the mode with eigenvalue -1.5, which is": absent,
	} {
		if !errors.Is(err, infostruct.ErrInfeasible) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// With exact outputs and free inputs, only the last step's noise is left in the state.
func TestSingularNoiseAndInputCostInSteadyState(t *testing.T) {
	s := randomSystem(1, 3, 3, 3, dynamics.Steady, 0, 1.4)
	s.SensorNoise, s.InputCost, s.ProcessNoise = eye(3, 0), eye(3, 0), infostruct.Diagonal(1, 0, 0)
	m := build(t, s)
	solution := solve(t, m)
	near(t, "the cost", solution.Cost, s.StateCost.At(0, 0), 1e-7)
	if len(solution.Warnings) != 2 {
		t.Errorf("the warnings are %q", solution.Warnings)
	}
	simulate(t, m)
}

func TestSampledPlantEqualsItsDiscreteTwin(t *testing.T) {
	const h = 0.1
	s := randomSystem(1, 2, 1, 1, dynamics.Steady, 0, 1)
	s.A, s.B = infostruct.Rows([]float64{1, h}, []float64{0, 1}), infostruct.Rows([]float64{h * h / 2}, []float64{h})
	s.ProcessNoise = infostruct.Rows([]float64{h * h * h / 3, h * h / 2}, []float64{h * h / 2, h})
	want := solve(t, build(t, s)).Cost
	s.A, s.B = infostruct.Rows([]float64{0, 1}, []float64{0, 0}), infostruct.Rows([]float64{0, 1}) // a flat list
	s.ProcessNoise, s.SampleTime = infostruct.Diagonal(0, 1), new(h)
	solution := solve(t, build(t, s))
	near(t, "the cost", solution.Cost, want, 1e-10)
	near(t, "the sampled B", solution.Matrices["sampled_B"][0][0], h*h/2, 1e-14)
}

// The noise is g g' for g = (1, 2/3), in six decimals, which leaves it indefinite.
func TestRoundedCovarianceIsRepaired(t *testing.T) {
	for _, horizon := range []int{dynamics.Steady, 4} {
		s := randomSystem(1, 2, 1, 1, horizon, 0, 0.9)
		s.ProcessNoise = infostruct.Rows([]float64{1, 2.0 / 3}, []float64{2.0 / 3, 4.0 / 9})
		want := solve(t, build(t, s)).Cost
		s.ProcessNoise = infostruct.Rows([]float64{1, 0.666667}, []float64{0.666667, 0.444444})
		got := solve(t, build(t, s))
		near(t, "the cost", got.Cost, want, 1e-5)
		if len(got.Warnings) != 1 || !strings.HasPrefix(got.Warnings[0], "process_noise is semidefinite only") {
			t.Errorf("the warnings are %q", got.Warnings)
		}
	}
}
