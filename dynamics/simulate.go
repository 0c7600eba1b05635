package dynamics

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/simulate"
)

// Simulate solves the model, then runs the plant in closed loop under the gains on its real outputs.
// In steady state a sample is one step of a loop that has settled, and their number is rounded up to fill the runs.
func (m *Model) Simulate(ctx context.Context, settings infostruct.SimulateSettings) (*infostruct.Simulation, error) {
	samples := cmp.Or(settings.Samples, 100_000)
	if samples < 2 {
		return nil, faultf("", "the number of samples is %d; a standard error needs at least 2", samples)
	}
	solution, err := m.Solve(ctx, infostruct.SolveSettings{With: settings.With, Threads: settings.Threads})
	if err != nil {
		return nil, err
	}
	loop, err := m.closeLoop(ctx, solution)
	if err != nil {
		return nil, err
	}
	estimate, samples, err := loop.measure(samples, settings.Seed, cmp.Or(settings.Threads, m.st.Threads))
	if err != nil {
		return nil, err
	}
	s := &infostruct.Simulation{
		Costs: map[string]float64{}, StandardErrors: map[string]float64{}, Predicted: solution.Costs,
		With: solution.With, Samples: samples, Seed: settings.Seed, Warnings: solution.Warnings,
	}
	for team := range solution.Costs {
		s.Costs[team], s.StandardErrors[team] = estimate.Mean, estimate.Error
	}
	return s, nil
}

// Trajectory is one state or input in closed loop, with a value for each time from 0.
type Trajectory struct {
	Mean, Deviation []float64 // exact
	Sample          []float64 // one random run
}

// Trajectories gives the course of each state and each input under a solution of this model.
// For an estimate, the states are the errors of the first controller's, and there are no inputs.
// In steady state the loop starts from rest.
func (m *Model) Trajectories(solution *infostruct.Solution, seed uint64) (states, inputs []Trajectory, err error) {
	return m.TrajectoriesContext(context.Background(), solution, seed)
}

// TrajectoriesContext is Trajectories with a context.
func (m *Model) TrajectoriesContext(
	ctx context.Context, solution *infostruct.Solution, seed uint64,
) (states, inputs []Trajectory, err error) {
	loop, err := m.closeLoop(ctx, solution)
	if err != nil {
		return nil, nil, err
	}
	states, inputs = loop.trajectories(seed)
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	return states, inputs, nil
}

// closedLoop is the plant under a solution, for the length of one call.
type closedLoop interface {
	// measure returns the mean cost over random draws, and their number.
	measure(samples int, seed uint64, threads int) (simulate.Estimate, int, error)
	trajectories(seed uint64) (states, inputs []Trajectory)
}

func (m *Model) closeLoop(ctx context.Context, solution *infostruct.Solution) (closedLoop, error) {
	if solution == nil || solution.Agents == nil {
		return nil, errForeign
	}
	set, err := m.st.set(solution.With)
	if err != nil {
		return nil, errForeign
	}
	return m.regime.closeLoop(ctx, set, solution)
}

// finiteLoop is a closed loop over a finite horizon.
type finiteLoop struct {
	*plant
	factors factors
	offset  []float64 // of the inputs
	sources [3]simulate.Gaussian
	// respond runs the loop. Offsets says that the drive holds the means, and not only deviations from them.
	respond func(p *plant, d drive, offsets bool) trace
}

func newFiniteLoop(
	p *plant, f factors, offset []float64, respond func(*plant, drive, bool) trace,
) (_ *finiteLoop, err error) {
	l := &finiteLoop{plant: p, factors: f, offset: offset, respond: respond}
	for i, covariance := range []dense.Matrix{p.initial, p.w, p.v} {
		l.sources[i], err = simulate.WithCovariance(covariance)
		if err != nil {
			return nil, faultf("", "%v", err)
		}
	}
	return l, nil
}

// play runs the loop on count random draws, on one thread.
func (l *finiteLoop) play(random *rand.Rand, count int) trace {
	p := *l.plant
	p.Threads = 1
	d := p.noiseless(l.offset, count)
	algebra.Add(d.initial, 1, l.sources[0].Draw(random, count))
	d.process = func(_ int, x dense.Matrix) { algebra.Add(x, 1, l.sources[1].Draw(random, count)) }
	d.sensor = func(_ int, y dense.Matrix) { algebra.Add(y, 1, l.sources[2].Draw(random, count)) }
	return l.respond(&p, d, true)
}

func (l *finiteLoop) measure(samples int, seed uint64, threads int) (simulate.Estimate, int, error) {
	estimates, err := simulate.Mean(l.Context, samples, seed, threads, func(random *rand.Rand, count int) dense.Matrix {
		weighted, costs := l.play(random, count).weighted, dense.New(1, count)
		dense.AddColumnDots(1, weighted, weighted, costs.Data)
		return costs
	})
	if err != nil {
		return simulate.Estimate{}, 0, err
	}
	return estimates[0], samples, nil
}

func (l *finiteLoop) trajectories(seed uint64) (states, inputs []Trajectory) {
	mean, spread := l.respond(l.plant, l.noiseless(l.offset, 1), true), l.respond(l.plant, l.shocks(l.factors), false)
	sample := l.play(rand.New(rand.NewPCG(seed, 0)), 1)
	states = unstack(l.states, mean.states, spread.states, sample.states)
	return states, unstack(l.inputs, mean.inputs, spread.inputs, sample.inputs)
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
