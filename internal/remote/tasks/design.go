package tasks

import (
	"context"
	"errors"
	"math"

	"github.com/infostruct/infostruct/internal/remote/wire"
	"github.com/infostruct/infostruct/internal/search"
)

// Design connects the searches of one function, in one or more spaces, to an executor.
type Design struct {
	executor Executor
	spaces   []*search.Space
	batches  Batches
	best     wire.Best
}

func batchesOf(f search.Function, threads int) Batches {
	local := func(ctx context.Context, sets [][]int) ([]float64, error) { return search.Costs(ctx, f, sets, threads) }
	return Batches{Width: 1, Effort: f.Effort, Local: local}
}

// BeginDesign starts a job, or takes up the best sets of an earlier run of it.
func BeginDesign(
	ctx context.Context, executor Executor, job wire.Job, f search.Function, spaces []*search.Space, threads int,
) (*Design, error) {
	saved, err := executor.Begin(ctx, wire.Encode(job))
	if err != nil {
		return nil, err
	}
	d := &Design{executor: executor, spaces: spaces, batches: batchesOf(f, threads), best: make(wire.Best, len(spaces))}
	// The search finds the sets again, so a damaged state is no reason to stop.
	best, _ := wire.Decode[wire.Best](saved)
	for i, set := range best[:min(len(best), len(spaces))] {
		if set == nil || !newChecker(spaces[i]).scored(*set) {
			continue
		}
		set.Cost, err = f.Cost(ctx, set.Set)
		if err != nil {
			return nil, err
		}
		d.best[i] = set
	}
	return d, nil
}

// Attach sends away the work of the search in one of the spaces, and saves each better set.
func (d *Design) Attach(options *search.Options, space int) {
	progress := options.Progress
	options.Fallback = d.best[space]
	options.Evaluate = func(ctx context.Context, sets [][]int) ([]float64, error) {
		return d.batches.Evaluate(ctx, d.executor, sets)
	}
	options.Explore = func(ctx context.Context, subtrees []search.Task) ([]*search.Explored, error) {
		return d.explore(ctx, space, subtrees)
	}
	options.Progress = func(p search.Progress) {
		known := d.best[space]
		if p.Best.Cost < math.Inf(1) && (known == nil || p.Best.Cost < known.Cost) {
			d.best[space] = &p.Best
			d.executor.Save(wire.Encode(d.best))
		}
		if progress != nil {
			progress(p)
		}
	}
}

// explore leaves nil for a subtree that has no result.
func (d *Design) explore(ctx context.Context, space int, subtrees []search.Task) ([]*search.Explored, error) {
	tasks := make([]wire.Task, len(subtrees))
	for i := range subtrees {
		tasks[i] = wire.Task{Limit: space, Subtree: &subtrees[i]}
	}
	explored, check := make([]*search.Explored, len(tasks)), newChecker(d.spaces[space])
	err := execute(ctx, d.executor, tasks, func(i int, result wire.Result) error {
		if err := check.explored(subtrees[i], result.Explored); err != nil {
			return err
		}
		explored[i] = result.Explored
		return nil
	})
	return explored, err
}

// ServeDesign is the worker's side of a Design.
func ServeDesign(f search.Function, spaces []*search.Space) Server {
	serveBatch := batchesOf(f, 1).Serve(len(spaces[0].Prices), spaces[0].Offered)
	return func(ctx context.Context, task wire.Task) (wire.Result, error) {
		if task.Subtree == nil {
			return serveBatch(ctx, task)
		}
		if task.Limit < 0 || task.Limit >= len(spaces) {
			return wire.Result{}, errors.New("the task names a limit that the job does not have")
		}
		if err := newChecker(spaces[task.Limit]).task(*task.Subtree); err != nil {
			return wire.Result{}, err
		}
		explored, err := search.Explore(ctx, f, spaces[task.Limit], *task.Subtree)
		return wire.Result{Explored: &explored}, err
	}
}
