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
