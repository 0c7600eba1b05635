package dynamics

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/solver/simulate"
)

// steadyLoop is the plant with its steady controller, from rest. Each matrix acts on the states of both,
// and then on one step's white noises.
type steadyLoop struct {
	*plant
	next, stateRows, inputRows, weighted dense.Matrix
	settling                             int // the steps after which a step has its steady cost; zero if too many
}

const (
	maxSettling = 1 << 17
	unsettled   = 1e-4 // the share of the cost that a step may then still lack
	steadyRuns  = 250  // independent runs, whose spread gives the standard error
)

func (s *steady) closeLoop(ctx context.Context, set []int, _ *infostruct.Solution) (closedLoop, error) {
	p := s.plant.under(ctx)
	k, err := s.designOrRefuse(p.Products, set)
	if err != nil {
		return nil, err
	}
	// A known input leaves a filter's error as it is. This one cancels the estimate, so that no state can overflow.
	b, gain := dense.Identity(p.states), algebra.Add(dense.New(p.states, p.states), -1, p.a)
	if !s.estimates {
		b, gain = p.b, p.stateGain(k)
	}
	filter, err := p.estimator(k, b)
	if err != nil {
		return nil, err
	}
	controller, f := p.feedBack(filter, gain), p.factors()
	n, order := p.states, p.states+filter.next.Rows
	width := order + f.w.Cols + f.v.Cols
	x := linop.Units(width, 0, n).Transposed()
	given := dense.New(controller.next.Cols, width) // the controller's state above the outputs
	addAt(given.RowRange(0, order-n), n, dense.Identity(order-n))
	addAt(p.AddMul(given.RowRange(order-n, given.Rows), p.c, x), order+f.w.Cols, f.v)
	u := p.Mul(controller.output, given)

	l := &steadyLoop{plant: p, next: dense.New(order, width), stateRows: x, inputRows: u}
	addAt(p.AddMul(p.AddMul(l.next.RowRange(0, n), p.a, x), b, u), order, f.w)
	p.AddMul(l.next.RowRange(n, order), controller.next, given)
	if s.estimates {
		l.stateRows = algebra.Add(p.Mul(filter.output.ColRange(0, given.Rows), given), -1, x)
		l.inputRows, f.r = dense.New(0, width), dense.New(0, 0)
	}
	l.weighted = dense.New(f.q.Rows+f.r.Rows, width)
	p.AddMul(l.weighted.RowRange(0, f.q.Rows), f.q, l.stateRows)
	p.AddMul(l.weighted.RowRange(f.q.Rows, l.weighted.Rows), f.r, l.inputRows)
	l.settle(k.cost - s.negligible())
	return l, p.Err()
}

// split returns a matrix's parts on the states and on the noises.
func (l *steadyLoop) split(m dense.Matrix) (states, noises dense.Matrix) {
	return m.ColRange(0, l.next.Rows), m.ColRange(l.next.Rows, m.Cols)
}

// settle doubles the steps until the loop's covariance gives the steady cost, or its start is forgotten.
func (l *steadyLoop) settle(cost float64) {
	transition, noises := l.split(l.next)
	weight, direct := l.split(l.weighted)
	covariance := l.MulT(noises, noises)
	for steps := 1; steps <= maxSettling; steps *= 2 {
		reached := algebra.Inner(l.Mul(weight, covariance), weight) + algebra.Inner(direct, direct)
		if reached >= (1-unsettled)*cost || algebra.Norm(transition) < unsettled*unsettled {
			l.settling = steps
			return
		}
		covariance, transition = l.Sandwich(covariance, transition, covariance), l.Mul(transition, transition)
	}
}

// play runs the loop on count random draws, and shows each step's states and noises.
func (l *steadyLoop) play(p algebra.Products, random *rand.Rand, count, steps int, visit func(t int, now dense.Matrix)) {
	order := l.next.Rows
	now, next := dense.New(l.next.Cols, count), dense.New(l.next.Cols, count)
	for t := 0; t < steps && p.Err() == nil; t++ {
		for i := order * count; i < len(now.Data); i++ {
			now.Data[i] = random.NormFloat64()
		}
		visit(t, now)
		next.Zero()
		p.AddMul(next.RowRange(0, order), l.next, now)
		now, next = next, now
	}
}

// measure spreads the samples, which are steps, over runs that are each left to settle first.
func (l *steadyLoop) measure(samples int, seed uint64, threads int) (simulate.Estimate, int, error) {
	if l.settling == 0 {
		return simulate.Estimate{}, 0, tooLargef(
			"the closed loop takes over %d steps to settle, too many to simulate", maxSettling)
	}
	runs := min(samples, steadyRuns)
	length, alone := (samples+runs-1)/runs, algebra.Products{Context: l.Context, Threads: 1}
	estimates, err := simulate.Mean(l.Context, runs, seed, threads, func(random *rand.Rand, count int) dense.Matrix {
		costs := dense.New(1, count)
		l.play(alone, random, count, l.settling+length, func(t int, now dense.Matrix) {
			if t >= l.settling {
				weighted := alone.Mul(l.weighted, now)
				dense.AddColumnDots(1/float64(length), weighted, weighted, costs.Data)
			}
		})
		return costs
	})
	if err != nil {
		return simulate.Estimate{}, 0, err
	}
	return estimates[0], runs * length, nil
}

// trajectories go on until the loop has settled, within bounds that keep a chart readable and quick.
func (l *steadyLoop) trajectories(seed uint64) (states, inputs []Trajectory) {
	const fewest, most, effort = 30, 200, 3e10
	transition, response := l.split(l.next)
	affordable := int(effort / float64(1+2*transition.Rows*transition.Rows*response.Cols))
	steps := max(fewest, min(cmp.Or(l.settling, most), most, affordable))

	all := make([]Trajectory, l.stateRows.Rows+l.inputRows.Rows)
	shown := dense.Of(len(all), l.next.Cols, slices.Concat(l.stateRows.Data, l.inputRows.Data))
	onStates, pulse := l.split(shown)
	variances := make([]float64, len(all))
	l.play(l.Products, rand.New(rand.NewPCG(seed, 0)), 1, steps, func(_ int, now dense.Matrix) {
		for i, value := range l.Mul(shown, now).Data {
			variances[i] += dense.Dot(pulse.Row(i), pulse.Row(i))
			all[i].Mean, all[i].Sample = append(all[i].Mean, 0), append(all[i].Sample, value)
			all[i].Deviation = append(all[i].Deviation, math.Sqrt(variances[i]))
		}
		pulse, response = l.Mul(onStates, response), l.Mul(transition, response)
	})
	return all[:l.stateRows.Rows:l.stateRows.Rows], all[l.stateRows.Rows:]
}
