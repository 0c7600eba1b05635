package search

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/base/parallel"
)

// Branch and bound (Land and Doig, 1960) goes in rounds, each on the open subtrees of least bound. The tasks of a round
// share the best sets known at its start, and their results are merged in order, so the number of threads or machines
// changes nothing. Quotas start small, to get every core going, and grow until starting a task costs little.
const (
	fewestTasks = 2
	mostTasks   = 1024
	firstQuota  = 2e7
	lastQuota   = 3e9
	// roundShare is the work of a round as a share of all before it, where the proof may be cut short.
	// Small rounds keep to the subtrees that hold the bound down, and overshoot a budget by little.
	roundShare = 0.25
	// longTasks is how many tasks that use up their quota make such a round. More would spend their time on starting.
	longTasks = 4
)

// The names of bounds that no relaxation gives.
const (
	enumeration = "enumeration"
	branching   = "branch and bound"
)

// tree is a branch and bound that can be paused between rounds.
type tree struct {
	run       *run
	open      []Subtree // by rising bound
	discarded float64   // the least bound of all that was ruled out

	spent      float64
	quota      float64      // of the last round's tasks
	taskEffort float64      // what they took on average
	history    []checkpoint // after each round
}

type checkpoint struct{ spent, bound float64 }

func (r *run) newTree() *tree {
	all := Subtree{Set: r.space.Require, Free: r.space.outside(r.space.Require), Bound: r.bound.Cost}
	return &tree{run: r, open: []Subtree{all}, discarded: math.Inf(1), quota: firstQuota / 2}
}

func (t *tree) finished() bool { return len(t.open) == 0 || t.run.targetMet() }

func (t *tree) bound() float64 {
	bound := min(t.discarded, t.run.best.cost())
	if len(t.open) > 0 {
		bound = min(bound, t.open[0].Bound)
	}
	return bound
}

// explore goes on until the tree has taken so much work in all.
func (t *tree) explore(ctx context.Context, budget float64) error {
	for !t.finished() && t.spent < budget {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := t.round(ctx); err != nil {
			return err
		}
	}
	t.run.ranked = len(t.open) == 0 && t.run.options.Gap == 0
	return nil
}

// exploreWhileHopeful spends the budget for a proof, unless that is plainly out of reach.
func (t *tree) exploreWhileHopeful(ctx context.Context) error {
	budget := t.run.work.proofBudget
	for !t.finished() && t.spent < budget && t.hopeful(budget) {
		if err := t.explore(ctx, math.Nextafter(t.spent, budget)); err != nil {
			return err
		}
	}
	return nil
}

// hopeful reports whether the bound could reach the best set within a budget,
// going by its pace over the last three quarters of the work.
func (t *tree) hopeful(budget float64) bool {
	const (
		patience = 0.1 // the share of the budget before which the pace says little
		spurt    = 3   // the bound rises in fits, and up to so many times faster as the last subtrees close
	)
	if t.spent < patience*budget || math.IsInf(t.bound(), -1) {
		return true
	}
	var then checkpoint
	for _, earlier := range t.history {
		if earlier.spent <= t.spent/4 || then.spent == 0 {
			then = earlier
		}
	}
	if then.spent == t.spent {
		return true
	}
	pace := (t.bound() - then.bound) / (t.spent - then.spent)
	return t.bound()+spurt*pace*(budget-t.spent) >= t.task(Subtree{}).cutoff(&t.run.best)
}

func (t *tree) task(subtree Subtree) Task {
	r := t.run
	task := Task{
		Subtree: subtree, Best: slices.Clone(r.best.sets), Top: r.best.size,
		Baseline: r.best.baseline, Gap: r.options.Gap, Quota: t.quota,
	}
	if r.space.hasBudget() {
		task.Budget = new(r.space.Budget)
	}
	if !math.IsInf(r.target, -1) {
		task.Target = new(r.target)
	}
	return task
}

// plan sets the quota of the next round, and returns its number of tasks.
func (t *tree) plan() int {
	options := t.run.options
	if t.run.method.unlimited || options.UseTime && options.Explore != nil {
		t.quota = min(2*t.quota, lastQuota)
		return mostTasks
	}
	effort := max(roundShare*t.spent, fewestTasks*firstQuota)
	t.quota = min(max(firstQuota, effort/longTasks), lastQuota)
	return int(max(fewestTasks, min(mostTasks, effort/max(t.taskEffort, t.quota/4))))
}

func (t *tree) round(ctx context.Context) error {
	r := t.run
	tasks := make([]Task, min(len(t.open), t.plan()))
	for i := range tasks {
		tasks[i] = t.task(t.open[i])
	}
	results, err := r.exploreAll(ctx, tasks)
	if err != nil && ctx.Err() == nil {
		return err
	}
	t.open = t.open[len(tasks):]
	effort := 0.0
	for i, task := range tasks {
		if i >= len(results) || results[i] == nil {
			t.open = append(t.open, task.Subtree)
			continue
		}
		t.merge(results[i])
		effort += results[i].Effort
	}
	t.spent, t.taskEffort = t.spent+effort, effort/float64(len(tasks))
	r.work.spent += effort
	slices.SortStableFunc(t.open, func(a, b Subtree) int { return cmp.Compare(a.Bound, b.Bound) })

	r.raise(Bound{t.bound(), branching})
	t.history = append(t.history, checkpoint{t.spent, t.bound()})
	first := t.history[0].bound
	r.report("proof", (t.bound()-first)/(r.best.cost()-first))
	return nil
}

func (t *tree) merge(result *Explored) {
	r := t.run
	before := r.best.cost()
	for _, found := range result.Found {
		r.best.offer(found.Set, found.Cost)
	}
	r.locallyBest = r.locallyBest && !r.best.improvesOn(before)
	t.open = append(t.open, result.Open...)
	t.discarded = min(t.discarded, result.Discarded)
	r.work.evaluations += result.Evaluations
	r.work.valueless += result.Valueless
}

func (r *run) exploreAll(ctx context.Context, tasks []Task) ([]*Explored, error) {
	if r.options.Explore != nil {
		return r.options.Explore(ctx, tasks)
	}
	results := make([]*Explored, len(tasks))
	err := parallel.Try(r.options.Threads, len(tasks), func(i int) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		explored, err := Explore(ctx, r.f, r.space, tasks[i])
		if err == nil {
			results[i] = &explored
		}
		return err
	})
	return results, err
}
