//go:build !race

package dense

import "testing"

// The race detector empties pools at random, so this file is left out under it.
func TestOneThreadDoesNotAllocate(t *testing.T) {
	r := seeded()
	for _, n := range []int{3, 47, 200} {
		a, b, c, l := definite(r, n), random(r, n, n), New(n, n), New(n, n)
		allocations := testing.AllocsPerRun(10, func() {
			for _, trans := range both {
				Gemm(1, trans, !trans, 1, a, b, 0, c)
				Gemm(1, trans, NoTrans, 1, a, b.ColRange(0, 1), 0, c.ColRange(0, 1))
				Syrk(1, trans, 1, b, 0, c)
				l.CopyFrom(a)
				Cholesky(1, l)
				SolveLeft(1, trans, l, c)
				SolveRight(1, trans, l, c)
			}
		})
		if allocations != 0 {
			t.Errorf("order %d: %v allocations", n, allocations)
		}
	}
}
