package dense

// Kernel names the vector instructions in use: "avx512", "avx2" or "portable".
func Kernel() string { return "portable" }

// Dot returns x'y, over len(x).
func Dot(x, y []float64) (sum float64) {
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// Axpy adds alpha·x to y, over len(x).
func Axpy(alpha float64, x, y []float64) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] += alpha * v
	}
}

// Mul returns op(A)·op(B) in new storage.
func Mul(threads int, transA, transB bool, a, b Matrix) Matrix {
	m, _ := shape(a, transA)
	_, n := shape(b, transB)
	c := New(m, n)
	Gemm(threads, transA, transB, 1, a, b, 0, c)
	return c
}

func shape(a Matrix, trans bool) (rows, cols int) {
	if trans {
		return a.Cols, a.Rows
	}
	return a.Rows, a.Cols
}

// Gemm sets C = alpha·op(A)·op(B) + beta·C.
func Gemm(_ int, transA, transB bool, alpha float64, a, b Matrix, beta float64, c Matrix) {
	if transA {
		a = a.Transposed()
	}
	if transB {
		b = b.Transposed()
	}
	if a.Rows != c.Rows || a.Cols != b.Rows || b.Cols != c.Cols {
		panic("dense: shapes do not match")
	}
	if beta == 0 {
		c.Zero()
	} else {
		c.Scale(beta)
	}
	for i := range a.Rows {
		for p, v := range a.Row(i) {
			Axpy(alpha*v, b.Row(p), c.Row(i))
		}
	}
}

// Syrk sets the lower triangle of C to alpha·A A' + beta·C, or with A'A if trans.
func Syrk(threads int, trans bool, alpha float64, a Matrix, beta float64, c Matrix) {
	if trans {
		a = a.Transposed()
	}
	at := a.Transposed()
	for i := range c.Rows {
		Gemm(threads, false, false, alpha, a.RowRange(i, i+1), at.ColRange(0, i+1), beta, c.View(i, 0, 1, i+1))
	}
}

// MirrorLower copies the lower triangle of a square matrix into the upper.
func (m Matrix) MirrorLower() {
	for i := range m.Rows {
		for j := range i {
			m.Set(j, i, m.At(i, j))
		}
	}
}
