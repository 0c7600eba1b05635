package search

import (
	"context"
	"math"

	"github.com/infostruct/infostruct/internal/base/parallel"
)

func (r *run) around(ctx context.Context, set []int) (Neighbourhood, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if screener, ok := r.f.(Screener); ok {
		if around, err := screener.Around(ctx, set); around != nil || err != nil {
			return around, err
		}
	}
	cost, err := r.f.Cost(ctx, set)
	return &plainNeighbourhood{evaluate: r.costsOf, set: set, cost: cost}, err
}

func (r *run) tryMoves(ctx context.Context, around Neighbourhood, moves []Move) ([]float64, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	costs, err := around.Try(ctx, moves)
	if counter, ok := around.(Counter); ok {
		r.evaluations += counter.Evaluations()
		return costs, err
	}
	return r.count(costs, err)
}

func (r *run) evaluate(ctx context.Context, sets [][]int) ([]float64, error) {
	return r.count(r.costsOf(ctx, sets))
}

func (r *run) count(costs []float64, err error) ([]float64, error) {
	r.evaluations += len(costs)
	for _, cost := range costs {
		if math.IsInf(cost, 1) {
			r.valueless++
		}
	}
	return costs, err
}

func (r *run) costsOf(ctx context.Context, sets [][]int) ([]float64, error) {
	if r.Evaluate != nil && len(sets) > 1 {
		return r.Evaluate(ctx, sets)
	}
	costs := make([]float64, len(sets))
	err := parallel.Try(r.Threads, len(sets), func(i int) (err error) {
		costs[i], err = r.f.Cost(ctx, sets[i])
		return err
	})
	if err != nil {
		return nil, err
	}
	return costs, nil
}
