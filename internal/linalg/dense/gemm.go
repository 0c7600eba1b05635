package dense

const (
	// cachedOperand is the size, in elements, up to which an operand stays in the first-level
	// cache, so that neither packing nor blocking pays.
	cachedOperand = 4096
	// parallelWork is the number of multiplications that pays for waking a thread.
	parallelWork = 1 << 20
)

// Op says whether an operand is transposed.
type Op bool

// The two ways to take an operand.
const (
	NoTrans Op = false
	Trans   Op = true
)

// Mul returns op(A)·op(B) in new storage.
func Mul(threads int, transA, transB Op, a, b Matrix) Matrix {
	m, _ := a.shape(transA)
	_, n := b.shape(transB)
	c := New(m, n)
	Gemm(threads, transA, transB, 1, a, b, 0, c)
	return c
}

// Gemm sets C = alpha·op(A)·op(B) + beta·C, with transA and transB as the two ops.
// With beta zero the old C is not read. C must not overlap A or B.
// On one thread it does not allocate.
func Gemm(threads int, transA, transB Op, alpha float64, a, b Matrix, beta float64, c Matrix) {
	m, k := a.shape(transA)
	inner, n := b.shape(transB)
	mustMatch(k == inner && m == c.Rows && n == c.Cols)
	a.mustHold()
	b.mustHold()
	c.mustHold()
	beta = positiveZero(beta)
	switch {
	case m == 0 || n == 0:
	case k == 0 || alpha == 0:
		for i := range m {
			rescale(beta, c.Row(i))
		}
	case n == 1 && m > tileRows && (transA == Trans || k >= 16):
		timesColumn(threads, transA, transB, alpha, &a, &b, beta, &c)
	case transB == NoTrans && k*n <= cachedOperand && m*k <= 32*cachedOperand && m*k*n < 2*parallelWork:
		var t tiles // filled in place: a literal would be built and then copied
		t.m, t.n, t.k, t.alpha, t.beta, t.c, t.cRow = m, n, k, alpha, beta, c.Data, c.Stride
		t.a.viewLeft(&a, transA, 0, 0)
		t.b.viewRight(&b, 0, 0)
		t.run()
	case transB == Trans && transA == NoTrans && m*n <= 64 && m*n*k < parallelWork:
		dots(alpha, &a, &b, beta, &c)
	default:
		p := product{transA: transA, transB: transB, alpha: alpha, beta: beta, a: a, b: b, c: c, k: k}
		p.run(threads)
	}
}

// timesColumn computes a one-column product as the row c' = b'·op(A)', which fills the vectors.
func timesColumn(threads int, transA, transB Op, alpha float64, a, b *Matrix, beta float64, c *Matrix) {
	m, k := a.shape(transA)
	if (transB == Trans || b.Stride == 1) && c.Stride == 1 {
		Gemm(threads, NoTrans, !transA, alpha, Of(1, k, b.Data), *a, beta, Of(1, m, c.Data))
		return
	}
	s := borrow(k + m)
	x, y := Of(1, k, s.data), Of(1, m, s.data[k:])
	if transB {
		x = *b
	} else {
		transposePortable(k, 1, b.Data, b.Stride, x.Data, k)
	}
	if beta != 0 {
		transposePortable(m, 1, c.Data, c.Stride, y.Data, m)
	}
	Gemm(threads, NoTrans, !transA, alpha, x, *a, beta, y)
	transposePortable(1, m, y.Data, m, c.Data, c.Stride)
	s.release()
}

func (m *Matrix) shape(trans Op) (rows, cols int) {
	if trans {
		return m.Cols, m.Rows
	}
	return m.Rows, m.Cols
}

// rescale is scale, except that zero also clears what is not finite.
func rescale(beta float64, x []float64) {
	if beta == 0 {
		clear(x)
	} else if beta != 1 {
		scale(beta, x)
	}
}

// positiveZero replaces −0, because the kernels test beta's bits.
func positiveZero(beta float64) float64 {
	if beta == 0 {
		return 0
	}
	return beta
}
