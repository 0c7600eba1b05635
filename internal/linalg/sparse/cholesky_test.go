package sparse

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

func mustCholesky(tb testing.TB, a *Matrix, cliques [][]int) *Factor {
	tb.Helper()
	f, err := Cholesky(a, cliques)
	if err != nil {
		tb.Fatalf("order %d: %v", a.Rows, err)
	}
	return f
}

// checkCholesky compares every use of the factor with the dense inverse.
func checkCholesky(t *testing.T, a *Matrix, cliques [][]int) {
	t.Helper()
	f, inverse := mustCholesky(t, a, cliques), dense.Identity(a.Rows)
	dense.FactorLU(1, a.Dense()).Solve(1, false, inverse)
	tolerance, selected := 1e-11*largest(inverse), f.SelectedInverse()
	check := func(i, j int) {
		if got := selected.At(i, j); !(math.Abs(got-inverse.At(i, j)) <= tolerance) {
			t.Fatalf("order %d: element (%d, %d) is %v, want %v", a.Rows, i, j, got, inverse.At(i, j))
		}
	}
	for _, e := range a.Entries() {
		check(e.Row, e.Col)
	}
	for _, clique := range cliques {
		for _, i := range clique {
			for _, j := range clique {
				check(i, j)
			}
		}
	}
	for _, f.sweeps = range []func() *sweeps{nil, f.blocks.sweeps} {
		expectSolves(t, seeded(), a, f)
		root := dense.Identity(a.Rows)
		f.Colour(root)
		expectClose(t, dense.Mul(1, dense.NoTrans, dense.Trans, root, root), inverse, tolerance, "Colour", a.Rows)
	}
}

func TestCholeskyOnRandomPatterns(t *testing.T) {
	r := seeded()
	for range 300 {
		n := r.IntN(60)
		entries := Identity(n, 0.1).Entries()
		for _, e := range randomSparse(r, n, n, r.IntN(3*n+1)).Entries() {
			entries = branch(entries, e.Row, e.Col, math.Abs(e.Value))
		}
		cliques := make([][]int, r.IntN(5))
		for c := range cliques {
			for range r.IntN(n/2 + 1) {
				cliques[c] = append(cliques[c], r.IntN(n))
			}
		}
		checkCholesky(t, New(n, n, entries), cliques)
	}
}

func TestCholeskyOnMeshes(t *testing.T) {
	for _, s := range [][4]int{{1, 300, 1, 2}, {1, 50, 10, 2}, {25, 25, 1, 0}, {20, 20, 1, 2}, {9, 9, 10, 2}} {
		a, cliques := mesh(s[0], s[1], s[2], s[3])
		checkCholesky(t, a, cliques)
	}
}

func TestCholeskyJudgesPivotsRelatively(t *testing.T) {
	pair := func(a, b, c float64) *Matrix { return FromDense(dense.Of(2, 2, []float64{a, b, b, c})) }
	for _, a := range []*Matrix{pair(1, 2, 1), pair(1, 0, 0), pair(1, 1, 1+1e-15), pair(1e20, 1e20, 1e20+1e5), pair(1, math.NaN(), 1), pair(1, 0, math.Inf(1))} {
		if _, err := Cholesky(a, nil); !errors.Is(err, ErrNotDefinite) {
			t.Errorf("%v: error %v", a.Value, err)
		}
	}
	mustCholesky(t, pair(1e-30, 0.5, 1e30), nil)
}

func TestCholeskyRefusesTooMuchFill(t *testing.T) {
	const n = 30000
	if _, err := Cholesky(Identity(n, 1), [][]int{sequence(n)}); !errors.Is(err, ErrTooLarge) {
		t.Errorf("one large clique: error %v", err)
	}
	a, _ := mesh(30, 30, 1, 0)
	if _, err := analyse(a, nil, len(a.Index)); !errors.Is(err, ErrTooLarge) {
		t.Errorf("fill beyond the limit: error %v", err)
	}
}

func TestSelectedPanicsOffThePattern(t *testing.T) {
	selected := mustCholesky(t, Identity(2, 1), nil).SelectedInverse()
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	selected.At(0, 1)
}

func TestOrdersReduceFill(t *testing.T) {
	a, _ := mesh(60, 60, 1, 0)
	g, err := newGraph(a, nil, maxEntries)
	if err != nil {
		t.Fatal(err)
	}
	banded := newTree(g, sequence(a.Rows), maxEntries).entries
	for name, order := range map[string][]int{"minimum degree": minimumDegree(g), "dissection": dissect(g)} {
		if !slices.Equal(slices.Sorted(slices.Values(order)), sequence(a.Rows)) {
			t.Fatalf("%s gives no permutation", name)
		}
		if entries := newTree(g, order, maxEntries).entries; entries > banded/3 {
			t.Errorf("%s leaves %d entries, the banded order %d", name, entries, banded)
		}
	}
}

func TestUnknownsOfANodeShareAVertex(t *testing.T) {
	a, cliques := mesh(8, 8, 5, 1)
	if g, err := newGraph(a, cliques, maxEntries); err != nil || len(g.members) != 64 {
		t.Errorf("graph %v, error %v", g, err)
	}
}
