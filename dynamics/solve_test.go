package dynamics_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
	"github.com/infostruct/infostruct/problemfile"
)

func TestSharedInformationIsLQG(t *testing.T) {
	for seed := range uint64(12) {
		delay, horizon := int(seed%3), 1+3*int(seed)
		s := randomSystem(seed, 4, 3, 2, horizon, delay, 0.8+0.03*float64(seed))
		m := build(t, s)
		near(t, "the cost", solve(t, m).Cost, lqgCost(s, delay), 1e-8)
		near(t, "the centralised cost", *m.References().Centralised, lqgCost(s, 0), 1e-10)
		near(t, "the open-loop cost", *m.References().OpenLoop, lqgCost(s, horizon), 1e-10)
	}
}

// line is three plants in a row, whose news travels as fast as their effects.
func line(horizon int, radius float64) *dynamics.System {
	s := randomSystem(3, 3, 3, 3, horizon, 0, radius)
	a := mat.DenseCopyOf(s.A)
	a.Set(0, 2, 0)
	a.Set(2, 0, 0)
	s.A, s.B, s.C = a, eye(3, 1), eye(3, 1)
	for i := range s.Controllers {
		s.Controllers[i].Sees = []dynamics.View{{Outputs: []int{i + 1}}}
	}
	s.Communication = []dynamics.Channel{{Between: []string{"c1", "c2"}, Delay: 1}, {Between: []string{"c2", "c3"}, Delay: 1}}
	return s
}

// closedLoopCost applies the strategies as a user would, by their names, to the second moments of
// the vector (1, state, outputs so far). Controller ci sets input i.
func closedLoopCost(s *dynamics.System, solution *infostruct.Solution) (cost float64) {
	n, inputs := s.B.Dims()
	outputs, _ := s.C.Dims()
	size := 1 + n + outputs*s.Horizon
	place := func(first, count int) mat.Matrix { return eye(size, 1).Slice(0, size, first, first+count) }
	x, start := place(1, n), mat.NewVecDense(size, slices.Concat([]float64{1}, s.Initial.Mean, make([]float64, size-1-n)))
	moments := sum(product(start, start.T()), 1, product(x, s.Initial.Covariance, x.T()))
	for t := range s.Horizon {
		y := place(1+n+t*outputs, outputs)
		measure := sum(eye(size, 1), 1, product(y, s.C, x.T()))
		moments = sum(product(measure, moments, measure.T()), 1, product(y, s.SensorNoise, y.T()))
		k := mat.NewDense(inputs, size, nil)
		for _, agent := range solution.Agents {
			if i, when := numbers(agent.Name); when == t {
				k.Set(i-1, 0, agent.Offset[0])
				for r, reading := range agent.Readings {
					j, then := numbers(reading)
					k.Set(i-1, n+then*outputs+j, agent.Gain[0][r])
				}
			}
		}
		cost += mat.Trace(product(s.StateCost, x.T(), moments, x)) + mat.Trace(product(s.InputCost, k, moments, k.T()))
		move := sum(sum(eye(size, 1), 1, product(x, sum(s.A, -1, eye(n, 1)), x.T())), 1, product(x, s.B, k))
		moments = sum(product(move, moments, move.T()), 1, product(x, s.ProcessNoise, x.T()))
	}
	return cost + mat.Trace(product(s.TerminalCost, x.T(), moments, x))
}

// numbers reads "y2@3" or "c2@3".
func numbers(name string) (index, time int) {
	if _, err := fmt.Sscanf(name[1:], "%d@%d", &index, &time); err != nil {
		panic(err)
	}
	return index, time
}

func TestGainsObeyThePatternAndAreOptimalInClosedLoop(t *testing.T) {
	for _, s := range []*dynamics.System{line(5, 0.9), line(20, 1.8)} {
		solution := solve(t, build(t, s))
		achieved := closedLoopCost(s, solution)
		near(t, "the closed loop's cost", achieved, solution.Cost, 1e-7)
		for k, agent := range solution.Agents {
			i, now := numbers(agent.Name)
			var allowed []string
			for then := range s.Horizon {
				for _, j := range upTo(3) {
					if then+max(i-j, j-i) <= now {
						allowed = append(allowed, fmt.Sprintf("y%d@%d", j, then))
					}
				}
			}
			if !slices.Equal(agent.Readings, allowed) {
				t.Fatalf("%s reads %v, want %v", agent.Name, agent.Readings, allowed)
			}
			for _, nudge := range []float64{1e-3, -2e-3, 1e-3} { // up, down and back
				agent.Gain[0][7*k%len(allowed)] += nudge
				if k%4 == 0 && closedLoopCost(s, solution) < achieved*(1-1e-10) {
					t.Errorf("a change to a gain of %s lowers the cost", agent.Name)
				}
			}
		}
	}
}

