package infostruct

import (
	"context"
	"errors"
	"slices"

	"github.com/infostruct/infostruct/internal/remote/wire"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// OpenJob is the worker's side of an Executor. It checks and compiles a job, and returns
// a function that checks one of its tasks and runs it on one thread. That function is safe for
// concurrent use, and gives no result if its context ends first. Neither opens a file.
func OpenJob(ctx context.Context, job []byte) (run func(ctx context.Context, task []byte) ([]byte, error), err error) {
	serve, err := openJob(ctx, job)
	if err != nil {
		return nil, err
	}
	return func(ctx context.Context, data []byte) ([]byte, error) {
		task, err := wire.Decode[wire.Task](data)
		if err != nil {
			return nil, err
		}
		result, err := serve(ctx, task)
		if ctx.Err() != nil {
			// A subtree that was cut short has a true result, but not the one that threads would give.
			return nil, ctx.Err()
		}
		if refused, ok := errors.AsType[*InputError](public(err)); ok {
			result, err = wire.Result{Refusal: refused.Reason}, nil
		}
		if err != nil {
			return nil, err
		}
		return wire.Encode(result), nil
	}, nil
}

type taskFunc func(context.Context, wire.Task) (wire.Result, error)

func openJob(ctx context.Context, data []byte) (taskFunc, error) {
	job, err := wire.Decode[wire.Job](data)
	if err != nil {
		return nil, err
	}
	if job.Study != nil {
		return openStudy(job.Study)
	}
	p, err := wire.Decode[Problem](job.Problem)
	if err != nil {
		return nil, err
	}
	if err := p.checkExpansion(); err != nil {
		return nil, err
	}
	switch {
	case job.Design != nil:
		return openDesign(ctx, &p, job.Design)
	case job.Contest != nil:
		return openContest(ctx, &p, *job.Contest)
	}
	return nil, errors.New("the job is neither a design, a contest nor a study")
}

func openDesign(ctx context.Context, p *Problem, design *wire.Design) (taskFunc, error) {
	var limits []Limit
	for _, limit := range design.Limits {
		limits = append(limits, Limit(limit))
	}
	settings := Settings{Team: design.Team, Method: Method(design.Method), Require: design.Require, Forbid: design.Forbid, Threads: 1}
	d, err := newDesigner(ctx, p, settings, limits)
	if err != nil {
		return nil, err
	}
	offered := newMembers(len(d.Candidates), d.offered(d.team))
	return func(ctx context.Context, task wire.Task) (result wire.Result, err error) {
		if task.Subtree == nil {
			if err = checkBatch(task.Sets, offered); err == nil {
				result.Costs, err = d.costsOf(ctx, task.Sets)
			}
			return result, err
		}
		if task.Limit < 0 || task.Limit >= len(d.spaces) {
			return result, errors.New("the task names a limit that the job does not have")
		}
		if err := newChecker(d.spaces[task.Limit]).task(*task.Subtree); err != nil {
			return result, err
		}
		explored, err := search.Explore(ctx, d.f, d.spaces[task.Limit], *task.Subtree)
		return wire.Result{Explored: &explored}, err
	}, nil
}

func openContest(ctx context.Context, p *Problem, sides [2]int) (taskFunc, error) {
	prepared, err := Prepare(ctx, p, 1)
	if err != nil {
		return nil, err
	}
	c := prepared.compiled
	if sides[0] < 0 || sides[0] >= sides[1] || sides[1] >= len(c.Teams) {
		return nil, errors.New("the job names teams that the problem does not have")
	}
	r := &referee{compiled: c, engine: prepared.engine, sides: sides}
	all := newMembers(len(c.Candidates), model.Sequence(0, len(c.Candidates)))
	return func(ctx context.Context, task wire.Task) (result wire.Result, err error) {
		if err := checkBatch(task.Sets, all); err != nil {
			return result, err
		}
		pairs, err := r.evaluate(ctx, task.Sets)
		for _, pair := range pairs {
			result.Costs = append(result.Costs, pair[:]...)
		}
		return result, err
	}, nil
}

func checkBatch(sets [][]int, candidates members) error {
	if len(sets) == 0 || slices.ContainsFunc(sets, func(set []int) bool { return !candidates.hold(set) }) {
		return errors.New("the task does not hold sets of the job's candidates")
	}
	return nil
}

func openStudy(data []byte) (taskFunc, error) {
	settings, err := wire.Decode[StudySettings](data)
	if err != nil {
		return nil, err
	}
	if err := settings.complete(); err != nil {
		return nil, err
	}
	return func(ctx context.Context, task wire.Task) (result wire.Result, err error) {
		if task.From < 0 || task.From >= task.To || task.To > settings.Instances {
			return result, errors.New("the task is not a range of the study's instances")
		}
		result.Trials = make([][]trial, task.To-task.From)
		for i := 0; i < len(result.Trials) && err == nil; i++ {
			result.Trials[i], err = settings.run(ctx, task.From+i)
		}
		return result, err
	}, nil
}
