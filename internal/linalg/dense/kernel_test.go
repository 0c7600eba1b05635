package dense

import (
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
