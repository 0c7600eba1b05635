package search

import (
	"context"

	"github.com/infostruct/infostruct/internal/base/parallel"
)

// mayGoOn returns the reason to end the present stage, if there is one.
func (r *run) mayGoOn(ctx context.Context) error {
	if ctx.Err() == nil && r.work.spent >= r.work.limit {
		return errWorkSpent
	}
	return ctx.Err()
}

// around returns the function's own neighbourhood of a set, or else a plain one.
func (r *run) around(ctx context.Context, set []int) (Neighbourhood, error) {
	if err := r.mayGoOn(ctx); err != nil {
		return nil, err
	}
	r.work.spent += r.f.Effort(len(set))
	if screener, ok := r.f.(Screener); ok {
		around, err := screener.Around(ctx, set)
		if around != nil || err != nil {
			return around, err
		}
	}
	cost, err := r.f.Cost(ctx, set)
	return &plainNeighbourhood{evaluate: r.costsOf, set: set, cost: cost}, err
}

// floors bounds the cost after adding each candidate to a set of that size.
func (r *run) floors(ctx context.Context, around Neighbourhood, size int, candidates []int) ([]float64, error) {
	if err := r.mayGoOn(ctx); err != nil {
		return nil, err
	}
	floors, err := around.Floors(ctx, candidates)
	if counter, ok := around.(Counter); ok {
		r.work.evaluations += counter.Evaluations()
	}
	r.work.spent += r.stepEffort(size) + rebuildEffort(around) + floorEffort*float64(len(candidates))
	return floors, err
}

// tryMoves gives the costs after the first few moves from a set of that size.
func (r *run) tryMoves(ctx context.Context, around Neighbourhood, size int, moves []Move) ([]float64, error) {
	if err := r.mayGoOn(ctx); err != nil {
		return nil, err
	}
	costs, err := around.Try(ctx, moves)
	if counter, ok := around.(Counter); ok {
		r.work.evaluations += counter.Evaluations()
		r.work.spent += r.stepEffort(size)
		return costs, err
	}
	each := r.stepEffort(size) + rebuildEffort(around)
	if _, plain := around.(*plainNeighbourhood); plain {
		each = r.f.Effort(size + 1)
	}
	r.work.count(costs)
	r.work.spent += each * float64(len(costs))
	return costs, err
}

// stepEffort estimates one update of a function's own neighbourhood: a solve for one pick, and its reduction by the others.
func (r *run) stepEffort(size int) float64 {
	return r.f.Effort(1) + reductionEffort*float64(size*len(r.space.Prices))
}

func rebuildEffort(around Neighbourhood) float64 {
	if rebuilder, ok := around.(Rebuilder); ok {
		return rebuilder.RebuildEffort()
	}
	return 0
}

// evaluate solves sets afresh, and offers them as incumbents. They must be allowed.
func (r *run) evaluate(ctx context.Context, sets ...[]int) error {
	costs, err := r.costsOf(ctx, sets)
	r.work.count(costs)
	for i, cost := range costs {
		r.work.spent += r.f.Effort(len(sets[i]))
		r.best.offer(sets[i], cost)
	}
	return err
}

func (r *run) costsOf(ctx context.Context, sets [][]int) ([]float64, error) {
	if r.options.Evaluate != nil && len(sets) > 1 {
		return r.options.Evaluate(ctx, sets)
	}
	return Costs(ctx, r.f, sets, r.options.Threads)
}

// Costs evaluates sets on local threads.
func Costs(ctx context.Context, f Function, sets [][]int, threads int) ([]float64, error) {
	costs := make([]float64, len(sets))
	err := parallel.Try(threads, len(sets), func(i int) (err error) {
		if err := ctx.Err(); err != nil {
			return err
		}
		costs[i], err = f.Cost(ctx, sets[i])
		return err
	})
	if err != nil {
		return nil, err
	}
	return costs, nil
}
