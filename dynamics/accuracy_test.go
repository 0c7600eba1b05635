package dynamics_test

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics"
)

var plants = flag.Int("plants", 1, "random plants for each setting of the accuracy sweep")

func TestUnstablePlantOverSixtySteps(t *testing.T) {
	for seed := range uint64(3) {
		for _, delay := range []int{0, 2} {
			s := randomSystem(seed, 3, 3, 3, 60, delay, 1.5)
			s.B, s.C = eye(3, 1), eye(3, 1)
			near(t, "the cost", solve(t, build(t, s)).Cost, lqgCost(s, delay), 1e-9)
		}
	}
}

// No output is common to these controllers, so each loop needs a nominal gain of its own.
func TestUnstablePlantsUnderLocalControl(t *testing.T) {
	scalar := func(a float64) *dynamics.System {
		s := randomSystem(1, 1, 1, 1, 60, 0, 1)
		one := eye(1, 1)
		s.A, s.B, s.C, s.Initial = eye(1, a), one, one, dynamics.Initial{Mean: []float64{0}, Covariance: one}
		s.ProcessNoise, s.SensorNoise, s.StateCost, s.InputCost, s.TerminalCost = one, one, one, one, one
		return s
	}
	both := scalar(1)
	both.A, both.Controllers = infostruct.Diagonal(1.5, -1.3), []dynamics.Controller{
		{Name: "a", Inputs: []int{1}, Sees: []dynamics.View{{Outputs: []int{1}}}},
		{Name: "b", Inputs: []int{2}},
	}
	both.Candidates = []dynamics.Candidate{{Name: "sensor", To: []string{"b"}, Outputs: []int{2}, Delay: 1}}
	near(t, "the cost", solve(t, build(t, both), "sensor").Cost, lqgCost(scalar(1.5), 0)+lqgCost(scalar(-1.3), 1), 1e-9)
}

// tally counts answers and refusals, and fails on a wrong answer or a refusal without its reason.
type tally struct {
	answered, refused int
	worst             float64
}

func (c *tally) refuses(t *testing.T, err error) bool {
	t.Helper()
	if err == nil {
		c.answered++
		return false
	}
	if _, isInput := errors.AsType[*infostruct.InputError](err); !isInput || !strings.Contains(err.Error(), "ill-conditioned") {
		t.Errorf("refused with: %v", err)
	}
	c.refused++
	return true
}

func (c *tally) compare(t *testing.T, what string, got, want float64) {
	t.Helper()
	c.worst = max(c.worst, math.Abs(got/want-1))
	near(t, what, got, want, 1e-6)
}

// check solves a system whose outputs are two steps late, and designs it with links that make them sooner.
func (c *tally) check(t *testing.T, s *dynamics.System, what string) {
	t.Helper()
	var everyone []string
	for _, controller := range s.Controllers {
		everyone = append(everyone, controller.Name)
	}
	outputs := s.Controllers[0].Sees[0].Outputs
	s.Candidates = []dynamics.Candidate{{Name: "0", To: everyone, Outputs: outputs}, {Name: "1", To: everyone, Outputs: outputs, Delay: 1}}
	want := map[string]float64{"0": lqgCost(s, 0), "1": lqgCost(s, 1), "": lqgCost(s, 2)}
	m, err := dynamics.Build(t.Context(), s, 1)
	if err != nil && c.refuses(t, err) {
		return
	}
	if open := m.References().OpenLoop; open != nil {
		c.compare(t, what+": the open-loop cost", *open, lqgCost(s, s.Horizon))
	}
	if centralised := m.References().Centralised; centralised != nil {
		c.compare(t, what+": the centralised cost", *centralised, want["0"])
	}
	for _, with := range [][]string{nil, {"0"}} {
		if solution, err := m.Solve(t.Context(), infostruct.SolveSettings{With: with, Threads: 1}); !c.refuses(t, err) {
			c.compare(t, fmt.Sprint(what, ": the cost with ", with), solution.Cost, want[strings.Join(with, "")])
		}
	}
	r, err := m.Design(t.Context(), infostruct.Settings{Limit: infostruct.Exactly(1), Top: 2, Method: infostruct.Exhaustive, Threads: 1})
	if c.refuses(t, err) {
		return
	}
	c.compare(t, what+": the design", r.Cost, want["0"])
	c.compare(t, what+": the baseline", *r.Baseline, want[""])
	for _, other := range r.Alternatives {
		c.compare(t, what+": an alternative", other.Cost, want[other.Selected[0]])
	}
}

func TestEveryAnswerIsRightOrRefused(t *testing.T) {
	t.Parallel()
	var all tally
	seed := uint64(0)
	for _, radius := range []float64{0.9, 1.1, 1.5, 3} {
		for _, horizon := range []int{8, 25, 60} {
			var c tally
			for _, noise := range [][3]float64{{1, 1, 1}, {1, 1, 1e-12}, {1, 1e-8, 1e-8}, {1e8, 1, 1}, {1, 1, 1e6}, {1, 0, 1e-14}} {
				for range *plants {
					seed++
					s := randomSystem(seed, 2+int(seed%2), 1+int(seed%5%2), 1+int(seed%7%2), horizon, 2, radius)
					for k, m := range []*infostruct.Matrix{&s.Initial.Covariance, &s.ProcessNoise, &s.SensorNoise} {
						rows, _ := (*m).Dims()
						*m = product(eye(rows, noise[k]), *m)
					}
					c.check(t, s, fmt.Sprintf("seed %d, radius %g, horizon %d, noises %g", seed, radius, horizon, noise))
				}
			}
			t.Logf("radius %g, horizon %d: %+v", radius, horizon, c)
			all = tally{all.answered + c.answered, all.refused + c.refused, max(all.worst, c.worst)}
		}
	}
	if t.Logf("in all: %+v", all); all.answered < all.refused || all.refused == 0 {
		t.Errorf("the sweep should be mostly answers, and some refusals: %+v", all)
	}
}

// Two sensors differ by a faint trace of the state that matters. A solver that took the second
// for a repeat would find a worse controller, whose cost would still be right in closed loop.
func TestLostReadingIsRefused(t *testing.T) {
	s := randomSystem(1, 2, 1, 2, 4, 1, 1)
	s.A, s.C, s.SensorNoise = infostruct.Diagonal(0.5, 0.9), infostruct.Rows([]float64{1, 0}, []float64{1, 1e-9}), infostruct.Scalar(0)
	m := build(t, s)
	_, err := m.Solve(t.Context(), infostruct.SolveSettings{})
	if err == nil || !strings.Contains(err.Error(), "less than rounding") || m.Accurate() == nil || m.References().Centralised != nil {
		t.Errorf("got %v and %v", err, m.Accurate())
	}
}

func TestExactRepeatsAreAllowed(t *testing.T) {
	s := randomSystem(2, 2, 2, 3, 30, 1, 1.2)
	s.C, s.SensorNoise = infostruct.Rows([]float64{1, 0}, []float64{0, 1}, []float64{0.3, -2}), infostruct.Scalar(0)
	m := build(t, s)
	s.C, s.SensorNoise = eye(2, 1), eye(2, 0)
	near(t, "the cost", solve(t, m).Cost, lqgCost(s, 1), 1e-9)
	near(t, "the centralised cost", *m.References().Centralised, lqgCost(s, 0), 1e-9)
}