func TestSimulationAgreesWithThePrediction(t *testing.T) {
	m := build(t, line(12, 1.3))
	s, err := m.Simulate(t.Context(), infostruct.SimulateSettings{Samples: 40_000, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	got, want, spread := s.Costs["team"], s.Predicted["team"], s.StandardErrors["team"]
	if math.Abs(got-want) > 4*spread || spread > 0.005*want {
		t.Errorf("simulated %v ± %v, predicted %v", got, spread, want)
	}
}

func TestTrajectoriesAddUpToTheCost(t *testing.T) {
	s := line(8, 1.1)
	s.StateCost, s.InputCost, s.TerminalCost = eye(3, 1), eye(3, 1), eye(3, 1)
	m := build(t, s)
	solution := solve(t, m)
	states, inputs, err := m.Trajectories(solution, 1)
	if err != nil {
		t.Fatal(err)
	}
	squares := 0.0
	for _, one := range append(states, inputs...) {
		for k, mean := range one.Mean {
			squares += mean*mean + one.Deviation[k]*one.Deviation[k]
		}
	}
	near(t, "the sum of squares", squares, solution.Cost, 1e-10)
	if _, _, err := m.Trajectories(&infostruct.Solution{}, 1); err == nil {
		t.Error("a foreign solution was accepted")
	}
}

func TestExportSolvesToTheSameCost(t *testing.T) {
	file, err := problemfile.Load(t.Context(), testkit.Case("chain.json"), problemfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var text bytes.Buffer
	if err := problemfile.Write(&text, file.Problem, problemfile.JSON); err != nil {
		t.Fatal(err)
	}
	plain, err := problemfile.Read(t.Context(), "plain", text.Bytes(), problemfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	r, err := infostruct.Design(t.Context(), plain.Problem, infostruct.Settings{Limit: infostruct.Exactly(2)})
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the exported design's cost", r.Cost, solve(t, file.Dynamics, r.Selected...).Cost, 1e-10)
	near(t, "the reference", r.Cost, 30.272133147890727, 1e-10)
}

func TestBadFilesNameTheirLine(t *testing.T) {
	const good = `dynamics:
  horizon: 3
  A: [[1, 1], [0, 1]]
  B: [[0], [1]]
  initial: {mean: [1, 0]}
  process_noise: 1
  sensor_noise: 1
  state_cost: 1
  input_cost: 1
  controllers:
    - {name: a, inputs: [1], sees: [{outputs: [1]}]}
    - {name: mast, sees: [{outputs: [2]}]}
  communication:
    - {from: mast, to: [a], delay: 1}
  candidates:
    - {name: fast, to: [a], outputs: [2]}
`
	for _, c := range [][3]string{
		{"horizon: 3", "horizon: 0", "f:2: the horizon is 0"},
		{"horizon: 3", "horizon: 999999999999", "f:2:"},
		{"[[1, 1], [0, 1]]", "[[1e200, 1], [0, 1]]", "f:2: the problem is too ill-conditioned"},
		{"[[0], [1]]", "[0, 1, 1]", "f:4: B is 1 × 3, but must be 2 × 1"},
		{"[1, 0]}", "[1, 0, 0]}", "f:5: initial.mean has 3 entries"},
		{"process_noise: 1", "process_noise: -1", "f:6: process_noise is not positive semidefinite"},
		{"state_cost: 1", "state_cost: [[1, 2], [0, 1]]", "f:8: state_cost is not symmetric"},
		{"input_cost: 1", "input_cost: 0", "f:9: input_cost is singular"},
		{"inputs: [1], ", "", "f:10: no controller sets input 1"},
		{"{outputs: [1]}", "{outputs: [0]}", "f:11: controller \"a\" names output 0"},
		{"name: mast,", "name: mast, inputs: [1],", "f:12: controller \"mast\" sets input 1, which \"a\" sets already"},
		{"name: mast,", "name: a,", "f:12: controller \"a\" needs a name"},
		{"from: mast", "from: mist", "f:14: item 1 of communication names \"mist\", which is no controller; the nearest is \"mast\""},
		{"from: mast, ", "", "f:14: item 1 of communication needs either"},
		{"fast, to: [a]", "fast, to: [mast]", "f:16: candidate \"fast\" goes to \"mast\", which sets no input"},
		{"fast,", "fast, delay: 3,", "f:16: candidate \"fast\" has the delay 3"},
		{"fast,", "fast, price: -1,", "f:16: candidate \"fast\" has the price -1"},
		{"  candidates:\n    - {name: fast, to: [a], outputs: [2]}", "candidates:\n- {name: x}", "f:15: the candidates of this model go inside"},
	} {
		_, err := problemfile.Read(t.Context(), "f", []byte(strings.Replace(good, c[0], c[1], 1)), problemfile.Options{})
		if err == nil || !strings.HasPrefix(err.Error(), c[2]) {
			t.Errorf("with %q: got %v, want %s", c[1], err, c[2])
		}
	}
}
