package infostruct_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/testutil/reference"
)

var twoAgainstOne = map[string]infostruct.Limit{"blue": infostruct.Exactly(2), "red": infostruct.Exactly(1)}

func TestALargeConstantChangesNoContest(t *testing.T) {
	p, settings := loadCase(t, "saboteur.json"), infostruct.ContestSettings{Limits: twoAgainstOne}
	want := must(infostruct.Contest(ctx, p, settings))(t).Equilibria
	p.State.Mean = []float64{1e5, 0, 0, 0, 0, 0}
	got := must(infostruct.Contest(ctx, p, settings))(t).Equilibria
	if len(got) != len(want) || len(got[0].Play["blue"]) != len(want[0].Play["blue"]) || got[0].Exploitability > 1e-4 {
		t.Errorf("with a large mean the equilibria are %+v, and without it %+v", got, want)
	}
}

func TestStoppedContestsReturnAllowedPlay(t *testing.T) {
	p := loadCase(t, "saboteur.json")
	for _, leader := range []string{"", "blue"} {
		result := must(infostruct.Contest(ctx, p, infostruct.ContestSettings{Limits: twoAgainstOne, Leader: leader, TimeLimit: time.Nanosecond}))(t)
		switch {
		case result.Stop != infostruct.TimeLimit:
			t.Errorf("the contest ended with %q", result.Stop)
		case leader == "" && (result.Equilibria[0].Certified || len(result.Equilibria[0].Play["blue"][0].Selected) != 2):
			t.Errorf("the play is %+v", result.Equilibria)
		case leader != "" && (result.Optimal || len(result.Selected["blue"]) != 2):
			t.Errorf("the lead is %+v", result.Lead)
		}
	}
}

func TestOverlappingMinimaAreMetOrInterrupted(t *testing.T) {
	r := reference.NewRandom(5)
	p := r.Team(reference.Shape{States: 6, Agents: 2, Decisions: 1, Readings: 1, Candidates: 40})
	names := reference.Names(p, "")
	for range 80 {
		order := r.Perm(len(names))
		p.Groups = append(p.Groups, infostruct.Group{Candidates: []string{names[order[0]], names[order[1]], names[order[2]], names[order[3]]}, Min: 1})
	}
	if settings := greedy(24); !allowed(p, settings, design(t, p, settings).Selected) {
		t.Error("greedy broke a limit")
	}
	ended, cancel := context.WithCancel(ctx)
	cancel()
	if _, err := infostruct.Design(ended, p, greedy(15)); err == nil {
		t.Error("an interrupted search for an allowed set gave a design")
	}
}

func TestSweepLeavesOutPointsWithoutAnAnswer(t *testing.T) {
	limits := []infostruct.Limit{infostruct.Exactly(0), infostruct.Exactly(2), infostruct.Exactly(9)}
	results := must(infostruct.Sweep(ctx, loadCase(t, "linked-groups.json"), infostruct.Settings{}, limits))(t)
	if len(results) != 1 || *results[0].Limit.Count != 2 || !strings.Contains(strings.Join(results[0].Warnings, " "), "2 of the sweep's limits") {
		t.Errorf("got %d results, the first %+v", len(results), results[0])
	}
}

func TestNearlySeparateSensorsAreProvenWithoutEnumeration(t *testing.T) {
	const n, k = 40, 10
	r := reference.NewRandom(1)
	p := &infostruct.Problem{
		State:  infostruct.State{Size: n, Covariance: r.Definite(n, 4000)},
		Agents: []infostruct.Agent{{Name: "a", Decisions: n}}, Cost: &infostruct.Cost{P: infostruct.Scalar(1)},
	}
	weights := make([]float64, n)
	for i := range weights {
		weights[i] = 1 + float64(i)
		h := infostruct.Sparse(1, n, []infostruct.Entry{{Col: i, Value: 1}})
		p.Candidates = append(p.Candidates, infostruct.Candidate{Name: fmt.Sprint("c", i), To: []string{"a"}, H: h, R: infostruct.Scalar(1)})
	}
	p.Cost.Q = infostruct.Diagonal(weights...)
	result := design(t, p, infostruct.Settings{Limit: infostruct.Exactly(k), Method: infostruct.Exact})
	if !result.Optimal || overlap(result.Selected, reference.Names(p, "")[n-k:]) != k {
		t.Errorf("got %v, optimal: %v", result.Selected, result.Optimal)
	}
}
