package team_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/team"
	"github.com/infostruct/infostruct/internal/testutil/solvertest"
)

// chainedProblem has chains of unequal length, agents that only sense, repeated readings, sensors and noisy links.
func chainedProblem(seed uint64) *infostruct.Problem {
	random := rand.New(rand.NewPCG(seed, 8))
	normal := func(rows, cols int) dense.Matrix {
		m := dense.New(rows, cols)
		for i := range m.Data {
			m.Data[i] = random.NormFloat64()
		}
		return m
	}
	const states, signals = 7, 8
	p := &infostruct.Problem{State: infostruct.State{Covariance: infostruct.Scalar(2)}}
	for s := range signals {
		p.Signals = append(p.Signals, infostruct.Signal{Name: fmt.Sprint("s", s), H: normal(2, states), R: infostruct.Scalar(float64(s % 2))})
	}
	p.Signals[2].H = p.Signals[0].H
	signal := func() []string { return []string{p.Signals[random.IntN(signals)].Name} }
	decisions := 0
	for t := range 4 {
		for c := range min(3, 5-t) {
			agent := infostruct.Agent{Name: fmt.Sprint(c, "@", t), Decisions: max(random.IntN(3), 1-t)}
			if t > 0 {
				agent.Recalls = fmt.Sprint(c, "@", t-1)
			}
			if random.IntN(3) > 0 {
				agent.Knows = signal()
			}
			p.Agents, decisions = append(p.Agents, agent), decisions+agent.Decisions
		}
	}
	agent := func() []string { return []string{p.Agents[random.IntN(len(p.Agents))].Name} }
	for e := range 2 {
		p.Candidates = append(p.Candidates,
			infostruct.Candidate{Name: fmt.Sprint("sensor", e), To: agent(), H: normal(1, states), R: infostruct.Scalar(0.5)},
			infostruct.Candidate{Name: fmt.Sprint("noisy", e), To: agent(), Share: signal(), Noise: 0.3},
			infostruct.Candidate{Name: fmt.Sprint("routed", e), Routes: []infostruct.Route{{To: agent(), Share: signal()}, {To: agent(), Share: signal()}}})
	}
	f := normal(decisions, decisions+2)
	p.Cost = &infostruct.Cost{Q: normal(decisions, states), P: dense.Mul(1, dense.NoTrans, dense.Trans, f, f), S: infostruct.Scalar(1)}
	return p
}

func TestChainsAgreeWithThePlainSolver(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	for seed := range uint64(40) {
		c := solvertest.Model(t, chainedProblem(seed), nil)
		plain, err := team.New(ctx, c)
		must(err)
		chains, err := team.NewChains(ctx, c)
		must(err)
		set, rest := []int{4, 2}, []int{0, 1, 3, 5}
		want, err := plain.Solve(ctx, set)
		must(err)
		got, err := chains.Solve(ctx, set)
		must(err)
		tolerance := 1e-9 * (1 + math.Abs(want.Costs[0]))
		if math.Abs(got.Costs[0]-want.Costs[0]) > tolerance {
			t.Fatalf("seed %d: cost %v, want %v", seed, got.Costs, want.Costs)
		}
		// Repeated readings make gains ambiguous, but not their covariance with the readings.
		for i, readings := range want.Readings {
			cov := c.Joint().Cov(readings, readings)
			apart := dense.Mul(1, dense.NoTrans, dense.NoTrans, got.Gains[i], cov)
			dense.Gemm(1, dense.NoTrans, dense.NoTrans, -1, want.Gains[i], cov, 1, apart)
			if size := dense.Dot(apart.Data, apart.Data); !(size < 1e-12) {
				t.Fatalf("seed %d: agent %d's decisions differ by %g", seed, i, size)
			}
		}

		around, err := chains.Around(ctx, set[:1])
		must(err)
		must(around.Add(ctx, set[1:]))
		floors, err := around.Floors(ctx, rest)
		must(err)
		for k, e := range rest {
			exact, err := plain.Cost(ctx, append(set, e))
			must(err)
			for _, cutoff := range []float64{math.Inf(1), exact + 1e-3, exact - 1e-3} {
				tried, err := around.Try(ctx, []search.Move{{Add: []int{e}, Cutoff: cutoff}})
				must(err)
				if max(floors[k], tried[0]) > exact+tolerance || tried[0] < min(cutoff, exact-tolerance) {
					t.Fatalf("seed %d, candidate %d: floor %v and %v under the cutoff %v, but the cost is %v", seed, e, floors[k], tried[0], cutoff, exact)
				}
			}
		}
	}
}
