package team

import (
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/dense"
	"github.com/infostruct/infostruct/internal/model"
	"github.com/infostruct/infostruct/internal/refusal"
	"github.com/infostruct/infostruct/internal/sparse"
)

// The residuals, relative to b, at which iteration stops. A cost errs by the square of the residual.
const (
	costTolerance     = 1e-9
	strategyTolerance = 1e-12
)

// state is a system with its solution.
type state struct {
	*system
	gains    []float64
	cost     float64
	residual float64 // its squared norm; zero after a direct solve
}

// solve builds and solves a system, starting from the parent's solution if there is one.
// Once the cost is sure to exceed the cutoff, it may stop with a cost that is only a bound above it.
func (s *Solver) solve(ctx context.Context, parent *state, readings [][]model.Reading, cutoff float64) (*state, error) {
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
	if sys.unknowns() <= s.limits.denseUnknowns && sys.stored() > 0 {
		return st, st.solveDirectly()
	}
	if parent != nil {
		st.inherit(parent)
	}
	return st, st.converge(ctx, costTolerance, cutoff)
}

// polished returns the state solved to the accuracy that printed gains need.
func (st *state) polished(ctx context.Context) (*state, error) {
	if st.residual == 0 {
		return st, nil
	}
	better := &state{system: st.system, gains: slices.Clone(st.gains)}
	return better, better.converge(ctx, strategyTolerance, math.Inf(1))
}

// inherit projects the parent's strategies on the new readings.
func (st *state) inherit(parent *state) {
	for i := range st.agents {
		old, gain := parent.block(parent.gains, i), st.block(st.gains, i)
		if !st.changed[i] {
			gain.CopyFrom(old)
			continue
		}
		cov := st.againstBases(st.joint, parent.bases[i].Readings, []int{i})
		dense.SolveLeft(1, false, parent.bases[i].L, cov)
		dense.Gemm(1, false, false, 1, old, cov, 0, gain)
	}
}

// converge iterates, and turns to a factor if that would be quicker than going on.
func (st *state) converge(ctx context.Context, tolerance, cutoff float64) error {
	n := float64(st.unknowns())
	iteration := conjugateGradients{multiply: st.multiplier(), b: st.b, tolerance: tolerance, limit: 20_000, cutoff: cutoff - st.constant}
	canFactor := st.isSparse() || n <= model.MaxDense
	if st.isSparse() {
		iteration.limit = 200
	} else if canFactor {
		iteration.limit = min(iteration.limit, 30+int(n*n*n/6/st.productEffort()))
	}
	if !math.IsInf(cutoff, 1) {
		inverse, err := st.inverse()
		if err != nil {
			return err
		}
		iteration.floor = inverse.spectrum().floor
	}
	value, residual, settled, err := iteration.run(ctx, st.gains)
	switch {
	case err != nil:
		return err
	case settled:
		st.cost, st.residual = st.constant+value, residual
		return st.checkFinite()
	case canFactor:
		return st.solveDirectly()
	}
	return errIllConditioned
}

func (st *state) solveDirectly() error {
	solve, err := st.factor()
	if err != nil {
		return err
	}
	for i, v := range st.b {
		st.gains[i] = -v
	}
	solve(dense.Of(len(st.gains), 1, st.gains))
	st.cost, st.residual = st.constant+dense.Dot(st.b, st.gains)/2, 0
	return st.checkFinite()
}

func (st *state) checkFinite() error {
	if math.IsNaN(st.cost) || math.IsInf(st.cost, 0) {
		return refusal.Newf("the cost overflows double precision; rescale the problem")
	}
	return nil
}

// factor returns a function that overwrites its argument with M⁻¹ times it.
func (sys *system) factor() (func(dense.Matrix), error) {
	if sys.isSparse() {
		factor, err := sparse.Cholesky(sys.sparseMatrix(), nil)
		if err != nil {
			return nil, factorError(err)
		}
		return factor.Solve, nil
	}
	return sys.factorInto(dense.NewPanels(sys.unknowns()))
}

func (sys *system) factorInto(l dense.Panels) (func(dense.Matrix), error) {
	sys.assemble(l, 0)
	if !l.Cholesky(sys.threads) {
		return nil, errIllConditioned
	}
	return func(b dense.Matrix) { l.Solve(sys.threads, b) }, nil
}
