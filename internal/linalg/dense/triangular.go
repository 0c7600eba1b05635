package dense

import "github.com/infostruct/infostruct/internal/base/parallel"

const (
	// A triangle of order up to bandOrder is solved against bandWidth right-hand sides at
	// a time, which stay in the first-level cache. Larger ones are halved.
	bandOrder = 192
	bandWidth = 32
	// substitutionOrder is how many rows of a band are solved between products.
	substitutionOrder = 2 * tileRows
)

// SolveLeft overwrites B with L⁻¹B, or L⁻ᵀB if trans. It reads only the lower triangle of l.
func SolveLeft(threads int, trans Op, l, b Matrix) {
	triangle{Matrix: &l, trans: trans}.solveLeft(threads, &b)
}

// SolveRight overwrites B with B·L⁻¹, or B·L⁻ᵀ if trans. It reads only the lower triangle of l.
func SolveRight(threads int, trans Op, l, b Matrix) {
	triangle{Matrix: &l, trans: !trans}.solveRows(threads, &b)
}

// triangle is the matrix T made of one triangle of a square matrix, perhaps transposed.
type triangle struct {
	*Matrix
	trans Op
	upper bool
	unit  bool // the diagonal is taken as ones and not read
}

func (t triangle) backward() bool { return t.upper != (t.trans == Trans) }

// interval is a range of indices.
type interval struct{ from, to int }

// halves splits T into the part that is solved first, the other, and the stored block between them.
func (t triangle) halves() (first, second interval, between Matrix) {
	n, h := t.Rows, half(t.Rows)
	first, second, between = interval{0, h}, interval{h, n}, t.View(h, 0, n-h, h)
	if t.upper {
		between = t.View(0, h, h, n-h)
	}
	if t.backward() {
		first, second = second, first
	}
	return first, second, between
}

// on returns the same kind of triangle in another matrix.
func (t triangle) on(m *Matrix) triangle {
	return triangle{Matrix: m, upper: t.upper, trans: t.trans, unit: t.unit}
}

func (t triangle) diagonalBlock(r interval) Matrix {
	return t.View(r.from, r.from, r.to-r.from, r.to-r.from)
}

// solveLeft overwrites B with T⁻¹B.
func (t triangle) solveLeft(threads int, b *Matrix) {
	n := t.Rows
	mustMatch(t.Cols == n && b.Rows == n)
	t.mustHold()
	b.mustHold()
	switch {
	case n == 0 || b.Cols == 0:
	case n > bandOrder:
		first, second, between := t.halves()
		early, late := t.diagonalBlock(first), t.diagonalBlock(second)
		solved, rest := b.RowRange(first.from, first.to), b.RowRange(second.from, second.to)
		t.on(&early).solveLeft(threads, &solved)
		Gemm(threads, t.trans, NoTrans, -1, between, solved, 1, rest)
		t.on(&late).solveLeft(threads, &rest)
	case b.Cols <= bandWidth || n <= substitutionOrder:
		t.solveBand(b)
	default:
		t.inBands(threads, b, false)
	}
}

// solveRows overwrites B with B·T⁻ᵀ: each row is a right-hand side.
func (t triangle) solveRows(threads int, b *Matrix) {
	n := t.Rows
	mustMatch(t.Cols == n && b.Cols == n)
	t.mustHold()
	b.mustHold()
	switch {
	case n == 0 || b.Rows == 0:
	case b.Rows == 1:
		column := Of(n, 1, b.Data)
		t.solveLeft(threads, &column)
	case n > bandOrder:
		first, second, between := t.halves()
		early, late := t.diagonalBlock(first), t.diagonalBlock(second)
		solved, rest := b.ColRange(first.from, first.to), b.ColRange(second.from, second.to)
		t.on(&early).solveRows(threads, &solved)
		Gemm(threads, NoTrans, !t.trans, -1, solved, between, 1, rest)
		t.on(&late).solveRows(threads, &rest)
	default:
		t.inBands(threads, b, true)
	}
}

// inBands solves for the columns of b, or its rows, a compact copy of one band at a time.
func (t triangle) inBands(threads int, b *Matrix, byRows bool) {
	_, sides := b.shape(Op(byRows))
	threads = min(threads, t.Rows*t.Rows*sides/parallelWork)
	if threads <= 1 {
		t.solveCopies(b, byRows, 0, sides)
		return
	}
	// The threads share copies, so that only this path moves anything to the heap.
	square, sharedB := *t.Matrix, *b
	shared := t.on(&square)
	parallel.Chunks(threads, sides, bandWidth, func(from, to int) { shared.solveCopies(&sharedB, byRows, from, to) })
}

func (t triangle) solveCopies(b *Matrix, byRows bool, from, to int) {
	s := borrow(t.Rows * bandWidth)
	for ; from < to; from += bandWidth {
		end := min(to, from+bandWidth)
		band := Matrix{Rows: t.Rows, Cols: end - from, Stride: bandWidth, Data: s.data}
		if byRows {
			sides := b.RowRange(from, end)
			band.CopyTransposed(sides)
			t.solveBand(&band)
			sides.CopyTransposed(band)
		} else {
			sides := b.ColRange(from, end)
			band.CopyFrom(sides)
			t.solveBand(&band)
			sides.CopyFrom(band)
		}
	}
	s.release()
}

// solveBand takes a few rows at a time: it subtracts the rows already solved, then substitutes.
func (t triangle) solveBand(b *Matrix) {
	n := t.Rows
	row, col := t.steps(t.trans)
	var s substitution
	s.cols, s.t, s.b, s.unit = b.Cols, t.Data, b.Data, t.unit
	for done := 0; done < n; done += substitutionOrder {
		s.n = min(substitutionOrder, n-done)
		top, solved, start, direction := done, 0, done, 1
		if t.backward() {
			top, solved, start, direction = n-done-s.n, n-done, n-done-1, -1
		}
		if done > 0 {
			var update tiles
			update.m, update.n, update.k, update.alpha, update.beta = s.n, b.Cols, done, -1, 1
			update.a.viewLeft(t.Matrix, t.trans, top, solved)
			update.b.viewRight(b, solved, 0)
			update.c, update.cRow = b.Data[top*b.Stride:], b.Stride
			update.run()
		}
		s.tFirst, s.tRow, s.tCol = start*(t.Stride+1), direction*row, direction*col
		s.bFirst, s.bRow = start*b.Stride, direction*b.Stride
		s.run()
	}
}
