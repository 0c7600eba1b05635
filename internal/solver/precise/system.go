package precise

import (
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/extended"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// system is the equilibrium equations for one information structure. Its vectors have, for each decision in turn,
// an element for each whitened reading of that decision's agent.
type system struct {
	solver *Solver
	bases  []*basis
	first  []int             // of each agent among all whitened readings
	offset []int             // of each decision's elements
	cov    []extended.Vector // of all whitened readings, if agents are coupled
	linear []extended.Vector // each cost's b
	gains  extended.Vector
	rcond  float64

	rawGains []dense.Matrix
	value    Value
}

func (sys *system) of(v extended.Vector, decision int) extended.Vector {
	return v[sys.offset[decision]:sys.offset[decision+1]]
}

func (s *Solver) solve(ctx context.Context, readings [][]model.Reading) (*system, error) {
	m := s.model
	sys := &system{solver: s, first: []int{0}, offset: []int{0}, rcond: 1}
	for i, a := range m.Agents {
		b := &basis{}
		if a.Decisions > 0 {
			b = s.whiten(i, readings[i])
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		sys.bases, sys.first = append(sys.bases, b), append(sys.first, sys.first[i]+len(b.readings))
		for d := a.First; d < a.First+a.Decisions; d++ {
			sys.offset = append(sys.offset, sys.offset[d]+len(b.readings))
		}
	}
	sys.findLinear()
	var lu *dense.LU
	if s.stacked.Rows > 0 && sys.offset[m.Decisions] > 0 {
		sys.findCovariances()
		lu = dense.FactorLU(1, sys.roundedMatrix())
	}
	if _, sole := m.SoleTeam(); !sole && lu != nil {
		sys.rcond = lu.RCond()
	}
	if !(sys.rcond >= model.Singular) {
		return nil, model.ErrNoEquilibrium
	}
	sys.gains = make(extended.Vector, sys.offset[m.Decisions])
	left := extended.Refine(sys.gains, func() []float64 { return sys.correction(lu) })
	sys.evaluate(readings, left)
	if !(sys.value.Error < math.Inf(1)) {
		return nil, model.ErrOverflow
	}
	return sys, ctx.Err()
}

func (sys *system) findLinear() {
	s := sys.solver
	for c := range s.model.Costs {
		linear := make(extended.Vector, sys.offset[s.model.Decisions])
		for d, i := range s.owners {
			own := sys.of(linear, d)
			for k, r := range sys.bases[i].readings {
				own[k] = s.moments[r.Row]().cross[c][d]
			}
			sys.bases[i].forward(own)
		}
		sys.linear = append(sys.linear, linear)
	}
}

func (sys *system) findCovariances() {
	var all []model.Reading
	for _, b := range sys.bases {
		all = append(all, b.readings...)
	}
	whitened := func(element func(r, c int) extended.Number) []extended.Vector {
		rows := make([]extended.Vector, len(all))
		for r := range rows {
			rows[r] = make(extended.Vector, len(all))
			for c := range all {
				rows[r][c] = element(r, c)
			}
			for i, b := range sys.bases {
				b.forward(rows[r][sys.first[i]:])
			}
		}
		return rows
	}
	half := whitened(func(r, c int) extended.Number { return sys.solver.covariance(all[r], all[c]) })
	sys.cov = whitened(func(r, c int) extended.Number { return half[c][r] })
}

// roundedMatrix returns the equations in the scaled decisions.
func (sys *system) roundedMatrix() dense.Matrix {
	owners := sys.solver.owners
	n := sys.offset[len(owners)]
	matrix := dense.New(n, n)
	for d, i := range owners {
		for k := range sys.bases[i].readings {
			row, cov := matrix.Row(sys.offset[d]+k), sys.cov[sys.first[i]+k].Floats()
			for e, j := range owners {
				dense.Axpy(sys.solver.stacked.At(d, e), cov[sys.first[j]:sys.first[j+1]], row[sys.offset[e]:])
			}
		}
	}
	return matrix
}

// slopes returns each cost's gradient in the gains: the covariance of Q x + P u with the readings.
func (sys *system) slopes() (slopes []extended.Vector) {
	s := sys.solver
	seen := make([]extended.Vector, len(s.owners)) // each decision's covariance with all readings
	for d := 0; d < len(seen) && sys.cov != nil; d++ {
		seen[d] = make(extended.Vector, len(sys.cov))
		for k, gain := range sys.of(sys.gains, d) {
			seen[d].AddScaled(gain, sys.cov[sys.first[s.owners[d]]+k])
		}
	}
	for c, cost := range s.model.Costs {
		slope := slices.Clone(sys.linear[c])
		for d, i := range s.owners {
			model.EachInRow(cost.P, d, func(e int, weight float64) {
				cov := sys.of(sys.gains, e)
				if sys.cov != nil {
					cov = seen[e][sys.first[i]:sys.first[i+1]]
				}
				sys.of(slope, d).AddScaled(extended.Of(weight), cov)
			})
		}
		slopes = append(slopes, slope)
	}
	return slopes
}

// correction is Newton's step on the gains, in float64. Without coupling lu is nil, and the scalings alone solve the system.
func (sys *system) correction(lu *dense.LU) []float64 {
	s, slopes := sys.solver, sys.slopes()
	step := make([]float64, len(sys.gains))
	own := func(i int) dense.Matrix {
		a := s.model.Agents[i]
		return dense.Of(a.Decisions, len(sys.bases[i].readings), step[sys.offset[a.First]:])
	}
	for i, a := range s.model.Agents {
		team := s.model.Teams[a.Team]
		from, to := sys.offset[a.First], sys.offset[a.First+a.Decisions]
		dense.Axpy(-team.Sign, slopes[team.Cost][from:to].Floats(), step[from:to])
		s.scalings[i].Left(dense.NoTrans, own(i))
	}
	if lu != nil {
		lu.Solve(1, dense.NoTrans, dense.Of(len(step), 1, step))
	}
	for i := range s.model.Agents {
		s.scalings[i].Left(dense.Trans, own(i))
	}
	return step
}

// evaluate finds the costs, constant + k'(b + slope)/2, and their error. left is the relative error in the gains.
func (sys *system) evaluate(readings [][]model.Reading, left float64) {
	s, m := sys.solver, sys.solver.model
	lost, energy := 0.0, 0.0
	for i, a := range m.Agents {
		b, raw := sys.bases[i], dense.New(a.Decisions, len(readings[i]))
		for d := range a.Decisions {
			for k, gain := range b.backward(slices.Clone(sys.of(sys.gains, a.First+d))) {
				raw.Set(d, b.at[k], gain.Float())
			}
		}
		sys.rawGains = append(sys.rawGains, raw)
		lost, energy = lost+b.lost, energy+m.GainEnergy(i, raw, b.at, b.gross)
	}
	if _, sole := m.SoleTeam(); sole {
		left *= left // the cost is stationary in the gains
	}
	sys.value.Error = lost + energy*(left+rounding/sys.rcond)
	slopes := sys.slopes()
	for _, team := range m.Teams {
		c := team.Cost
		varying := sys.gains.Dot(sys.linear[c]).Add(sys.gains.Dot(slopes[c])).Scale(0.5)
		sys.value.Costs = append(sys.value.Costs, s.constant[c].Add(varying).Scale(team.Sign))
		sys.value.Error += rounding * (math.Abs(s.constant[c].Float()) + math.Abs(varying.Float()))
	}
	if m.Inverted != nil {
		sys.value.Error *= m.PriorCondition()
	}
}
