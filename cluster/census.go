package cluster

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
)

// census tells whether any worker is there. It decides nothing about who runs what.
type census struct {
	*link
	inbox string

	mutex  sync.Mutex
	others map[string]bool // the other versions that have answered

	missing time.Time // since when no worker has answered; zero if one has
}

// maxOthers bounds the versions that are remembered and named.
const maxOthers = 8

func newCensus(l *link) (*census, error) {
	c := &census{link: l, inbox: l.conn.NewInbox(), others: map[string]bool{}}
	_, err := l.conn.Subscribe(c.inbox, func(answer *nats.Msg) {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		if other := clip(string(answer.Data)); other != "" && !c.others[other] && len(c.others) < maxOthers {
			c.others[other] = true
			l.logf("a worker of version %q cannot serve this run, which is of version %q", other, l.version)
		}
	})
	c.callOthers()
	return c, err
}

// callOthers asks workers of other versions to speak up. That only improves a message, so it may fail.
func (c *census) callOthers() { _ = c.conn.PublishRequest(everyWorker, c.inbox, []byte(c.version)) }

// clip bounds text that came from another machine.
func clip(text string) string { return text[:min(len(text), 500)] }

// check returns an error once workers have been missing for as long as the link waits.
func (c *census) check(ctx context.Context) (present bool, err error) {
	asking, cancel := context.WithTimeout(ctx, requestTime)
	defer cancel()
	if _, err = c.conn.RequestWithContext(asking, c.sameWorkers(), nil); err == nil || ctx.Err() != nil {
		c.missing = time.Time{}
		return err == nil, ctx.Err()
	}
	c.callOthers()
	switch {
	case c.missing.IsZero():
		if c.missing = time.Now(); c.conn.IsConnected() {
			c.logf("no worker yet; waiting for up to %v", c.wait)
		}
	case time.Since(c.missing) <= c.wait:
	case !c.conn.IsConnected():
		return false, c.gaveUp("find a worker", err)
	default:
		return false, c.noWorkers()
	}
	return false, nil
}

func (c *census) noWorkers() error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if len(c.others) > 0 {
		return fmt.Errorf("no worker of version %q joined within %v; the workers at %s are of another version, %q",
			c.version, c.wait, c.server, slices.Sorted(maps.Keys(c.others)))
	}
	return fmt.Errorf("no worker joined within %v; start one (infostruct worker, or cluster.Work) for the server at %s", c.wait, c.server)
}

func (c *census) await(ctx context.Context) error {
	for {
		if present, err := c.check(ctx); present || err != nil {
			return cmp.Or(ctx.Err(), err)
		}
		pause(ctx, 100*time.Millisecond)
	}
}

// answerCensus is the worker's side.
func (l *link) answerCensus() error {
	if _, err := l.conn.QueueSubscribe(l.sameWorkers(), "workers", func(call *nats.Msg) { _ = call.Respond(nil) }); err != nil {
		return err
	}
	last := ""
	_, err := l.conn.Subscribe(everyWorker, func(call *nats.Msg) {
		other := clip(string(call.Data))
		if other == l.version {
			return
		}
		if _ = call.Respond([]byte(l.version)); other != last {
			l.logf("cannot serve a run of version %q: this worker is of version %q", other, l.version)
		}
		last = other
	})
	return err
}
