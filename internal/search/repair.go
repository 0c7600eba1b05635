package search

import (
	"cmp"
	"context"
	"math"
)

// repair looks for a set with a value by exchanges that lower the function's Deficit.
func (r *run) repair(ctx context.Context) error {
	side := r.deficitRun(r.space)
	if side == nil {
		return nil
	}
	_, err := r.work.within(autoWork, func() error {
		return cmp.Or(side.greedy(ctx), side.swap(ctx))
	})
	if err != nil || !side.targetMet() {
		return err
	}
	return r.evaluate(ctx, side.best.sets[0].Set)
}

// deficitRun returns a search for a set without a Deficit, or nil if the function is no Repairer.
func (r *run) deficitRun(space *Space) *run {
	repairer, ok := r.f.(Repairer)
	if !ok {
		return nil
	}
	side := r.side(space)
	side.f, side.target, side.options.Evaluate = deficit{repairer, r.f}, 0, nil
	side.best.baseline, side.best.resolution = math.Inf(1), side.f.Resolution()
	return side
}

// deficit is a Repairer's Deficit as a Function.
type deficit struct {
	repairer Repairer
	f        Function
}

func (d deficit) Cost(ctx context.Context, set []int) (float64, error) {
	return d.repairer.Deficit(ctx, set)
}

// Resolution suits a Deficit that counts things.
func (d deficit) Resolution() float64     { return 1e-9 }
func (d deficit) Effort(size int) float64 { return d.f.Effort(size) }

// bestRepair returns the move that lowers the Deficit most, for a set that no move gives a value. It may be nil.
func (a *ascent) bestRepair(ctx context.Context, candidates []int) (*option, error) {
	repairing := *a
	repairing.run = a.run.deficitRun(a.space)
	if repairing.run == nil {
		return nil, nil
	}
	around, err := repairing.run.around(ctx, a.set)
	if err != nil {
		return nil, err
	}
	best, err := repairing.bestMove(ctx, around, candidates)
	if best != nil {
		best.floor = math.Inf(1)
	}
	return best, err
}
