package dense

import (
	"math"

	"gonum.org/v1/gonum/lapack/gonum"
)

// EstimateNorm estimates, from below, the 1-norm of an n × n matrix M from a few products
// (Hager and Higham's method). apply overwrites the column x with M·x, or M'·x if trans.
// The estimate is +Inf if a product is not finite.
func EstimateNorm(n int, apply func(trans Op, x Matrix)) (norm float64) {
	if n == 0 {
		return 0
	}
	const done, transposed = 0, 2
	var (
		x, work, signs = New(n, 1), make([]float64, n), make([]int, n)
		state          [3]int
		request        int
	)
	for {
		norm, request = gonum.Implementation{}.Dlacn2(n, work, x.Data, signs, norm, request, &state)
		if request == done {
			return norm
		}
		apply(request == transposed, x)
		if !finite(x) {
			return math.Inf(1)
		}
	}
}

func finite(a Matrix) bool {
	for i := range a.Rows {
		for _, v := range a.Row(i) {
			if !(math.Abs(v) <= math.MaxFloat64) {
				return false
			}
		}
	}
	return true
}
