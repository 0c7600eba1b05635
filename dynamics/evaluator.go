package dynamics

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"github.com/infostruct/infostruct"
)

// evaluated is common to the regimes that give the library an Evaluator.
type evaluated struct {
	*structure
	centralised, openLoop float64
	resolution            float64
}

// rounding is the share of a cost from a Riccati equation or recursion that is put down to rounding.
const rounding = 1e-11

func (e *evaluated) Resolution() float64 { return e.resolution }

// Direction says that no sensor, link or actuator hurts, since a controller may ignore it.
func (*evaluated) Direction(int) int { return -1 }

func (e *evaluated) references() (centralised, openLoop float64) { return e.centralised, e.openLoop }

func (*evaluated) solve(
	ctx context.Context, problem *infostruct.Problem, _ []int, settings infostruct.SolveSettings,
) (*infostruct.Solution, error) {
	return infostruct.Solve(ctx, problem, settings)
}

// memo keeps results that depend only on their key. When it is full it starts afresh.
type memo[T any] struct {
	capacity int
	mutex    sync.Mutex
	values   map[string]T
}

// memoNumbers is about how many numbers a memo of matrices may hold (64 MB).
const memoNumbers = 8_000_000

// newMemo makes room for values of about so many numbers each.
func newMemo[T any](numbers int) *memo[T] {
	const fewest, overhead = 4, 200
	return &memo[T]{capacity: max(fewest, memoNumbers/(numbers+overhead)), values: map[string]T{}}
}

// get returns the value for some lists of indices. Once the context has ended, nothing is kept.
func (m *memo[T]) get(ctx context.Context, lists any, compute func() (T, error)) (T, error) {
	key := fmt.Sprint(lists)
	m.mutex.Lock()
	value, known := m.values[key]
	m.mutex.Unlock()
	if known {
		return value, nil
	}
	value, err := compute()
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return value, err
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if len(m.values) >= m.capacity {
		clear(m.values)
	}
	m.values[key] = value
	return value, nil
}

// callEffort is the overhead of one step of a recursion on small matrices, as floating-point operations.
const callEffort = 5e4
