package dynamics_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics"
)

// This file holds the textbook recursions, in gonum, that the package is held to.

func eye(n int, v float64) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, v)
	}
	return m
}

func product(factors ...mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Product(factors...)
	return &m
}

func sum(a mat.Matrix, sign float64, b mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Scale(sign, b)
	m.Add(a, &m)
	return &m
}

func inverse(a mat.Matrix) *mat.Dense {
	var m mat.Dense
	_ = m.Inverse(a) // an error only reports the condition
	return &m
}

func normal(random *rand.Rand, rows, cols int) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, m)
	return m
}

func definite(random *rand.Rand, n int, scale float64) *mat.Dense {
	f := normal(random, n, n)
	return sum(eye(n, scale/2), scale/float64(n), product(f, f.T()))
}

func upTo(n int) (numbers []int) {
	for i := range n {
		numbers = append(numbers, i+1)
	}
	return numbers
}

// randomSystem has a controller for each input, and all see all outputs with the one delay.
func randomSystem(seed uint64, states, inputs, outputs, horizon, delay int, radius float64) *dynamics.System {
	random := rand.New(rand.NewPCG(seed, 1))
	a, largest := normal(random, states, states), 0.0
	var eigen mat.Eigen
	eigen.Factorize(a, mat.EigenNone)
	for _, v := range eigen.Values(nil) {
		largest = max(largest, cmplx.Abs(v))
	}
	a.Scale(radius/largest, a)
	s := &dynamics.System{
		Horizon: horizon, A: a, B: normal(random, states, inputs), C: normal(random, outputs, states),
		Initial:      dynamics.Initial{Mean: normal(random, 1, states).RawRowView(0), Covariance: definite(random, states, 1)},
		ProcessNoise: definite(random, states, 1), SensorNoise: definite(random, outputs, 0.1),
		StateCost: definite(random, states, 1), InputCost: definite(random, inputs, 0.5), TerminalCost: definite(random, states, 2),
	}
	for _, i := range upTo(inputs) {
		s.Controllers = append(s.Controllers, dynamics.Controller{
			Name: fmt.Sprint("c", i), Inputs: []int{i}, Sees: []dynamics.View{{Outputs: upTo(outputs), Delay: delay}},
		})
	}
	return s
}

// lqgCost is the optimal cost if all controllers see all outputs with the one delay.
func lqgCost(s *dynamics.System, delay int) float64 {
	n, _ := s.A.Dims()
	ahead := func(cov mat.Matrix) mat.Matrix { return sum(s.ProcessNoise, 1, product(s.A, cov, s.A.T())) }
	var filtered []mat.Matrix
	for prior := s.Initial.Covariance; len(filtered) < s.Horizon; prior = ahead(filtered[len(filtered)-1]) {
		l := product(prior, s.C.T(), inverse(sum(s.SensorNoise, 1, product(s.C, prior, s.C.T()))))
		keep := sum(eye(n, 1), -1, product(l, s.C))
		filtered = append(filtered, sum(product(keep, prior, keep.T()), 1, product(l, s.SensorNoise, l.T())))
	}
	cost, toGo := 0.0, s.TerminalCost
	for t := s.Horizon - 1; t >= 0; t-- {
		unknown := s.Initial.Covariance
		if t >= delay {
			unknown = filtered[t-delay]
		}
		for range min(t, delay) {
			unknown = ahead(unknown)
		}
		curvature := sum(s.InputCost, 1, product(s.B.T(), toGo, s.B))
		k := product(inverse(curvature), s.B.T(), toGo, s.A)
		cost += mat.Trace(product(toGo, s.ProcessNoise)) + mat.Trace(product(k.T(), curvature, k, unknown))
		closed := sum(s.A, -1, product(s.B, k))
		toGo = sum(sum(s.StateCost, 1, product(k.T(), s.InputCost, k)), 1, product(closed.T(), toGo, closed))
	}
	mean := mat.NewVecDense(n, s.Initial.Mean)
	return cost + mat.Trace(product(toGo, s.Initial.Covariance)) + mat.Inner(mean, toGo, mean)
}

func build(t *testing.T, s *dynamics.System) *dynamics.Model {
	t.Helper()
	m, err := dynamics.Build(t.Context(), s, 1)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func solve(t *testing.T, m *dynamics.Model, with ...string) *infostruct.Solution {
	t.Helper()
	solution, err := m.Solve(t.Context(), infostruct.SolveSettings{With: with, Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	return solution
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}
