package dense

// ScaleRows multiplies each row by its factor.
func (m Matrix) ScaleRows(factors []float64) {
	for i, factor := range factors[:m.Rows] {
		row := m.Row(i)
		if len(row) >= 8 {
			scale(factor, row)
			continue
		}
		for j := range row {
			row[j] *= factor
		}
	}
}

// AddColumnDots adds weight times the dot product of each pair of columns to sums.
func AddColumnDots(weight float64, a, b Matrix, sums []float64) {
	for i := range a.Rows {
		other := b.Row(i)
		for k, v := range a.Row(i) {
			sums[k] += weight * v * other[k]
		}
	}
}

// Stack returns a on top of b.
func Stack(a, b Matrix) Matrix {
	both := New(a.Rows+b.Rows, a.Cols)
	both.RowRange(0, a.Rows).CopyFrom(a)
	both.RowRange(a.Rows, both.Rows).CopyFrom(b)
	return both
}
