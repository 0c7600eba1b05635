package search

import (
	"context"
	"iter"
	"math/big"
	"slices"
)

// All yields every allowed set, sorted, in a fixed order, until the context ends. The caller may keep the slices.
func (s *Space) All(ctx context.Context) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		s.walk(ctx, slices.Clone(s.Require), s.outside(s.Require), yield)
	}
}

// walk yields the allowed sets that extend one by candidates of free, and reports whether to go on.
func (s *Space) walk(ctx context.Context, set, free []int, yield func([]int) bool) bool {
	if s.Allows(set) && !yield(sorted(set)) {
		return false
	}
	free = s.fitting(set, free)
	for i, e := range free {
		if len(set)+len(free)-i < s.Min {
			break
		}
		if ctx.Err() != nil {
			return false
		}
		if s.hasMinima() && len(set)+1 < s.Max {
			if may, _ := s.mayComplete(ctx, with(set, e), free[i+1:]); !may {
				continue
			}
		}
		if !s.walk(ctx, append(set, e), free[i+1:], yield) {
			return false
		}
	}
	return true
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
		ways.Mul(ways, big.NewInt(int64(len(free)-size)))
		ways.Div(ways, big.NewInt(int64(size+1)))
	}
	uniform := !s.hasBudget() || !slices.ContainsFunc(free, func(e int) bool { return s.Prices[e] != s.Prices[free[0]] })
	return count, uniform && s.onlyCounts()
}

// CountUpTo counts the allowed sets, and gives up once there are more than limit or the context ends.
func (s *Space) CountUpTo(ctx context.Context, limit int) (count int, within bool) {
	most, exact := s.CountAtMost()
	if exact {
		return int(most.Int64()), most.Cmp(big.NewInt(int64(limit))) <= 0
	}
	for range s.All(ctx) {
		count++
		if count > limit {
			return count, false
		}
	}
	return count, ctx.Err() == nil
}

// describeCount gives the number of allowed sets in words.
func (s *Space) describeCount() string {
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
