package game

import (
	"slices"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// system is the solved equilibrium of one information structure.
// Agent i's part of a vector is a readings × decisions matrix.
type system struct {
	solver   *Solver
	model    *model.Model
	readings [][]model.Reading
	bases    []model.Basis
	all      []model.Reading // the bases' readings, in order
	first    []int           // of each agent in all
	offset   []int           // of each agent's unknowns
	cov      dense.Matrix    // of all, whitened agent by agent
	linear   [][]float64     // each cost's b
	lu       *dense.LU
	rcond    float64

	gains   []float64
	slopes  [][]float64 // each cost's gradient at the equilibrium
	varying []float64   // each cost, less its constant
}

func (sys *system) part(v []float64, i int) dense.Matrix {
	return dense.Of(sys.first[i+1]-sys.first[i], sys.model.Agents[i].Decisions, v[sys.offset[i]:])
}

func (sys *system) gain(i int) dense.Matrix { return sys.part(sys.gains, i) }

func (s *Solver) solve(readings [][]model.Reading) (*system, error) {
	sys, err := s.whiten(readings)
	if err != nil {
		return nil, err
	}
	n, threads := sys.offset[len(readings)], 1
	if n > 200 {
		threads = s.model.Threads
	}
	matrix := dense.New(n, n)
	sys.gains = make([]float64, n)
	parallel.For(threads, len(readings), func(i int) {
		a := s.model.Agents[i]
		for r := range sys.first[i+1] - sys.first[i] {
			sys.couple(s.stacked, i, sys.cov.Row(sys.first[i]+r), matrix.RowRange(sys.offset[i]+r*a.Decisions, sys.offset[i]+(r+1)*a.Decisions))
		}
		team := s.model.Teams[a.Team]
		dense.Axpy(-team.Sign, sys.part(sys.linear[team.Cost], i).Data, sys.gain(i).Data)
	})
	sys.lu = dense.FactorLU(threads, matrix)
	sys.rcond = rcond(sys.lu, n)
	if sys.rcond < model.Singular {
		return nil, model.ErrNoEquilibrium
	}
	sys.lu.Solve(1, dense.NoTrans, dense.Of(n, 1, sys.gains))
	for c, linear := range sys.linear {
		slope := sys.times(s.p[c], sys.gains)
		sys.varying = append(sys.varying, dense.Dot(sys.gains, linear)+dense.Dot(sys.gains, slope)/2)
		dense.Axpy(1, linear, slope)
		sys.slopes = append(sys.slopes, slope)
	}
	return sys, nil
}

func (s *Solver) whiten(readings [][]model.Reading) (*system, error) {
	m := s.model
	joint, err := m.Among(readings)
	if err != nil {
		return nil, err
	}
	sys := &system{solver: s, model: m, readings: readings, bases: make([]model.Basis, len(readings)), first: []int{0}, offset: []int{0}}
	for i, a := range m.Agents {
		if a.Decisions > 0 {
			if sys.bases[i], err = joint.Basis(readings[i]); err != nil {
				return nil, err
			}
		}
		sys.all = append(sys.all, sys.bases[i].Readings...)
		sys.first, sys.offset = append(sys.first, len(sys.all)), append(sys.offset, sys.offset[i]+a.Decisions*len(sys.bases[i].Readings))
	}
	n := sys.offset[len(readings)]
	if n > model.MaxDense {
		return nil, refusal.TooLargef("the game has %d unknown gains, a size that would not fit in memory (the limit is %d)", n, model.MaxDense)
	}
	sys.cov = sys.against(joint, sys.all)
	for i, basis := range sys.bases {
		dense.SolveLeft(1, dense.NoTrans, basis.L, sys.cov.RowRange(sys.first[i], sys.first[i+1]))
	}
	for c := range m.Costs {
		linear := make([]float64, n)
		for i, basis := range sys.bases {
			part := sys.part(linear, i)
			part.CopyFrom(s.scaledCross(joint, c, i, basis.Readings))
			dense.SolveLeft(1, dense.NoTrans, basis.L, part)
		}
		sys.linear = append(sys.linear, linear)
	}
	return sys, nil
}

// against is the covariance of raw readings with every agent's whitened ones.
func (sys *system) against(joint model.Joint, readings []model.Reading) dense.Matrix {
	cov := joint.Cov(readings, sys.all)
	for i, basis := range sys.bases {
		dense.SolveRight(1, dense.Trans, basis.L, cov.ColRange(sys.first[i], sys.first[i+1]))
	}
	return cov
}

// scaledCross is the covariance of raw readings with agent i's part of a cost's Q x, in its scaled decisions.
func (s *Solver) scaledCross(joint model.Joint, cost, i int, readings []model.Reading) dense.Matrix {
	cross := joint.Cross(cost, i, readings)
	s.scalings[i].Left(dense.NoTrans, cross)
	return cross.Transposed()
}

// couple writes, for each decision of agent i on one reading, its coupling by p to every unknown.
// cov is that reading's covariance with all whitened readings.
func (sys *system) couple(p dense.Matrix, i int, cov []float64, out dense.Matrix) {
	for d := range out.Rows {
		row, weights := out.Row(d), p.Row(sys.model.Agents[i].First+d)
		for j, other := range sys.model.Agents {
			dense.Kronecker(row[sys.offset[j]:], cov[sys.first[j]:sys.first[j+1]], weights[other.First:other.First+other.Decisions])
		}
	}
}

// times multiplies a vector by the system's matrix for the scaled P given, without forming it.
func (sys *system) times(p dense.Matrix, v []float64) []float64 {
	agents := sys.model.Agents
	// seen is the covariance of every reading with every decision. Its transpose has long rows, which are quicker to make.
	long, seen := dense.Borrow(sys.model.Decisions, len(sys.all)), dense.Borrow(len(sys.all), sys.model.Decisions)
	defer dense.Release(long)
	defer dense.Release(seen)
	for j, a := range agents {
		dense.Gemm(1, dense.Trans, dense.NoTrans, 1, sys.part(v, j), sys.cov.RowRange(sys.first[j], sys.first[j+1]), 0, long.RowRange(a.First, a.First+a.Decisions))
	}
	seen.CopyTransposed(long)
	out := slices.Clone(v)
	for i, a := range agents {
		dense.Gemm(1, dense.NoTrans, dense.Trans, 1, seen.RowRange(sys.first[i], sys.first[i+1]), p.RowRange(a.First, a.First+a.Decisions), 0, sys.part(out, i))
	}
	return out
}
