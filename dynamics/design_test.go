package dynamics_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics"
)

// sparseSystem has random couplings, delays and candidates. Its pattern may or may not be invariant.
func sparseSystem(seed uint64, horizon int) *dynamics.System {
	random, s := rand.New(rand.NewPCG(seed, 2)), randomSystem(seed, 3, 3, 3, horizon, 0, 1)
	a := mat.DenseCopyOf(s.A)
	a.Apply(func(i, j int, v float64) float64 { return v * float64(min(1, random.IntN(2)+max(0, 1-(i-j)*(i-j)))) }, a)
	s.A, s.B, s.C = a, eye(3, 1), eye(3, 1)
	for i := range s.Controllers {
		c := &s.Controllers[i]
		c.Sees = []dynamics.View{{Outputs: []int{i + 1}}}
		for _, j := range []int{(i+1)%3 + 1, (i+2)%3 + 1} {
			c.Sees = append(c.Sees, dynamics.View{Outputs: []int{j}, Delay: 2 + random.IntN(2)})
			s.Candidates = append(s.Candidates, dynamics.Candidate{Name: fmt.Sprint(j, ">", i+1), To: []string{c.Name}, Outputs: []int{j}, Delay: random.IntN(2)})
		}
	}
	return s
}

// invariant applies the definition: K G K lies in the pattern if K does. Every matrix is nonnegative, so nothing cancels.
func invariant(s *dynamics.System, pattern []dynamics.Hearing) bool {
	size := 3 * s.Horizon
	k, g := mat.NewDense(size, size, nil), mat.NewDense(size, size, nil)
	markov := []mat.Matrix{eye(3, 0)}
	for effect := s.B; len(markov) < s.Horizon; effect = product(s.A, effect) {
		markov = append(markov, product(s.C, effect))
	}
	for row := range size {
		for col := range size {
			if age, delay := row/3-col/3, pattern[row%3].Delays[col%3]; age >= 0 {
				if g.Set(row, col, math.Abs(markov[age].At(row%3, col%3))); delay >= 0 && age >= delay {
					k.Set(row, col, 1)
				}
			}
		}
	}
	outside := product(k, g, k)
	outside.Apply(func(i, j int, v float64) float64 { return v * (1 - k.At(i, j)) }, outside)
	return mat.Sum(outside) == 0
}

// enumerate solves every set, and returns the costs of the invariant ones by their sorted names.
func enumerate(t *testing.T, s *dynamics.System, m *dynamics.Model) map[string]float64 {
	costs := map[string]float64{}
	for mask := range 1 << len(s.Candidates) {
		var set []string
		for e, c := range s.Candidates {
			if mask>>e&1 == 1 {
				set = append(set, c.Name)
			}
		}
		pattern, _ := m.Pattern(set)
		solution, err := m.Solve(t.Context(), infostruct.SolveSettings{With: set, Threads: 1})
		if invariant(s, pattern) {
			if err != nil {
				t.Fatal(set, err)
			}
			costs[key(set)] = solution.Cost
			continue
		}
		_, static := infostruct.Solve(t.Context(), m.Problem, infostruct.SolveSettings{With: set, Threads: 1})
		if err == nil || static == nil || !strings.Contains(err.Error(), "not quadratically invariant") {
			t.Fatalf("%v is not invariant, but got %v and %v", set, err, static)
		}
	}
	return costs
}

func key(set []string) string { return strings.Join(slices.Sorted(slices.Values(set)), " ") }

