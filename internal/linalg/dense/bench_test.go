package dense

import (
	"fmt"
	"testing"
	"time"
)

// measure reports the rate of the fastest round, which other work on the machine disturbs least.
// prepare, if not nil, restores the input before each call and is timed only for small work.
func measure(b *testing.B, flops float64, prepare, work func()) {
	calls, best := max(1, int(1e5/(flops+100))), time.Duration(1<<62)
	for b.Loop() {
		start := time.Now()
		for range calls {
			if prepare != nil {
				prepare()
			}
			if calls == 1 {
				start = time.Now()
			}
			work()
		}
		best = min(best, time.Since(start))
	}
	nanoseconds := float64(max(best, 1)) / float64(calls)
	b.ReportMetric(nanoseconds, "ns/op")
	b.ReportMetric(flops/nanoseconds, "GFLOP/s")
}

func benchmarkGemm(b *testing.B, threads int, form string, m, k, n int) {
	r, transA, transB := seeded(), Op(form[0] == 'T'), Op(form[1] == 'T')
	x, y, c := plainOp(random(r, m, k), transA), plainOp(random(r, k, n), transB), New(m, n)
	measure(b, 2*float64(m)*float64(k*n), nil, func() { Gemm(threads, transA, transB, 1, x, y, 0, c) })
}

func eachLarge(b *testing.B, run func(b *testing.B, n, threads int)) {
	for _, n := range []int{1000, 4000} {
		for _, threads := range []int{1, 2} {
			b.Run(fmt.Sprintf("n=%d/threads=%d", n, threads), func(b *testing.B) { run(b, n, threads) })
		}
	}
}

func BenchmarkGemm(b *testing.B) {
	eachLarge(b, func(b *testing.B, n, threads int) { benchmarkGemm(b, threads, "NN", n, n, n) })
}

func BenchmarkShapes(b *testing.B) {
	for _, s := range [][3]int{
		{1, 1, 3}, {3, 2, 8}, {5, 5, 640}, {5, 8, 800}, {5, 4, 256}, {5, 500, 5}, {1, 100, 100}, {100, 100, 1}, {11, 50, 20}, {47, 47, 47},
		{30, 800, 80}, {333, 40, 600}, {333, 2000, 40}, {15000, 5, 5}, {5, 400, 15000}, {1000, 1000, 1000},
	} {
		for _, form := range []string{"NN", "TN", "NT"} {
			b.Run(fmt.Sprintf("%dx%dx%d/%s", s[0], s[1], s[2], form), func(b *testing.B) { benchmarkGemm(b, 1, form, s[0], s[1], s[2]) })
		}
	}
}

func benchmarkFactor(b *testing.B, n int, cubes float64, factor func(Matrix)) {
	a, work := definite(seeded(), n), New(n, n)
	measure(b, cubes*float64(n)*float64(n*n), func() { work.CopyFrom(a) }, func() { factor(work) })
}

func BenchmarkCholesky(b *testing.B) {
	eachLarge(b, func(b *testing.B, n, threads int) {
		benchmarkFactor(b, n, 1.0/3, func(a Matrix) { Cholesky(threads, a) })
	})
}

func BenchmarkFactor(b *testing.B) {
	for _, f := range []struct {
		name   string
		cubes  float64
		orders []int
		factor func(Matrix)
	}{
		{"Cholesky", 1.0 / 3, []int{1, 3, 8, 16, 24, 50, 100, 200}, func(a Matrix) { Cholesky(1, a) }},
		{"Pivoted", 1.0 / 3, []int{3, 50, 1000, 4000}, func(a Matrix) { PivotedCholesky(1, a, 0) }},
		{"LU", 2.0 / 3, []int{3, 50, 1000, 4000}, func(a Matrix) { FactorLU(1, a) }},
		{"Eigen", 9, []int{2, 3, 5, 8, 9, 50}, func(a Matrix) { SymEigen(a) }},
	} {
		for _, n := range f.orders {
			b.Run(fmt.Sprintf("%s/n=%d", f.name, n), func(b *testing.B) { benchmarkFactor(b, n, f.cubes, f.factor) })
		}
	}
}

func BenchmarkSolve(b *testing.B) {
	for _, n := range []int{3, 50, 200, 4000} {
		l := definite(seeded(), n)
		for _, sides := range []int{1, 5, 80, 800} {
			for _, form := range []string{"LN", "LT", "RN", "RT"} {
				b.Run(fmt.Sprintf("%dx%d/%s", n, sides, form), func(b *testing.B) {
					solve, rhs := SolveLeft, random(seeded(), n, sides)
					if form[0] == 'R' {
						solve, rhs = SolveRight, rhs.Transposed()
					}
					x := rhs.Clone()
					measure(b, float64(n*n)*float64(sides), func() { copy(x.Data, rhs.Data) }, func() { solve(1, form[1] == 'T', l, x) })
				})
			}
		}
	}
}
