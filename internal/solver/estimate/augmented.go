package estimate

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// equations say that the features are y = L u, where J u is a vector with the sparse covariance V.
type equations struct{ left, jacobian, covariance *sparse.Matrix }

// equationsOf returns nil unless X is sparse, and the basis is absent or L J⁻¹ R with sparse L and R.
func equationsOf(m *model.Model) *equations {
	x, isSparse := m.X.(*sparse.Matrix)
	if !isSparse {
		return nil
	}
	eq := &equations{left: sparse.Identity(m.Pick.Cols, 1), covariance: x}
	if m.Basis == nil {
		eq.jacobian = eq.left
		return eq
	}
	var right *sparse.Matrix
	for _, factor := range linop.Factors(m.Basis) {
		inverse, isInverse := factor.(*linop.Inverse)
		explicit, isSparse := factor.(*sparse.Matrix)
		switch {
		case isInverse && eq.jacobian == nil:
			eq.jacobian, right = inverse.A, sparse.Identity(inverse.A.Rows, 1)
		case !isSparse:
			return nil
		case eq.jacobian == nil:
			eq.left = sparse.Product(eq.left, explicit)
		default:
			right = sparse.Product(right, explicit)
		}
	}
	if eq.jacobian == nil {
		return nil
	}
	eq.covariance = sparse.Product(sparse.Product(right, x), right.Transposed())
	return eq
}

// augmented is Hachtel's form of weighted least squares (Gjelsvik, Aam and Holten, 1985). For readings C u with
// the noise R, the posterior covariance of u times b is the first part of the solution of
//
//	[ C'R⁻¹C   J' ] [ u ]   [ b ]
//	[   J     −V  ] [ λ ] = [ 0 ].
//
// V is never inverted, so an exact equation, such as a zero injection, is no special case.
// A reading that is too stiff to be squared joins J and V as an equation.
type augmented struct {
	factor *sparse.Factor
	spread *sparse.Matrix // from the features to the scaled right-hand side
	gather *sparse.Matrix // its transpose
	// The scaled system is soft'·soft + rest. Residuals from these parts are free of the square's rounding.
	soft, softT, rest *sparse.Matrix
	refinements       int
	accuracy          float64
}

const (
	// stiffness is how many times the median weight a reading may have and still be squared.
	stiffness = 1e6
	// Solutions are refined until they are right to wantedAccuracy, and refused if they are not right to leastAccuracy.
	wantedAccuracy = 1e-10
	leastAccuracy  = 1e-7
	maxRefinements = 4
)

// condition factors the system for some noisy readings of the features.
func (eq *equations) condition(pick *sparse.Matrix, held information) (*augmented, error) {
	whiten := make([]float64, len(held))
	for k, r := range held {
		whiten[k] = 1 / math.Sqrt(r.variance)
	}
	readings := sparse.Product(sparse.Product(sparse.Diagonal(whiten), pick), eq.left)
	soft, rest := eq.assemble(readings)
	scale := equilibrate(sparse.Sum(sparse.Product(soft.Transposed(), soft), rest))

	a := &augmented{soft: sparse.Product(soft, scale), rest: sparse.Product(sparse.Product(scale, rest), scale)}
	a.softT = a.soft.Transposed()
	a.gather = sparse.Product(sparse.New(eq.left.Rows, rest.Cols, eq.left.Entries()), scale)
	a.spread = a.gather.Transposed()
	system := paired(sparse.Sum(sparse.Product(a.softT, a.soft), a.rest), eq.jacobian.Rows)
	for _, threshold := range pivotThresholds {
		var err error
		a.factor, err = sparse.FactorizeLoosely(system, threshold)
		if errors.Is(err, sparse.ErrTooLarge) {
			return nil, model.FactorError(err)
		}
		if err == nil && a.calibrate() {
			return a, nil
		}
	}
	return nil, model.ErrIllConditioned
}

// The system is nearly quasi-definite, so diagonal pivots mostly do, with a quarter of the fill of safe ones.
var pivotThresholds = []float64{1e-8, 0.1}

