// Package game finds the Nash equilibrium between teams (docs/games.md).
//
// Each agent's equations come from its own team's cost. With whitened readings and scaled
// decisions they form one system M k = −b, which is not symmetric and may be singular.
package game

import (
	"context"
	"math"
	"sync"

	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Solver is safe for concurrent use.
type Solver struct {
	model    *model.Model
	scalings []model.Scaling
	p        []dense.Matrix // each cost's P, scaled
	stacked  dense.Matrix   // each decision's row from its own team's scaled P
	meanLU   *dense.LU
	meanCond float64
	constant []float64 // each cost when nobody knows anything
	size     float64   // of the terms in the costs

	updater func() *updater
}

// New prepares a game. The means have a system of their own, which does not depend on who knows what.
func New(m *model.Model) (*Solver, error) {
	if m.Decisions > model.MaxDense/2 {
		return nil, refusal.TooLargef("a game with %d decisions is a size that would not fit in memory (the limit is %d)", m.Decisions, model.MaxDense/2)
	}
	scalings, err := m.Scalings()
	if err != nil {
		return nil, err
	}
	s := &Solver{model: m, scalings: scalings, p: m.ScaledWeights(scalings)}
	s.stacked = m.Stacked(s.p)
	s.meanLU = dense.FactorLU(m.Threads, s.stacked.Clone())
	s.meanCond = rcond(s.meanLU, m.Decisions)
	if s.meanCond < model.Singular {
		return nil, model.ErrNoEquilibrium
	}
	for c := range m.Costs {
		s.constant = append(s.constant, m.StateTerm(c))
		s.size = max(s.size, math.Abs(s.constant[c]))
	}
	s.updater = sync.OnceValue(s.newUpdater)
	return s, nil
}

func rcond(lu *dense.LU, n int) float64 {
	if n == 0 {
		return 1
	}
	if r := lu.RCond(); r > 0 {
		return r
	}
	return 0
}

// MeanResponse returns the decisions that answer each cost's linear term, if all agents know it.
func (s *Solver) MeanResponse(linear func(cost int) dense.Matrix) (dense.Matrix, error) {
	return s.model.Respond(s.scalings, linear, func(u dense.Matrix) { s.meanLU.Solve(1, dense.NoTrans, u) }), nil
}

// teamCosts turns the part of each cost that depends on information into each team's whole cost.
func (s *Solver) teamCosts(varying []float64) ([]float64, error) {
	costs := make([]float64, len(s.model.Teams))
	for t, team := range s.model.Teams {
		costs[t] = team.Sign * (s.constant[team.Cost] + varying[team.Cost])
		if math.IsNaN(costs[t]) || math.IsInf(costs[t], 0) {
			return nil, model.ErrOverflow
		}
	}
	return costs, nil
}

// Solve returns the equilibrium once the set is bought.
func (s *Solver) Solve(ctx context.Context, set []int) (*model.Outcome, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	sys, err := s.solve(s.model.Holdings(set))
	if err != nil {
		return nil, err
	}
	o := s.model.NewOutcome(sys.readings, sys.bases, func(i int) dense.Matrix {
		gain := sys.gain(i).Transposed()
		s.scalings[i].Left(dense.Trans, gain)
		return gain
	})
	if o.Costs, err = s.teamCosts(sys.varying); err != nil {
		return nil, err
	}
	condition := min(sys.rcond, s.meanCond)
	o.WarnOfCondition(condition)
	o.Rounding = o.Rounding/condition + model.Epsilon*s.size
	return o, nil
}

// FreshCosts is Costs without updates: it sets up and factors the whole system.
func (s *Solver) FreshCosts(set []int) ([]float64, error) {
	sys, err := s.solve(s.model.Holdings(set))
	if err != nil {
		return nil, err
	}
	return s.teamCosts(sys.varying)
}

// Costs gives every team's cost once the set is bought, or model.ErrNoEquilibrium.
func (s *Solver) Costs(ctx context.Context, set []int) ([]float64, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if u := s.updater(); u != nil {
		if varying, ok := u.costs(set); ok {
			return s.teamCosts(varying)
		}
	}
	return s.FreshCosts(set)
}

// Resolution is the difference in a cost that is no more than rounding.
func (s *Solver) Resolution() float64 {
	varying := 0.0
	if u := s.updater(); u != nil {
		for _, v := range u.base.varying {
			varying = max(varying, math.Abs(v))
		}
	}
	const updateRounding = 1e-12 // of an update whose pivots are as small as safePivot
	return updateRounding*varying + model.Epsilon/2*s.size
}

// Effort estimates the operations of Costs for a set of that size.
func (s *Solver) Effort(size int) float64 {
	m := s.model
	decisions := float64(m.Decisions) / float64(max(1, len(m.Agents)))
	rows := float64(m.Pick.Rows) / float64(max(1, len(m.Signals)))
	n, added := 0.0, float64(size)*decisions*rows
	if u := s.updater(); u != nil {
		n = float64(len(u.base.gains))
		if added < n/2 {
			return 1e5*float64(size+1) + added*added*(added+500)
		}
	}
	n += added
	return 1e5*float64(len(m.Agents)) + n*n*(n+100)
}
