package estimate

import (
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// stiffness is how many times the median length a whitened reading may have and still be squared.
const stiffness = 1e3

// hachtel keeps the equations, and the readings that are too stiff or too long to be squared, beside their
// multipliers (Gjelsvik, Aam and Holten, 1985), and factors the system by LU. V is never inverted, so it may be any covariance.
func (eq *equations) hachtel(readings *sparse.Matrix) (*augmented, error) {
	n, norms := eq.jacobian.Rows, rowNorms(readings)
	typical, covariance := median(norms), eq.covariance.Entries()
	var squared, kept []int
	for k, norm := range norms {
		if index, _ := readings.Row(k); norm <= stiffness*typical && len(index) <= longRow {
			squared = append(squared, k)
			continue
		}
		covariance = append(covariance, sparse.Entry{Row: n + len(kept), Col: n + len(kept), Value: 1})
		kept = append(kept, k)
	}
	rest := saddle(sparse.Stack(eq.jacobian, readings.PickRows(kept)), covariance)
	soft := widened(readings.PickRows(squared), rest.Cols)
	system := sparse.Sum(sparse.Product(soft.Transposed(), soft), rest)
	order, err := pairedOrder(system, n)
	if err != nil {
		return nil, err
	}
	scale := equilibrate(system)
	factor, err := sparse.FactorizeInOrder(system.Scaled(scale, scale), order)
	if err != nil {
		return nil, err
	}
	a := newAugmented(soft.Scaled(nil, scale), rest.Scaled(scale, scale), eq.left.Scaled(nil, scale))
	a.solve = factor.Solve
	return a, nil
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
	// Powers of two scale without rounding, so a symmetric matrix stays so, and its factor keeps no transposed copy.
	for i, v := range scale {
		_, exponent := math.Frexp(v)
		scale[i] = math.Ldexp(1, exponent)
	}
	return scale
}
