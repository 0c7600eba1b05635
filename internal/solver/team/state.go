package team

import (
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// The residuals, relative to b, at which iteration stops. A cost errs by the square of the residual.
// Where M's eigenvalues have a known lower bound, a search stops sooner: once the cost is right to valueTolerance.
const (
	valueTolerance    = 2e-13
	costTolerance     = 1e-9
	strategyTolerance = 1e-12
)

// state is a system with its solution.
type state struct {
	system   *system
	gains    []float64
	cost     float64
	residual float64 // its squared norm; zero after a direct solve
}

// aboveOptimum bounds how far the cost lies above the optimum, given a lower bound on M's eigenvalues.
func (st *state) aboveOptimum(least float64) float64 { return st.residual / least / 2 }

// trial is a state that was tried as an addition to another.
type trial struct{ with, without *state }

// solve builds and solves a system, starting from the parent's solution if there is one.
func (s *Solver) solve(ctx context.Context, parent *state, readings [][]model.Reading) (*state, error) {
	return s.solveFrom(ctx, parent, trial{}, readings, math.Inf(1), 0)
}

// solveFrom is solve with a lower bound on M's eigenvalues, and perhaps the same addition's earlier trial, whose change it starts from.
// Once the cost is sure to exceed the cutoff, it may stop with a cost that is only a bound above it.
func (s *Solver) solveFrom(ctx context.Context, parent *state, earlier trial, readings [][]model.Reading, cutoff, least float64) (*state, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	var from *system
	if parent != nil {
		from = parent.system
	}
	sys, err := s.build(from, readings)
	if err != nil {
		return nil, err
	}
	st := &state{system: sys, gains: make([]float64, sys.unknowns())}
	if sys.unknowns() <= s.model.Tuning.DenseUnknowns && sys.stored() > 0 {
		return st, st.solveDirectly()
	}
	if parent != nil {
		st.inherit(parent, 1)
	}
	if earlier.with != nil {
		st.inherit(earlier.with, 1)
		st.inherit(earlier.without, -1)
	}
	return st, st.converge(ctx, costTolerance, cutoff, least)
}

// polished returns the state solved to the accuracy that printed gains need.
func (st *state) polished(ctx context.Context) (*state, error) {
	if st.residual == 0 {
		return st, nil
	}
	better := &state{system: st.system, gains: slices.Clone(st.gains)}
	return better, better.converge(ctx, strategyTolerance, math.Inf(1), 0)
}

// inherit adds weight times another state's strategies, projected on this one's readings.
func (st *state) inherit(from *state, weight float64) {
	for i, a := range st.system.model.Agents {
		old, gain := from.system.block(from.gains, i), st.system.block(st.gains, i)
		if a.Decisions == 0 || slices.Equal(from.system.readings[i], st.system.readings[i]) {
			dense.Axpy(weight, old.Data, gain.Data)
			continue
		}
		cov := st.oldAgainstNew(from.system.bases[i].Readings, i)
		dense.SolveLeft(1, dense.NoTrans, from.system.bases[i].L, cov)
		dense.Gemm(1, dense.NoTrans, dense.NoTrans, weight, old, cov, 1, gain)
	}
}

// oldAgainstNew is the covariance of some readings with agent i's whitened ones. For readings in its basis that is a row of the factor.
func (st *state) oldAgainstNew(old []model.Reading, i int) dense.Matrix {
	position := make(map[model.Reading]int, st.system.rank(i))
	for s, r := range st.system.bases[i].Readings {
		position[r] = s
	}
	rows := make([]int, len(old))
	for k, r := range old {
		var kept bool
		rows[k], kept = position[r]
		if !kept {
			return st.system.againstBases(st.system.joint, old, []int{i})
		}
	}
	return st.system.bases[i].L.PickRows(rows)
}

// The iterations after which a sparse factor is quicker, and after which there is no hope.
const (
	sparseIterations = 200
	maxIterations    = 20_000
)

// converge iterates, and turns to a factor once it has spent about half of what that would cost.
func (st *state) converge(ctx context.Context, tolerance, cutoff, least float64) error {
	sys := st.system
	iteration := conjugateGradients{
		multiply: sys.multiplier(), b: sys.b, tolerance: tolerance, limit: maxIterations,
		cutoff: cutoff - sys.weights.constant, least: least, precision: valueTolerance,
	}
	n := float64(sys.unknowns())
	canFactor := sys.isSparse() || n <= model.MaxDense
	if sys.isSparse() {
		iteration.limit = sparseIterations
	} else if canFactor {
		iteration.limit = min(maxIterations, 30+int(n*n*n/6/sys.productEffort()))
	}
	value, residual, settled, err := iteration.run(ctx, st.gains)
	switch {
	case err != nil:
		return err
	case settled:
		st.cost, st.residual = st.system.weights.constant+value, residual
		return st.checkFinite()
	case canFactor:
		return st.solveDirectly()
	}
	return model.ErrIllConditioned
}

func (st *state) solveDirectly() error {
	for i, v := range st.system.b {
		st.gains[i] = -v
	}
	gains := dense.Of(len(st.gains), 1, st.gains)
	if st.system.isSparse() {
		factor, err := sparse.Cholesky(st.system.sparseMatrix(), nil)
		if err != nil {
			return model.FactorError(err)
		}
		factor.Solve(gains)
	} else {
		l := dense.NewPanels(st.system.unknowns())
		defer l.Release()
		if !st.system.factorInto(l, 0) {
			return model.ErrIllConditioned
		}
		l.Solve(1, gains)
	}
	st.cost, st.residual = st.system.weights.constant+dense.Dot(st.system.b, st.gains)/2, 0
	return st.checkFinite()
}

func (st *state) checkFinite() error {
	if math.IsNaN(st.cost) || math.IsInf(st.cost, 0) {
		return model.ErrOverflow
	}
	return nil
}

// factorInto reports whether M − shift·I has a Cholesky factor, and leaves it in l.
func (sys *system) factorInto(l dense.Panels, shift float64) bool {
	sys.assemble(l, shift)
	return l.Cholesky(sys.threads)
}
