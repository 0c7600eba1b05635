package engine_test

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/engine"
	"github.com/infostruct/infostruct/internal/solver/model"
	. "github.com/infostruct/infostruct/internal/testutil/solvertest"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
	"github.com/infostruct/infostruct/problemfile"
)

var ctx = context.Background()

func TestEachKindOfProblemTakesItsPath(t *testing.T) {
	for _, c := range []struct{ file, goal, path string }{
		{"examples/team.yaml", "", "*team.Solver"},
		{"examples/game.yaml", "", "*game.Solver"},
		{"examples/grid/grid.m", "balance", "*team.Solver"},
		{"examples/grid/grid.m", "estimate", "*estimate.Solver"},
		{"examples/platoon.yaml", "", "*team.Chains"},
		{"testdata/cases/faults/ties.yaml", "", "*estimate.Solver"},
		{"testdata/cases/faults/wide-prior-2.yaml", "", "*engine.centred"},
	} {
		p := Must(problemfile.Load(ctx, filepath.Join(testkit.Root(), c.file), problemfile.Options{Goal: c.goal}))(t).Problem
		testkit.Equal(t, c.file+" "+Must(engine.New(ctx, Model(t, p, nil)))(t).Path(), c.file+" "+c.path)
	}
}

// wide has a state of the given variance with a coarse and a fine sensor, among enough others for the fast paths to screen.
func wide(variance float64) *infostruct.Problem {
	const n = 20
	one := infostruct.Scalar(1)
	p := &infostruct.Problem{
		State:  infostruct.State{Covariance: infostruct.Diagonal(append([]float64{variance}, slices.Repeat([]float64{1e-3}, n-1)...)...)},
		Agents: []infostruct.Agent{{Name: "a", Decisions: n}},
		Cost:   &infostruct.Cost{Q: infostruct.Scalar(-1), P: one, S: one},
	}
	for e := range n + 1 {
		p.Candidates = append(p.Candidates, infostruct.Candidate{
			Name: fmt.Sprint(e), To: []string{"a"}, R: infostruct.Scalar(1 - 1e-7*float64(e)),
			H: infostruct.Sparse(1, n, []infostruct.Entry{{Col: e % n, Value: 1}}),
		})
	}
	return p
}

func TestTheAuditSharpensOnlyWhereRoundingMatters(t *testing.T) {
	audit := func(variance float64, tune func(*model.Tuning)) (*model.Model, engine.Verdict) {
		m := Model(t, wide(variance), tune)
		return m, Must(Must(engine.New(ctx, m))(t).Audit(ctx, engine.Finding{Set: []int{0}, Cost: math.NaN(), Open: m.All()}))(t)
	}
	if _, verdict := audit(1, nil); verdict.Sharper != nil || verdict.Doubt != "" {
		t.Errorf("an ordinary problem gets %+v", verdict)
	}
	m, verdict := audit(4e6, nil)
	f := verdict.Sharper.Function(0)
	if _, screens := f.(search.Screener); !screens {
		t.Fatal("the fast paths do not screen for the precise solver")
	}
	testkit.Equal(t, Minimise(t, m, f, 1, search.Options{Method: search.Exact, Top: 2}).Best[0].Set, []int{20})
	CheckFloors(t, f, []int{0, 3}, []int{1, 2, 20})

	_, verdict = audit(1e12, func(tuning *model.Tuning) { tuning.PreciseEffort = 0 })
	if verdict.Sharper != nil || verdict.Doubt == "" {
		t.Errorf("without extended precision a wide prior gets %+v", verdict)
	}
}
