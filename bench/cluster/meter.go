package main

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/cluster"
)

// meter counts what passes through a run. Proofs and studies call it from one goroutine.
type meter struct {
	*cluster.Run
	rounds, tasks          int
	taskBytes, resultBytes int
	messages               uint64
	total, waiting         time.Duration
}

func (m *meter) Execute(ctx context.Context, tasks [][]byte, accept func(int, []byte) error) error {
	started := time.Now()
	err := m.Run.Execute(ctx, tasks, func(i int, result []byte) error {
		m.tasks, m.taskBytes, m.resultBytes = m.tasks+1, m.taskBytes+len(tasks[i]), m.resultBytes+len(result)
		return accept(i, result)
	})
	m.rounds, m.waiting = m.rounds+1, m.waiting+time.Since(started)
	return err
}

// measure times a whole run, from connecting to cleaning up.
func measure(ctx context.Context, url string, call func(infostruct.Executor) error) (*meter, error) {
	started := time.Now()
	run, err := cluster.Start(ctx, cluster.Options{URL: url})
	if err != nil {
		return nil, err
	}
	m := &meter{Run: run}
	if err = call(m); err == nil {
		m.messages, err = reports(ctx, url, run.ID())
	}
	err = errors.Join(err, run.Close())
	m.total = time.Since(started)
	return m, err
}

// reports counts a run's messages of results, one for each message of tasks.
func reports(ctx context.Context, url, run string) (uint64, error) {
	conn, err := nats.Connect(url)
	if err != nil {
		return 0, err
	}
	defer conn.Close()
	js, err := jetstream.New(conn)
	if err != nil {
		return 0, err
	}
	stream, err := js.Stream(ctx, "INFOSTRUCT_RESULTS_"+run)
	if err != nil {
		return 0, err
	}
	return stream.CachedInfo().State.Msgs, nil
}
