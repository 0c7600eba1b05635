package sparse

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

func mustFactorize(tb testing.TB, a *Matrix) *Factor {
	tb.Helper()
	f, err := Factorize(a)
	if err != nil {
		tb.Fatalf("order %d: %v", a.Rows, err)
	}
	return f
}

func TestFactorizeAgreesWithDenseOnIndefiniteMatrices(t *testing.T) {
	r, solved, refused := seeded(), 0, 0
	for range 600 {
		n, diagonal := r.IntN(40), []float64{0, 1e-13, 1}[r.IntN(3)]
		var entries []Entry
		for _, e := range randomSparse(r, n, n, n*(1+r.IntN(4))).Entries() {
			entries = append(entries, e, Entry{e.Col, e.Row, e.Value}, Entry{e.Row, e.Row, diagonal * r.NormFloat64()})
		}
		a := New(n, n, entries)
		f, err := Factorize(a)
		switch rcond := dense.FactorLU(1, a.Dense()).RCond(); {
		case err == nil && rcond > 1e-17:
			expectSolves(t, r, a, f)
			solved++
		case errors.Is(err, ErrSingular) && rcond < 1e-13:
			refused++
		default:
			t.Fatalf("order %d, reciprocal condition %g: error %v", n, rcond, err)
		}
	}
	if solved < 100 || refused < 100 {
		t.Errorf("solved %d and refused %d: one outcome is barely tested", solved, refused)
	}
}

func TestFactorizeNetworks(t *testing.T) {
	r := seeded()
	for _, n := range []int{2, 3, 30, 500, 5000} {
		for _, scale := range []float64{1e-30, 1, 1e30} {
			entries := network(r, n, func() float64 {
				return math.Copysign(scale*math.Pow(10, 4*r.Float64()), r.Float64()-0.1)
			})
			if _, err := Factorize(New(n, n, entries)); !errors.Is(err, ErrSingular) {
				t.Errorf("%d nodes, no ground: error %v", n, err)
			}
			a := New(n, n, append(entries, Entry{0, 0, 100 * scale}))
			expectSolves(t, r, a, mustFactorize(t, a))
		}
	}
}

func TestFactorizeRefusesWhatIsNotFinite(t *testing.T) {
	for _, v := range []float64{math.NaN(), math.Inf(1)} {
		if _, err := Factorize(Diagonal([]float64{1, v})); !errors.Is(err, ErrSingular) {
			t.Errorf("%v: error %v", v, err)
		}
	}
}

func TestHubCausesNoFill(t *testing.T) {
	const n = 20000
	entries := []Entry{{0, 0, 1}}
	for i := 1; i < n; i++ {
		entries = branch(branch(entries, 0, i, 1), i-1, i, 2)
	}
	a := New(n, n, entries)
	f := mustFactorize(t, a)
	if stored := len(f.sweeps().forward.Index); stored > 2*n {
		t.Errorf("L has %d entries", stored)
	}
	expectSolves(t, seeded(), a, f)
}

func TestSolveIsSafeForConcurrentUse(t *testing.T) {
	a, cliques := mesh(12, 12, 2, 2)
	b := randomDense(seeded(), a.Rows, 7)
	for _, f := range []*Factor{mustFactorize(t, a), mustCholesky(t, a, nil), mustCholesky(t, a, cliques)} {
		solutions := make([]dense.Matrix, 16)
		parallel.For(4, len(solutions), func(i int) {
			solutions[i] = b.Clone()
			f.Solve(solutions[i])
		})
		for i, x := range solutions {
			if !slices.Equal(x.Data, solutions[0].Data) {
				t.Errorf("solution %d differs", i)
			}
		}
	}
}

func TestFactorizeSolvesWithAnUnsymmetricMatrixAndItsTranspose(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for _, n := range []int{1, 7, 60, 300} {
		var entries []Entry
		for i, j := range r.Perm(n) { // the large elements lie off the diagonal, which forces pivoting
			entries = append(entries, Entry{i, j, 8}, Entry{i, r.IntN(n), r.NormFloat64()}, Entry{i, r.IntN(n), r.NormFloat64()})
		}
		a := New(n, n, entries)
		f := mustFactorize(t, a)
		expectSolves(t, r, a, f)
		x := dense.Identity(n)
		f.SolveTransposed(x)
		if !mat.EqualApprox(a.MulT(x), dense.Identity(n), 1e-12) {
			t.Errorf("n = %d: A' times its inverse is not the identity", n)
		}
	}
}
