package estimate

import (
	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/infostruct/infostruct/internal/base/parallel"
)

// memo keeps the values that were asked for last. It is safe for concurrent use, and works none out again while it is kept.
type memo[T any] struct {
	recent *lru.Cache[key, *parallel.Once[T]]
}

func newMemo[T any](size int) memo[T] {
	recent, _ := lru.New[key, *parallel.Once[T]](max(1, size)) // fails only on a size below 1
	return memo[T]{recent}
}

func (m memo[T]) get(at key, create func() (T, error)) (T, error) {
	shared, known := m.recent.Get(at)
	if !known {
		shared = new(parallel.Once[T])
		if earlier, raced, _ := m.recent.PeekOrAdd(at, shared); raced {
			shared = earlier
		}
	}
	return shared.Get(create)
}

// setMemos sizes the memos. A base is small beside its factor, and outlives it, so that a cost or a variance is not found twice.
func (s *Solver) setMemos() {
	const (
		keptCosts = 200_000
		// A factor on a network takes about 1.5 kB a feature. These bound the features of all that are kept:
		// for the agents as they stand, and for other sets.
		agentsFeatures, othersFeatures = 400_000, 100_000
	)
	agents, features := len(s.model.Agents), s.model.Pick.Cols
	others := min(200, max(2, othersFeatures/features))
	s.costs = newMemo[float64](keptCosts)
	s.bases = newMemo[*base](2*agents + others)
	s.systems = newMemo[*augmented](min(agents, 1+agentsFeatures/features) + others)
}
