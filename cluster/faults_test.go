package cluster_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/cluster"
	"github.com/infostruct/infostruct/internal/remote/wire"
)

// stalledTask is the name of the task in which a worker hangs.
func stalledTask(worker *process) string { return worker.await(`task (\w+)\n(?:run .*\n)*stalled`) }

func TestWorkerKilledMidTask(t *testing.T) {
	eachWorkload(t, func(_ *testing.T, s *site, w workload) {
		coordinator, worker, _ := s.midway(w)
		worker.kill()
		heir := s.worker(telling)
		w.wantLocalResult(coordinator)
		heir.await(stalledTask(worker))
	})
}

func TestWorkerStoppedMidTaskHandsItBack(t *testing.T) {
	eachWorkload(t, func(_ *testing.T, s *site, w workload) {
		coordinator, worker, _ := s.midway(w)
		worker.signal(syscall.SIGTERM)
		worker.finish(0)
		heir := s.worker(telling)
		w.wantLocalResult(coordinator)
		heir.await(stalledTask(worker))
	})
}

func TestServerRestarted(t *testing.T) {
	eachWorkload(t, func(_ *testing.T, s *site, w workload) {
		coordinator, worker, _ := s.midway(w)
		s.down()
		coordinator.await("lost the server")
		worker.release()
		s.up()
		w.wantLocalResult(coordinator)
	})
}

func TestResultDeliveredTwice(t *testing.T) {
	eachWorkload(t, func(t *testing.T, s *site, w workload) {
		coordinator, worker, id := s.midway(w)
		js := s.client()
		stream, err := js.Stream(t.Context(), "INFOSTRUCT_RESULTS_"+id)
		must(t, err)
		for sequence := range stream.CachedInfo().State.LastSeq {
			message, err := stream.GetMsg(t.Context(), sequence+1)
			must(t, err)
			_, err = js.Publish(t.Context(), message.Subject, message.Data)
			must(t, err)
		}
		worker.release()
		w.wantLocalResult(coordinator)
	})
}

func TestCoordinatorKilledAndResumed(t *testing.T) {
	eachWorkload(t, func(t *testing.T, s *site, w workload) {
		coordinator, worker, id := s.midway(w)
		coordinator.kill()
		worker.kill()
		heir := s.worker(telling)
		w.wantLocalResult(s.coordinator(w, "--resume", id))
		heir.await(stalledTask(worker))
		if first := worker.await(`task (\w+)`); strings.Contains(heir.stderr.String(), first) {
			t.Error("a task whose result was stored ran again")
		}
	})
}

func TestCorruptMessagesAreIgnored(t *testing.T) {
	eachWorkload(t, func(t *testing.T, s *site, w workload) {
		coordinator, worker, id := s.midway(w)
		js, names := s.client(), []string{stalledTask(worker)}
		for _, data := range [][]byte{
			nil, []byte("\x01\xff\xff\xff\xff\x0f"),
			wire.Encode(cluster.Report{Names: names}),
			wire.Encode(cluster.Report{Names: names, Results: [][]byte{[]byte("junk")}}),
			wire.Encode(cluster.Report{Names: names, Results: [][]byte{wire.Encode(wire.Result{})}}),
		} {
			_, err := js.Publish(t.Context(), "infostruct.results."+id, data)
			must(t, err)
		}
		_, err := js.Publish(t.Context(), "infostruct.tasks."+cluster.Digest([]byte(cluster.ThisVersion()))[:12]+"."+id, []byte("junk"))
		must(t, err)
		coordinator.await("ignored a result")
		worker.release()
		w.wantLocalResult(coordinator)
	})
}

func TestLostTasksAreSentAgain(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	coordinator, worker, _ := s.midway(study)
	must(t, s.client().DeleteStream(t.Context(), "INFOSTRUCT_TASKS"))
	worker.release()
	study.wantLocalResult(coordinator)
	s.wantClean()
}

func TestTaskThatKeepsFailing(t *testing.T) {
	t.Parallel()
	for role, reason := range map[string]string{failing: "the disk is on fire", panicky: "out of cheese"} {
		s := newSite(t)
		worker := s.worker(role)
		if output := s.coordinator(proof).finish(1, "a task keeps failing", reason); output != "" {
			t.Errorf("a failed run printed %s", output)
		}
		if attempts := strings.Count(worker.stderr.String(), "task "+worker.await(`task (\w+)`)); attempts != 3 {
			t.Errorf("the task was tried %d times, want 3", attempts)
		}
		s.wantClean()
	}
}

func TestTaskThatKillsItsWorkers(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	worker, coordinator := s.worker(crashing), s.coordinator(proof)
	worker.finish(4)
	// Further deaths are played here, without the wait for redelivery after each.
	js := s.client()
	consumer, err := js.Consumer(t.Context(), "INFOSTRUCT_TASKS", "workers_"+cluster.Digest([]byte(cluster.ThisVersion()))[:12])
	must(t, err)
	for range 7 {
		message, err := consumer.Next(jetstream.FetchMaxWait(patience))
		must(t, err)
		must(t, message.Nak())
	}
	s.worker(crashing)
	coordinator.finish(1, "a task keeps failing", "8 workers took it")
	s.wantClean()
}

