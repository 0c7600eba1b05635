// Package game finds the Nash equilibrium between teams (docs/games.md).
//
// Each agent's equations come from its own team's cost. With whitened readings and scaled
// decisions they form one system M k = −b, which is not symmetric and may be singular.
package game

import (
	"context"
	"fmt"
	"math"
	"sync"

	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// The reciprocal condition numbers below which a system counts as singular, and as nearly so.
const (
	singular       = 1e-11
	nearlySingular = 1e-6
)

// ErrNoEquilibrium says that the equilibrium equations are singular.
var ErrNoEquilibrium = refusal.Kindf(refusal.ErrNoEquilibrium, "there is no unique equilibrium: the teams' optimality conditions are singular, so they have no solution or infinitely many")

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
	s := &Solver{model: m, scalings: scalings, stacked: dense.New(m.Decisions, m.Decisions)}
	for _, cost := range m.Costs {
		p := linop.Dense(m.Threads, cost.P).Clone()
		s.scale(dense.NoTrans, p)
		p = p.Transposed()
		s.scale(dense.NoTrans, p)
		s.p = append(s.p, p)
	}
	s.stack(s.stacked, func(cost int) dense.Matrix { return s.p[cost] })
	s.meanLU = dense.FactorLU(m.Threads, s.stacked.Clone())
	if s.meanCond = rcond(s.meanLU, m.Decisions); s.meanCond < singular {
		return nil, ErrNoEquilibrium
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

func (s *Solver) scale(op dense.Op, b dense.Matrix) {
	for i, a := range s.model.Agents {
		s.scalings[i].Left(op, b.RowRange(a.First, a.First+a.Decisions))
	}
}

// stack fills each agent's rows of out from the matrix of its own team's cost, with that team's sign.
func (s *Solver) stack(out dense.Matrix, of func(cost int) dense.Matrix) {
	for _, a := range s.model.Agents {
		team, rows := s.model.Teams[a.Team], out.RowRange(a.First, a.First+a.Decisions)
		rows.CopyFrom(of(team.Cost).RowRange(a.First, a.First+a.Decisions))
		rows.Scale(team.Sign)
	}
}

// respond returns the decisions −P⁻¹ q that are in equilibrium against each cost's known pull q.
func (s *Solver) respond(q func(cost int) dense.Matrix) dense.Matrix {
	u := dense.New(s.model.Decisions, q(0).Cols)
	s.stack(u, q)
	u.Scale(-1)
	s.scale(dense.NoTrans, u)
	s.meanLU.Solve(1, dense.NoTrans, u)
	s.scale(dense.Trans, u)
	return u
}

// MeanResponse returns the paper's A, given each cost's Q in full.
func (s *Solver) MeanResponse(q func(cost int) dense.Matrix) (dense.Matrix, error) {
	return s.respond(q), nil
}

// teamCosts turns the part of each cost that depends on information into each team's whole cost.
func (s *Solver) teamCosts(varying []float64) ([]float64, error) {
	costs := make([]float64, len(s.model.Teams))
	for t, team := range s.model.Teams {
		if costs[t] = team.Sign * (s.constant[team.Cost] + varying[team.Cost]); math.IsNaN(costs[t]) || math.IsInf(costs[t], 0) {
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
	if r := min(sys.rcond, s.meanCond); r < nearlySingular {
		o.Warnings = append(o.Warnings, fmt.Sprintf(
			"the equilibrium equations are nearly singular (condition number about %.1g): small changes in the data move the result a lot", 1/r))
	}
	o.WarnOfCancellation(o.Costs[0], s.size)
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

// Costs gives every team's cost once the set is bought, or ErrNoEquilibrium.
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
	return 1e-12*varying + 5e-16*s.size
}

// Effort estimates the operations of Costs for a set of that size.
func (s *Solver) Effort(size int) float64 {
	m := s.model
	decisions := float64(m.Decisions) / float64(max(1, len(m.Agents)))
	rows := float64(m.Pick.Rows) / float64(max(1, len(m.Signals)))
	n, added := 0.0, float64(size)*decisions*rows
	if u := s.updater(); u != nil {
		if n = float64(len(u.base.gains)); added < n/2 {
			return 1e5*float64(size+1) + added*added*(added+500)
		}
	}
	n += added
	return 1e5*float64(len(m.Agents)) + n*n*(n+100)
}
