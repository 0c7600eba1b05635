package team

import (
	"context"
	"math"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Everything returns the cost once all the given sensors and links are bought.
// It reports false, at once, if that would take much more than the given number of operations.
func (s *Solver) Everything(ctx context.Context, set []int, effort float64) (cost float64, ok bool, err error) {
	held := make([]int, len(s.model.Agents))
	for i, readings := range s.model.Holdings(set) {
		held[i] = len(readings)
	}
	if s.solveEffort(held) <= min(effort, s.model.Tuning.CondenseEffort) || s.model.Local() && s.solveEffort(held) <= effort {
		cost, err = s.Cost(ctx, set)
		return cost, err == nil, err
	}
	condensed := s.model.Condensed(set, func(held []int) bool { return s.solveEffort(held) <= effort })
	if condensed == nil {
		return 0, false, nil
	}
	solver, err := newSolver(ctx, condensed, s.weights)
	if err != nil {
		return 0, false, err
	}
	return solver.base.cost, true, nil
}

// solveEffort estimates a solve in which the agents hold so many readings. It is +Inf where the covariances would pass FloorCells.
func (s *Solver) solveEffort(held []int) float64 {
	effort, all, covariances := 0.0, 0.0, 0.0
	for i, a := range s.model.Agents {
		if a.Decisions == 0 {
			continue
		}
		p, m, width := float64(held[i]), float64(a.Decisions), 0.0
		for _, j := range s.weights.neighbours[i] {
			width += float64(held[j])
		}
		effort += 2*p*p*(p+m+width) + 100*m*p*(width+float64(s.weights.coupling[i].Cols))
		all, covariances = all+p, covariances+p*(p+width)
	}
	if !s.model.Local() {
		covariances = max(covariances, all*all)
	}
	if covariances > float64(s.model.Tuning.FloorCells) {
		return math.Inf(1)
	}
	return effort + 1000*covariances
}

// Perfect returns the cost if every agent saw the state itself: constant − tr(P⁻¹QXQ')/2.
func (s *Solver) Perfect(ctx context.Context) (float64, error) {
	inverse, err := s.weights.inverse()
	if err != nil {
		return 0, err
	}
	m, q := s.model, s.model.Costs[0].Q
	return s.weights.constant - model.Trace(m.Threads, m.Decisions, func(units dense.Matrix) dense.Matrix {
		if ctx.Err() != nil {
			return units
		}
		cov := linop.Chain(units, q, m.X, q.T())
		inverse.solveUnscaled(cov)
		return cov
	})/2, ctx.Err()
}
