package cluster_test

import (
	"context"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/infostruct/infostruct/internal/cli"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

// site is an embedded server on the loopback interface.
type site struct {
	t       *testing.T
	options server.Options
	server  *server.Server
	url     string
}

func newSite(t *testing.T, adjust ...func(*server.Options)) *site {
	t.Helper()
	s := &site{t: t, options: server.Options{Host: "127.0.0.1", Port: -1, JetStream: true, StoreDir: t.TempDir(), NoLog: true, NoSigs: true, AuthTimeout: 60}}
	for _, change := range adjust {
		change(&s.options)
	}
	s.up()
	t.Cleanup(s.down)
	s.options.Port = s.server.Addr().(*net.TCPAddr).Port
	s.url = fmt.Sprintf("nats://127.0.0.1:%d", s.options.Port)
	return s
}

func (s *site) up() {
	s.t.Helper()
	var err error
	s.server, err = server.NewServer(s.options.Clone())
	must(s.t, err)
	if s.server.Start(); !s.server.ReadyForConnections(patience) {
		s.t.Fatal("the server did not start")
	}
}

func (s *site) down() {
	s.server.Shutdown()
	s.server.WaitForShutdown()
}

func (s *site) client() jetstream.JetStream {
	s.t.Helper()
	conn, err := nats.Connect(s.url, nats.Timeout(patience), nats.NoReconnect())
	must(s.t, err)
	s.t.Cleanup(conn.Close)
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(patience))
	must(s.t, err)
	return js
}

// worker starts one and waits until it is ready.
func (s *site) worker(role string) *process {
	s.t.Helper()
	args := []string{s.url}
	if role == command {
		args = []string{"worker", "--cluster", s.url, "--threads", "1"}
	}
	p := start(s.t, role, args...)
	p.await("ready")
	return p
}

func (s *site) coordinator(w workload, flags ...string) *process {
	s.t.Helper()
	return start(s.t, command, slices.Concat(w.args, []string{"--json", "--cluster", s.url, "--cluster-wait", patience.String()}, flags)...)
}

// midway starts a run, and returns once its only worker hangs in a task and a result is stored.
func (s *site) midway(w workload, flags ...string) (coordinator, worker *process, id string) {
	s.t.Helper()
	worker, coordinator = s.worker(stalling), s.coordinator(w, flags...)
	id = coordinator.await(`run (\w+) started`)
	eventually(s.t, "the worker to hang", func() bool {
		if coordinator.hasEnded() {
			s.t.Fatal("the run ended before its third task")
		}
		return strings.Contains(worker.stderr.String(), "stalled")
	})
	js := s.client()
	eventually(s.t, "a result", func() bool {
		stream, err := js.Stream(s.t.Context(), "INFOSTRUCT_RESULTS_"+id)
		return err == nil && stream.CachedInfo().State.Msgs > 0
	})
	return coordinator, worker, id
}

// wantClean allows only the empty work queue.
func (s *site) wantClean() {
	s.t.Helper()
	streams := s.client().ListStreams(s.t.Context())
	for info := range streams.Info() {
		if info.Config.Name != "INFOSTRUCT_TASKS" || info.State.Msgs > 0 {
			s.t.Errorf("the stream %s is left, with %d messages", info.Config.Name, info.State.Msgs)
		}
	}
	must(s.t, streams.Err())
}

// workload is a command line, with what it prints when local threads run it.
type workload struct {
	name  string
	args  []string
	local func() string
}

func newWorkload(name string, args ...string) workload {
	return workload{name, args, sync.OnceValue(func() string {
		var stdout, stderr strings.Builder
		if status := cli.Run(context.Background(), append(slices.Clone(args), "--json"), nil, &stdout, &stderr); status != 0 {
			return "the local run failed: " + stderr.String()
		}
		return stdout.String()
	})}
}

var (
	proof     = newWorkload("proof", "design", testkit.Case("choose-8-of-60-blocks.json"), "-k", "3", "--method", "exact", "--top", "5")
	contest   = newWorkload("contest", "contest", testkit.Case("game.json"), "--at-most", "blue=3", "--at-most", "red=2")
	study     = newWorkload("study", "study", "--instances", "12", "--seed", "7")
	workloads = []workload{proof, contest, study}
)

var timing = regexp.MustCompile(`"seconds":[^,}]*`)

// wantLocalResult compares every digit of the output, the count of evaluations included.
func (w workload) wantLocalResult(coordinator *process) {
	coordinator.t.Helper()
	if got, want := timing.ReplaceAllString(coordinator.finish(0), ""), timing.ReplaceAllString(w.local(), ""); got != want {
		coordinator.t.Errorf("the cluster gave\n%.2000s\nand local threads\n%.2000s", got, want)
	}
}

func eachWorkload(t *testing.T, test func(t *testing.T, s *site, w workload)) {
	t.Parallel()
	for _, w := range workloads {
		t.Run(w.name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t)
			test(t, s, w)
			s.wantClean()
		})
	}
}
