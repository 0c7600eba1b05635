package cluster_test

import (
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

func TestSameResultAsLocalThreads(t *testing.T) {
	eachWorkload(t, func(_ *testing.T, s *site, w workload) {
		workers := []*process{s.worker(command), s.worker(command)}
		w.wantLocalResult(s.coordinator(w))
		if said := workers[0].stderr.String() + workers[1].stderr.String(); !strings.Contains(said, "joined") {
			s.t.Error("no worker took part")
		}
	})
}

func TestRunsThatShareAServerDoNotMix(t *testing.T) {
	t.Parallel()
	// The two studies have the very same tasks, and so have the two runs of the proof.
	runs := []workload{
		proof, proof, study, newWorkload("another seed", "study", "--instances", "12", "--seed", "8"),
		newWorkload("dynamics", "design", "example:platoon", "-k", "2", "--method", "exact", "--top", "2"),
		newWorkload("grid", "design", "example:grid", "-k", "2", "--method", "exact", "--top", "3"),
		newWorkload("sweep", "sweep", testkit.Case("choose-8-of-60-blocks.json"), "-k", "1:2", "--method", "exhaustive"),
	}
	s := newSite(t)
	worker := s.worker(telling)
	var coordinators []*process
	for _, w := range runs {
		coordinators = append(coordinators, s.coordinator(w))
	}
	for i, w := range runs {
		w.wantLocalResult(coordinators[i])
		if id := coordinators[i].await(`run (\w+) started`); !strings.Contains(worker.stderr.String(), id+": joined") {
			t.Errorf("%s sent no task", w.name)
		}
	}
	s.wantClean()
}

func TestMessagesOverTheServersCap(t *testing.T) {
	t.Parallel()
	s := newSite(t, func(o *server.Options) { o.MaxPayload = 2048 })
	w := newWorkload("many alternatives", "design", testkit.Case("choose-10-of-50.json"), "-k", "3", "--method", "exact", "--top", "300")
	s.worker(command)
	w.wantLocalResult(s.coordinator(w))
	s.wantClean()
}
