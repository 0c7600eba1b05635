package estimate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// augmented is weighted least squares as one sparse system. For readings C u with the noise R, the posterior
// covariance of u times b is the first part of the solution of
//
//	[ C'R⁻¹C   J' ] [ u ]   [ b ]
//	[   J     −V  ] [ λ ] = [ 0 ].
//
// Any row may stand in either place: among the readings, or as an equation with a multiplier. orthogonal.go takes
// nearly all as readings, and hachtel.go all as equations. Their solutions are refined here.
type augmented struct {
	solve  func(b dense.Matrix) // in place
	spread *sparse.Matrix       // from the features to the right-hand side
	gather *sparse.Matrix       // its transpose
	// The system is soft'·soft + rest. Residuals from these parts are free of the square's rounding.
	soft, softT, rest *sparse.Matrix
	penalised         []int // the rows of soft that stand in for exact equations
	refinements       int
	accuracy          float64
}

const (
	// Solutions are refined until they are right to wantedAccuracy, and refused if they are not right to leastAccuracy.
	wantedAccuracy = 1e-10
	leastAccuracy  = 1e-7
	maxRefinements = 4
	// worstFeature is how many times the accuracy one feature may be off under a penalty.
	worstFeature = 30
)

// condition factors the system for an agent's noisy readings.
func (s *Solver) condition(agent int, held information) (*augmented, error) {
	whiten := make([]float64, len(held))
	for k, r := range held {
		whiten[k] = 1 / math.Sqrt(r.variance)
	}
	loadings := s.loadings(agent, randomSigns(s.model.Agents[agent].Decisions, probes, 0, 0))
	return s.equations.factor(s.model.Pick.PickRows(held.numbers()).Scaled(whiten, nil), loadings)
}

// factor takes QR if that is accurate for the whitened readings, and otherwise the better of it and LU.
func (eq *equations) factor(readings *sparse.Matrix, loadings dense.Matrix) (*augmented, error) {
	readings = sparse.Product(readings, eq.left)
	byQR := eq.orthogonal(readings)
	willDo := byQR != nil && byQR.calibrate(loadings)
	if willDo && byQR.accuracy <= wantedAccuracy {
		return byQR, nil
	}
	byLU, err := eq.hachtel(readings)
	switch {
	case err == nil && byLU.calibrate(loadings) && (!willDo || byLU.accuracy < byQR.accuracy):
		return byLU, nil
	case willDo:
		return byQR, nil
	}
	return nil, model.FactorError(err)
}

// newAugmented takes the features as gather times the first unknowns.
func newAugmented(soft, rest, gather *sparse.Matrix) *augmented {
	soft, gather = widened(soft, rest.Cols), widened(gather, rest.Cols)
	return &augmented{soft: soft, softT: soft.Transposed(), rest: rest, gather: gather, spread: gather.Transposed()}
}

func widened(a *sparse.Matrix, cols int) *sparse.Matrix {
	wide := *a
	wide.Cols = cols
	return &wide
}

// saddle returns [0 A'; A −V].
func saddle(a *sparse.Matrix, covariance []sparse.Entry) *sparse.Matrix {
	n := a.Cols
	var entries []sparse.Entry
	for _, e := range a.Entries() {
		entries = append(entries, sparse.Entry{Row: n + e.Row, Col: e.Col, Value: e.Value}, sparse.Entry{Row: e.Col, Col: n + e.Row, Value: e.Value})
	}
	for _, e := range covariance {
		entries = append(entries, sparse.Entry{Row: n + e.Row, Col: n + e.Col, Value: -e.Value})
	}
	return sparse.New(n+a.Rows, n+a.Rows, entries)
}

// median is 0 for an empty list.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// probes is how many random vectors of each kind test a factor.
const probes = 4

