package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/infostruct/infostruct/internal/remote/wire"
)

// Tasks are grouped so that a message holds about messageSeconds of work, but a batch that
// could keep several workers busy is not put into fewer than leastMessages.
const (
	messageSeconds = 0.04
	leastMessages  = 16
	publishWindow  = 256
)

// A batch that hears nothing for quietTime looks for the cause. Tasks that have left the
// queue without a good result are sent again, but only so often.
const (
	quietTime  = time.Second
	maxResends = 3
)

// failure ends a run for good, where other errors leave it to be resumed.
type failure struct{ error }

// batch is the state of one Execute.
type batch struct {
	*Run
	tasks  [][]byte
	names  []string
	wanted map[string][]int // the positions of each task that has no result yet
	accept func(task int, result []byte) error

	resends   int   // since the last good result
	complaint error // about the last bad one
	seconds   float64
	timed     int
}

// Execute implements infostruct.Executor.
func (r *Run) Execute(ctx context.Context, tasks [][]byte, accept func(task int, result []byte) error) error {
	select {
	case r.turn <- struct{}{}:
		defer func() { <-r.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if r.results == nil {
		return errors.New("the cluster run has not begun")
	}
	b := &batch{Run: r, tasks: tasks, names: make([]string, len(tasks)), wanted: map[string][]int{}, accept: accept}
	for i, task := range tasks {
		b.names[i] = digest(task)
		b.wanted[b.names[i]] = append(b.wanted[b.names[i]], i)
	}
	err := b.run(ctx)
	if b.timed > 0 {
		r.taskSeconds = b.seconds / float64(b.timed)
	}
	if _, final := errors.AsType[failure](err); err == nil || final {
		return err
	}
	if ctx.Err() != nil {
		b.abandon(ctx)
		return ctx.Err()
	}
	r.owned = false
	return fmt.Errorf("%w\nrun %s stays on the server and can be resumed", err, r.id)
}

// abandon clears the way for a later batch, as after one point of a sweep runs out of time.
// If that fails, the tasks run in vain and no harm is done.
func (b *batch) abandon(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), quietTime)
	defer cancel()
	_ = b.withdraw(ctx)
}

