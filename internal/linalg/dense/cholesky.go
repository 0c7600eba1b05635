package dense

import "math"

// choleskyLeaf is the order up to which scalar code beats the calls of the recursion.
const choleskyLeaf = 16

// Cholesky overwrites the lower triangle of A with L, where A = L L', in n³/3 operations.
// It neither reads nor writes the strict upper triangle. It reports false, leaving A
// partly overwritten, on a pivot that is not positive.
func Cholesky(threads int, a Matrix) (ok bool) {
	n := a.Rows
	mustMatch(a.Cols == n)
	if n <= choleskyLeaf {
		return choleskyByRows(a)
	}
	h := half(n)
	first, below, rest := a.View(0, 0, h, h), a.View(h, 0, n-h, h), a.View(h, h, n-h, n-h)
	if !Cholesky(threads, first) {
		return false
	}
	SolveRight(threads, Trans, first, below)
	Syrk(threads, NoTrans, -1, below, 1, rest)
	return Cholesky(threads, rest)
}

func choleskyByRows(a Matrix) bool {
	var inverse [choleskyLeaf]float64
	for i := range a.Rows {
		row := a.Data[i*a.Stride:][:i+1]
		pivot := row[i]
		for j := range i {
			v := row[j]
			for p, l := range a.Data[j*a.Stride:][:j] {
				v -= l * row[p]
			}
			v *= inverse[j]
			row[j] = v
			pivot -= v * v
		}
		if !(pivot > 0) {
			return false
		}
		row[i] = math.Sqrt(pivot)
		inverse[i] = 1 / row[i]
	}
	return true
}

// half splits n > 8 near its middle, at a whole number of vectors.
func half(n int) int {
	if n > 96 {
		return (n/2 + 16) &^ 31
	}
	return (n/2 + 4) &^ 7
}

// Invert returns the inverse of a positive definite matrix, which it overwrites.
func Invert(a Matrix) (inverse Matrix, ok bool) {
	if !Cholesky(1, a) {
		return a, false
	}
	return InverseFromFactor(a), true
}

// InverseFromFactor returns (L L')⁻¹.
func InverseFromFactor(l Matrix) Matrix {
	root, inverse := Borrow(l.Rows, l.Rows), Borrow(l.Rows, l.Rows)
	defer Release(root)
	root.Zero()
	for i := range root.Rows {
		root.Set(i, i, 1)
	}
	SolveLeft(1, NoTrans, l, root)
	Gemm(1, Trans, NoTrans, 1, root, root, 0, inverse)
	return inverse
}
