package infostruct_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/solver/team"
	"github.com/infostruct/infostruct/internal/testutil/reference"
)

func TestStudy(t *testing.T) {
	settings := infostruct.StudySettings{Instances: 200, Seed: 1, Threads: 1}
	one := must(infostruct.Study(ctx, settings))(t)
	settings.Threads = 3
	for method, stats := range must(infostruct.Study(ctx, settings))(t).Methods {
		if !slices.Equal(stats.Gaps, one.Methods[method].Gaps) || stats.Evaluations != one.Methods[method].Evaluations {
			t.Errorf("the thread count changed the results of %s", method)
		}
	}
	share := func(method infostruct.Method) float64 { return one.Methods[method].OptimalShare }
	if share(infostruct.Auto) != 1 || share(infostruct.Exact) != 1 || math.Abs(share(infostruct.Greedy)-0.8) > 0.1 || share(infostruct.Swap) <= share(infostruct.Greedy) {
		t.Errorf("the shares of optima are %+v", one.Methods)
	}
	_, err := infostruct.Study(ctx, infostruct.StudySettings{Picks: 9})
	refused(t, err, "9", "8 candidates")
}

func TestModularityOfTheCounterexample(t *testing.T) {
	r := must(infostruct.Modularity(ctx, loadCase(t, "counterexample.json"), infostruct.ModularitySettings{}))(t)
	if *r.Supermodular || !*r.Submodular || !r.Exhaustive || len(r.Witnesses) != 1 {
		t.Fatalf("got %+v", r)
	}
	w := r.Witnesses[0]
	near(t, "the paper's violation", w.WithA+w.WithB-w.WithBoth-w.Cost, 1, 1e-12)
	near(t, "the ratio", *r.Ratio, 0.5, 1e-12)
}

func TestSamplingProvesNoProperty(t *testing.T) {
	// Independent states make the cost modular, so no sample can find a violation.
	p := &infostruct.Problem{
		State:  infostruct.State{Size: 20, Covariance: infostruct.Scalar(1)},
		Agents: []infostruct.Agent{{Name: "a", Decisions: 20}}, Cost: &infostruct.Cost{Q: infostruct.Scalar(1), P: infostruct.Scalar(1)},
	}
	for i := range 20 {
		h := infostruct.Sparse(1, 20, []infostruct.Entry{{Col: i, Value: 1}})
		p.Candidates = append(p.Candidates, infostruct.Candidate{Name: string(rune('A' + i)), To: []string{"a"}, H: h, R: infostruct.Scalar(1)})
	}
	r := must(infostruct.Modularity(ctx, p, infostruct.ModularitySettings{Samples: 50}))(t)
	if r.Exhaustive || r.Supermodular != nil || r.Submodular != nil || r.Checks != 50 {
		t.Errorf("got %+v", r)
	}
	near(t, "the bound on the ratio", *r.Ratio, 1, 1e-9)
}

func TestGreedyKeepsItsGuarantee(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := random(t).Team(reference.Shape{States: 6, Agents: 3, Decisions: 2, Readings: 1, Candidates: 2})
		r := must(infostruct.Modularity(ctx, p, infostruct.ModularitySettings{}))(t)
		for _, w := range r.Witnesses {
			near(t, "the witness", w.WithBoth, reference.Costs(p, append(w.Set, w.A, w.B))["team"], 1e-9)
		}
		f := must(team.New(ctx, must(model.Compile(p, 1))(t)))(t)
		if spectral, _, err := f.SubmodularityRatio(model.Sequence(0, 6)); err != nil || spectral <= 0 || spectral > *r.Ratio+1e-9 {
			t.Fatalf("the spectral bound is %v and the exact ratio %v (%v)", spectral, *r.Ratio, err)
		}
		picked, best := design(t, p, greedy(3)), design(t, p, infostruct.Settings{Limit: infostruct.Exactly(3)})
		if share := (*picked.Baseline - picked.Cost) / (*best.Baseline - best.Cost); share < *r.Guarantee {
			t.Fatalf("greedy reaches %v of the gain, below its guarantee %v", share, *r.Guarantee)
		}
	})
}
