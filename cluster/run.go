package cluster

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/infostruct/infostruct"
)

// Run is the coordinator's side of one call to Design, Sweep, Contest or Study.
// Only the library calls Begin, Execute and Save.
type Run struct {
	link    *link
	id      string
	resumed bool
	census  *census
	refused chan string // why a worker could not store a result

	begun    bool
	owned    bool // the run's data are this coordinator's to remove
	results  *results
	best     jetstream.KeyValue
	unsaved  chan []byte
	stopSave func()

	turn        chan struct{} // held by the one Execute that is at work
	taskSeconds float64       // the mean in the last batch
	closeOnce   sync.Once
}

var _ infostruct.Executor = (*Run)(nil)

const coordinatorWait = 20 * time.Second

// Start connects to the server and waits for a worker. The caller must Close the run.
func Start(ctx context.Context, options Options) (*Run, error) {
	var id [6]byte
	rand.Read(id[:])
	return open(ctx, options, hex.EncodeToString(id[:]), false)
}

// Resume is Start for a run whose coordinator died. The run must be given the same problem,
// method and limits as before, and then does not repeat a task whose result is on the server.
func Resume(ctx context.Context, options Options, id string) (*Run, error) {
	if !idPattern.MatchString(id) {
		return nil, inputErrorf("%q is not the id of a run, which is 12 hexadecimal digits", id)
	}
	return open(ctx, options, id, true)
}

func open(ctx context.Context, options Options, id string, resumed bool) (*Run, error) {
	l, err := connect(ctx, options, thisVersion(), coordinatorWait)
	if err != nil {
		return nil, err
	}
	r := &Run{link: l, id: id, resumed: resumed, turn: make(chan struct{}, 1), unsaved: make(chan []byte, 1), stopSave: func() {}}
	if resumed {
		_, err = r.stored(ctx)
	}
	if err == nil {
		err = r.hearRefusals()
	}
	if err == nil {
		r.census, err = newCensus(l)
	}
	if err == nil {
		err = r.census.await(ctx)
	}
	if err != nil {
		l.close()
		return nil, err
	}
	return r, nil
}

func (r *Run) hearRefusals() error {
	r.refused = make(chan string, 1)
	_, err := r.link.conn.Subscribe(refusalSubject(r.id), func(word *nats.Msg) {
		select {
		case r.refused <- clip(string(word.Data)):
		default: // one cause is enough
		}
	})
	return err
}

// ID is the name by which the run can be resumed.
func (r *Run) ID() string { return r.id }

// stored returns the digest of the job with which the run was begun.
func (r *Run) stored(ctx context.Context) (job string, err error) {
	var stream jetstream.Stream
	err = r.link.retry(ctx, "find the run", func() (err error) {
		stream, err = r.link.js.Stream(ctx, resultStream(r.id))
		return err
	})
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return "", inputErrorf("the server at %s holds no run %s; a run that has ended is removed", r.link.server, r.id)
	} else if err != nil {
		return "", err
	}
	about := stream.CachedInfo().Config.Metadata
	if about["version"] != r.link.version {
		return "", inputErrorf("run %s was started by version %q, and this is %q", r.id, about["version"], r.link.version)
	}
	return about["job"], nil
}

// Begin implements infostruct.Executor.
func (r *Run) Begin(ctx context.Context, job []byte) (saved []byte, err error) {
	if r.begun {
		return nil, errors.New("a cluster run serves one call; start another")
	}
	r.begun = true
	if r.resumed {
		if stored, err := r.stored(ctx); err != nil {
			return nil, err
		} else if stored != digest(job) {
			return nil, inputErrorf("run %s was started with another problem, method or limits; resume it with the same", r.id)
		}
	}
	r.owned = !r.resumed
	if err := r.link.retry(ctx, "store the problem", func() (err error) {
		saved, err = r.store(ctx, job)
		return err
	}); err != nil {
		return nil, err
	}
	r.owned = true
	r.keepSaving(context.WithoutCancel(ctx))
	if r.resumed {
		r.link.logf("run %s resumed, with %d messages of results", r.id, r.results.backlog)
	} else {
		r.link.logf("run %s started; if this process dies, resume it by that id", r.id)
	}
	return saved, nil
}

