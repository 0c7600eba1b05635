// Command cluster times one proof on local threads and on as many single-thread worker processes,
// and measures the task sizes and message rates. Run it on a quiet machine,
// from the top of the repository:
//
//	go run ./bench/cluster -k 12
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"reflect"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/cluster"
	"github.com/infostruct/infostruct/internal/base/gcpace"
	"github.com/infostruct/infostruct/problemfile"
)

var (
	path    = flag.String("file", "testdata/cases/choose-8-of-60-blocks.json", "the problem")
	count   = flag.Int("k", 17, "how many to choose, which sets the size of the proof")
	top     = flag.Int("top", 600, "how many best sets to prove; more make the proof longer")
	workers = flag.Int("workers", 2, "how many workers, and how many local threads")
	serve   = flag.String("serve", "", "act as a worker of this server; the benchmark sets it for its children")
)

func main() {
	gcpace.Start() // as the command does
	flag.Parse()
	run := compare
	if *serve != "" {
		run = work
	}
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

// work serves until standard input closes, so that it never outlives the benchmark.
func work(ctx context.Context) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		stop()
	}()
	return cluster.Work(ctx, cluster.Options{URL: *serve}, 1)
}

func compare(ctx context.Context) error {
	file, err := problemfile.Load(ctx, *path, problemfile.Options{})
	if err != nil {
		return err
	}
	var results []*infostruct.Result
	prove := func(executor infostruct.Executor) error {
		result, err := infostruct.Design(ctx, file.Problem, infostruct.Settings{
			Limit: infostruct.Exactly(*count), Method: infostruct.Exact, Top: *top, Threads: *workers, Executor: executor,
		})
		results = append(results, result)
		return err
	}
	started := time.Now()
	if err := prove(nil); err != nil {
		return err
	}
	local := time.Since(started)

	url, stop, err := startCluster()
	if err != nil {
		return err
	}
	defer stop()
	proof, err := measure(ctx, url, prove)
	if err != nil {
		return err
	}
	if !results[0].Optimal || !reflect.DeepEqual(results[0], results[1]) || proof.tasks == 0 {
		return errors.New("the two runs did not give the same proof, or it needed no tasks")
	}
	// Each instance of this study is a message that holds next to no work.
	idle, err := measure(ctx, url, func(executor infostruct.Executor) error {
		_, err := infostruct.Study(ctx, infostruct.StudySettings{
			Instances: 4096, States: 1, Agents: 1, Decisions: 1, Readings: 1, Candidates: 1, Picks: 1,
			Methods: []infostruct.Method{infostruct.Exhaustive}, Executor: executor,
		})
		return err
	})
	if err == nil {
		printTable(local, proof, idle)
	}
	return err
}

func startCluster() (url string, stop func(), err error) {
	self, err := os.Executable()
	if err != nil {
		return "", nil, err
	}
	store, err := os.MkdirTemp("", "infostruct-bench")
	if err != nil {
		return "", nil, err
	}
	s, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: -1, JetStream: true, StoreDir: store, NoLog: true, NoSigs: true})
	if err != nil {
		return "", nil, errors.Join(err, os.RemoveAll(store))
	}
	var children []*exec.Cmd
	stop = func() {
		for _, child := range children {
			_ = child.Process.Kill()
			_ = child.Wait()
		}
		s.Shutdown()
		_ = os.RemoveAll(store)
	}
	if s.Start(); !s.ReadyForConnections(time.Minute) {
		err = errors.New("the server did not start")
	}
	for err == nil && len(children) < *workers {
		child := exec.Command(self, "-serve", s.ClientURL())
		child.Env, child.Stderr = append(os.Environ(), "GOMAXPROCS=1"), os.Stderr
		if _, err = child.StdinPipe(); err == nil {
			err = child.Start()
		}
		if err == nil {
			children = append(children, child)
		}
	}
	if err != nil {
		stop()
	}
	return s.ClientURL(), stop, err
}

func printTable(local time.Duration, proof, idle *meter) {
	tasks, messages, seconds := float64(proof.tasks), float64(proof.messages), proof.total.Seconds()
	serial, work := (proof.total - proof.waiting).Seconds(), proof.waiting.Seconds()*float64(*workers)
	rate := float64(idle.messages) / idle.waiting.Seconds()
	fmt.Printf("%s, k = %d\n\n| Quantity | Value |\n|---|---|\n", *path, *count)
	for _, row := range []struct {
		name, format string
		value        float64
	}{
		{fmt.Sprintf("Time on %d local threads", *workers), "%.1f s", local.Seconds()},
		{fmt.Sprintf("Time on %d single-thread workers", *workers), "%.1f s", seconds},
		{"Speed of the workers against the threads", "%.0f %%", 100 * local.Seconds() / seconds},
		{"Time of the coordinator alone", "%.2f s", serial},
		{"Time of all workers together", "%.1f s", work},
		{"Rounds", "%.0f", float64(proof.rounds)},
		{"Tasks", "%.0f", tasks},
		{"Mean time of a task", "%.2f ms", 1000 * work / tasks},
		{"Mean size of a task", "%.0f bytes", float64(proof.taskBytes) / tasks},
		{"Mean size of a result", "%.0f bytes", float64(proof.resultBytes) / tasks},
		{"Messages of tasks", "%.0f", messages},
		{"Messages a second in the proof", "%.0f", messages / seconds},
		{"Messages a second when they hold next to no work", "%.0f", rate},
	} {
		fmt.Printf("| %s | %s |\n", row.name, fmt.Sprintf(row.format, row.value))
	}
}
