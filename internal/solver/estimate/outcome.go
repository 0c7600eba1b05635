package estimate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Solve returns the costs and each decision's regret once the set is bought. The gains come on request.
func (s *Solver) Solve(ctx context.Context, set []int) (*model.Outcome, error) {
	m := s.model
	o := &model.Outcome{Readings: m.Holdings(set), Regrets: make([]float64, m.Decisions), Rounding: model.Epsilon * s.cancelled}
	posteriors, cost := make([]*posterior, len(m.Agents)), s.constant
	for i, a := range m.Agents {
		if a.Decisions == 0 {
			continue
		}
		p, err := s.posterior(ctx, i, s.informationOf(o.Readings[i]))
		if err != nil {
			return nil, err
		}
		for d, variance := range p.base.variances {
			for _, up := range p.updates {
				variance += up.sign * dense.Dot(up.tu.Row(d), up.tu.Row(d))
			}
			o.Regrets[a.First+d] = max(0, variance) / 2
		}
		posteriors[i], cost, o.Rounding = p, cost+p.cost, o.Rounding+p.rounding()
	}
	o.Costs = m.TeamCosts(cost)
	o.FindGains = func(ctx context.Context) (gains []dense.Matrix, err error) {
		gains = make([]dense.Matrix, len(m.Agents))
		for i, p := range posteriors {
			gains[i] = dense.New(m.Agents[i].Decisions, len(o.Readings[i]))
			if p != nil && err == nil {
				err = s.fillGains(ctx, p, o.Readings[i], gains[i])
			}
		}
		return gains, err
	}
	return o, nil
}

// gain returns T U L⁻¹, which turns the innovations of the update's readings into those of the targets.
func (up *update) gain() dense.Matrix {
	gain := up.tu.Clone()
	dense.SolveRight(1, dense.NoTrans, up.l, gain)
	return gain
}

// rounding estimates the error in the cost: that of the base, and that of each reading's variance times its squared gains.
func (p *posterior) rounding() float64 {
	rounding := p.base.accuracy * floats.Sum(p.base.variances) / 2
	for _, up := range p.updates {
		if up.lost {
			rounding += p.cost
		}
		squares, gain := make([]float64, len(up.rows)), up.gain()
		dense.AddColumnDots(1, gain, gain, squares)
		rounding += model.Epsilon * dense.Dot(squares, up.variances)
	}
	return rounding
}

// fillGains writes an agent's gains on its readings.
//
// It undoes the updates from the last. Each contributes K (z − c ŷ), with ŷ the estimate before it, so what is
// left to estimate is T − K c. Of that, the base's readings get Σ c'R⁻¹.
func (s *Solver) fillGains(ctx context.Context, p *posterior, readings []model.Reading, gains dense.Matrix) error {
	a := s.model.Agents[p.agent]
	var rows information
	for _, up := range p.updates {
		rows = append(rows, up.rows...)
	}
	pick := s.model.Pick.PickRows(rows.numbers())
	k := dense.New(len(rows), a.Decisions) // K', update by update
	end := len(rows)
	for _, up := range slices.Backward(p.updates) {
		own := k.RowRange(end-len(up.rows), end)
		own.CopyTransposed(up.tu)
		later := pick.PickRows(model.Sequence(end, len(rows)-end)).Mul(up.u)
		dense.Gemm(1, dense.Trans, dense.NoTrans, -1, later, k.RowRange(end, len(rows)), 1, own)
		dense.SolveLeft(1, dense.Trans, up.l, own)
		own.Scale(-up.sign)
		end -= len(up.rows)
	}

	columns := map[int][]int{}
	for at, r := range readings {
		columns[r.Row] = append(columns[r.Row], at)
	}
	shares := copyShares(readings)
	add := func(number, first int, weight float64, values []float64) {
		for _, at := range columns[number] {
			for d, v := range values {
				gains.Add(first+d, at, weight*shares[at]*math.Abs(s.scale[a.First+first+d])*v)
			}
		}
	}
	for at, r := range rows {
		add(r.number, 0, 1, k.Row(at))
	}
	inBase := s.model.Pick.PickRows(p.base.held.numbers())
	for from := 0; from < a.Decisions && inBase.Rows > 0 && ctx.Err() == nil; from += linop.Batch {
		to := min(a.Decisions, from+linop.Batch)
		left := s.loadings(p.agent, linop.Units(a.Decisions, from, to))
		dense.Axpy(-1, pick.MulT(k.ColRange(from, to)).Data, left.Data)
		seen := linop.Chain(p.base.times(left), inBase)
		for at, r := range p.base.held {
			add(r.number, from, 1/r.variance, seen.Row(at))
		}
		dense.Release(seen)
	}
	return ctx.Err()
}

// copyShares weighs the copies of each row by the precision of their channels. A direct copy gets it all.
func copyShares(readings []model.Reading) []float64 {
	total := map[int]float64{}
	for _, r := range readings {
		total[r.Row] += 1 / r.Channel
	}
	shares := make([]float64, len(readings))
	for k, r := range readings {
		shares[k] = 1
		if r.Channel > 0 {
			shares[k] = 1 / r.Channel / total[r.Row]
		}
	}
	return shares
}
