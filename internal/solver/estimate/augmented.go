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
	soft, rest := eq.assemble(sparse.Product(pick, eq.left).Scaled(whiten, nil))
	system := sparse.Sum(sparse.Product(soft.Transposed(), soft), rest)
	order, err := pairedOrder(system, eq.jacobian.Rows)
	if err != nil {
		return nil, model.FactorError(err)
	}
	scale := equilibrate(system)
	a := &augmented{soft: soft.Scaled(nil, scale), rest: rest.Scaled(scale, scale), gather: eq.left.Scaled(nil, scale)}
	a.gather.Cols = len(scale)
	a.softT, a.spread = a.soft.Transposed(), a.gather.Transposed()
	for _, threshold := range pivotThresholds {
		a.factor, err = sparse.FactorizeInOrder(system.Scaled(scale, scale), order, threshold)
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
	typical := slices.Sorted(slices.Values(weights))[len(weights)/2]

	n := eq.jacobian.Rows
	var squared []int
	var entries []sparse.Entry
	size := 2 * n
	for k, weight := range weights {
		index, value := readings.Row(k)
		if weight <= stiffness*typical && len(index) <= longRow {
			squared = append(squared, k)
			continue
		}
		for at, j := range index {
			entries = append(entries, sparse.Entry{Row: size, Col: j, Value: value[at]}, sparse.Entry{Row: j, Col: size, Value: value[at]})
		}
		entries = append(entries, sparse.Entry{Row: size, Col: size, Value: -1})
		size++
	}
	for _, e := range eq.jacobian.Entries() {
		entries = append(entries, sparse.Entry{Row: n + e.Row, Col: e.Col, Value: e.Value}, sparse.Entry{Row: e.Col, Col: n + e.Row, Value: e.Value})
	}
	roots, variances := eq.moveToSquare(typical)
	for _, e := range eq.covariance.Entries() {
		if e.Row == e.Col {
			e.Value = variances[e.Row]
		}
		entries = append(entries, sparse.Entry{Row: n + e.Row, Col: n + e.Col, Value: -e.Value})
	}
	soft = sparse.Stack(readings.PickRows(squared), eq.jacobian.Scaled(roots, nil).WithoutZeros())
	soft.Cols = size
	return soft, sparse.New(size, size, entries)
}

// moveToSquare splits the precision of each independent equation into a part that is squared like a reading of
// typical weight, and a rest. It returns the roots of the first and the variances of the second.
// An unknown that no reading sees then still has a pivot, as in an augmented Lagrangian.
func (eq *equations) moveToSquare(typical float64) (roots, variances []float64) {
	roots, variances = make([]float64, eq.jacobian.Rows), make([]float64, eq.jacobian.Rows)
	for i := range roots {
		v := eq.covariance.At(i, i)
		variances[i] = v
		unknowns, _ := eq.jacobian.Row(i)
		if len(unknowns) > longRow || sparse.RowDot(eq.covariance, i, eq.covariance, i) != v*v || typical == 0 {
			continue
		}
		spare := max(v, sparse.RowDot(eq.jacobian, i, eq.jacobian, i)/typical)
		roots[i], variances[i] = 1/math.Sqrt(v+spare), v*(v+spare)/spare
	}
	return roots, variances
}

// pairedOrder eliminates unknown i and equation n + i together, the unknown first, so that an exact equation gives no zero pivot.
func pairedOrder(system *sparse.Matrix, n int) ([]int, error) {
	var entries []sparse.Entry
	for i := range system.Rows {
		node := i
		if i >= n {
			node -= n
		}
		entries = append(entries, sparse.Entry{Row: node, Col: i, Value: 1})
	}
	fold := sparse.New(system.Rows-n, system.Rows, entries)
	nodes, err := sparse.Order(sparse.Product(sparse.Product(fold, system), fold.Transposed()))
	var order []int
	for _, node := range nodes {
		members, _ := fold.Row(node)
		order = append(order, members...)
	}
	return order, err
}

// longRow is the most unknowns in a reading whose square does not fill the system.
const longRow = 200

// equilibrate returns the diagonal of a D for which each row of D A D has a largest element near 1 (Ruiz, 2001).
func equilibrate(a *sparse.Matrix) []float64 {
	const sweeps = 6
	scale := slices.Repeat([]float64{1}, a.Rows)
	for range sweeps {
		old := slices.Clone(scale)
		for i := range scale {
			largest := 0.0
			index, value := a.Row(i)
			for k, j := range index {
				if size := math.Abs(old[i] * value[k] * old[j]); size > largest {
					largest = size
				}
			}
			if largest > 0 {
				scale[i] /= math.Sqrt(largest)
			}
		}
	}
	return scale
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
		// A feature that the equations fix has only rounding in both.
		fixed := 100 * model.Epsilon * floats.Norm(values.Data, math.Inf(1))
		for i := range values.Rows {
			if size := floats.Norm(values.Row(i), 2); !(size <= fixed) {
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
