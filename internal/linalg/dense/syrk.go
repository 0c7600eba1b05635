package dense

// Syrk sets the lower triangle of C to that of alpha·A A' + beta·C, with A'A in place of A A'
// if trans. It neither reads nor writes the strict upper triangle.
func Syrk(threads int, trans Op, alpha float64, a Matrix, beta float64, c Matrix) {
	n, k := a.shape(trans)
	mustMatch(c.Rows == n && c.Cols == n)
	a.mustHold()
	c.mustHold()
	switch {
	case n == 0 || k == 0 || alpha == 0:
		for i := range n {
			rescale(beta, c.Row(i)[:i+1])
		}
	case n <= 2*tileRows:
		s := borrow(n * n)
		full := Of(n, n, s.data)
		Gemm(threads, trans, !trans, alpha, a, a, 0, full)
		for i := range n {
			row := c.Row(i)
			for j, v := range full.Row(i)[:i+1] {
				blend(1, v, beta, &row[j])
			}
		}
		s.release()
	default:
		p := product{transA: trans, transB: !trans, lower: true, alpha: alpha, beta: positiveZero(beta), a: a, b: a, c: c, k: k}
		p.run(threads)
	}
}

// runLower is run for the elements (i, j) with j ≤ i + diagonal. Tiles that the diagonal
// crosses are computed on a copy.
func (t *tiles) runLower(diagonal int) {
	const stride = 64 // two tiles of the widest kernel
	var crossed [tileRows * stride]float64
	part, tileCols := *t, active.tileCols
	for i := max(0, -diagonal) / tileRows * tileRows; i < t.m; i += tileRows {
		c, kept := t.c[i*t.cRow:], i+diagonal+1 // row i keeps its first `kept` columns
		part.a.data, part.b.data, part.c, part.cRow = t.a.data[i/tileRows*t.a.next:], t.b.data, c, t.cRow
		if kept >= t.n {
			part.m, part.n = t.m-i, t.n
			part.run()
			return
		}
		whole := max(kept, 0) / tileCols
		first, rows := whole*tileCols, min(tileRows, t.m-i)
		part.m, part.n = rows, first
		if first > 0 {
			part.run()
		}
		part.n = min(t.n, kept+rows-1) - first
		if part.n <= 0 {
			continue
		}
		part.b.data, part.c, part.cRow = t.b.data[whole*t.b.next:], crossed[:], stride
		for r := 0; r < rows && t.beta != 0; r++ {
			copy(crossed[r*stride:], c[r*t.cRow+first:][:max(0, min(kept+r, t.n)-first)])
		}
		part.run()
		for r := range rows {
			copy(c[r*t.cRow+first:][:max(0, min(kept+r, t.n)-first)], crossed[r*stride:])
		}
	}
}
