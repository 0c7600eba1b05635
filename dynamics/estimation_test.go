package dynamics_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics"
)

// batchError conditions the state of each time on all that is known by then, in one step.
func batchError(s *dynamics.System, delays []int) (cost float64) {
	outputs, n := s.C.Dims()
	each := n + outputs
	size := n + s.Horizon*each
	part := func(first, count int) mat.Matrix { return eye(size, 1).Slice(first, first+count, 0, size) }
	x := mat.DenseCopyOf(part(0, n))
	sources, known := product(x.T(), s.Initial.Covariance, x), mat.NewDense(s.Horizon*outputs, size, nil)
	var ys []*mat.Dense
	charge := func(weight mat.Matrix, count int) {
		unknown := product(x, sources, x.T())
		if count > 0 {
			y := known.Slice(0, count, 0, size)
			cross := product(x, sources, y.T())
			unknown = sum(unknown, -1, product(cross, inverse(product(y, sources, y.T())), cross.T()))
		}
		cost += mat.Trace(product(weight, unknown))
	}
	count := 0
	for t := range s.Horizon {
		w, v := part(n+t*each, n), part(2*n+t*each, outputs)
		sources = sum(sources, 1, sum(product(w.T(), s.ProcessNoise, w), 1, product(v.T(), s.SensorNoise, v)))
		ys = append(ys, sum(product(s.C, x), 1, v))
		for j, d := range delays {
			if d >= 0 && d <= t {
				known.SetRow(count, ys[t-d].RawRowView(j))
				count++
			}
		}
		charge(s.StateCost, count)
		x = sum(product(s.A, x), 1, w)
	}
	charge(s.TerminalCost, count)
	return cost
}

func TestFiniteEstimateEqualsBatchConditioning(t *testing.T) {
	s := randomSystem(1, 3, 2, 3, 6, 0, 1.3)
	s.Goal, s.B, s.InputCost = "estimate", nil, nil
	s.Controllers = []dynamics.Controller{
		{Name: "a", Sees: []dynamics.View{{Outputs: []int{1}}}},
		{Name: "b", Sees: []dynamics.View{{Outputs: []int{2}, Delay: 1}}},
		{Name: "mast", Sees: []dynamics.View{{Outputs: []int{3}}}},
	}
	s.Communication = []dynamics.Channel{{From: "mast", To: []string{"a"}, Delay: 2}}
	s.Candidates = []dynamics.Candidate{
		{Name: "to-a", To: []string{"a"}, Outputs: []int{2}}, {Name: "to-b", To: []string{"b"}, Outputs: []int{3}},
	}
	m := build(t, s)
	toA := (batchError(s, []int{0, 0, 2}) + batchError(s, []int{-1, 1, -1})) / 2
	toB := (batchError(s, []int{0, -1, 2}) + batchError(s, []int{-1, 1, 0})) / 2
	near(t, "the cost with to-a", solve(t, m, "to-a").Cost, toA, 1e-10)
	near(t, "the open-loop cost", *m.References().OpenLoop, batchError(s, nil), 1e-10)
	r := design(t, m, infostruct.Settings{Limit: infostruct.Exactly(1)})
	near(t, "the design's cost", r.Cost, min(toA, toB), 1e-10)
	if !r.Optimal {
		t.Error("the design is not proven")
	}
	simulate(t, m, "to-b")
}
