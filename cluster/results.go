package cluster

import (
	"context"

	"github.com/nats-io/nats.go/jetstream"
)

// results reads a run's reports in the order in which the server stored them. The first good
// result of a task is therefore the same for every coordinator that reads them.
type results struct {
	link *link
	run  string

	seen     uint64 // the last message that was handled
	backlog  uint64 // the last one that was there when this coordinator began
	arrivals chan jetstream.Msg
	stop     func()

	// early holds results from the backlog for which the replay has not asked yet.
	early map[string][][]byte
}

func follow(ctx context.Context, l *link, run string, stream jetstream.Stream) (*results, error) {
	r := &results{link: l, run: run, backlog: stream.CachedInfo().State.LastSeq, early: map[string][][]byte{}, stop: func() {}}
	return r, r.restart(ctx)
}

// restart reads on from the last message handled.
func (r *results) restart(ctx context.Context) error {
	r.stop()
	consumer, err := r.link.js.OrderedConsumer(ctx, resultStream(r.run), jetstream.OrderedConsumerConfig{
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: r.seen + 1,
	})
	if err != nil {
		return err
	}
	arrivals := make(chan jetstream.Msg, 16)
	reading, cancel := context.WithCancel(context.WithoutCancel(ctx))
	consuming, err := consumer.Consume(func(message jetstream.Msg) {
		select {
		case arrivals <- message:
		case <-reading.Done():
		}
	}, jetstream.PullMaxBytes(max(16<<20, 2*r.link.messageLimit())))
	if err != nil {
		cancel()
		return err
	}
	r.arrivals, r.stop = arrivals, func() { cancel(); consuming.Stop() }
	return nil
}

// advance reports whether a message is new.
func (r *results) advance(message jetstream.Msg) bool {
	about, err := message.Metadata()
	if err != nil || about.Sequence.Stream <= r.seen {
		return false
	}
	r.seen = about.Sequence.Stream
	return true
}

func (r *results) replaying() bool { return r.seen < r.backlog }
