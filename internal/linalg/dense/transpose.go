package dense

// Transposed returns a compact copy of m'.
func (m Matrix) Transposed() Matrix {
	t := New(m.Cols, m.Rows)
	t.CopyTransposed(m)
	return t
}

// CopyTransposed overwrites m with src', which must not overlap it.
func (m Matrix) CopyTransposed(src Matrix) {
	const band = 32
	mustMatch(m.Rows == src.Cols && m.Cols == src.Rows)
	for i := 0; i < src.Rows && src.Cols > 0; i += band {
		transpose(min(band, src.Rows-i), src.Cols, src.Data[i*src.Stride:], src.Stride, m.Data[i:], m.Stride)
	}
}

// MirrorLower copies the lower triangle of a square matrix into the upper.
func (m Matrix) MirrorLower() {
	n := m.Rows
	mustMatch(m.Cols == n)
	if n > 16 {
		h := half(n)
		m.View(0, 0, h, h).MirrorLower()
		m.View(0, h, h, n-h).CopyTransposed(m.View(h, 0, n-h, h))
		m.View(h, h, n-h, n-h).MirrorLower()
		return
	}
	for i := range n {
		for j, v := range m.Row(i)[:i] {
			m.Set(j, i, v)
		}
	}
}
