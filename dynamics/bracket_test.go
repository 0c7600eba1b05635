package dynamics_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics"
)

// local is line with each controller left to its own output, and links for sale between all.
func local(horizon int, radius float64) *dynamics.System {
	s := line(horizon, radius)
	s.Communication, s.Patterns = nil, "any"
	for _, i := range upTo(3) {
		for _, j := range []int{i%3 + 1, (i+1)%3 + 1} {
			s.Candidates = append(s.Candidates, dynamics.Candidate{
				Name: fmt.Sprint(j, ">", i), To: []string{fmt.Sprint("c", i)}, Outputs: []int{j}, Delay: (i + j + 1) % 2,
			})
		}
	}
	return s
}

func TestAnyPatternGivesALocalOptimumWithinIt(t *testing.T) {
	for _, s := range []*dynamics.System{local(5, 0.9), local(10, 1.6)} {
		m := build(t, s)
		solution := solve(t, m, "3>1")
		achieved := closedLoopCost(s, solution)
		near(t, "the closed loop's cost", achieved, solution.Cost, 1e-8)
		if bound := *solution.PatternBound; !(*m.References().Centralised < bound && bound < solution.Cost) {
			t.Errorf("the bound is %v for a cost of %v", bound, solution.Cost)
		}
		for k, agent := range solution.Agents {
			i, now := numbers(agent.Name)
			for _, reading := range agent.Readings {
				if j, then := numbers(reading); then > now || j != i && (i != 1 || j != 3 || then == now) {
					t.Fatalf("%s reads %s", agent.Name, reading)
				}
			}
			for _, nudge := range []float64{1e-3, -2e-3, 1e-3} { // up, down and back
				agent.Gain[0][7*k%len(agent.Readings)] += nudge
				if k%2 == 0 && closedLoopCost(s, solution) < achieved*(1-1e-9) {
					t.Errorf("a change to a gain of %s lowers the cost", agent.Name)
				}
			}
		}
		simulate(t, m, "3>1")
	}
}

func TestTheBracketClosesOnInvariantPatterns(t *testing.T) {
	for _, radius := range []float64{0.9, 1.8} {
		s := line(8, radius)
		want := solve(t, build(t, s)).Cost
		s.Patterns = "any"
		m := build(t, s)
		solution := solve(t, m)
		near(t, "the cost", solution.Cost, want, 1e-10)
		near(t, "the bound", *solution.PatternBound, want, 1e-10)
		near(t, "the descent's own cost", m.Descend(), want, 1e-7)
		s.Communication = nil
		for i, neighbours := range [][]int{{2}, {1, 3}, {2}} {
			s.Controllers[i].Sees = append(s.Controllers[i].Sees, dynamics.View{Outputs: neighbours, Delay: 1})
		}
		bound := *solve(t, build(t, s)).PatternBound
		// With links between neighbours alone, the ends learn of each other through the plant in three steps.
		s.Communication, s.Patterns = []dynamics.Channel{{Between: []string{"c1", "c3"}, Delay: 3}}, ""
		near(t, "the bound without relays", bound, solve(t, build(t, s)).Cost, 1e-10)
	}
}

func TestDesignOverAnyPatternClaimsOnlyItsBounds(t *testing.T) {
	s := local(5, 1.2)
	m := build(t, s)
	cost, bound := math.Inf(1), math.Inf(1)
	for e, first := range s.Candidates {
		for _, second := range s.Candidates[:e] {
			solution := solve(t, m, first.Name, second.Name)
			cost, bound = min(cost, solution.Cost), min(bound, *solution.PatternBound)
		}
	}
	for _, method := range []infostruct.Method{infostruct.Auto, infostruct.Exhaustive} {
		r := design(t, m, infostruct.Settings{Limit: infostruct.Exactly(2), Method: method, Top: 3})
		near(t, "the cost", r.Cost, cost, 1e-8)
		near(t, "the bound", *r.Bound, bound, 1e-8)
		if r.Optimal || r.Ranked || r.PatternBound == nil || len(r.Warnings) > 0 {
			t.Errorf("%s claims too much or too little: %+v", method, r)
		}
	}
	if r := design(t, m, infostruct.Settings{Limit: infostruct.Exactly(1), Method: infostruct.Greedy}); r.Optimal || *r.Bound > bound {
		t.Errorf("greedy claims too much: %+v", r)
	}
	if r := design(t, m, infostruct.Settings{Limit: infostruct.Exactly(2), Gap: 0.9}); r.Stop == infostruct.GapReached {
		t.Errorf("the gap among local optima is taken for the true one: %+v", r)
	}
	if r := design(t, m, infostruct.Settings{Limit: infostruct.Exactly(6)}); !r.Optimal {
		t.Errorf("an invariant pattern that meets the bound is not proven: %+v", r)
	}
	// A better controller might meet this target with nothing bought.
	target := solve(t, m).Cost * (1 - 1e-4)
	if r := design(t, m, infostruct.Settings{Target: &target}); r.Price != 1 || r.Optimal || *r.PriceBound != 0 {
		t.Errorf("the cheapest set claims too much: %+v", r)
	}
}

func TestActuatorsOverAFiniteHorizon(t *testing.T) {
	s := steadySystem(1, 3, 3, 2, 1.2)
	s.Horizon = 7
	m := build(t, s)
	got := solve(t, m, "y2", "u3")
	simulate(t, m, "y2", "u3")
	if r := design(t, m, infostruct.Settings{Limit: infostruct.Exactly(2)}); !r.Optimal || r.Cost > got.Cost || r.PatternBound != nil {
		t.Errorf("got %+v", r)
	}
	held := infostruct.Rows([]float64{1, 0}, []float64{0, 0}, []float64{0, 1})
	s.B, s.InputCost = product(s.B, held), product(held.T(), s.InputCost, held)
	near(t, "the cost", got.Cost, lqgCost(s, 0), 1e-10)
}

func TestAnInputThatNobodyHasIsZero(t *testing.T) {
	s := randomSystem(1, 3, 3, 2, 20, 1, 1.6)
	s.Controllers = s.Controllers[:2]
	got := solve(t, build(t, s))
	held := eye(3, 1).Slice(0, 3, 0, 2)
	s.B, s.InputCost = product(s.B, held), product(held.T(), s.InputCost, held)
	near(t, "the cost", got.Cost, lqgCost(s, 1), 1e-8)
	if len(got.Warnings) != 1 || !strings.Contains(got.Warnings[0], "input 3") {
		t.Errorf("the warnings are %q", got.Warnings)
	}
}

func TestRecursionsAnswerForALargeSharedPattern(t *testing.T) {
	s := steadySystem(1, 2, 1, 20, 1.05)
	s.Horizon = 20
	m := build(t, s)
	r := design(t, m, infostruct.Settings{Limit: infostruct.Exactly(1), Method: infostruct.Greedy})
	team, err := infostruct.Solve(t.Context(), m.Problem, infostruct.SolveSettings{With: r.Selected})
	if err != nil || !m.ByRecursion() {
		t.Fatal(err, m.ByRecursion())
	}
	near(t, "the design's cost", r.Cost, team.Cost, 1e-9)
	simulate(t, m, r.Selected...)
}
