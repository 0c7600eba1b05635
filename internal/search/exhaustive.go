package search

import (
	"cmp"
	"context"

	"github.com/infostruct/infostruct/internal/base/refusal"
)

const (
	// exhaustiveEffort is the most work that exhaustive search takes on: for small solves, a quarter of an hour on one core.
	exhaustiveEffort = 2e13
	// A batch is large enough to share out among machines, and small enough to hold.
	batchEffort   = 2e10
	smallestBatch = 16
	largestBatch  = 1 << 16
)

// exhaustive evaluates every allowed set.
func (r *run) exhaustive(ctx context.Context) error {
	limit := int(exhaustiveEffort / r.typicalEffort())
	total, within := r.space.CountUpTo(ctx, limit)
	if err := ctx.Err(); err != nil {
		return err
	}
	if !within {
		return refusal.TooLargef("exhaustive search would have to evaluate %s sets, and can finish about %d at this size; "+
			"use the method exact or auto", r.space.describeCount(), limit)
	}
	size := int(max(smallestBatch, min(largestBatch, batchEffort/r.typicalEffort())))
	batch, done := make([][]int, 0, min(size, total)), 0
	flush := func() error {
		err := r.evaluate(ctx, batch...)
		done, batch = done+len(batch), batch[:0]
		r.report("exhaustive", float64(done)/float64(total))
		return err
	}
	for set := range r.space.All(ctx) {
		batch = append(batch, set)
		if len(batch) < size {
			continue
		}
		if err := flush(); err != nil {
			return err
		}
	}
	if err := flush(); err != nil || done < total {
		return cmp.Or(err, ctx.Err())
	}
	r.raise(Bound{r.best.cost(), enumeration})
	r.ranked = true
	return nil
}

// typicalEffort is that of one solve for a set that fills the space.
func (r *run) typicalEffort() float64 {
	free := r.space.outside(r.space.Require)
	return r.f.Effort(len(r.space.Require) + r.space.room(r.space.Require, free).Count)
}
