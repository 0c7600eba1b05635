//go:build !(amd64 || arm64) || purego

package dense

func availableKernels() []kernel { return []kernel{portable} }

func (t *tiles) run()                    { t.runPortable() }
func (s *substitution) run()             { s.runPortable() }
func (r *RowSteps) run(src, dst *Matrix) { r.runPortable(src, dst) }
func dot(x, y []float64) float64         { return dotPortable(x, y) }
func axpy(alpha float64, x, y []float64) { axpyPortable(alpha, x, y) }

func dots(alpha float64, a, b *Matrix, beta float64, c *Matrix) { dotsPortable(alpha, a, b, beta, c) }

func transpose(rows, cols int, src []float64, srcRow int, dst []float64, dstRow int) {
	transposePortable(rows, cols, src, srcRow, dst, dstRow)
}
