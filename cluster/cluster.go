// Package cluster runs proofs, contests and studies on several machines, through a NATS server
// with JetStream (docs/cluster.md).
//
// Each worker calls Work. The coordinator calls Start or Resume, and gives the Run to the
// library as the Executor of its settings. The result is the one that local threads give.
//
// Queueing, acknowledgement and redelivery are JetStream's. A task is a pure function of its
// bytes and is named by their hash, so a result that arrives twice counts once, and a resumed
// coordinator replays its search against the results that the server holds.
package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/infostruct/infostruct"
)

// Options say how to reach the server. Only the URL is needed.
type Options struct {
	// URL is nats://HOST:PORT or tls://HOST:PORT, or several joined by commas.
	// It may hold USER:PASSWORD@ or TOKEN@ before the host.
	URL string

	User, Password, Token string
	Credentials           string // a .creds file, with a user's JWT and key
	NKey                  string // a file with an NKey seed

	CA        string // a PEM file with the authorities that vouch for the server; empty means the system's
	Cert, Key string // PEM files with which this client proves itself

	// Wait is how long to do without the server, or a coordinator without workers, before giving up.
	// Zero means 20 seconds for a coordinator and 10 minutes for a worker.
	Wait time.Duration
	// Log, if set, gets a line for each event worth telling, from one goroutine at a time.
	Log func(line string)
}

// requestTime bounds one exchange with the server, after which it is tried again.
const requestTime = 5 * time.Second

// link is a connection to the server.
type link struct {
	conn    *nats.Conn
	js      jetstream.JetStream
	server  string // the URL without secrets
	wait    time.Duration
	version string

	logMutex sync.Mutex
	log      func(string)
}

func connect(ctx context.Context, o Options, version string, wait time.Duration) (*link, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	l := &link{server: Redact(o.URL), wait: cmp.Or(o.Wait, wait), version: version, log: o.Log}
	options, err := o.security()
	if err != nil {
		return nil, err
	}
	options = append(options, nats.Name("infostruct "+version), nats.Timeout(requestTime), nats.PingInterval(10*time.Second),
		nats.MaxReconnects(-1), nats.ReconnectWait(200*time.Millisecond), nats.ReconnectBufSize(-1), nats.NoCallbacksAfterClientClose(),
		nats.DisconnectErrHandler(func(*nats.Conn, error) { l.logf("lost the server at %s; trying again for %v", l.server, l.wait) }),
		nats.ReconnectHandler(func(*nats.Conn) { l.logf("the server is back") }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { l.logf("%v", err) }))
	if l.conn, err = nats.Connect(o.URL, options...); err != nil {
		if errors.Is(err, nats.ErrAuthorization) {
			return nil, fmt.Errorf("the NATS server at %s refused the credentials", l.server)
		}
		return nil, fmt.Errorf("cannot reach the NATS server at %s: %s", l.server, err.Error())
	}
	if err := l.checkServer(); err != nil {
		l.close()
		return nil, err
	}
	if l.js, err = jetstream.New(l.conn, jetstream.WithDefaultTimeout(requestTime), jetstream.WithPublishAsyncTimeout(2*requestTime)); err == nil {
		_, err = l.js.AccountInfo(ctx)
	}
	if err != nil {
		l.close()
		return nil, cmp.Or(ctx.Err(), fmt.Errorf("cannot use JetStream at %s (was nats-server started with -js?): %s", l.server, err.Error()))
	}
	return l, nil
}

// leastServer is the first version of nats-server on which purging one run's tasks does not move the workers'
// consumer past those of other runs (nats-io/nats-server, pull request 5075). Resuming needs 2.10's stream metadata.
var leastServer = []int{2, 10, 11}

func (l *link) checkServer() error {
	stated, version := l.conn.ConnectedServerVersion(), make([]int, 3)
	_, err := fmt.Sscanf(stated, "%d.%d.%d", &version[0], &version[1], &version[2])
	if err != nil || slices.Compare(version, leastServer) >= 0 {
		return nil //nolint:nilerr // a version that is not numbered so cannot be judged
	}
	return fmt.Errorf("the NATS server at %s is of version %s, on which runs can hang; use %d.%d.%d or later",
		l.server, clip(stated), leastServer[0], leastServer[1], leastServer[2])
}

