package dense

import (
	"math"
	"math/rand/v2"
	"testing"
)

// eachKernel runs a test with every kernel that this processor has.
func eachKernel(t *testing.T, test func(t *testing.T, r *rand.Rand)) {
	t.Helper()
	defer func(best kernel) { active = best }(active)
	for _, active = range availableKernels() {
		t.Run(active.name, func(t *testing.T) { test(t, seeded()) })
	}
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func random(r *rand.Rand, rows, cols int) Matrix {
	m := New(rows, cols)
	for i := range m.Data {
		m.Data[i] = 2*r.Float64() - 1
	}
	return m
}

// margin surrounds a padded matrix. It spoils any sum that reads it, and any sum that
// overwrites it has other bits.
var margin = math.Float64frombits(0x7FF0_0000_0000_0BAD)

// padded copies m to a ragged offset and stride. The function it returns checks the margins.
func padded(t *testing.T, r *rand.Rand, m Matrix) (Matrix, func()) {
	before := r.IntN(3)
	frame := New(m.Rows+2, m.Cols+before+r.IntN(2)*r.IntN(9))
	for i := range frame.Data {
		frame.Data[i] = margin
	}
	view := frame.View(1, before, m.Rows, m.Cols)
	view.CopyFrom(m)
	return view, func() {
		t.Helper()
		for at, v := range frame.Data {
			i, j := at/frame.Cols-1, at%frame.Cols-before
			if inside := i >= 0 && i < m.Rows && j >= 0 && j < m.Cols; !inside && !sameBits(v, margin) {
				t.Fatalf("wrote at (%d, %d), outside a %d × %d matrix", i, j, m.Rows, m.Cols)
			}
		}
	}
}

func sameBits(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) }

func fillUpper(m Matrix, v float64) {
	for i := range m.Rows {
		for j := i + 1; j < m.Cols; j++ {
			m.Set(i, j, v)
		}
	}
}

// takeUpper checks that the strict upper triangle still holds margins, and clears it.
func takeUpper(t *testing.T, m Matrix) {
	t.Helper()
	for i := range m.Rows {
		for j := i + 1; j < m.Cols; j++ {
			if !sameBits(m.At(i, j), margin) {
				t.Fatalf("wrote at (%d, %d), above the diagonal of order %d", i, j, m.Rows)
			}
		}
	}
	fillUpper(m, 0)
}

// plainOp copies m or its transpose without the kernels.
func plainOp(m Matrix, trans Op) Matrix {
	if !trans {
		return m.Clone()
	}
	t := New(m.Cols, m.Rows)
	for i := range m.Rows {
		for j, v := range m.Row(i) {
			t.Set(j, i, v)
		}
	}
	return t
}

// plainGemm returns alpha·A·B + beta·C by the definition.
func plainGemm(alpha float64, a, b Matrix, beta float64, c Matrix) Matrix {
	sum := New(a.Rows, b.Cols)
	for i := range sum.Rows {
		row := sum.Row(i)
		for p, x := range a.Row(i) {
			for j, y := range b.Row(p) {
				row[j] += alpha * x * y
			}
		}
		for j := 0; j < len(row) && beta != 0; j++ {
			row[j] += beta * c.At(i, j)
		}
	}
	return sum
}

func plainMul(a, b Matrix) Matrix { return plainGemm(1, a, b, 0, Matrix{}) }

// definite returns a symmetric matrix with a dominant diagonal.
func definite(r *rand.Rand, n int) Matrix {
	a := random(r, n, n)
	a.MirrorLower()
	for i := range n {
		a.Add(i, i, 2+2*math.Sqrt(float64(n)))
	}
	return a
}

func expectClose(t *testing.T, got, want Matrix, tolerance float64, context ...any) {
	t.Helper()
	if got.Rows != want.Rows || got.Cols != want.Cols {
		t.Fatalf("%v: got %d × %d, want %d × %d", context, got.Rows, got.Cols, want.Rows, want.Cols)
	}
	for i := range got.Rows {
		for j, v := range got.Row(i) {
			if !(math.Abs(v-want.At(i, j)) <= tolerance) {
				t.Fatalf("%v: element (%d, %d) is %v, want %v", context, i, j, v, want.At(i, j))
			}
		}
	}
}

func expectPanic(t *testing.T, what string, call func()) {
	t.Helper()
	defer func() {
		if recover() == nil {
			t.Errorf("%s did not panic", what)
		}
	}()
	call()
}

var both = []Op{NoTrans, Trans}
