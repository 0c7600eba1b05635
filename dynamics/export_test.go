package dynamics

import (
	"math"
	"slices"

	"github.com/infostruct/infostruct/dynamics/internal/descent"
	"github.com/infostruct/infostruct/internal/search"
)

// AroundStabiliser rebuilds the static team around a stabilising controller, whether or not it needs one.
func (m *Model) AroundStabiliser() {
	team := m.regime.(*invariant)
	most := team.with(team.everything())
	team.static = team.reduceAround(team.stabiliser(team.base, most), team.base, most)
	team.static.fill(team.structure, m.Problem)
}

// Screened counts the single additions to the empty set that the steady regime prices without doubling.
func (m *Model) Screened() (count int) {
	s := m.regime.(*steady)
	n, costs := &neighbourhood{steady: s}, slices.Repeat([]float64{math.NaN()}, len(s.offers))
	_ = n.Add(s.Context, nil)
	var moves []search.Move
	for e := range s.offers {
		moves = append(moves, search.Move{Add: []int{e}, Cutoff: math.Inf(1)})
	}
	n.screen(s.Products, moves, costs)
	return len(slices.DeleteFunc(costs, math.IsNaN))
}

// Descend gives the cost that the descent reaches with nothing bought, even where the pattern is invariant.
func (m *Model) Descend() float64 {
	f, _ := m.regime.(*bracket).equip(m.st.Context, nil)
	_, cost := descent.Minimise(f.Products, f.descentProblem(f.base))
	return cost
}

// ByRecursion reports whether the Riccati recursions answer in the static team's place.
func (m *Model) ByRecursion() bool { return m.regime.(*invariant).shared != nil }
