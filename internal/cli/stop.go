package cli

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/spf13/cobra"
)

const (
	// patience is how long work may go on after its context has ended. It lets work that watches
	// the context end by itself, and keeps the whole wait within two seconds.
	patience = 500 * time.Millisecond
	// finishing is how long a search that was interrupted may take to deliver its best result.
	// That needs one more solve, which takes some seconds on the largest networks.
	finishing = 10 * time.Second
	// loadingGrace is how long loading may overrun the time limit, so that a very short limit still gives a first set.
	loadingGrace = 1500 * time.Millisecond
)

// promptly runs work, but does not wait for it once ctx has ended: a parser or a factorisation
// cannot be stopped halfway. The process is then about to end, so work must write no file.
func promptly[T any](ctx context.Context, work func() (T, error)) (T, error) {
	return promptlyUnless(ctx, func() bool { return false }, work)
}

// promptlyUnless is promptly for work that may by then be worth the wait.
func promptlyUnless[T any](ctx context.Context, worthWaiting func() bool, work func() (T, error)) (T, error) {
	var result, nothing T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
		done <- err
	}()
	expired := make(chan struct{})
	defer context.AfterFunc(ctx, func() { time.AfterFunc(patience, func() { close(expired) }) })()
	var err error
	select {
	case err = <-done:
	case <-expired:
		if !worthWaiting() {
			return nothing, ctx.Err()
		}
		select {
		case err = <-done:
		case <-time.After(finishing):
			return nothing, ctx.Err()
		}
	}
	return result, err
}

// searching is promptly for a search. One that has begun is waited for longer, since it ends with its best result.
func searching[T any](ctx context.Context, a *app, search func() (T, error)) (T, error) {
	return promptlyUnless(ctx, func() bool {
		if !a.bar.begun.Load() {
			return false
		}
		a.bar.notice("finishing the best result so far; interrupt again to end without it")
		return true
	}, search)
}

// streamPromptly is promptly for work that writes to w. Nothing is written after it returns.
func streamPromptly(ctx context.Context, w io.Writer, work func(io.Writer) error) error {
	reader, writer := io.Pipe()
	defer reader.Close()
	defer context.AfterFunc(ctx, func() { writer.CloseWithError(ctx.Err()) })()
	go func() { writer.CloseWithError(work(writer)) }()
	_, err := io.Copy(w, reader)
	return err
}

func (a *app) bindTimeLimit(command *cobra.Command, result string) {
	usage := "stop with " + result + " after this long, such as 30s or 5m"
	command.Flags().DurationVar(&a.timeLimit, "time-limit", 0, usage)
}

// timeLeft is the part of the time limit that the stages so far have left, or zero if there is no limit.
func (a *app) timeLeft() time.Duration {
	if a.timeLimit <= 0 {
		return a.timeLimit // the library refuses a negative one
	}
	return max(a.timeLimit-time.Since(a.began), time.Nanosecond)
}

// loading is promptly for a stage before the search, within the time limit.
func loading[T any](ctx context.Context, a *app, load func(context.Context) (T, error)) (T, error) {
	if a.timeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, a.began.Add(a.timeLimit).Add(loadingGrace))
		defer cancel()
	}
	result, err := promptly(ctx, func() (T, error) { return load(ctx) })
	if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		err = badInputf("the time limit of %v ran out while the problem was being loaded, so there is no result; "+
			"raise --time-limit", a.timeLimit)
	}
	return result, err
}
