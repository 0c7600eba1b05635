package dense

import (
	"math"
	"math/rand/v2"
	"testing"
)

// blockedShapes (m, k, n) reach every plan of a blocked product.
var blockedShapes = [][3]int{
	{5, 8, 800}, {30, 800, 80}, {5, 500, 5}, {1, 100, 100}, {100, 100, 1}, {333, 40, 600}, {200, 401, 40},
	{5, 400, 700}, {20, 400, 300}, {1601, 90, 3}, {700, 300, 1}, {1, 300, 700}, {131, 390, 203}, {1540, 12, 70}, {40, 3, 1500},
}

func checkGemm(t *testing.T, r *rand.Rand, m, k, n int) {
	a, b, c := random(r, m, k), random(r, k, n), random(r, m, n)
	alpha, beta := []float64{1, -1, 0.3}[r.IntN(3)], []float64{0, 1, -0.7, math.Copysign(0, -1)}[r.IntN(4)]
	want := plainGemm(alpha, a, b, beta, c)
	if beta == 0 {
		c.Scale(math.NaN())
	}
	for _, transA := range both {
		for _, transB := range both {
			opA, _ := padded(t, r, plainOp(a, transA))
			opB, _ := padded(t, r, plainOp(b, transB))
			got, checkMargins := padded(t, r, c)
			Gemm(1, transA, transB, alpha, opA, opB, beta, got)
			expectClose(t, got, want, 1e-14*float64(k+1), m, k, n, transA, transB)
			checkMargins()
		}
	}
}

func TestGemmMatchesDefinition(t *testing.T) {
	eachKernel(t, func(t *testing.T, r *rand.Rand) {
		for m := range 15 {
			for n := range 70 {
				checkGemm(t, r, m, r.IntN(40), n)
			}
		}
		for _, s := range blockedShapes {
			checkGemm(t, r, s[0], s[1], s[2])
		}
	})
}

func TestSyrkTouchesOnlyTheLowerTriangle(t *testing.T) {
	shapes := [][2]int{{230, 400}, {401, 20}, {100, 900}, {1545, 2}}
	for n := range 72 {
		shapes = append(shapes, [2]int{n, n * 7 % 23})
	}
	eachKernel(t, func(t *testing.T, r *rand.Rand) {
		for _, s := range shapes {
			a, c, beta := random(r, s[0], s[1]), random(r, s[0], s[0]), []float64{0, 1, 0.5}[r.IntN(3)]
			want := plainGemm(-2, a, plainOp(a, true), beta, c)
			fillUpper(want, 0)
			if beta == 0 {
				c.Scale(math.NaN())
			}
			fillUpper(c, margin)
			for _, trans := range both {
				opA, _ := padded(t, r, plainOp(a, trans))
				got, checkMargins := padded(t, r, c)
				Syrk(1+r.IntN(3), trans, -2, opA, beta, got)
				takeUpper(t, got)
				expectClose(t, got, want, 1e-14*float64(s[1]+1), s, trans)
				checkMargins()
			}
		}
	})
}

func TestThreadsDoNotChangeBits(t *testing.T) {
	eachKernel(t, func(t *testing.T, r *rand.Rand) {
		same := func(what any, compute func(threads int) Matrix) {
			want := compute(1)
			for _, threads := range []int{2, 7} {
				expectClose(t, compute(threads), want, 0, what, threads)
			}
		}
		for _, s := range [][3]int{{131, 390, 203}, {5, 400, 1500}, {2000, 60, 60}, {1500, 1500, 1}, {2000, 400, 4}, {8, 40000, 8}} {
			a, b := random(r, s[0], s[1]), random(r, s[1], s[2])
			for _, transA := range both {
				for _, transB := range both {
					opA, opB := plainOp(a, transA), plainOp(b, transB)
					same(s, func(threads int) Matrix { return Mul(threads, transA, transB, opA, opB) })
				}
			}
		}
		a, b := definite(r, 450), random(r, 450, 210)
		same("Cholesky", func(threads int) Matrix {
			l, x := a.Clone(), b.Clone()
			Cholesky(threads, l)
			SolveLeft(threads, Trans, l, x)
			return x
		})
		same("LU", func(threads int) Matrix {
			x := b.Clone()
			FactorLU(threads, a.Clone()).Solve(threads, false, x)
			return x
		})
		same("PivotedCholesky", func(threads int) Matrix {
			_, l := PivotedCholesky(threads, a, 0)
			return l
		})
	})
}

func TestWrongShapesPanic(t *testing.T) {
	short := Matrix{Rows: 9, Cols: 9, Stride: 9, Data: make([]float64, 80)}
	expectPanic(t, "unequal inner sizes", func() { Mul(1, NoTrans, NoTrans, New(2, 3), New(2, 3)) })
	expectPanic(t, "short storage", func() { Mul(1, NoTrans, NoTrans, short, New(9, 9)) })
	expectPanic(t, "short right-hand side", func() { SolveLeft(1, NoTrans, Identity(9), short) })
	expectPanic(t, "short vector", func() { Axpy(1, make([]float64, 9), make([]float64, 8, 9)) })
}
