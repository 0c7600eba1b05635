package model_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/testutil/reference"
	. "github.com/infostruct/infostruct/internal/testutil/solvertest"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func TestEverySourceGivesTheReferenceCovariances(t *testing.T) {
	used := map[string]bool{}
	rapid.Check(t, func(t *rapid.T) {
		r := Random(t)
		p := r.Game(5, 3, true)
		r.AddRelays(p, 2)
		switch r.IntN(4) {
		case 0:
			p = r.Lattice(20, 4)
		case 1:
			p = r.Lattice(20, 1)
			p.Cost.Q = reference.Full(p.Cost.Q, 20, 20)
		}
		m := Model(t, p, func(tuning *model.Tuning) { tuning.TableRows *= r.IntN(2) })
		used[m.Source()] = true
		set, with := Subset(r, p)
		world := reference.New(p, with)
		for i, readings := range m.Holdings(set) {
			if world.Readings[i] == nil && len(readings) == 0 {
				continue
			}
			// A relay may list the same readings in another order, so compare what no order changes.
			var want mat.Dense
			want.Mul(world.Readings[i], world.Readings[i].T())
			got := m.Joint().Cov(readings, readings)
			Near(t, "the trace", mat.Trace(mat.DenseCopyOf(got)), mat.Trace(&want), 1e-10)
			Near(t, "the norm", mat.Norm(got, 2), mat.Norm(&want, 2), 1e-10)
		}
	})
	testkit.Equal(t, used, map[string]bool{"*model.table": true, "model.denseRows": true, "*model.local": true, "model.products": true})
}

func TestARelayPassesOnWhatItsSenderHasAtFirstHand(t *testing.T) {
	one := infostruct.Scalar(1)
	to := func(agent string) []string { return []string{agent} }
	p := &infostruct.Problem{
		State:   infostruct.State{Covariance: one},
		Signals: []infostruct.Signal{{Name: "clear", H: one, R: one}, {Name: "faint", H: one, R: one}},
		Agents:  []infostruct.Agent{{Name: "a", H: one, R: one}, {Name: "b"}, {Name: "c", Decisions: 1}},
		Cost:    &infostruct.Cost{Q: one, P: one},
		Candidates: []infostruct.Candidate{
			{Name: "ab", Relay: "a", To: to("b")},
			{Name: "bc", Relay: "b", To: to("c")},
			{Name: "probe", H: one, R: one, To: to("a")},
			{Name: "wire", Share: to("clear"), To: to("a")},
			{Name: "radio", Share: to("faint"), To: to("a"), Noise: 1},
			{Name: "cut", Cut: to("wire")},
		},
	}
	m := Model(t, p, nil)
	labels := func(agent int, set ...int) (names []string) {
		for _, r := range m.Holdings(set)[agent] {
			names = append(names, m.Label(r))
		}
		return names
	}
	testkit.Equal(t, labels(1, 0), []string{"a"})
	testkit.Equal(t, labels(1, 0, 1, 2, 3, 4), []string{"a", "clear", "probe"})
	testkit.Equal(t, labels(2, 0, 1, 2, 3, 4), []string(nil))
	testkit.Equal(t, labels(1, 0, 2, 3, 5), []string{"a", "probe"})
}

func TestEffectsHoldForEverySet(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := Random(t)
		p := r.Game(4, 3, true)
		r.AddRelays(p, 2)
		p.Candidates[len(p.Candidates)-1].By = "red"
		m := Model(t, p, nil)
		set, with := Subset(r, p)
		before := reference.Costs(p, with)["blue"]
		for e, effect := range m.Effects(0) {
			if slices.Contains(set, e) {
				continue
			}
			change := reference.Costs(p, append(slices.Clone(with), p.Candidates[e].Name))["blue"] - before
			if float64(effect)*change < -1e-8 || m.Idle(e, set) && math.Abs(change) > 1e-8 {
				t.Fatalf("%s has the effect %d, but changes the cost by %v", p.Candidates[e].Name, effect, change)
			}
		}
	})
}
