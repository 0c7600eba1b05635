package estimate

import (
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// hachtel keeps every equation and reading beside its multiplier (Gjelsvik, Aam and Holten, 1985), and factors the system
// by LU. Nothing is squared and V is never inverted, so it may be any covariance, and the readings as stiff as they like.
func (eq *equations) hachtel(readings *sparse.Matrix) (*augmented, error) {
	n, covariance := eq.jacobian.Rows, eq.covariance.Entries()
	for k := range readings.Rows {
		covariance = append(covariance, sparse.Entry{Row: n + k, Col: n + k, Value: 1})
	}
	system := saddle(sparse.Stack(eq.jacobian, readings), covariance)
	order, err := pairedOrder(system, n)
	if err != nil {
		return nil, err
	}
	scale := equilibrate(system)
	system = system.Scaled(scale, scale)
	factor, err := sparse.FactorizeInOrder(system, order)
	if err != nil {
		return nil, err
	}
	a := newAugmented(sparse.New(0, n, nil), system, eq.left.Scaled(nil, scale))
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
