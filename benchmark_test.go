package infostruct_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/solver/game"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/testutil/reference"
)

// BenchmarkGameGreedy sets greedy by updates beside a fresh solve for each candidate. The fresh
// solves are timed for the first step only, where they are smallest, and scaled to the number that greedy needs.
func BenchmarkGameGreedy(b *testing.B) {
	const k = 20
	r := reference.NewRandom(1)
	shape := reference.Shape{States: 200, Agents: 50, Decisions: 3, Readings: 4, Candidates: 10}
	blue, red := r.Team(shape), r.Team(shape)
	for i := range red.Agents {
		red.Agents[i].Name = fmt.Sprintf("r%d", i+1)
	}
	p := must(infostruct.PaperGame{
		State: blue.State, Blue: blue.Agents, Red: red.Agents,
		Q1: blue.Cost.Q, P1: blue.Cost.P, R1: r.Normal(150, 150), Q2: red.Cost.Q, P2: red.Cost.P, R2: r.Normal(150, 150),
	}.Problem())(b)
	p.Candidates = blue.Candidates

	var result *infostruct.Result
	for b.Loop() {
		result = design(b, p, greedy(k))
	}
	ours := b.Elapsed().Seconds() / float64(b.N)

	solver, costs := must(game.New(must(model.Compile(p, 1))(b)))(b), make([]float64, len(p.Candidates))
	started := time.Now()
	parallel.For(parallel.Threads(0), len(costs), func(e int) {
		if fresh, err := solver.FreshCosts([]int{e}); err == nil {
			costs[e] = fresh[0]
		}
	})
	fresh := time.Since(started).Seconds() * float64(result.Evaluations) / float64(len(costs))
	near(b, "the first step", result.Steps[0].Cost, slices.Min(costs), 1e-9)
	b.ReportMetric(ours, "s")
	b.ReportMetric(fresh, "s-afresh")
	b.ReportMetric(fresh/ours, "times-faster")
}
