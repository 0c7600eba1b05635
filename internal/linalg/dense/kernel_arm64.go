//go:build !purego

package dense

// neon is there on every arm64 processor. It has the block sizes of avx2, whose tile it shares.
var neon = kernel{name: "neon", lanes: 2, tileCols: 8, depth: 256, width: 96}

func availableKernels() []kernel { return []kernel{neon, portable} }

//go:noescape
func productNEON(m, n, k int, a *float64, aRow, aStep, aPanel int, b *float64, bStep, bPanel int,
	c *float64, cRow int, alpha, beta float64)

//go:noescape
func dotsNEON(m, n, k int, a *float64, aRow int, b *float64, bRow int, c *float64, cRow int, alpha, beta float64)

//go:noescape
func substituteNEON(n, cols int, t *float64, tRow, tCol, divide int, b *float64, bRow int)

//go:noescape
func combineNEON(steps, cols int, target *int, scale *float64, start, index *int, value *float64, entries int,
	src *float64, srcRow, srcRows int, dst *float64, dstRow, dstRows int) (ok int)

//go:noescape
func dotNEON(n int, x, y *float64) (sum float64)

//go:noescape
func axpyNEON(n int, alpha float64, x, y *float64)

func (t *tiles) run() {
	if active.lanes == 1 {
		t.runPortable()
		return
	}
	a, b := &t.a, &t.b
	productNEON(t.m, t.n, t.k, &a.data[0], word*a.row, word*a.col, word*a.next,
		&b.data[0], word*b.row, word*b.next, &t.c[0], word*t.cRow, t.alpha, t.beta)
}

func dots(alpha float64, a, b *Matrix, beta float64, c *Matrix) {
	if active.lanes == 1 {
		dotsPortable(alpha, a, b, beta, c)
		return
	}
	dotsNEON(c.Rows, c.Cols, a.Cols, &a.Data[0], word*a.Stride, &b.Data[0], word*b.Stride,
		&c.Data[0], word*c.Stride, alpha, beta)
}

func (s *substitution) run() {
	if active.lanes == 1 {
		s.runPortable()
		return
	}
	substituteNEON(s.n, s.cols, &s.t[s.tFirst], word*s.tRow, word*s.tCol, s.divide(), &s.b[s.bFirst], word*s.bRow)
}

func (r *RowSteps) runVectors(target *int, scale *float64, src, dst *Matrix) (ok int) {
	return combineNEON(len(r.Start)-1, dst.Cols, target, scale, &r.Start[0], &r.Index[0], &r.Value[0], len(r.Index),
		&src.Data[0], word*src.Stride, src.Rows, &dst.Data[0], word*dst.Stride, dst.Rows)
}

func dot(x, y []float64) float64 {
	if active.lanes == 1 {
		return dotPortable(x, y)
	}
	return dotNEON(len(x), &x[0], &y[0])
}

func axpy(alpha float64, x, y []float64) {
	if active.lanes == 1 {
		axpyPortable(alpha, x, y)
		return
	}
	axpyNEON(len(x), alpha, &x[0], &y[0])
}

func transpose(rows, cols int, src []float64, srcRow int, dst []float64, dstRow int) {
	transposePortable(rows, cols, src, srcRow, dst, dstRow)
}
