package validate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// The rounding of a file: six significant digits, which covers float32, and six decimals.
const (
	relativeRounding = 5e-6
	decimalRounding  = 5e-7
	// smallestDecimal is the least largest variance for which six decimals are rounding, and not the data itself.
	smallestDecimal = 1e-3
)

// Repair makes a symmetric matrix semidefinite, if the rounding of a file explains why it is not. It adds the
// least ridge that does, to within a factor of two, and returns the most that it added to a variance.
// Independent errors of size δ move an eigenvalue by at most about 2δ√n (Wigner's law).
func Repair(threads int, a mat.Matrix) (repaired mat.Matrix, added float64, ok bool) {
	n, _ := a.Dims()
	absolute := 0.0
	if inSixDecimals(a) {
		absolute = decimalRounding
	}
	const leastShare = 1.0 / 1024
	for share := leastShare; share < 4*math.Sqrt(float64(n)); share *= 2 {
		ridge := make([]float64, n)
		for i := range ridge {
			ridge[i] = share * (relativeRounding*math.Abs(a.At(i, i)) + absolute)
		}
		repaired = withRidge(a, ridge)
		if Semidefinite(threads, repaired) == nil {
			for i := range ridge {
				ridge[i] *= 2 // so that it is safely so
			}
			return withRidge(a, ridge), slices.Max(ridge), true
		}
	}
	return nil, 0, false
}

func inSixDecimals(a mat.Matrix) bool {
	n, _ := a.Dims()
	rounded, largest := true, 0.0
	for i := range n {
		largest = max(largest, a.At(i, i))
		model.EachInRow(a, i, func(_ int, v float64) {
			units := v / (2 * decimalRounding)
			rounded = rounded && math.Abs(units-math.Round(units)) < 1e-6
		})
	}
	return rounded && largest >= smallestDecimal
}

func withRidge(a mat.Matrix, ridge []float64) mat.Matrix {
	if s, ok := a.(*sparse.Matrix); ok {
		return sparse.Sum(s, sparse.Diagonal(ridge))
	}
	full := a.(dense.Matrix).Clone()
	for i, v := range ridge {
		full.Add(i, i, v)
	}
	return full
}