func (o Options) check() error {
	switch {
	case o.Wait < 0:
		return inputErrorf("the wait is %v; it cannot be negative", o.Wait)
	case (o.Cert == "") != (o.Key == ""):
		return inputErrorf("a client certificate and its key go together; give both or neither")
	}
	return checkURL(o.URL)
}

func (o Options) security() (options []nats.Option, err error) {
	for _, choice := range []struct {
		given  string
		option nats.Option
	}{
		{o.User, nats.UserInfo(o.User, o.Password)}, {o.Token, nats.Token(o.Token)}, {o.Credentials, nats.UserCredentials(o.Credentials)},
		{o.CA, nats.RootCAs(o.CA)}, {o.Cert, nats.ClientCert(o.Cert, o.Key)},
	} {
		if choice.given != "" {
			options = append(options, choice.option)
		}
	}
	if o.NKey != "" {
		option, err := nats.NkeyOptionFromSeed(o.NKey)
		if err != nil {
			return nil, inputErrorf("cannot use the NKey file: %v", err)
		}
		options = append(options, option)
	}
	trial := nats.GetDefaultOptions()
	for _, option := range options {
		if err := option(&trial); err != nil {
			return nil, inputErrorf("cannot use the credentials or certificates: %v", err)
		}
	}
	return options, nil
}

func inputErrorf(format string, args ...any) error {
	return &infostruct.InputError{Reason: fmt.Sprintf(format, args...)}
}

func (l *link) logf(format string, args ...any) {
	l.logMutex.Lock()
	defer l.logMutex.Unlock()
	if l.log != nil {
		l.log(fmt.Sprintf(format, args...))
	}
}

func (l *link) close() {
	l.conn.Close()
	l.logMutex.Lock()
	defer l.logMutex.Unlock()
	l.log = nil
}

// retry repeats an exchange while the server is away or restarting, for as long as the link waits.
// A timeout is not wrapped, because the search would take it for its own time limit.
func (l *link) retry(ctx context.Context, what string, exchange func() error) error {
	var failing time.Time
	for {
		err := exchange()
		if err == nil {
			return nil
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if isFull(err) {
			return fmt.Errorf("cannot %s, because the NATS server's store is full: %w", what, err)
		}
		if isFinal(err) {
			return fmt.Errorf("cannot %s: %w", what, err)
		}
		if failing.IsZero() {
			failing = time.Now()
		} else if time.Since(failing) > l.wait {
			return l.gaveUp(what, err)
		}
		pause(ctx, 100*time.Millisecond)
	}
}

// isFinal tells the server's refusals from the signs that it is not ready.
func isFinal(err error) bool {
	if refused, ok := errors.AsType[jetstream.JetStreamError](err); ok && refused.APIError() != nil {
		return refused.APIError().Code != 503 || isFull(err)
	}
	return errors.Is(err, jetstream.ErrBucketNotFound) || errors.Is(err, jetstream.ErrObjectNotFound) || errors.Is(err, jetstream.ErrDigestMismatch)
}

// The server's codes for a want of room, from its errors.json.
const (
	codeAccountFull jetstream.ErrorCode = 10002
	codeServerFull  jetstream.ErrorCode = 10023
	codeNoStorage   jetstream.ErrorCode = 10047
	codeStoreFailed jetstream.ErrorCode = 10077
)

func isFull(err error) bool {
	api, ok := errors.AsType[*jetstream.APIError](err)
	if !ok {
		return false
	}
	switch api.ErrorCode {
	case codeAccountFull, codeServerFull, codeNoStorage:
		return true
	case codeStoreFailed: // a server that is stopping gives this code too, and only its words differ
		return strings.Contains(api.Description, "maximum") || strings.Contains(api.Description, "no space")
	}
	return false
}

func (l *link) gaveUp(what string, err error) error {
	if !l.conn.IsConnected() {
		return fmt.Errorf("lost the NATS server at %s, and it did not come back within %v", l.server, l.wait)
	}
	return fmt.Errorf("cannot %s on the NATS server at %s: %s", what, l.server, strings.TrimPrefix(err.Error(), "nats: "))
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
