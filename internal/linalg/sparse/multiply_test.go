package sparse

import (
	"slices"
	"testing"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

func TestProductsMatchDense(t *testing.T) {
	r := seeded()
	for range 300 {
		m, k, n := r.IntN(12), r.IntN(12), r.IntN(1+r.IntN(70))
		a, b := randomSparse(r, m, k, r.IntN(40)), randomSparse(r, k, n, r.IntN(90))
		x, y := randomDense(r, k, n), randomDense(r, m, n)
		expectClose(t, a.Mul(x), dense.Mul(1, dense.NoTrans, dense.NoTrans, a.Dense(), x), 1e-14, "Mul")
		expectClose(t, a.MulT(y), dense.Mul(1, dense.Trans, dense.NoTrans, a.Dense(), y), 1e-14, "MulT")
		expectClose(t, a.Transposed().Dense(), a.Dense().Transposed(), 0, "Transposed")
		product := Product(a, b)
		expectClose(t, product.Dense(), dense.Mul(1, dense.NoTrans, dense.NoTrans, a.Dense(), b.Dense()), 1e-14, "Product")
		for _, c := range []*Matrix{product, a.Transposed()} {
			if again := FromDense(c.Dense()); !slices.Equal(again.Entries(), c.Entries()) {
				t.Fatalf("stored %v, want %v", c.Entries(), again.Entries())
			}
		}
	}
}