// calibrate refines some solutions, to find how many steps are needed and what error they leave, and reports whether that
// is small enough. They are for random weights on the features, and for the given random combinations of the targets.
func (a *augmented) calibrate(loadings dense.Matrix) bool {
	random, weights := rand.New(rand.NewPCG(1, 2)), dense.New(a.gather.Rows, 2*probes)
	for i := range weights.Data {
		weights.Data[i] = random.NormFloat64()
	}
	weights.ColRange(probes, 2*probes).CopyFrom(loadings)
	b := a.spread.Mul(weights)
	x := b.Clone()
	a.solve(x)
	multipliers := dense.New(len(a.penalised), b.Cols)
	for a.refinements = 0; ; a.refinements++ {
		step := a.correction(b, x, multipliers)
		a.accuracy = a.relativeError(a.gather.Mul(x), a.gather.Mul(step), loadings)
		enough := a.penalised == nil || a.refinements > 0 // a penalty always errs
		if enough && !(a.accuracy > wantedAccuracy) || a.refinements == maxRefinements {
			return a.accuracy < leastAccuracy
		}
		dense.Axpy(1, step.Data, x.Data)
	}
}

// relativeError judges the probes' solutions by their corrections. It is the larger of the error in the cost and that in
// the median feature, since the features' scales may be far apart. A penalty errs most near its row, so there the worst counts too.
func (a *augmented) relativeError(values, changes, loadings dense.Matrix) float64 {
	sizes := make([]float64, values.Rows)
	for i := range sizes {
		sizes[i] = floats.Norm(values.Row(i)[:probes], 2)
	}
	// What the equations fix has only rounding in both. The very largest features, such as a clock, do not set that level.
	fixed := 1e-12 * slices.Sorted(slices.Values(sizes))[len(sizes)*9/10]
	ratios := []float64{0}
	for i, size := range sizes {
		if !(size <= fixed) {
			ratios = append(ratios, floats.Norm(changes.Row(i)[:probes], 2)/size)
		}
	}
	worst := median(ratios)
	if a.penalised != nil {
		worst = max(worst, slices.Max(ratios)/worstFeature)
	}
	costs, errors := make([]float64, probes), make([]float64, probes)
	dense.AddColumnDots(1, loadings, values.ColRange(probes, 2*probes), costs)
	dense.AddColumnDots(1, loadings, changes.ColRange(probes, 2*probes), errors)
	if cost := floats.Norm(costs, 1); !(cost <= fixed*dense.Dot(loadings.Data, loadings.Data)) {
		worst = max(worst, floats.Norm(errors, 1)/cost)
	}
	return worst
}

// correction returns the solution for the residual of x. It first moves the penalised rows' multipliers on by what
// x leaves of them, so that those rows come to hold exactly (the method of multipliers; Hestenes, 1969).
func (a *augmented) correction(b, x, multipliers dense.Matrix) dense.Matrix {
	misfit := a.soft.Mul(x)
	for k, i := range a.penalised {
		dense.Axpy(1, misfit.Row(i), multipliers.Row(k))
		dense.Axpy(1, multipliers.Row(k), misfit.Row(i))
	}
	residual, bordered := linop.Chain(misfit, a.softT), a.rest.Mul(x)
	defer dense.Release(bordered)
	for i, v := range bordered.Data {
		residual.Data[i] = b.Data[i] - v - residual.Data[i]
	}
	a.solve(residual)
	return residual
}

// times returns the features' posterior covariance times x, which it uses up.
func (a *augmented) times(x dense.Matrix) dense.Matrix {
	solution := linop.Chain(x, a.spread)
	var b, multipliers dense.Matrix
	if a.refinements > 0 {
		b, multipliers = solution.Clone(), dense.Borrow(len(a.penalised), solution.Cols)
		multipliers.Zero()
		defer dense.Release(b)
		defer dense.Release(multipliers)
	}
	a.solve(solution)
	for range a.refinements {
		step := a.correction(b, solution, multipliers)
		dense.Axpy(1, step.Data, solution.Data)
		dense.Release(step)
	}
	return linop.Chain(solution, a.gather)
}
