package search

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// relaxRoot raises the bound to that of the function's own relaxation, and returns its weights
// for all candidates, or nil where it has none.
func (r *run) relaxRoot(ctx context.Context) ([]float64, error) {
	if root, err := ownRoot(ctx, r.f); root == nil || err != nil {
		return nil, err
	}
	set := r.space.Require
	free := r.space.fitting(set, r.space.outside(set))
	node, err := descend(ctx, r.f, Subtree{Set: set, Free: free})
	if err != nil {
		return nil, err
	}
	weights := make([]float64, len(r.space.Prices))
	for _, e := range set {
		weights[e] = 1
	}
	if len(free) == 0 {
		r.bound = max(r.bound, node.Cost())
		return weights, nil
	}
	room := r.space.room(set, free)
	room.Thorough, room.Brief = true, r.Method != Relax
	relaxation, err := node.Relax(ctx, free, room, math.Inf(1))
	if err != nil {
		return nil, err
	}
	if r.bound = max(r.bound, relaxation.Bound); relaxation.Weights == nil {
		return nil, nil
	}
	for i, e := range free {
		weights[e] = relaxation.Weights[i]
	}
	return weights, nil
}

// relax rounds the convex relaxation: it takes candidates by falling weight while the limits can still be met.
func (r *run) relax(ctx context.Context) (err error) {
	r.report("relax", 0)
	if r.weights, err = r.relaxRoot(ctx); err != nil {
		return err
	}
	if r.weights == nil {
		if err := r.start(ctx); err != nil {
			return err
		}
		return r.swap(ctx)
	}
	set, order := r.space.Require, r.space.outside(r.space.Require)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(r.weights[b], r.weights[a]) })
	for _, e := range order {
		if len(set) < r.space.Max && (r.weights[e] > 0 || len(set) < r.space.Min) {
			if _, found := r.space.complete(with(set, e)); found {
				set = with(set, e)
			}
		}
	}
	set, found := r.space.complete(set)
	if !found {
		set, _ = r.space.complete(nil)
	}
	costs, err := r.evaluate(ctx, [][]int{set})
	if err != nil {
		return err
	}
	r.best.offer(set, costs[0])
	return r.swap(ctx)
}
