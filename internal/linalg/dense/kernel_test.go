package dense

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestDotAndAxpy(t *testing.T) {
	eachKernel(t, func(t *testing.T, r *rand.Rand) {
		for n := range 100 {
			x, _ := padded(t, r, random(r, 1, n))
			y, checkMargins := padded(t, r, random(r, 1, n))
			expectClose(t, Of(1, 1, []float64{Dot(x.Data, y.Data)}), plainMul(x, plainOp(y, true)), 1e-13, n)
			want := plainGemm(0.3, Identity(1), x, 1, y)
			Axpy(0.3, x.Data, y.Data)
			expectClose(t, y, want, 1e-15, n)
			checkMargins()
		}
	})
}

// portably runs a function with the portable kernel.
func portably(f func()) {
	defer func(before kernel) { active = before }(active)
	active = portable
	f()
}

// The sizes pass two whole tiles of the NEON and AVX2 kernels, so every edge of every tile is met.
func TestProductKernelsMatchPortable(t *testing.T) {
	eachKernel(t, func(t *testing.T, r *rand.Rand) {
		for shape := range 13 * 17 {
			m, n, k := 1+shape%13, 1+shape/13, 1+r.IntN(12)
			a, _ := padded(t, r, random(r, m, k))
			b, _ := padded(t, r, random(r, k, n))
			rowsOfB, _ := padded(t, r, b.Transposed())
			for name, multiply := range map[string]func(beta float64, c Matrix){
				"tiles": func(beta float64, c Matrix) { Gemm(1, NoTrans, NoTrans, -0.7, a, b, beta, c) },
				"dots":  func(beta float64, c Matrix) { dots(-0.7, &a, &rowsOfB, beta, &c) },
			} {
				for _, beta := range []float64{0, 0.3} {
					want := random(r, m, n)
					if beta == 0 {
						scale(math.NaN(), want.Data) // it must not be read
					}
					got, checkMargins := padded(t, r, want)
					multiply(beta, got)
					portably(func() { multiply(beta, want) })
					expectClose(t, got, want, 1e-14, name, m, n, k, beta)
					checkMargins()
				}
			}
		}
	})
}

func TestSubstitutionMatchesPortable(t *testing.T) {
	eachKernel(t, func(t *testing.T, r *rand.Rand) {
		for shape := range 4 * 40 {
			n, cols, unit, backward := 1+r.IntN(8), 1+shape/4, shape&1 != 0, shape&2 != 0
			triangle, want := random(r, n, n), random(r, n, cols)
			for i := range n {
				triangle.Set(i, i, 2+r.Float64())
			}
			got, checkMargins := padded(t, r, want)
			solve := func(b Matrix) {
				s := substitution{n: n, cols: cols, t: triangle.Data, tRow: n, tCol: 1, b: b.Data, bRow: b.Stride, unit: unit}
				if backward {
					s.tFirst, s.tRow, s.tCol, s.bFirst, s.bRow = n*n-1, -1, -n, (n-1)*b.Stride, -b.Stride
				}
				s.run()
			}
			solve(got)
			portably(func() { solve(want) })
			expectClose(t, got, want, 1e-13, n, cols, unit, backward)
			checkMargins()
		}
	})
}

func TestTransposeAndMirror(t *testing.T) {
	eachKernel(t, func(t *testing.T, r *rand.Rand) {
		for n := range 80 {
			a, _ := padded(t, r, random(r, n, r.IntN(20)))
			got, checkMargins := padded(t, r, New(a.Cols, a.Rows))
			got.CopyTransposed(a)
			expectClose(t, got, plainOp(a, true), 0, n)
			checkMargins()

			lower := random(r, n, n)
			fillUpper(lower, 0)
			square, checkMargins := padded(t, r, lower)
			square.MirrorLower()
			expectClose(t, square, plainOp(square, true), 0, n)
			fillUpper(square, 0)
			expectClose(t, square, lower, 0, n)
			checkMargins()
		}
	})
}

func randomSteps(r *rand.Rand, rows int) *RowSteps {
	steps := &RowSteps{Start: []int{0}, Target: r.Perm(rows), Scale: random(r, 1, rows).Data}
	for _, target := range steps.Target {
		for range r.IntN(4) {
			steps.Index, steps.Value = append(steps.Index, (target+1+r.IntN(rows-1))%rows), append(steps.Value, r.Float64()-0.5)
		}
		steps.Start = append(steps.Start, len(steps.Index))
	}
	return steps
}

func TestRowStepsMatchPortable(t *testing.T) {
	const rows = 21
	eachKernel(t, func(t *testing.T, r *rand.Rand) {
		for cols := 1; cols < 70; cols++ {
			steps, want := randomSteps(r, rows), random(r, rows, cols)
			got, checkMargins := padded(t, r, want)
			steps.Apply(got, got)
			steps.runPortable(&want, &want)
			expectClose(t, got, want, 1e-14, "in place", cols)

			steps.Target = nil
			src, _ := padded(t, r, random(r, rows, cols))
			steps.Apply(src, got)
			steps.runPortable(&src, &want)
			expectClose(t, got, want, 1e-14, "product", cols)
			checkMargins()
		}
	})
}

func TestRowStepsOutOfRangePanic(t *testing.T) {
	eachKernel(t, func(t *testing.T, r *rand.Rand) {
		for what, spoil := range map[string]func(*RowSteps){
			"index":          func(s *RowSteps) { s.Index[3] = 20 },
			"negative index": func(s *RowSteps) { s.Index[3] = -1 },
			"target":         func(s *RowSteps) { s.Target[3] = 20 },
			"start":          func(s *RowSteps) { s.Start[20]++ },
		} {
			steps, x := randomSteps(r, 20), New(20, 8)
			spoil(steps)
			expectPanic(t, what, func() { steps.Apply(x, x) })
		}
	})
}
