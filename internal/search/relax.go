package search

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// quickBound raises the bound as far as it can at little cost.
func (r *run) quickBound(ctx context.Context) error {
	if r.options.SkipBound || r.options.Bare || r.settled() {
		return nil
	}
	_, err := r.relaxRoot(ctx, true)
	return err
}

// relaxRoot raises the bound to that of the function's own relaxation, and returns its weights
// for all candidates, or nil where it has none. brief is as in Room.
func (r *run) relaxRoot(ctx context.Context, brief bool) ([]float64, error) {
	root, err := ownRoot(ctx, r.f)
	if root == nil || err != nil {
		return nil, err
	}
	set := r.space.Require
	free := r.space.fitting(set, r.space.outside(set))
	node, err := descendFrom(ctx, root, Subtree{Set: set, Free: free})
	if err != nil {
		return nil, err
	}
	weights := make([]float64, len(r.space.Prices))
	for _, e := range set {
		weights[e] = 1
	}
	if len(free) == 0 {
		r.raise(Bound{node.Cost(), enumeration})
		return weights, nil
	}
	room := r.space.room(set, free)
	room.Thorough, room.Brief = true, brief
	relaxation, err := node.Relax(ctx, free, room, math.Inf(1))
	if err != nil {
		return nil, err
	}
	r.work.spent += relaxation.Effort
	r.raise(Bound{relaxation.tightest(), cmp.Or(relaxation.Name, "relaxation")})
	if relaxation.Weights == nil {
		return nil, ctx.Err()
	}
	for i, e := range free {
		weights[e] = relaxation.Weights[i]
	}
	return weights, ctx.Err()
}

// round takes candidates by falling weight in the convex relaxation, while the limits can still be met
// (Joshi and Boyd, 2009). Without a relaxation it is greedy.
func (r *run) round(ctx context.Context) (err error) {
	r.report("relax", 0)
	r.weights, err = r.relaxRoot(ctx, false)
	if err != nil {
		return err
	}
	if r.weights == nil {
		return r.greedy(ctx)
	}
	a := r.newAscent(r.space, r.space.Require)
	order := r.space.outside(a.set)
	slices.SortStableFunc(order, func(x, y int) int { return cmp.Compare(r.weights[y], r.weights[x]) })
	for _, e := range order {
		if err := ctx.Err(); err != nil {
			return err
		}
		if len(a.set) < r.space.Max && (r.weights[e] > 0 || len(a.set) < r.space.Min) {
			a.take([]int{e})
		}
	}
	set, found := r.space.complete(a.set, a.witness)
	if !found {
		set = r.space.first
	}
	return r.evaluate(ctx, set)
}
