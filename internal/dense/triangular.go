package dense

// SolveLeft overwrites B with L⁻¹B, or L⁻ᵀB if trans. It reads only the lower triangle of l.
func SolveLeft(threads int, trans bool, l, b Matrix) {
	triangle{Matrix: l, trans: trans}.solveLeft(threads, b)
}

// SolveRight overwrites B with B·L⁻¹, or B·L⁻ᵀ if trans. It reads only the lower triangle of l.
func SolveRight(threads int, trans bool, l, b Matrix) {
	t := b.Transposed()
	SolveLeft(threads, !trans, l, t)
	b.CopyFrom(t.Transposed())
}

type triangle struct {
	Matrix
	upper, trans, unit bool
}

func (t triangle) solveLeft(_ int, b Matrix) {
	n := t.Rows
	at := func(i int) int {
		if t.upper != t.trans {
			return n - 1 - i
		}
		return i
	}
	for s := range n {
		i := at(s)
		for r := range s {
			j := at(r)
			if t.trans {
				Axpy(-t.At(j, i), b.Row(j), b.Row(i))
			} else {
				Axpy(-t.At(i, j), b.Row(j), b.Row(i))
			}
		}
		if !t.unit {
			b.RowRange(i, i+1).Scale(1 / t.At(i, i))
		}
	}
}
