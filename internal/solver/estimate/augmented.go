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
// Any row may stand on either side: squared like a reading, or as an equation with a multiplier.
// orthogonal.go squares nearly all, and hachtel.go few. Their solutions are refined here.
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
	// longRow is the most unknowns in a row whose square does not fill the system.
	longRow = 200
)

// condition factors the system for some noisy readings of the features, in the fastest form that is accurate.
func (eq *equations) condition(pick *sparse.Matrix, held information) (*augmented, error) {
	whiten := make([]float64, len(held))
	for k, r := range held {
		whiten[k] = 1 / math.Sqrt(r.variance)
	}
	readings := sparse.Product(pick, eq.left).Scaled(whiten, nil)
	fast := eq.orthogonal(readings)
	if fast != nil && fast.calibrate() && fast.accuracy <= wantedAccuracy {
		return fast, nil
	}
	safe, err := eq.hachtel(readings)
	switch {
	case err != nil:
		return nil, model.FactorError(err)
	case !safe.calibrate():
		return nil, model.ErrIllConditioned
	}
	return safe, nil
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

func rowNorms(a *sparse.Matrix) []float64 {
	norms := make([]float64, a.Rows)
	for i := range norms {
		_, value := a.Row(i)
		norms[i] = floats.Norm(value, 2)
	}
	return norms
}

// median is 0 for an empty list.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// calibrate refines a few random solutions, to find how many steps are needed and what error they leave, and
// reports whether that is small enough. It takes the median feature's error, since their scales may be far apart.
func (a *augmented) calibrate() bool {
	random := rand.New(rand.NewPCG(1, 2))
	probes := dense.New(a.gather.Rows, 4)
	for i := range probes.Data {
		probes.Data[i] = random.NormFloat64()
	}
	b := a.spread.Mul(probes)
	x := b.Clone()
	a.solve(x)
	multipliers := dense.New(len(a.penalised), b.Cols)
	for a.refinements = 0; ; a.refinements++ {
		step := a.correction(b, x, multipliers)
		values, changes := a.gather.Mul(x), a.gather.Mul(step)
		ratios := []float64{0}
		// A feature that the equations fix has only rounding in both.
		fixed := 100 * model.Epsilon * floats.Norm(values.Data, math.Inf(1))
		for i := range values.Rows {
			if size := floats.Norm(values.Row(i), 2); !(size <= fixed) {
				ratios = append(ratios, floats.Norm(changes.Row(i), 2)/size)
			}
		}
		a.accuracy = median(ratios)
		// A penalty errs most near its row, which the median would miss. So it is always refined, and the worst feature counts too.
		enough := a.penalised == nil || a.refinements > 0
		if a.penalised != nil {
			a.accuracy = max(a.accuracy, slices.Max(ratios)/worstFeature)
		}
		if enough && !(a.accuracy > wantedAccuracy) || a.refinements == maxRefinements {
			return a.accuracy < leastAccuracy
		}
		dense.Axpy(1, step.Data, x.Data)
	}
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
