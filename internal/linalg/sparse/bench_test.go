package sparse

import (
	"fmt"
	"testing"
)

func benchmarkSolves(b *testing.B, f *Factor) {
	for _, cols := range []int{1, 32} {
		b.Run(fmt.Sprintf("Solve%d", cols), func(b *testing.B) {
			rhs := randomDense(seeded(), f.n, cols).Clone()
			x := rhs.Clone()
			for b.Loop() {
				copy(x.Data, rhs.Data)
				f.Solve(x)
			}
		})
	}
}

func BenchmarkNetwork(b *testing.B) {
	const n = 10000
	r := seeded()
	a := New(n, n, append(network(r, n, func() float64 { return r.Float64() - 0.02 }), Entry{0, 0, 1}))
	b.Run("Factorize", func(b *testing.B) {
		for b.Loop() {
			mustFactorize(b, a)
		}
	})
	benchmarkSolves(b, mustFactorize(b, a))
	b.Run("Mul32", func(b *testing.B) {
		x := randomDense(r, n, 32).Clone()
		for b.Loop() {
			a.Mul(x)
		}
	})
}

func BenchmarkMesh(b *testing.B) {
	for _, s := range [][4]int{
		{1, 1000, 1, 2}, {1, 10000, 1, 2}, {1, 1000, 10, 2}, {1, 10000, 10, 2}, {32, 32, 1, 0}, {100, 100, 1, 0},
		{32, 32, 1, 2}, {100, 100, 1, 2}, {32, 32, 3, 2}, {100, 100, 3, 2}, {32, 32, 10, 1}, {100, 100, 10, 1},
	} {
		b.Run(fmt.Sprintf("%dx%d/unknowns=%d/radius=%d", s[0], s[1], s[2], s[3]), func(b *testing.B) {
			a, cliques := mesh(s[0], s[1], s[2], s[3])
			var f *Factor
			b.Run("Cholesky", func(b *testing.B) {
				for b.Loop() {
					f = mustCholesky(b, a, cliques)
				}
				b.ReportMetric(float64(f.blocks.entries), "entries")
			})
			if f == nil {
				f = mustCholesky(b, a, cliques)
			}
			b.Run("SelectedInverse", func(b *testing.B) {
				for b.Loop() {
					f.SelectedInverse()
				}
			})
			benchmarkSolves(b, f)
		})
	}
}
