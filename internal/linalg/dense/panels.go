package dense

import "github.com/infostruct/infostruct/internal/base/parallel"

// Panels holds the lower triangle of a symmetric matrix in little more than half the memory
// of a square: each panel of rows ends at the diagonal.
type Panels struct {
	height int
	panels []Matrix
}

// NewPanels returns storage for a matrix of order n, with undefined elements.
func NewPanels(n int) Panels {
	p := Panels{height: 480}
	cells := 0
	for first := 0; first < n; first += p.height {
		cells += min(p.height, n-first) * min(n, first+p.height)
	}
	data := Borrow(1, cells).Data
	for first := 0; first < n; first += p.height {
		panel := Of(min(p.height, n-first), min(n, first+p.height), data)
		p.panels, data = append(p.panels, panel), data[len(panel.Data):]
	}
	return p
}

// Release is as for a Matrix.
func (p Panels) Release() {
	if len(p.panels) > 0 {
		Release(p.panels[0])
	}
}

// Row returns row i as far as the diagonal, without copying.
func (p Panels) Row(i int) []float64 { return p.panels[i/p.height].Row(i % p.height)[:i+1] }

// split returns a panel's part to the left of its diagonal block, and that block.
func (p Panels) split(k int) (left, diagonal Matrix) {
	panel := p.panels[k]
	return panel.ColRange(0, k*p.height), panel.ColRange(k*p.height, panel.Cols)
}

// Cholesky overwrites the matrix with its factor L, and reports whether it is positive definite.
func (p Panels) Cholesky(threads int) bool {
	const strip = 240
	for k := range p.panels {
		left, diagonal := p.split(k)
		Syrk(threads, NoTrans, -1, left, 1, diagonal)
		if !Cholesky(threads, diagonal) {
			return false
		}
		below := p.panels[k+1:]
		parallel.For(threads, len(below)*p.height/strip, func(i int) {
			panel, from := below[i*strip/p.height], i*strip%p.height
			if rows := min(strip, panel.Rows-from); rows > 0 {
				block := panel.View(from, left.Cols, rows, diagonal.Cols)
				Gemm(1, NoTrans, Trans, -1, panel.View(from, 0, rows, left.Cols), left, 1, block)
				SolveRight(1, Trans, diagonal, block)
			}
		})
	}
	return true
}

// Solve overwrites b with (L L')⁻¹ b, after Cholesky.
func (p Panels) Solve(threads int, b Matrix) {
	const strip = 240 // rows enough for the kernels' full speed
	for k := range p.panels {
		left, diagonal := p.split(k)
		own := b.RowRange(left.Cols, left.Cols+left.Rows)
		parallel.Chunks(threads, left.Rows, strip, func(from, to int) {
			Gemm(1, NoTrans, NoTrans, -1, left.RowRange(from, to), b.RowRange(0, left.Cols), 1, own.RowRange(from, to))
		})
		SolveLeft(threads, NoTrans, diagonal, own)
	}
	for k := len(p.panels) - 1; k >= 0; k-- {
		left, diagonal := p.split(k)
		own := b.RowRange(left.Cols, left.Cols+left.Rows)
		SolveLeft(threads, Trans, diagonal, own)
		parallel.Chunks(threads, left.Cols, strip, func(from, to int) {
			Gemm(1, Trans, NoTrans, -1, left.ColRange(from, to), own, 1, b.RowRange(from, to))
		})
	}
}
