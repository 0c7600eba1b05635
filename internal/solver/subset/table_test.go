package subset

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

func TestSizesNotTriedAreBoundedFromAbove(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	starts, tighter := []int{0, 1, 2, 4, 5, 6, 8, 9, 10, 12}, 0
	for trial := range 100 {
		root, targets := dense.New(12, 12), dense.New(12, 3)
		for _, values := range [][]float64{root.Data, targets.Data} {
			for i := range values {
				values[i] = random.NormFloat64()
			}
		}
		cov := dense.Identity(12)
		dense.Gemm(1, dense.NoTrans, dense.Trans, math.Pow(10, -float64(trial%4)), root, root, 1, cov)
		full, cheap := Tabulate(cov.Clone(), targets.Clone(), starts, 4, math.Inf(1)), Tabulate(cov, targets, starts, 4, 0)
		if !full.Complete || cheap.Complete {
			t.Fatal("the budgets did not decide what was tried")
		}
		for k := range full.with {
			for size, exact := range full.with[k] {
				if cheap.with[k][size] < exact-1e-12 || cheap.best[size] < full.best[size]-1e-12 {
					t.Fatalf("trial %d: block %d, size %d: the bound %v is below the gain %v", trial, k, size, cheap.with[k][size], exact)
				}
			}
		}
		if cheap.best[2] < cheap.best[4] {
			tighter++
		}
	}
	if tighter < 30 {
		t.Errorf("the separation tightened only %d bounds", tighter)
	}
}