// store creates whatever of the run is not on the server yet, and returns the saved state.
func (r *Run) store(ctx context.Context, job []byte) (saved []byte, err error) {
	js := r.link.js
	stream, err := js.CreateOrUpdateStream(ctx, jetstream.StreamConfig{
		Name: resultStream(r.id), Subjects: []string{resultSubject(r.id)}, Storage: jetstream.FileStorage,
		Metadata: map[string]string{"version": r.link.version, "job": digest(job)},
	})
	if err != nil {
		return nil, err
	}
	if _, err := js.CreateOrUpdateObjectStore(ctx, jetstream.ObjectStoreConfig{Bucket: bucket(r.id)}); err != nil {
		return nil, err
	}
	if err := r.link.put(ctx, r.id, jobObject, job); err != nil {
		return nil, err
	}
	if err := r.withdraw(ctx); err != nil {
		return nil, err
	}
	if r.best, err = js.CreateOrUpdateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: bucket(r.id)}); err != nil {
		return nil, err
	}
	if entry, err := r.best.Get(ctx, bestKey); err == nil {
		saved = entry.Value()
	} else if !errors.Is(err, jetstream.ErrKeyNotFound) {
		return nil, err
	}
	r.results, err = follow(ctx, r.link, r.id, stream)
	return saved, err
}

// withdraw takes the run's tasks out of the queue.
func (r *Run) withdraw(ctx context.Context) error {
	queue, err := r.link.queue(ctx)
	if err != nil {
		return err
	}
	return queue.Purge(ctx, jetstream.WithPurgeSubject(r.link.taskSubject(r.id)))
}

// Save implements infostruct.Executor. A newer state replaces one that is not written yet.
func (r *Run) Save(state []byte) {
	for {
		select {
		case r.unsaved <- state:
			return
		case <-r.unsaved:
		}
	}
}

func (r *Run) keepSaving(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	var saver sync.WaitGroup
	r.stopSave = func() { cancel(); saver.Wait() }
	saver.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case state := <-r.unsaved:
				err := r.link.retry(ctx, "save the best set", func() error {
					_, err := r.best.Put(ctx, bestKey, state)
					return err
				})
				if err != nil && ctx.Err() == nil {
					r.link.logf("%v", err)
				}
			}
		}
	})
}

// Close removes the run from the server, and disconnects. A run that ended for want of
// workers, of the server or of room on it stays there, to be resumed.
func (r *Run) Close() (err error) {
	r.closeOnce.Do(func() {
		defer r.link.close()
		r.stopSave()
		if r.results != nil {
			r.results.stop()
		}
		if !r.owned {
			return
		}
		// The caller has a result to show, so this does not wait long.
		ctx, cancel := context.WithTimeout(context.Background(), min(max(r.link.wait, requestTime), 2*requestTime))
		defer cancel()
		if r.link.retry(ctx, "remove the run", func() error { return r.remove(ctx) }) != nil {
			err = fmt.Errorf("run %s could not be removed from the NATS server at %s", r.id, r.link.server)
		}
	})
	return err
}

func (r *Run) remove(ctx context.Context) error {
	js := r.link.js
	for _, err := range []error{
		r.withdraw(ctx), js.DeleteStream(ctx, resultStream(r.id)), js.DeleteObjectStore(ctx, bucket(r.id)), js.DeleteKeyValue(ctx, bucket(r.id)),
	} {
		if err != nil && !errors.Is(err, jetstream.ErrStreamNotFound) && !errors.Is(err, jetstream.ErrBucketNotFound) {
			return err
		}
	}
	return nil
}
