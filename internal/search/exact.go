package search

import (
	"cmp"
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/infostruct/infostruct/internal/base/parallel"
)

// Branch and bound goes in rounds. The tasks of a round share the best sets known at its start,
// and their results are merged in order, so the number of threads or machines changes nothing.
// Quotas start small, to get every core going, and then grow until starting a task costs little.
const (
	roundTasks = 1024
	firstQuota = 2e7
	lastQuota  = 3e9
)

func (r *run) exact(ctx context.Context) error {
	open := []Subtree{{Set: r.space.Require, Free: r.space.outside(r.space.Require), Bound: r.bound}}
	discarded, quota, rootBound := math.Inf(1), firstQuota, r.bound
	for ; len(open) > 0 && ctx.Err() == nil; quota = min(2*quota, lastQuota) {
		tasks := make([]Task, min(len(open), roundTasks))
		for i := range tasks {
			tasks[i] = Task{Subtree: open[i], Best: slices.Clone(r.best.sets), Top: r.best.size, Baseline: r.best.baseline, Gap: r.Gap, Quota: quota}
		}
		results, err := r.exploreAll(ctx, tasks)
		if err != nil && ctx.Err() == nil {
			return err
		}
		open = open[len(tasks):]
		for i, task := range tasks {
			if i >= len(results) || results[i] == nil {
				open = append(open, task.Subtree)
				continue
			}
			for _, found := range results[i].Found {
				r.best.offer(found.Set, found.Cost)
			}
			open, discarded = append(open, results[i].Open...), min(discarded, results[i].Discarded)
			r.evaluations, r.valueless = r.evaluations+results[i].Evaluations, r.valueless+results[i].Valueless
		}
		slices.SortStableFunc(open, func(a, b Subtree) int { return cmp.Compare(a.Bound, b.Bound) })
		bound := min(discarded, r.best.cost())
		if len(open) > 0 {
			bound = min(bound, open[0].Bound)
		}
		if r.bound = max(r.bound, bound); math.IsInf(rootBound, -1) {
			rootBound = r.bound
		}
		r.report("proof", (r.bound-rootBound)/(r.best.cost()-rootBound))
	}
	if len(open) > 0 {
		return ctx.Err()
	}
	r.ranked = r.Gap == 0
	return nil
}

func (r *run) exploreAll(ctx context.Context, tasks []Task) ([]*Explored, error) {
	if r.Explore != nil {
		return r.Explore(ctx, tasks)
	}
	results := make([]*Explored, len(tasks))
	return results, parallel.Try(r.Threads, len(tasks), func(i int) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		explored, err := Explore(ctx, r.f, r.space, tasks[i])
		if err == nil {
			results[i] = &explored
		}
		return err
	})
}

// plainlyTooLarge reports whether a proof has neither bounds of its own nor any chance by enumeration.
func (r *run) plainlyTooLarge(ctx context.Context, seconds float64) (bool, error) {
	if root, err := ownRoot(ctx, r.f); root != nil || err != nil {
		return false, err
	}
	// Generous: ten times a fast core, and monotone bounds may save a factor of a thousand where they are affordable.
	reach := seconds * 1e11 * float64(r.Threads)
	if helpful, ok := Helpful(r.f, r.space.open); ok && r.f.Effort(len(helpful)) < 1e9 {
		reach *= 1e3
	}
	count, _ := r.space.CountAtMost()
	sets, _ := new(big.Float).SetInt(count).Float64()
	return sets*r.typicalEffort() > reach, nil
}
