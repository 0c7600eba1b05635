package sparse

import (
	"errors"
	"testing"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

func TestQRSolvesTheSquare(t *testing.T) {
	r := seeded()
	for range 300 {
		n := 1 + r.IntN(60)
		a := Stack(randomSparse(r, r.IntN(3*n), n, r.IntN(6*n)), Identity(n, 0.3))
		f, err := QR(a)
		if err != nil {
			t.Fatalf("%d × %d: %v", a.Rows, n, err)
		}
		expectSolves(t, r, Product(a.Transposed(), a), f)
	}
}

// In a chain whose differences are known 1e9 times better than its level, the square has lost the level.
func TestQRKeepsLightRowsBesideHeavyOnes(t *testing.T) {
	const n, heavy = 50, 1e9
	var entries []Entry
	for i := range n {
		entries = append(entries, Entry{i, i, 1})
		if i > 0 {
			entries = append(entries, Entry{n + i, i, heavy}, Entry{n + i, i - 1, -heavy})
		}
	}
	a := New(2*n, n, entries)
	if _, err := Cholesky(Product(a.Transposed(), a), nil); err == nil {
		t.Fatal("the square can be factored, so the case shows nothing")
	}
	f, err := QR(a)
	if err != nil {
		t.Fatal(err)
	}
	inverse, want := dense.Identity(n), dense.New(n, n)
	for i := range want.Data {
		want.Data[i] = 1.0 / n
	}
	f.Solve(inverse)
	expectClose(t, inverse, want, 1e-13)
}

func TestQRRefusesMissingRank(t *testing.T) {
	for name, a := range map[string]*Matrix{
		"an empty column": New(3, 2, []Entry{{0, 0, 1}, {1, 0, 2}}),
		"a zero column":   New(3, 2, []Entry{{0, 0, 0}, {0, 1, 1}, {1, 0, 0}, {1, 1, 2}}),
		"too few rows":    New(1, 2, []Entry{{0, 0, 1}, {0, 1, 2}}),
	} {
		if _, err := QR(a); !errors.Is(err, ErrSingular) {
			t.Errorf("%s: the error is %v", name, err)
		}
	}
}
