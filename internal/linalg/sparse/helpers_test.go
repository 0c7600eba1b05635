package sparse

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

func seeded() *rand.Rand { return rand.New(rand.NewPCG(3, 4)) }

// randomDense returns a view whose stride is wider than its rows.
func randomDense(r *rand.Rand, rows, cols int) dense.Matrix {
	m := dense.New(rows, cols+1)
	for i := range m.Data {
		m.Data[i] = 2*r.Float64() - 1
	}
	return m.ColRange(0, cols)
}

func randomSparse(r *rand.Rand, rows, cols, count int) *Matrix {
	var entries []Entry
	for range min(count, rows*cols) {
		entries = append(entries, Entry{r.IntN(rows), r.IntN(cols), 2*r.Float64() - 1})
	}
	return New(rows, cols, entries)
}

// branch adds a network's branch of the given weight between i and j.
func branch(entries []Entry, i, j int, weight float64) []Entry {
	return append(entries, Entry{i, i, weight}, Entry{j, j, weight}, Entry{i, j, -weight}, Entry{j, i, -weight})
}

// network returns the branches of a connected, nearly planar network with about 1.3 branches a node.
func network(r *rand.Rand, n int, weight func() float64) (entries []Entry) {
	side, label := int(math.Sqrt(float64(n))), r.Perm(n)
	for i := 1; i < n; i++ {
		up := i >= side && (i%side == 0 || r.IntN(2) == 0)
		extra := i >= side && i%side != 0 && r.Float64() < 0.3
		if up || extra {
			entries = branch(entries, label[i], label[i-side], weight())
		}
		if !up || extra {
			entries = branch(entries, label[i], label[i-1], weight())
		}
	}
	return entries
}

// mesh returns a precision on rows × cols nodes, and a clique for each node of the unknowns
// within radius steps of it.
func mesh(rows, cols, unknowns, radius int) (*Matrix, [][]int) {
	var entries []Entry
	cliques := make([][]int, rows*cols)
	for node := range cliques {
		for di := -max(radius, 1); di <= max(radius, 1); di++ {
			for dj := -max(radius, 1); dj <= max(radius, 1); dj++ {
				i, j, distance := node/cols+di, node%cols+dj, max(di, -di)+max(dj, -dj)
				for u := 0; u < unknowns && i >= 0 && i < rows && j >= 0 && j < cols; u++ {
					own, other := node*unknowns+u, (i*cols+j)*unknowns+u
					if distance <= radius {
						cliques[node] = append(cliques[node], other)
					}
					switch distance {
					case 1:
						entries = branch(entries, own, other, 1+float64(own%3))
					case 0:
						entries = append(branch(entries, own, node*unknowns, 0.5), Entry{own, own, 0.1})
					}
				}
			}
		}
	}
	return New(rows*cols*unknowns, rows*cols*unknowns, entries), cliques
}

func largest(m dense.Matrix) (size float64) {
	for i := range m.Rows {
		for _, v := range m.Row(i) {
			size = max(size, math.Abs(v))
		}
	}
	return size
}

func expectClose(t *testing.T, got, want dense.Matrix, tolerance float64, context ...any) {
	t.Helper()
	if got.Rows != want.Rows || got.Cols != want.Cols {
		t.Fatalf("%v: got %d × %d, want %d × %d", context, got.Rows, got.Cols, want.Rows, want.Cols)
	}
	difference := got.Clone()
	dense.Axpy(-1, want.Clone().Data, difference.Data)
	if size := largest(difference); !(size <= tolerance) {
		t.Fatalf("%v: off by %g, more than %g", context, size, tolerance)
	}
}

// expectSolves checks the backward error, which does not depend on the condition number.
func expectSolves(t *testing.T, r *rand.Rand, a *Matrix, f *Factor) {
	t.Helper()
	for _, cols := range []int{0, 1, 5, 32, 41} {
		x := randomDense(r, a.Rows, cols)
		b := x.Clone()
		f.Solve(x)
		expectClose(t, a.Mul(x), b, 1e-13*a.Norm()*largest(x), a.Rows, cols)
	}
}
