package dynamics

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/simulate"
)

// Simulate solves the model, then runs the plant in closed loop under the gains on its real outputs.
func (m *Model) Simulate(ctx context.Context, settings infostruct.SimulateSettings) (*infostruct.Simulation, error) {
	samples := cmp.Or(settings.Samples, 100_000)
	if samples < 2 {
		return nil, faultf("", "the number of samples is %d; a standard error needs at least 2", samples)
	}
	solution, err := m.Solve(ctx, infostruct.SolveSettings{With: settings.With, Threads: settings.Threads})
	if err != nil {
		return nil, err
	}
	play, err := m.player(solution)
	if err != nil {
		return nil, err
	}
	estimates, err := simulate.Mean(ctx, samples, settings.Seed, cmp.Or(settings.Threads, m.st.threads), func(random *rand.Rand, count int) dense.Matrix {
		weighted, costs := play(random, count).weighted, dense.New(1, count)
		simulate.AddProducts(1, weighted, weighted, costs.Data)
		return costs
	})
	if err != nil {
		return nil, err
	}
	s := &infostruct.Simulation{
		Costs: map[string]float64{}, StandardErrors: map[string]float64{}, Predicted: solution.Costs,
		With: solution.With, Samples: samples, Seed: settings.Seed, Warnings: solution.Warnings,
	}
	for team := range solution.Costs {
		s.Costs[team], s.StandardErrors[team] = estimates[0].Mean, estimates[0].Error
	}
	return s, nil
}

// player returns a function that runs the closed loop on count random draws.
func (m *Model) player(solution *infostruct.Solution) (func(random *rand.Rand, count int) trace, error) {
	k, err := m.st.policyOf(solution)
	if err != nil {
		return nil, err
	}
	p := *m.st.plant
	p.threads = 1
	var sources [3]simulate.Gaussian
	for i, covariance := range []dense.Matrix{p.initial, p.w, p.v} {
		if sources[i], err = simulate.WithCovariance(covariance); err != nil {
			return nil, faultf("", "%v", err)
		}
	}
	return func(random *rand.Rand, count int) trace {
		d := p.noiseless(k.offset, count)
		addAt(d.initial, 0, sources[0].Draw(random, count))
		d.process = func(_ int, x dense.Matrix) { addAt(x, 0, sources[1].Draw(random, count)) }
		d.sensor = func(_ int, y dense.Matrix) { addAt(y, 0, sources[2].Draw(random, count)) }
		return p.run(m.factors, k.gain, d)
	}, nil
}

// Trajectory is one state or input in closed loop, with a value for each time from 0.
type Trajectory struct {
	Mean, Deviation []float64 // exact
	Sample          []float64 // one random run
}

// Trajectories gives the course of each state and each input under a solution of this model.
func (m *Model) Trajectories(solution *infostruct.Solution, seed uint64) (states, inputs []Trajectory, err error) {
	play, err := m.player(solution)
	if err != nil {
		return nil, nil, err
	}
	st := m.st
	k, _ := st.policyOf(solution) // player has checked it
	mean, spread := st.run(m.factors, k.gain, st.noiseless(k.offset, 1)), st.run(m.factors, k.gain, st.shocks(m.factors))
	sample := play(rand.New(rand.NewPCG(seed, 0)), 1)
	return unstack(st.states, mean.states, spread.states, sample.states), unstack(st.inputs, mean.inputs, spread.inputs, sample.inputs), nil
}

func unstack(count int, mean, spread, sample dense.Matrix) []Trajectory {
	all := make([]Trajectory, count)
	for row := range mean.Rows {
		one := &all[row%count]
		one.Mean, one.Sample = append(one.Mean, mean.At(row, 0)), append(one.Sample, sample.At(row, 0))
		one.Deviation = append(one.Deviation, math.Sqrt(dense.Dot(spread.Row(row), spread.Row(row))))
	}
	return all
}
