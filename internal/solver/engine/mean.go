package engine

import (
	"math"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/extended"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// meanPart is what the state's mean adds to the decisions and the costs, whoever knows what.
type meanPart struct {
	decisions []float64
	costs     extended.Vector // for each team
	rounding  float64         // in those costs
}

// solveMean finds the mean decisions ū, for which each team's rows of Q x̄ + P ū vanish, and their cost
// ū'Q x̄ + ū'P ū/2 + x̄'S x̄/2. It works in extended precision, because under a large mean those terms cancel.
func solveMean(m *model.Model, respond func(linear func(cost int) dense.Matrix) (dense.Matrix, error)) (meanPart, error) {
	part := meanPart{decisions: make([]float64, m.Decisions), costs: make(extended.Vector, len(m.Teams))}
	if m.Mean == nil {
		return part, nil
	}
	x, u := extended.VectorOf(m.Mean), make(extended.Vector, m.Decisions)
	linear := make([]extended.Vector, len(m.Costs))
	for c, cost := range m.Costs {
		linear[c] = extended.Apply(cost.Q, dense.NoTrans, x)
	}
	slope := func(cost int) extended.Vector {
		slope := extended.Apply(m.Costs[cost].P, dense.NoTrans, u)
		slope.AddScaled(extended.Of(1), linear[cost])
		return slope
	}
	var failure error
	extended.Refine(u, func() []float64 {
		var step dense.Matrix
		step, failure = respond(func(cost int) dense.Matrix { return dense.Of(len(u), 1, slope(cost).Floats()) })
		return step.Data
	})
	if failure != nil {
		return part, failure
	}
	part.decisions = u.Floats()
	for t, team := range m.Teams {
		decided := u.Dot(linear[team.Cost]).Add(u.Dot(slope(team.Cost)))
		var given extended.Number
		if s := m.Costs[team.Cost].S; s != nil {
			given = x.Dot(extended.Apply(s, dense.NoTrans, x))
		}
		part.costs[t] = decided.Add(given).Scale(team.Sign / 2)
		part.rounding = max(part.rounding, extended.Epsilon*(math.Abs(decided.Float())+math.Abs(given.Float())))
	}
	if !(part.rounding < math.Inf(1)) {
		return part, model.ErrOverflow
	}
	return part, nil
}
