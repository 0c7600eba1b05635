package cluster

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"runtime/debug"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/base/version"
	"github.com/infostruct/infostruct/internal/remote/wire"
)

// What is where on the server. All runs share one work queue, with a consumer for each version.
// Each run has a stream of results, an object store and a key-value bucket of its own.
const (
	queueStream = "INFOSTRUCT_TASKS"
	jobObject   = "job"
	bestKey     = "best"

	// Workers answer on these subjects only so that a coordinator can say why nothing happens.
	everyWorker = "infostruct.workers.all"

	// objectHeader names the object that holds a message too large to send.
	objectHeader = "Infostruct-Object"
)

// A task whose worker has been silent for ackWait goes to another.
const (
	ackWait   = 5 * time.Second
	heartbeat = time.Second
)

// maxObject bounds what is read from the object store.
const maxObject = 8 << 30

var idPattern = regexp.MustCompile(`^[0-9a-f]{12}$`)

func resultStream(run string) string  { return "INFOSTRUCT_RESULTS_" + run }
func resultSubject(run string) string { return "infostruct.results." + run }
func bucket(run string) string        { return "infostruct_" + run }

// refusalSubject carries the word that the server refused a result. It is not stored, so it passes a full store.
func refusalSubject(run string) string { return "infostruct.refused." + run }

func (l *link) taskSubject(run string) string {
	return "infostruct.tasks." + digest([]byte(l.version))[:12] + "." + run
}
func (l *link) sameWorkers() string { return "infostruct.workers." + digest([]byte(l.version))[:12] }

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:16])
}

// order is a message of tasks.
type order struct{ Tasks [][]byte }

// report answers an order, with a result for each task or with a failure.
type report struct {
	Names   []string // the digest of each task
	Results [][]byte
	Seconds float64
	Failure string
}

// thisVersion is the same for two builds only if they can work together.
func thisVersion() string {
	release := version.String()
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range info.Deps {
			if module.Path == "github.com/infostruct/infostruct" {
				release = module.Version // the library inside another program
			}
		}
	}
	return fmt.Sprintf("%s (protocol %s)", release, wire.Protocol(order{}, report{}, infostruct.Problem{}, infostruct.StudySettings{}))
}

// queue returns the work queue, and creates it if need be.
func (l *link) queue(ctx context.Context) (jetstream.Stream, error) {
	stream, err := l.js.Stream(ctx, queueStream)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return l.js.CreateStream(ctx, jetstream.StreamConfig{
			Name: queueStream, Subjects: []string{"infostruct.tasks.*.*"}, Retention: jetstream.WorkQueuePolicy, Storage: jetstream.FileStorage,
		})
	}
	return stream, err
}

// consumer returns the consumer that this version's workers share, and creates it if need be.
func (l *link) consumer(ctx context.Context) (jetstream.Consumer, error) {
	name := "workers_" + digest([]byte(l.version))[:12]
	if consumer, err := l.js.Consumer(ctx, queueStream, name); err == nil {
		return consumer, nil
	}
	queue, err := l.queue(ctx)
	if err != nil {
		return nil, err
	}
	return queue.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: name, Description: l.version, FilterSubject: l.taskSubject("*"), AckPolicy: jetstream.AckExplicitPolicy,
		AckWait: ackWait, MaxAckPending: -1, MaxWaiting: 1 << 16, InactiveThreshold: time.Hour,
	})
}

// transfer gives a large object time in proportion to its size, at a megabyte a second.
func transfer(ctx context.Context, size uint64) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, 2*requestTime+time.Duration(size)*time.Microsecond)
}

func (l *link) put(ctx context.Context, run, name string, data []byte) error {
	store, err := l.js.ObjectStore(ctx, bucket(run))
	if err != nil {
		return err
	}
	// Equal names hold equal bytes, and to write again would pull the object from under a reader.
	if _, err := store.GetInfo(ctx, name); !errors.Is(err, jetstream.ErrObjectNotFound) {
		return err
	}
	ctx, cancel := transfer(ctx, uint64(len(data)))
	defer cancel()
	chunk := uint32(min(128<<10, l.conn.MaxPayload()/2))
	_, err = store.Put(ctx, jetstream.ObjectMeta{Name: name, Opts: &jetstream.ObjectMetaOptions{ChunkSize: chunk}}, bytes.NewReader(data))
	return err
}

func (l *link) get(ctx context.Context, run, name string) ([]byte, error) {
	store, err := l.js.ObjectStore(ctx, bucket(run))
	if err != nil {
		return nil, err
	}
	info, err := store.GetInfo(ctx, name)
	if err != nil {
		return nil, err
	}
	if info.Size > maxObject || info.Opts != nil && info.Opts.Link != nil {
		return nil, fmt.Errorf("the object is a link or is larger than %d bytes: %w", int64(maxObject), jetstream.ErrObjectNotFound)
	}
	ctx, cancel := transfer(ctx, info.Size)
	defer cancel()
	return store.GetBytes(ctx, name)
}

// messageLimit leaves room for headers under the server's cap.
func (l *link) messageLimit() int { return int(l.conn.MaxPayload()) - 512 }

// pack makes a message, which points into the object store if the data are too large.
func (l *link) pack(ctx context.Context, run, subject string, data []byte) (*nats.Msg, error) {
	if len(data) <= l.messageLimit() {
		return &nats.Msg{Subject: subject, Data: data}, nil
	}
	name := digest(data)
	return &nats.Msg{Subject: subject, Header: nats.Header{objectHeader: {name}}}, l.put(ctx, run, name, data)
}

func unpack[T any](ctx context.Context, l *link, run string, message jetstream.Msg) (value T, err error) {
	data := message.Data()
	if name := message.Headers().Get(objectHeader); name != "" {
		err = l.retry(ctx, "fetch a large message", func() (err error) {
			data, err = l.get(ctx, run, name)
			return err
		})
	}
	if err != nil {
		return value, err
	}
	return wire.Decode[T](data)
}
