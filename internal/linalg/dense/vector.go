package dense

// shortVector is the length below which a plain loop beats a call into assembly.
const shortVector = 6

// Dot returns x'y, over len(x).
func Dot(x, y []float64) (sum float64) {
	mustMatch(len(y) >= len(x))
	if len(x) >= shortVector {
		return dot(x, y)
	}
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// Axpy adds alpha·x to y, over len(x).
func Axpy(alpha float64, x, y []float64) {
	mustMatch(len(y) >= len(x))
	if len(x) >= shortVector {
		axpy(alpha, x, y)
	} else {
		axpyPortable(alpha, x, y)
	}
}
