package dense

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

var orders = []int{0, 1, 2, 3, 5, 8, 9, 12, 13, 16, 17, 25, 33, 50, 97, 192, 193, 290}

func TestCholeskyAndSolves(t *testing.T) {
	eachKernel(t, func(t *testing.T, r *rand.Rand) {
		for _, n := range orders {
			a := definite(r, n)
			l, checkMargins := padded(t, r, a)
			fillUpper(l, margin)
			if !Cholesky(1, l) {
				t.Fatalf("order %d refused", n)
			}
			checkMargins()
			clean := l.Clone()
			takeUpper(t, clean)
			expectClose(t, plainMul(clean, plainOp(clean, true)), a, 1e-12, n)
			for _, sides := range []int{0, 1, 5, 32, 33 + r.IntN(40)} {
				for _, trans := range both {
					x := random(r, n, sides)
					b, checkMargins := padded(t, r, plainMul(plainOp(clean, trans), x))
					SolveLeft(1, trans, l, b)
					expectClose(t, b, x, 1e-13, "left", n, sides, trans)
					checkMargins()
					x = random(r, sides, n)
					b, checkMargins = padded(t, r, plainMul(x, plainOp(clean, trans)))
					SolveRight(1, trans, l, b)
					expectClose(t, b, x, 1e-13, "right", n, sides, trans)
					checkMargins()
				}
			}
		}
	})
}

func TestCholeskyRefusesBadPivots(t *testing.T) {
	for _, pivot := range []float64{0, -1, math.NaN()} {
		for _, at := range []int{0, 20, 49} {
			a := Identity(50)
			a.Set(at, at, pivot)
			if Cholesky(1, a) {
				t.Errorf("accepted %v at %d", pivot, at)
			}
		}
	}
}

func TestPivotedCholeskyRevealsRank(t *testing.T) {
	r := seeded()
	for _, n := range orders {
		for _, rank := range []int{0, n / 2, min(n, 64), min(n, 128), n} {
			g := random(r, n, rank)
			a := plainMul(g, plainOp(g, true))
			input, _ := padded(t, r, a)
			order, l := PivotedCholesky(1, input, 1e-10)
			expectClose(t, input, a, 0, "input")
			if l.Cols != rank || len(slices.Compact(slices.Sorted(slices.Values(order)))) != n {
				t.Fatalf("order %d: rank %d, want %d; permutation %v", n, l.Cols, rank, order)
			}
			expectClose(t, plainMul(l, plainOp(l, true)), a.Pick(order, order), 1e-10, n, rank)
			for i := range rank {
				if i > 0 && l.At(i, i) > l.At(i-1, i-1) || slices.ContainsFunc(l.Row(i)[i+1:], func(v float64) bool { return v != 0 }) {
					t.Fatalf("order %d: row %d is %v", n, i, l.Row(i))
				}
			}
		}
	}
}

func TestPivotedCholeskyBreaksTiesByIndex(t *testing.T) {
	a := Identity(5)
	a.Set(3, 3, 2)
	a.Set(2, 2, 0.5)
	order, l := PivotedCholesky(1, a, 0.5)
	if !slices.Equal(order, []int{3, 0, 1, 4, 2}) || l.Cols != 4 {
		t.Errorf("order %v, rank %d", order, l.Cols)
	}
}

func TestLUSolvesAndEstimatesCondition(t *testing.T) {
	eachKernel(t, func(t *testing.T, r *rand.Rand) {
		for _, n := range orders[1:] {
			a := random(r, n, n)
			storage, checkMargins := padded(t, r, a)
			f := FactorLU(1, storage)
			checkMargins()
			for _, trans := range both {
				b := random(r, n, 1+r.IntN(40))
				x, _ := padded(t, r, b)
				f.Solve(1, trans, x)
				expectClose(t, plainMul(plainOp(a, trans), x), b, 1e-9, n, trans)
			}
			inverse := Identity(n)
			f.Solve(1, NoTrans, inverse)
			if ratio := f.RCond() * mat.Norm(a, 1) * mat.Norm(inverse, 1); !(ratio > 0.999 && ratio < 5) {
				t.Errorf("order %d: RCond is %v times the true value", n, ratio)
			}
		}
	})
}

func TestLUOfDegenerateMatrices(t *testing.T) {
	for _, c := range []struct {
		a            Matrix
		rcond, ratio float64
	}{
		{New(0, 0), 1, 1},
		{New(20, 20), 0, 0},
		{Of(2, 2, []float64{1, 2, 2, 4}), 0, 0},
		{Of(2, 2, []float64{1, math.NaN(), 2, 4}), 0, 0},
		{Of(2, 2, []float64{0, 4, -1, 0}), 0.25, 0.25},
	} {
		f := FactorLU(1, c.a.Clone())
		f.Solve(1, NoTrans, New(c.a.Rows, 2))
		if f.RCond() != c.rcond || f.PivotRatio() != c.ratio {
			t.Errorf("%v: RCond %v, PivotRatio %v", c.a.Data, f.RCond(), f.PivotRatio())
		}
	}
}

func TestSymEigen(t *testing.T) {
	r := seeded()
	for trial := range 600 {
		n := trial % 12
		g := random(r, n, r.IntN(n+1))
		a := plainMul(g, plainOp(g, true))
		if r.IntN(2) == 0 {
			a = random(r, n, n)
			a.MirrorLower()
		}
		size := []float64{1, 1e-200, 1e200}[r.IntN(3)]
		a.Scale(size)
		input, _ := padded(t, r, a)
		values, vectors, ok := SymEigen(input)
		if !ok || !slices.IsSorted(values) {
			t.Fatalf("order %d: ok %v, values %v", n, ok, values)
		}
		diagonal := New(n, n)
		for i, v := range values {
			diagonal.Set(i, i, v)
		}
		expectClose(t, input, a, 0, "input")
		expectClose(t, plainMul(plainOp(vectors, true), vectors), Identity(n), 1e-14, n)
		expectClose(t, plainMul(a, vectors), plainMul(vectors, diagonal), 1e-13*size, n)
	}
	if _, _, ok := SymEigen(Of(1, 1, []float64{math.Inf(1)})); ok {
		t.Error("accepted an infinite entry")
	}
}