func TestDesignEqualsEnumeration(t *testing.T) {
	t.Parallel()
	var withoutBaseline, joined, impossible int
	for seed := range uint64(6) {
		s := sparseSystem(seed, []int{3, 4, 5, 6, 4, 12}[seed%6]) // the last is long enough for the solver of chains
		m := build(t, s)
		costs := enumerate(t, s, m)
		for k := 1; k <= 4; k++ {
			best := math.Inf(1)
			for set, cost := range costs {
				if len(strings.Fields(set)) == k {
					best = min(best, cost)
				}
			}
			for _, method := range []infostruct.Method{infostruct.Greedy, infostruct.Swap, infostruct.Exact, infostruct.Exhaustive} {
				r, err := m.Design(t.Context(), infostruct.Settings{Limit: infostruct.Exactly(k), Method: method, Top: 3, Threads: 1})
				if math.IsInf(best, 1) {
					if impossible++; err == nil || !strings.Contains(err.Error(), "no set of candidates") {
						t.Errorf("seed %d: no invariant set has %d picks, but got %v", seed, k, err)
					}
					continue
				} else if err != nil {
					t.Fatal(seed, k, method, err)
				}
				if method == infostruct.Exact || method == infostruct.Exhaustive || r.Optimal {
					near(t, fmt.Sprint("seed ", seed, ": the cost by ", method), r.Cost, best, 1e-9)
				}
				if *r.Bound > best*(1+1e-9) {
					t.Errorf("seed %d: the bound %v is above %v", seed, *r.Bound, best)
				}
				checkAchievable(t, s, r, costs)
				if r.Baseline == nil {
					withoutBaseline++
				}
				if r.Steps[0].Joined {
					joined++
				}
			}
		}
	}
	if withoutBaseline == 0 || joined == 0 || impossible == 0 {
		t.Errorf("the cases miss something: %d without a baseline, %d joined, %d impossible", withoutBaseline, joined, impossible)
	}
}

// checkAchievable holds each cost in a result to that of an invariant set.
func checkAchievable(t *testing.T, s *dynamics.System, r *infostruct.Result, costs map[string]float64) {
	t.Helper()
	near(t, "the closed loop's cost", closedLoopCost(s, r.Solution), r.Cost, 1e-9)
	for i, step := range r.Steps {
		if !step.Joined {
			near(t, "a step's cost", step.Cost, costs[key(r.Selected[:i+1])], 1e-9)
		}
	}
	for _, other := range r.Alternatives {
		near(t, "an alternative's cost", other.Cost, costs[key(other.Selected)], 1e-9)
	}
	if want, ok := costs[""]; ok != (r.Baseline != nil) {
		t.Errorf("the baseline is %v, but invariance is %v", r.Baseline, ok)
	} else if ok {
		near(t, "the baseline", *r.Baseline, want, 1e-9)
	}
	if r.Everything != nil {
		var all []string
		for _, c := range s.Candidates {
			all = append(all, c.Name)
		}
		near(t, "the cost with everything", *r.Everything, costs[key(all)], 1e-9)
	}
}

func TestRefusalListsTheFewestAdditions(t *testing.T) {
	s := line(6, 1)
	s.Communication[1] = dynamics.Channel{From: "c2", To: []string{"c3"}, Delay: 1}
	s.Candidates = []dynamics.Candidate{
		{Name: "to-1", To: []string{"c1"}, Outputs: []int{3}}, {Name: "to-2", To: []string{"c2"}, Outputs: []int{3}},
		{Name: "to-both", To: []string{"c1", "c2"}, Outputs: []int{3}, Delay: 2},
	}
	m := build(t, s)
	_, err := m.Solve(t.Context(), infostruct.SolveSettings{})
	const want = `
The fewest additions that make it invariant:
  c1 must see output 3 with a delay of at most 3
  c2 must see output 3 with a delay of at most 2
The fewest candidates that do so: to-both`
	if err == nil || !strings.HasSuffix(err.Error(), want) {
		t.Errorf("got %v", err)
	}
	solve(t, m, "to-both")
	if _, err := m.Design(t.Context(), infostruct.Settings{Limit: infostruct.Exactly(1), Forbid: []string{"to-both"}}); err == nil || !strings.Contains(err.Error(), "c2 must see output 3") {
		t.Errorf("got %v", err)
	}
}

func TestCouplingCountsUnlessItCancels(t *testing.T) {
	s := randomSystem(1, 2, 2, 2, 5, 0, 1)
	for i := range s.Controllers {
		s.Controllers[i].Sees = []dynamics.View{{Outputs: []int{i + 1}}}
	}
	// Two separate plants, in coordinates that mix them.
	mix := mat.NewDense(2, 2, []float64{0.7, 0.3, -0.1, 1.3})
	s.A, s.B, s.C = product(mix, infostruct.Diagonal(0.9, 0.4), inverse(mix)), mix, inverse(mix)
	solve(t, build(t, s))

	s.A, s.B, s.C = infostruct.Rows([]float64{0.9, 0}, []float64{1e-30, 0.4}), eye(2, 1), eye(2, 1)
	if _, err := build(t, s).Solve(t.Context(), infostruct.SolveSettings{}); err == nil {
		t.Error("a faint coupling was ignored")
	}
}
