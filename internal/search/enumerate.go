package search

import (
	"context"
	"iter"
	"math"
	"math/big"
	"slices"

	"github.com/infostruct/infostruct/internal/base/refusal"
)

// All yields every allowed set, sorted, in a fixed order. The caller may keep the slices.
func (s *Space) All() iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		tangled := s.hasMinima()
		var walk func(set, free []int) bool
		walk = func(set, free []int) bool {
			if s.Allows(set) && !yield(sorted(set)) {
				return false
			}
			if free = s.fitting(set, free); len(free) == 0 {
				return true
			}
			for i, e := range free {
				if len(set)+len(free)-i < s.Min {
					break
				}
				if tangled && len(set)+1 < s.Max && !s.mayComplete(with(set, e), free[i+1:]) {
					continue
				}
				if !walk(append(set, e), free[i+1:]) {
					return false
				}
			}
			return true
		}
		walk(slices.Clone(s.Require), s.outside(s.Require))
	}
}

// CountAtMost bounds the number of allowed sets, and says whether the bound is the count itself.
func (s *Space) CountAtMost() (count *big.Int, exact bool) {
	free := s.fitting(s.Require, s.outside(s.Require))
	most := s.room(s.Require, free).Count
	count, ways := new(big.Int), big.NewInt(1)
	for size := 0; size <= most; size++ {
		if len(s.Require)+size >= s.Min {
			count.Add(count, ways)
		}
		ways.Mul(ways, big.NewInt(int64(len(free)-size))).Div(ways, big.NewInt(int64(size+1)))
	}
	uniform := !s.hasBudget() || !slices.ContainsFunc(free, func(e int) bool { return s.Prices[e] != s.Prices[free[0]] })
	return count, uniform && len(s.Groups)+len(s.Rules) == 0
}

// CountUpTo counts the allowed sets, and gives up once there are more than limit.
func (s *Space) CountUpTo(ctx context.Context, limit int) (count int, within bool) {
	if most, exact := s.CountAtMost(); exact {
		return int(most.Int64()), most.Cmp(big.NewInt(int64(limit))) <= 0
	}
	for range s.All() {
		if count++; count > limit || count%4096 == 0 && ctx.Err() != nil {
			return count, false
		}
	}
	return count, true
}

// DescribeCount gives the number of allowed sets in words.
func (s *Space) DescribeCount() string {
	count, exact := s.CountAtMost()
	text := count.String()
	if len(text) > 18 {
		text = new(big.Float).SetInt(count).Text('g', 3)
	}
	if !exact {
		return "up to " + text
	}
	return text
}

// exhaustiveEffort is the most work that exhaustive search takes on: roughly a quarter of an hour on one core.
const exhaustiveEffort = 2e13

// exhaustive evaluates every allowed set.
func (r *run) exhaustive(ctx context.Context) error {
	limit := int(exhaustiveEffort / r.typicalEffort())
	total, within := r.space.CountUpTo(ctx, limit)
	if err := ctx.Err(); err != nil {
		return err
	}
	if !within {
		return refusal.TooLargef("exhaustive search would have to evaluate %s sets, and can finish about %d at this size; use the method exact or auto",
			r.space.DescribeCount(), limit)
	}
	size := int(math.Max(16, math.Min(1<<16, 2e10/r.typicalEffort())))
	batch, done := make([][]int, 0, min(size, total)), 0
	flush := func() error {
		costs, err := r.evaluate(ctx, batch)
		for i, cost := range costs {
			r.best.offer(batch[i], cost)
		}
		done, batch = done+len(batch), batch[:0]
		r.report("exhaustive", float64(done)/float64(total))
		return err
	}
	for set := range r.space.All() {
		if batch = append(batch, set); len(batch) == size {
			if err := flush(); err != nil {
				return err
			}
		}
	}
	if err := flush(); err != nil {
		return err
	}
	r.bound, r.ranked = r.best.cost(), true
	return nil
}

func (r *run) typicalEffort() float64 {
	free := r.space.outside(r.space.Require)
	return r.f.Effort(len(r.space.Require) + r.space.room(r.space.Require, free).Count)
}
