package infostruct

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/remote/wire"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/search/contest"
)

// remoteDesign connects a designer's searches to its executor. Without an executor it is nil.
type remoteDesign struct {
	*designer
	best wire.Best
}

func (d *designer) beginRemote(ctx context.Context, limits []Limit) (*remoteDesign, error) {
	s := d.settings
	if s.Executor == nil {
		return nil, nil
	}
	design := &wire.Design{Team: s.Team, Method: string(s.Method), Require: s.Require, Forbid: s.Forbid}
	for _, limit := range limits {
		design.Limits = append(design.Limits, wire.Limit(limit))
	}
	saved, err := s.Executor.Begin(ctx, wire.Encode(wire.Job{Problem: wire.Encode(*d.problem), Design: design}))
	if err != nil {
		return nil, err
	}
	r := &remoteDesign{designer: d, best: make(wire.Best, len(limits))}
	// The search finds the sets again, so a damaged state is no reason to stop.
	best, _ := wire.Decode[wire.Best](saved)
	for i, set := range best[:min(len(best), len(limits))] {
		if set == nil || !newChecker(d.spaces[i]).scored(*set) {
			continue
		}
		if set.Cost, err = d.f.Cost(ctx, set.Set); err != nil {
			return nil, public(err)
		}
		r.best[i] = set
	}
	return r, nil
}

// attach sends a search's work away, and saves each better set.
func (r *remoteDesign) attach(options *search.Options, space *search.Space) {
	if r == nil {
		return
	}
	limit, executor, progress := slices.Index(r.spaces, space), r.settings.Executor, options.Progress
	options.Evaluate, options.Fallback = r.evaluate, r.best[limit]
	options.Explore = func(ctx context.Context, tasks []search.Task) ([]*search.Explored, error) {
		return exploreRemotely(ctx, executor, limit, space, tasks)
	}
	options.Progress = func(p search.Progress) {
		if known := r.best[limit]; p.Best.Cost < math.Inf(1) && (known == nil || p.Best.Cost < known.Cost) {
			r.best[limit] = &p.Best
			executor.Save(wire.Encode(r.best))
		}
		if progress != nil {
			progress(p)
		}
	}
}

func (r *remoteDesign) evaluate(ctx context.Context, sets [][]int) ([]float64, error) {
	if worthSending(ctx, sets, r.f.Effort) {
		return evaluateRemotely(ctx, r.settings.Executor, sets, 1, r.f.Effort)
	}
	return r.costsOf(ctx, sets)
}

func (d *designer) costsOf(ctx context.Context, sets [][]int) ([]float64, error) {
	costs := make([]float64, len(sets))
	err := parallel.Try(d.threads, len(sets), func(i int) (err error) {
		costs[i], err = d.f.Cost(ctx, sets[i])
		return err
	})
	if err != nil {
		return nil, err
	}
	return costs, nil
}

// beginRemote sends the contest's larger batches to the executor, if there is one.
func (r *referee) beginRemote(ctx context.Context) error {
	executor := r.settings.Executor
	if executor == nil {
		return nil
	}
	r.game.Evaluate = func(ctx context.Context, sets [][]int) ([]contest.Costs, error) {
		if !worthSending(ctx, sets, r.engine.Effort) {
			return r.evaluate(ctx, sets)
		}
		flat, err := evaluateRemotely(ctx, executor, sets, 2, r.engine.Effort)
		var costs []contest.Costs
		for pair := range slices.Chunk(flat, 2) {
			costs = append(costs, contest.Costs(pair))
		}
		return costs, err
	}
	_, err := executor.Begin(ctx, wire.Encode(wire.Job{Problem: wire.Encode(*r.problem), Contest: &r.sides}))
	return err
}

// runRemotely fills in the trials of every instance that the executor finishes.
func (s StudySettings) runRemotely(ctx context.Context, trials [][]trial) error {
	shared := s
	shared.Threads = 0
	if _, err := s.Executor.Begin(ctx, wire.Encode(wire.Job{Study: wire.Encode(shared)})); err != nil {
		return err
	}
	var tasks []wire.Task
	for from, size := 0, 1+(len(trials)-1)/studyTasks; from < len(trials); from += size {
		tasks = append(tasks, wire.Task{From: from, To: min(from+size, len(trials))})
	}
	done := 0
	return public(execute(ctx, s.Executor, tasks, func(i int, result wire.Result) error {
		faulty := func(row []trial) bool { return len(row) != len(s.Methods) || slices.ContainsFunc(row, notATrial) }
		if len(result.Trials) != tasks[i].To-tasks[i].From || slices.ContainsFunc(result.Trials, faulty) {
			return errors.New("it does not hold a trial for each instance and method")
		}
		if done += copy(trials[tasks[i].From:], result.Trials); s.Progress != nil {
			s.Progress(Progress{Stage: "study", Share: float64(done) / float64(len(trials))})
		}
		return nil
	}))
}

func notATrial(t trial) bool {
	return !(t.Gap >= 0 && t.Seconds >= 0 && t.Evaluations >= 0) || math.IsInf(t.Gap+t.Seconds, 0)
}
