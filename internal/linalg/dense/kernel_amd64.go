//go:build amd64 && !purego

package dense

import "golang.org/x/sys/cpu"

const (
	avx512Lanes = 8
	avx2Lanes   = 4
)

// availableKernels lists what this processor can run, the fastest first.
func availableKernels() []kernel {
	var kernels []kernel
	if x := &cpu.X86; x.HasAVX2 && x.HasFMA {
		if x.HasAVX512F && x.HasAVX512VL && x.HasBMI2 {
			kernels = append(kernels, kernel{name: "avx512", lanes: avx512Lanes, tileCols: 32, depth: 384, width: 192})
		}
		kernels = append(kernels, kernel{name: "avx2", lanes: avx2Lanes, tileCols: 8, depth: 256, width: 96})
	}
	return append(kernels, portable)
}

func (t *tiles) run() {
	a, b := &t.a, &t.b
	share := a.row
	if share == 1 {
		share = t.k
	}
	switch active.lanes {
	case avx512Lanes:
		productAVX512(t.m, t.n, t.k, &a.data[0], word*a.row, word*a.col, word*a.next, word*share,
			&b.data[0], word*b.row, word*b.next, &t.c[0], word*t.cRow, t.alpha, t.beta)
	case avx2Lanes:
		productAVX2(t.m, t.n, t.k, &a.data[0], word*a.row, word*a.col, word*a.next, word*share,
			&b.data[0], word*b.row, word*b.next, &t.c[0], word*t.cRow, t.alpha, t.beta)
	default:
		t.runPortable()
	}
}

func dots(alpha float64, a, b *Matrix, beta float64, c *Matrix) {
	switch active.lanes {
	case avx512Lanes:
		dotsAVX512(c.Rows, c.Cols, a.Cols, &a.Data[0], word*a.Stride, &b.Data[0], word*b.Stride, &c.Data[0], word*c.Stride, alpha, beta)
	case avx2Lanes:
		dotsAVX2(c.Rows, c.Cols, a.Cols, &a.Data[0], word*a.Stride, &b.Data[0], word*b.Stride, &c.Data[0], word*c.Stride, alpha, beta)
	default:
		dotsPortable(alpha, a, b, beta, c)
	}
}

func (s *substitution) run() {
	switch active.lanes {
	case avx512Lanes:
		substituteAVX512(s.n, s.cols, &s.t[s.tFirst], word*s.tRow, word*s.tCol, s.divide(), &s.b[s.bFirst], word*s.bRow)
	case avx2Lanes:
		substituteAVX2(s.n, s.cols, &s.t[s.tFirst], word*s.tRow, word*s.tCol, s.divide(), &s.b[s.bFirst], word*s.bRow)
	default:
		s.runPortable()
	}
}

func (r *RowSteps) runVectors(target *int, scale *float64, src, dst *Matrix) (ok int) {
	steps := len(r.Start) - 1
	if active.lanes == avx512Lanes {
		return combineAVX512(steps, dst.Cols, target, scale, &r.Start[0], &r.Index[0], &r.Value[0], len(r.Index),
			&src.Data[0], word*src.Stride, src.Rows, &dst.Data[0], word*dst.Stride, dst.Rows)
	}
	return combineAVX2(steps, dst.Cols, target, scale, &r.Start[0], &r.Index[0], &r.Value[0], len(r.Index),
		&src.Data[0], word*src.Stride, src.Rows, &dst.Data[0], word*dst.Stride, dst.Rows)
}

func dot(x, y []float64) float64 {
	switch active.lanes {
	case avx512Lanes:
		return dotAVX512(len(x), &x[0], &y[0])
	case avx2Lanes:
		return dotAVX2(len(x), &x[0], &y[0])
	}
	return dotPortable(x, y)
}

func axpy(alpha float64, x, y []float64) {
	switch active.lanes {
	case avx512Lanes:
		axpyAVX512(len(x), alpha, &x[0], &y[0])
	case avx2Lanes:
		axpyAVX2(len(x), alpha, &x[0], &y[0])
	default:
		axpyPortable(alpha, x, y)
	}
}

func transpose(rows, cols int, src []float64, srcRow int, dst []float64, dstRow int) {
	if active.lanes == 1 || rows < 4 || cols < 4 {
		transposePortable(rows, cols, src, srcRow, dst, dstRow)
		return
	}
	_, _ = src[(rows-1)*srcRow+cols-1], dst[(cols-1)*dstRow+rows-1]
	transposeAVX2(rows, cols, &src[0], word*srcRow, &dst[0], word*dstRow)
}