// assemble returns the whitened readings that are to be squared, and the rest of the system.
func (eq *equations) assemble(readings *sparse.Matrix) (soft, rest *sparse.Matrix) {
	weights := make([]float64, readings.Rows)
	for k := range weights {
		weights[k] = sparse.RowDot(readings, k, readings, k)
	}
	limit := stiffness * slices.Sorted(slices.Values(weights))[len(weights)/2]

	n := eq.jacobian.Rows
	var squared, entries []sparse.Entry
	border := func(equation, unknown int, value float64) {
		entries = append(entries, sparse.Entry{Row: equation, Col: unknown, Value: value}, sparse.Entry{Row: unknown, Col: equation, Value: value})
	}
	for _, e := range eq.jacobian.Entries() {
		border(n+e.Row, e.Col, e.Value)
	}
	for _, e := range eq.covariance.Entries() {
		entries = append(entries, sparse.Entry{Row: n + e.Row, Col: n + e.Col, Value: -e.Value})
	}
	size := 2 * n
	for k, weight := range weights {
		index, value := readings.Row(k)
		if weight <= limit && len(index) <= longRow {
			for at, j := range index {
				squared = append(squared, sparse.Entry{Row: k, Col: j, Value: value[at]})
			}
			continue
		}
		for at, j := range index {
			border(size, j, value[at])
		}
		entries = append(entries, sparse.Entry{Row: size, Col: size, Value: -1})
		size++
	}
	return sparse.New(readings.Rows, size, squared), sparse.New(size, size, entries)
}

// paired adds zeros so that unknown i and equation n + i have the same pattern. The factor then eliminates
// them together, the unknown first, and so meets no zero pivot at an exact equation.
func paired(a *sparse.Matrix, n int) *sparse.Matrix {
	twin := func(i int) int {
		if i >= 2*n {
			return i
		}
		return (i + n) % (2 * n)
	}
	entries := a.Entries()
	for _, e := range entries {
		row, col := twin(e.Row), twin(e.Col)
		entries = append(entries, sparse.Entry{Row: row, Col: e.Col}, sparse.Entry{Row: e.Row, Col: col}, sparse.Entry{Row: row, Col: col})
	}
	return sparse.New(a.Rows, a.Cols, entries)
}

// longRow is the most unknowns in a reading whose square does not fill the system.
const longRow = 200

// equilibrate returns a diagonal D for which each row of D A D has a largest element near 1 (Ruiz, 2001).
func equilibrate(a *sparse.Matrix) *sparse.Matrix {
	const sweeps = 8
	scale := slices.Repeat([]float64{1}, a.Rows)
	for range sweeps {
		old := slices.Clone(scale)
		for i := range scale {
			largest := 0.0
			index, value := a.Row(i)
			for k, j := range index {
				largest = max(largest, math.Abs(old[i]*value[k]*old[j]))
			}
			if largest > 0 {
				scale[i] /= math.Sqrt(largest)
			}
		}
	}
	return sparse.Diagonal(scale)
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
	a.factor.Solve(x)
	for a.refinements = 0; ; a.refinements++ {
		step := a.correction(b, x)
		values, changes := a.gather.Mul(x), a.gather.Mul(step)
		ratios := []float64{0}
		for i := range values.Rows {
			if size := floats.Norm(values.Row(i), 2); size != 0 {
				ratios = append(ratios, floats.Norm(changes.Row(i), 2)/size)
			}
		}
		slices.Sort(ratios)
		a.accuracy = ratios[len(ratios)/2]
		if !(a.accuracy > wantedAccuracy) || a.refinements == maxRefinements {
			return a.accuracy < leastAccuracy
		}
		dense.Axpy(1, step.Data, x.Data)
	}
}

// correction returns the solution for the residual of x.
func (a *augmented) correction(b, x dense.Matrix) dense.Matrix {
	residual, bordered := linop.Chain(a.soft.Mul(x), a.softT), a.rest.Mul(x)
	defer dense.Release(bordered)
	for i, v := range bordered.Data {
		residual.Data[i] = b.Data[i] - v - residual.Data[i]
	}
	a.factor.Solve(residual)
	return residual
}

// times returns the features' posterior covariance times x, which it uses up.
func (a *augmented) times(x dense.Matrix) dense.Matrix {
	solution := linop.Chain(x, a.spread)
	var b dense.Matrix
	if a.refinements > 0 {
		b = solution.Clone()
		defer dense.Release(b)
	}
	a.factor.Solve(solution)
	for range a.refinements {
		step := a.correction(b, solution)
		dense.Axpy(1, step.Data, solution.Data)
		dense.Release(step)
	}
	return linop.Chain(solution, a.gather)
}