func (b *batch) run(ctx context.Context) error {
	for _, name := range b.names {
		for _, result := range b.results.early[name] {
			b.offer(name, result)
		}
		delete(b.results.early, name)
	}
	quiet := time.NewTimer(quietTime)
	defer quiet.Stop()
	for sent := false; len(b.wanted) > 0; quiet.Reset(quietTime) {
		if !sent && !b.results.replaying() {
			if err := b.send(ctx); err != nil {
				return err
			}
			sent = true
			continue
		}
		var err error
		select {
		case <-ctx.Done():
			err = ctx.Err()
		case message := <-b.results.arrivals:
			err = b.receive(ctx, message)
		case cause := <-b.refused:
			b.abandon(ctx)
			err = fmt.Errorf("a worker %s", cause)
		case <-quiet.C:
			err = b.investigate(ctx)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// orders groups the wanted tasks. The largest come first, so they are dealt out like cards.
func (b *batch) orders() [][]byte {
	var tasks [][]byte
	size := 0
	for i, name := range b.names {
		if positions := b.wanted[name]; positions != nil && positions[0] == i {
			tasks, size = append(tasks, b.tasks[i]), size+len(b.tasks[i])
		}
	}
	count := float64(len(tasks))
	if b.taskSeconds > 0 {
		count = min(count, max(leastMessages, count*b.taskSeconds/messageSeconds, 4*float64(size)/float64(b.link.messageLimit())))
	}
	groups := make([]order, int(count))
	for i, task := range tasks {
		groups[i%len(groups)].Tasks = append(groups[i%len(groups)].Tasks, task)
	}
	orders := make([][]byte, len(groups))
	for i, group := range groups {
		orders[i] = wire.Encode(group)
	}
	return orders
}

func (b *batch) send(ctx context.Context) error {
	for window := range slices.Chunk(b.orders(), publishWindow) {
		if err := b.link.retry(ctx, "queue tasks", func() error { return b.publish(ctx, window) }); err != nil {
			return err
		}
	}
	return nil
}

func (b *batch) publish(ctx context.Context, orders [][]byte) error {
	var promises []jetstream.PubAckFuture
	for _, data := range orders {
		message, err := b.link.pack(ctx, b.id, b.link.taskSubject(b.id), data)
		if err != nil {
			return err
		}
		promise, err := b.link.js.PublishMsgAsync(message)
		if err != nil {
			return err
		}
		promises = append(promises, promise)
	}
	for _, promise := range promises {
		select {
		case <-promise.Ok():
		case err := <-promise.Err():
			return err
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

func (b *batch) receive(ctx context.Context, message jetstream.Msg) error {
	old := b.results.replaying()
	if !b.results.advance(message) {
		return nil
	}
	answer, err := unpack[report](ctx, b.link, b.id, message)
	switch {
	case err != nil:
		b.complain(err)
	case answer.Failure != "":
		// A resumed run tries again what failed before.
		if !old && slices.ContainsFunc(answer.Names, func(name string) bool { return b.wanted[name] != nil }) {
			return failure{fmt.Errorf("a task keeps failing: %s", clip(answer.Failure))}
		}
	case len(answer.Names) != len(answer.Results) || !(answer.Seconds >= 0) || math.IsInf(answer.Seconds, 1):
		b.complain(errors.New("its parts do not match"))
	default:
		b.seconds, b.timed = b.seconds+answer.Seconds, b.timed+len(answer.Names)
		for i, name := range answer.Names {
			if b.wanted[name] == nil && old {
				b.results.early[name] = append(b.results.early[name], answer.Results[i])
			}
			b.offer(name, answer.Results[i])
		}
	}
	return ctx.Err()
}

// offer counts a result unless its task has one.
func (b *batch) offer(name string, result []byte) {
	for len(b.wanted[name]) > 0 {
		if err := b.accept(b.wanted[name][0], result); err != nil {
			b.complain(err)
			return
		}
		b.wanted[name], b.resends = b.wanted[name][1:], 0
	}
	delete(b.wanted, name)
}

func (b *batch) complain(err error) {
	if b.complaint == nil {
		b.link.logf("ignored a result: %v", err)
	}
	b.complaint = err
}

// investigate tells long tasks from a lost server, missing workers, a stalled reader and lost tasks.
func (b *batch) investigate(ctx context.Context) error {
	var queued, stored uint64
	// A worker stores its report before it acknowledges the task, so the queue is read first.
	err := b.link.retry(ctx, "follow the run", func() error {
		queue, err := b.link.queue(ctx)
		if err != nil {
			return err
		}
		subject := b.link.taskSubject(b.id)
		info, err := queue.Info(ctx, jetstream.WithSubjectFilter(subject))
		if err != nil {
			return err
		}
		stream, err := b.link.js.Stream(ctx, resultStream(b.id))
		if err != nil {
			return err
		}
		queued, stored = info.State.Subjects[subject], stream.CachedInfo().State.LastSeq
		return nil
	})
	switch {
	case errors.Is(err, jetstream.ErrStreamNotFound):
		return failure{fmt.Errorf("run %s is no longer on the NATS server at %s", b.id, b.link.server)}
	case err != nil:
		return err
	case len(b.results.arrivals) > 0:
		return nil
	case stored != b.results.seen:
		if stored < b.results.seen { // the server lost its last writes
			b.results.seen, b.results.backlog = 0, 0
		}
		return b.link.retry(ctx, "read results", func() error { return b.results.restart(ctx) })
	case queued > 0:
		_, err := b.census.check(ctx)
		return err
	case b.resends == maxResends:
		return failure{fmt.Errorf("a task keeps failing: %w", cmp.Or(b.complaint, errors.New("it leaves the queue without a result")))}
	}
	b.resends++
	return b.send(ctx)
}
