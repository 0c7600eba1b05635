package estimate

import (
	"context"
	"sync"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
)

// The relative errors to expect in a product with an explicit prior, and with one that takes sparse solves.
const (
	explicitAccuracy = 1e-14
	solvedAccuracy   = 1e-13
)

// base is a covariance of the features, from which one agent's posteriors start.
type base struct {
	held      information
	times     func(x dense.Matrix) dense.Matrix // returns Σ x on one thread, and uses up x
	accuracy  float64
	variances []float64 // of the agent's targets

	mutex  sync.Mutex
	blocks []*blocks // for the lists of sensors that have been screened
}

// newBase conditions the prior on noisy readings. It sets up the blocks of some sensors in the same sweep.
func (s *Solver) newBase(ctx context.Context, agent int, held information, sensors []int) (*base, error) {
	m := s.model
	b := &base{held: held, accuracy: solvedAccuracy}
	switch {
	case len(held) > 0:
		at := held.key(agent)
		factored := func() (*augmented, error) {
			return s.systems.get(at, func() (*augmented, error) { return s.condition(agent, held) })
		}
		system, err := factored()
		if err != nil {
			return nil, err
		}
		b.accuracy = max(b.accuracy, system.accuracy)
		b.times = func(x dense.Matrix) dense.Matrix {
			system, _ := factored() // the same arithmetic has succeeded before
			return system.times(x)
		}
	case s.lowRank != nil:
		b.times, b.accuracy = s.lowRank.times, explicitAccuracy
	default:
		b.times = m.FeatureCovariance
	}
	_, err := s.blocksOf(ctx, agent, b, sensors)
	return b, err
}

// against returns Σ x, a batch of columns on each thread. It uses up x.
func (b *base) against(ctx context.Context, threads int, x dense.Matrix) (dense.Matrix, error) {
	if x.Cols <= linop.Batch {
		return b.times(x), ctx.Err()
	}
	parallel.Chunks(threads, x.Cols, linop.Batch, func(from, to int) {
		if ctx.Err() == nil {
			x.ColRange(from, to).Take(b.times(x.ColRange(from, to).Clone()))
		}
	})
	return x, ctx.Err()
}
