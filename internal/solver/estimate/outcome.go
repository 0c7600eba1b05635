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
	held := s.informationOf(readings)
	column := make(map[int]int, len(held))
	for k, r := range held {
		column[r.number] = k
	}
	byRow := dense.Borrow(len(held), linop.Batch)
	for from := 0; from < a.Decisions; from += linop.Batch {
		to := min(a.Decisions, from+linop.Batch)
		sums := byRow.ColRange(0, to-from)
		sums.Zero()
		add := func(rows information, weight func(row) float64, values dense.Matrix) {
			for k, r := range rows {
				if at, isHeld := column[r.number]; isHeld {
					dense.Axpy(weight(r), values.Row(k), sums.Row(at))
				}
			}
		}
		left := s.loadings(p.agent, linop.Units(a.Decisions, from, to))
		for _, up := range slices.Backward(p.updates) {
			gain := dense.Mul(1, dense.Trans, dense.NoTrans, up.u, left)
			dense.SolveLeft(1, dense.Trans, up.l, gain)
			add(up.rows, func(row) float64 { return -up.sign }, gain)
			dense.Axpy(up.sign, s.model.Pick.PickRows(up.rows.numbers()).MulT(gain).Data, left.Data)
		}
		if inBase := p.base.held; len(inBase) > 0 {
			seen := linop.Chain(p.base.times(left), s.model.Pick.PickRows(inBase.numbers()))
			add(inBase, func(r row) float64 { return 1 / r.variance }, seen)
		}
		for k, r := range readings {
			gains.View(from, k, to-from, 1).CopyTransposed(sums.RowRange(column[r.Row], column[r.Row]+1))
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	shares := copyShares(readings)
	for d := range gains.Rows {
		floats.Mul(gains.Row(d), shares)
		floats.Scale(math.Abs(s.scale[a.First+d]), gains.Row(d))
	}
	return nil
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
