package cluster_test

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/cluster"
	"github.com/infostruct/infostruct/internal/cli"
)

// The test binary runs again as the command itself, or as a worker with a fault.
const roleVariable = "INFOSTRUCT_TEST_ROLE"

const (
	command  = "command"
	telling  = "telling"  // names each task that it runs
	stalling = "stalling" // as telling, but hangs in its third task until it reads a line
	failing  = "failing"
	panicky  = "panicky"
	crashing = "crashing"
	foreign  = "foreign" // of the same release, with another protocol
)

// patience bounds every wait. It is long, so that only a hang fails a test.
const patience = 2 * time.Minute

func TestMain(m *testing.M) {
	role := os.Getenv(roleVariable)
	if role == "" {
		// The tests mostly wait for redelivery, so more can run at once than there are cores.
		if err := flag.Set("test.parallel", "8"); err != nil {
			panic(err)
		}
		os.Exit(m.Run())
	}
	ctx, _ := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	released := make(chan struct{})
	go func() {
		_, _ = os.Stdin.Read(make([]byte, 1))
		close(released)
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(3) // the test has gone
	}()
	if role == command {
		os.Exit(cli.Run(ctx, os.Args[1:], nil, os.Stdout, os.Stderr))
	}
	if err := faultyWorker(ctx, role, os.Args[1], released); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func faultyWorker(ctx context.Context, role, url string, released <-chan struct{}) error {
	version := cluster.ThisVersion()
	if role == foreign {
		version = regexp.MustCompile(`protocol \w+`).ReplaceAllString(version, "protocol 0")
	}
	say := func(line string) { fmt.Fprintln(os.Stderr, line) }
	var count atomic.Int32
	return cluster.WorkAs(ctx, cluster.Options{URL: url, Log: say}, 1, version, func(ctx context.Context, job []byte) (cluster.TaskFunc, error) {
		run, err := infostruct.OpenJob(ctx, job)
		return func(ctx context.Context, task []byte) ([]byte, error) {
			say("task " + cluster.Digest(task))
			switch {
			case role == failing:
				return nil, errors.New("the disk is on fire")
			case role == panicky:
				panic("out of cheese")
			case role == crashing:
				os.Exit(4)
			case role == stalling && count.Add(1) == 3:
				say("stalled")
				select {
				case <-released:
				case <-ctx.Done():
				}
			}
			return run(ctx, task)
		}, err
	})
}

// transcript is output that can be read while it is written.
type transcript struct {
	mutex sync.Mutex
	text  bytes.Buffer
}

func (s *transcript) Write(p []byte) (int, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.text.Write(p)
}

func (s *transcript) String() string {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.text.String()
}

type process struct {
	t              *testing.T
	cmd            *exec.Cmd
	stdin          io.Writer
	stdout, stderr transcript
	ended          chan struct{}
}

func start(t *testing.T, role string, args ...string) *process {
	t.Helper()
	return startWith(t, nil, role, args...)
}

func startWith(t *testing.T, environment []string, role string, args ...string) *process {
	t.Helper()
	self, err := os.Executable()
	must(t, err)
	p := &process{t: t, cmd: exec.Command(self, args...), ended: make(chan struct{})}
	p.cmd.Env = append(append(os.Environ(), roleVariable+"="+role, "NATS_USER=", "NATS_TOKEN="), environment...)
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = t.TempDir(), &p.stdout, &p.stderr
	p.stdin, err = p.cmd.StdinPipe()
	must(t, err)
	must(t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // status reads the outcome
		close(p.ended)
	}()
	t.Cleanup(func() {
		if p.kill(); strings.Contains(p.stderr.String(), "DATA RACE") {
			t.Error("the race detector fired in a child process")
		}
		if t.Failed() {
			t.Logf("%s %v said:\n%s", role, args, p.stderr.String())
		}
	})
	return p
}

func (p *process) kill() {
	_ = p.cmd.Process.Kill() // it may have ended
	<-p.ended
}

func (p *process) signal(s os.Signal) {
	p.t.Helper()
	if runtime.GOOS == "windows" {
		p.t.Skip("skipped: Windows cannot signal a process")
	}
	must(p.t, p.cmd.Process.Signal(s))
}

func (p *process) release() {
	_, err := io.WriteString(p.stdin, "\n")
	must(p.t, err)
}

// await returns the last group of the pattern's first match on standard error.
func (p *process) await(pattern string) string {
	p.t.Helper()
	var match []string
	expression := regexp.MustCompile(pattern)
	eventually(p.t, "a process to say "+pattern, func() bool {
		over := p.hasEnded()
		if match = expression.FindStringSubmatch(p.stderr.String()); match == nil && over {
			p.t.Fatalf("the process ended without saying %q", pattern)
		}
		return match != nil
	})
	return match[len(match)-1]
}

func (p *process) hasEnded() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// finish waits for the exit status and the phrases, and returns standard output.
func (p *process) finish(status int, phrases ...string) string {
	p.t.Helper()
	eventually(p.t, "a process to end", p.hasEnded)
	if got := p.cmd.ProcessState.ExitCode(); got != status {
		p.t.Fatalf("exit status %d, want %d", got, status)
	}
	for _, phrase := range phrases {
		p.await(regexp.QuoteMeta(phrase))
	}
	return p.stdout.String()
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
