package cluster

import (
	"context"
	"errors"
	"maps"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

type (
	taskFunc = func(ctx context.Context, task []byte) ([]byte, error)
	opener   = func(ctx context.Context, job []byte) (taskFunc, error)
)

var errRunEnded = errors.New("the run has ended")

// idleTime is how long a worker keeps the problem of a run that sends no tasks.
const idleTime = 10 * time.Minute

// jobs are the problems that a worker has compiled, one for each run.
type jobs struct {
	*link
	open opener

	mutex sync.Mutex
	byRun map[string]*job
}

type job struct {
	ctx context.Context // ends with the run or the worker
	end context.CancelCauseFunc

	loading sync.Mutex
	run     taskFunc

	users    int
	lastUsed time.Time
}

// use returns a run's job, which the caller must release.
func (s *jobs) use(ctx context.Context, run string) *job {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	j := s.byRun[run]
	if j == nil {
		j = &job{}
		j.ctx, j.end = context.WithCancelCause(ctx)
		s.byRun[run] = j
	}
	j.users++
	return j
}

// load fetches and compiles the problem, unless that has succeeded before.
func (s *jobs) load(j *job, run string) error {
	j.loading.Lock()
	defer j.loading.Unlock()
	if j.run != nil {
		return nil
	}
	var data []byte
	err := s.retry(j.ctx, "fetch the problem", func() (err error) {
		data, err = s.get(j.ctx, run, jobObject)
		return err
	})
	if err == nil {
		j.run, err = s.open(j.ctx, data)
	}
	switch {
	case err == nil:
		s.logf("run %s: joined", run)
	case j.ctx.Err() != nil:
		return context.Cause(j.ctx)
	case s.ended(j.ctx, run):
		return errRunEnded
	}
	return err
}

func (s *jobs) release(j *job) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	j.users, j.lastUsed = j.users-1, time.Now()
}

func (s *jobs) ended(ctx context.Context, run string) bool {
	_, err := s.js.Stream(ctx, resultStream(run))
	return errors.Is(err, jetstream.ErrStreamNotFound)
}

// prune stops the work of runs that have ended, and frees their problems.
func (s *jobs) prune(ctx context.Context) {
	s.mutex.Lock()
	known := maps.Clone(s.byRun)
	s.mutex.Unlock()
	for run, j := range known {
		ended := s.ended(ctx, run)
		s.mutex.Lock()
		if ended || j.users == 0 && time.Since(j.lastUsed) > idleTime {
			j.end(errRunEnded)
			delete(s.byRun, run)
		}
		s.mutex.Unlock()
	}
}
