package infostruct

import (
	"context"
	"errors"

	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/remote/tasks"
	"github.com/infostruct/infostruct/internal/remote/wire"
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
			result, err = wire.Refused(refused.Reason, refused), nil
		}
		if err != nil {
			return nil, err
		}
		return wire.Encode(result), nil
	}, nil
}

func openJob(ctx context.Context, data []byte) (tasks.Server, error) {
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

func openDesign(ctx context.Context, p *Problem, design *wire.Design) (tasks.Server, error) {
	var limits []Limit
	for _, limit := range design.Limits {
		limits = append(limits, Limit(limit))
	}
	d, err := newDesigner(ctx, p, limits, Settings{
		Team: design.Team, Method: Method(design.Method), Require: design.Require, Forbid: design.Forbid,
		Cheapest: design.Cheapest, Threads: 1,
	})
	if err != nil {
		return nil, err
	}
	return tasks.ServeDesign(d.objective.f, d.spaces()), nil
}

func openContest(ctx context.Context, p *Problem, sides [2]int) (tasks.Server, error) {
	prepared, err := Prepare(ctx, p, 1)
	if err != nil {
		return nil, err
	}
	c := prepared.compiled
	if sides[0] < 0 || sides[0] >= sides[1] || sides[1] >= len(c.Teams) {
		return nil, errors.New("the job names teams that the problem does not have")
	}
	r := &referee{compiled: c, engine: prepared.engine, sides: sides}
	return r.batches().Serve(len(c.Candidates), model.Sequence(0, len(c.Candidates))), nil
}

func openStudy(data []byte) (tasks.Server, error) {
	settings, err := wire.Decode[StudySettings](data)
	if err != nil {
		return nil, err
	}
	if err := settings.complete(); err != nil {
		return nil, err
	}
	return tasks.ServeStudy(settings.Instances, settings.run), nil
}

// maxExpanded bounds the elements that a worker writes out from implicit matrices (4 GB).
const maxExpanded = 500e6

// checkExpansion refuses a problem in which a few bytes stand for more than fits in memory.
// It covers the implicit matrices that compile writes out in full.
func (p *Problem) checkExpansion() error {
	expanded := []Matrix{p.State.Precision}
	for _, team := range p.teams() {
		if team.Cost != nil {
			expanded = append(expanded, team.Cost.P)
		}
	}
	var basis *linop.Product
	signal := func(h, r Matrix) {
		if through, ok := h.(*linop.Through); ok && (basis == nil || basis == through.Basis) {
			basis, h = through.Basis, nil
		}
		expanded = append(expanded, h, r)
	}
	for _, s := range p.Signals {
		signal(s.H, s.R)
	}
	for _, a := range p.Agents {
		signal(a.H, a.R)
	}
	for _, c := range p.Candidates {
		signal(c.H, c.R)
	}
	for _, c := range p.Correlations {
		expanded = append(expanded, c.R)
	}
	elements := 0.0
	for _, m := range expanded {
		if rows, cols := dims(m); linop.Implicit(m) {
			elements += float64(rows) * float64(cols)
		}
	}
	if elements > maxExpanded {
		return inputErrorf("",
			"the problem's implicit matrices have %.3g elements, which would not fit in a worker's memory", elements)
	}
	return nil
}