func parse(t *testing.T, output string) (result infostruct.Result) {
	t.Helper()
	must(t, json.Unmarshal([]byte(output), &result))
	return result
}

func wantTrueBound(t *testing.T, got infostruct.Result, stop infostruct.Stop) {
	t.Helper()
	optimum := parse(t, proof.local()).Cost
	if got.Stop != stop || got.Optimal || len(got.Selected) != 3 || got.Cost < optimum-1e-9 || got.Bound != nil && *got.Bound > optimum {
		t.Errorf("got %+v, want an unproven set, stopped by %q, and a bound below %v", got, stop, optimum)
	}
}

func TestInterruptGivesTheBestSetAndATrueBound(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	coordinator, _, _ := s.midway(proof)
	coordinator.signal(os.Interrupt)
	result := parse(t, coordinator.finish(130))
	if wantTrueBound(t, result, infostruct.Interrupted); result.Bound == nil {
		t.Error("there is no bound")
	}
	s.wantClean()
}

func TestTimeLimitWhileAWorkerHangs(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.worker(stalling)
	wantTrueBound(t, parse(t, s.coordinator(proof, "--time-limit", "2s").finish(0)), infostruct.TimeLimit)
	s.wantClean()
}

func TestResumedRunKeepsItsBestSet(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	coordinator, _, id := s.midway(proof)
	store, err := s.client().KeyValue(t.Context(), "infostruct_"+id)
	must(t, err)
	eventually(t, "the best set", func() bool { _, err := store.Get(t.Context(), "best"); return err == nil })
	coordinator.kill()
	entry, err := store.Get(t.Context(), "best")
	must(t, err)
	best, err := wire.Decode[wire.Best](entry.Value())
	must(t, err)

	s.coordinator(proof, "--resume", id, "-k", "4").finish(2, "another problem")
	result := parse(t, s.coordinator(proof, "--resume", id, "--time-limit", "1ns").finish(0))
	if wantTrueBound(t, result, infostruct.TimeLimit); result.Cost > best[0].Cost+1e-9 {
		t.Errorf("the cost is %v, but the server knew of %v", result.Cost, best[0].Cost)
	}
	s.coordinator(proof, "--resume", id).finish(2, "holds no run "+id)
	s.wantClean()
}

func TestRunThatLosesItsWorkersCanBeResumed(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	coordinator, worker, id := s.midway(study, "--cluster-wait", "2s")
	worker.kill()
	coordinator.finish(1, "no worker joined", "run "+id+" stays on the server")
	s.worker(command)
	study.wantLocalResult(s.coordinator(study, "--resume", id))
	s.wantClean()
}

func TestServerThatStaysAway(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	coordinator, _, _ := s.midway(study, "--cluster-wait", "2s")
	s.down()
	coordinator.finish(1, "did not come back", "can be resumed")

	s = newSite(t)
	worker := start(t, command, "worker", "--cluster", s.url, "--cluster-wait", "1s")
	worker.await("ready")
	s.down()
	worker.finish(1, "did not come back")
}

func TestFullStoreEndsTheRunWithItsCause(t *testing.T) {
	t.Parallel()
	const room = 1 << 20
	s := newSite(t, func(o *server.Options) { o.JetStreamMaxStore = room })
	coordinator, worker, id := s.midway(study)
	js := s.client()
	_, err := js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "ballast"})
	must(t, err)
	for size := room / 2; size > 0; size /= 2 {
		for err = nil; err == nil; {
			_, err = js.Publish(t.Context(), "ballast", make([]byte, size))
		}
	}
	worker.release()
	coordinator.finish(1, "a worker cannot store a result", "store is full", "can be resumed")
	worker.await("store is full")

	must(t, js.DeleteStream(t.Context(), "ballast"))
	study.wantLocalResult(s.coordinator(study, "--resume", id))
	s.wantClean()
}

// greeter is a server that only states its version.
func greeter(t *testing.T, version string) (url string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		if conn, err := listener.Accept(); err == nil {
			_, _ = fmt.Fprintf(conn, "INFO {\"version\":%q,\"max_payload\":4096}\r\nPONG\r\n", version)
			_, _ = io.Copy(io.Discard, conn)
			_ = conn.Close()
		}
	}()
	return "nats://" + listener.Addr().String()
}

func TestOldServerIsRefused(t *testing.T) {
	t.Parallel()
	for version, tooOld := range map[string]bool{"2.9.25": true, "2.10.10": true, "2.10.11": false, "2.11.0-RC.1": false} {
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond) // the greeter answers no request
		_, err := cluster.Start(ctx, cluster.Options{URL: greeter(t, version)})
		cancel()
		if err == nil || strings.Contains(err.Error(), "use 2.10.11 or later") != tooOld {
			t.Errorf("version %s gave %v", version, err)
		}
	}
}
