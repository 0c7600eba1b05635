package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/remote/wire"
)

const (
	workerWait = 10 * time.Minute
	// A task is given up when it fails on its third delivery or later. Deliveries that end with no
	// word get more room: the task may be what kills its workers, but they may also be pre-empted.
	maxAttempts   = 3
	maxDeliveries = 8
	// pullTime is how long a thread's request for work stands. A restarted server has forgotten it.
	pullTime = 2 * time.Second
)

type worker struct {
	*link
	jobs *jobs
	// reporting lets a thread fetch its next order while the last report is on its way.
	reporting sync.WaitGroup
}

// Work serves the runs on a server with so many threads, where zero means every core. When the
// context ends, it hands back the tasks that it has not finished and returns nil.
func Work(ctx context.Context, options Options, threads int) error {
	return work(ctx, options, threads, thisVersion(), infostruct.OpenJob)
}

func work(ctx context.Context, options Options, threads int, version string, open opener) error {
	l, err := connect(ctx, options, version, workerWait)
	if err != nil {
		return err
	}
	defer l.close()
	var consumer jetstream.Consumer
	join := func() error {
		return l.retry(ctx, "join the work queue", func() (err error) {
			consumer, err = l.consumer(ctx)
			return err
		})
	}
	if err := join(); err != nil {
		return err
	}
	if err := l.answerCensus(); err != nil {
		return err
	}
	threads = parallel.Threads(threads)
	l.logf("worker of version %s ready at %s; threads: %d", version, l.server, threads)

	serving, stop := context.WithCancel(ctx)
	w := &worker{link: l, jobs: &jobs{link: l, open: open, byRun: map[string]*job{}}}
	var pullers sync.WaitGroup
	for source := consumer; threads > 0; threads-- {
		pullers.Go(func() { w.pull(serving, source) })
	}
	// Joining again restores the queue on a server that came back empty, and notices one that stays away.
	for err == nil && ctx.Err() == nil {
		pause(ctx, pullTime)
		if err = join(); err == nil {
			w.jobs.prune(ctx)
		}
	}
	stop()
	pullers.Wait()
	w.reporting.Wait()
	_ = l.conn.FlushTimeout(heartbeat) // what is not handed back is redelivered after ackWait
	if ctx.Err() != nil {
		return nil //nolint:nilerr // being told to stop is how a worker ends
	}
	return err
}

// pull takes one order at a time, so that none waits here while another worker is idle.
func (w *worker) pull(ctx context.Context, consumer jetstream.Consumer) {
	for ctx.Err() == nil {
		delivery, err := consumer.Fetch(1, jetstream.FetchMaxWait(pullTime))
		if err != nil {
			pause(ctx, 100*time.Millisecond)
			continue
		}
		select {
		case <-ctx.Done():
		case message, ok := <-delivery.Messages():
			if ok {
				w.handle(ctx, message)
			} else if delivery.Error() != nil {
				pause(ctx, 100*time.Millisecond)
			}
		}
	}
}

// handle settles one order. An acknowledgement that is lost only leads to a redelivery, so their errors are ignored.
func (w *worker) handle(ctx context.Context, message jetstream.Msg) {
	run := message.Subject()[strings.LastIndex(message.Subject(), ".")+1:]
	about, err := message.Metadata()
	if err != nil || !idPattern.MatchString(run) {
		_ = message.Term()
		return
	}
	done := keepAlive(message)
	answer, err := w.fulfil(ctx, run, message, about.NumDelivered)
	switch {
	case err == nil:
	case ctx.Err() != nil:
		// The delay keeps the order from bouncing between workers that stop together.
		done()
		_ = message.NakWithDelay(heartbeat)
		return
	case errors.Is(err, errRunEnded):
		done()
		_ = message.Term()
		return
	case about.NumDelivered < maxAttempts:
		w.logf("run %s: a task failed and will be tried again: %v", run, err)
		done()
		_ = message.NakWithDelay(100 * time.Millisecond)
		return
	default:
		w.logf("run %s: gave up a task: %v", run, err)
		answer = report{Names: answer.Names, Failure: clip(err.Error())}
	}
	w.reporting.Go(func() {
		defer done()
		err := w.send(ctx, run, answer)
		if err == nil {
			_ = message.Ack()
			return
		}
		if ctx.Err() == nil {
			w.logf("run %s: %v", run, err)
		}
		if isFinal(err) {
			// Should this word be lost, the coordinator misses the task and sends it again.
			_ = w.conn.Publish(refusalSubject(run), []byte(clip(err.Error())))
			_ = message.Term()
		}
	})
}

// keepAlive tells the server that an order is being worked on, until done is called.
func keepAlive(message jetstream.Msg) (done func()) {
	stop := make(chan struct{})
	go func() {
		for beat := time.Tick(heartbeat); ; {
			select {
			case <-stop:
				return
			case <-beat:
				_ = message.InProgress()
			}
		}
	}()
	return func() { close(stop) }
}

// fulfil runs an order. With an error, the report still names the tasks if they could be read.
func (w *worker) fulfil(ctx context.Context, run string, message jetstream.Msg, deliveries uint64) (answer report, err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("internal error: %v", fault)
		}
	}()
	o, err := unpack[order](ctx, w.link, run, message)
	if err != nil {
		return answer, err
	}
	for _, task := range o.Tasks {
		answer.Names = append(answer.Names, digest(task))
	}
	if deliveries > maxDeliveries {
		return answer, fmt.Errorf("%d workers took it and none finished it; they may be running out of memory", deliveries-1)
	}
	j := w.jobs.use(ctx, run)
	defer w.jobs.release(j)
	if err := w.jobs.load(j, run); err != nil {
		return answer, err
	}
	started := time.Now()
	for _, task := range o.Tasks {
		result, err := j.run(j.ctx, task)
		if err != nil {
			return answer, cmp.Or(context.Cause(j.ctx), err)
		}
		answer.Results = append(answer.Results, result)
	}
	answer.Seconds = time.Since(started).Seconds()
	return answer, nil
}

// send stores a report. Finished work is worth one attempt even while the worker stops.
func (w *worker) send(ctx context.Context, run string, answer report) error {
	data, firm := wire.Encode(answer), context.WithoutCancel(ctx)
	return w.retry(ctx, "store a result", func() error {
		message, err := w.pack(firm, run, resultSubject(run), data)
		if err == nil {
			_, err = w.js.PublishMsg(firm, message, jetstream.WithRetryAttempts(0))
		}
		if err != nil && w.jobs.ended(ctx, run) {
			return nil
		}
		return err
	})
}
