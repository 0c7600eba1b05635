package sampling_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/dynamics/internal/sampling"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

func TestHoldEqualsVanLoan(t *testing.T) {
	const n = 4
	p, random := algebra.Products{Context: t.Context(), Threads: 1}, rand.New(rand.NewPCG(1, 1))
	for _, h := range []float64{1e-3, 0.3, 2} {
		a, b := dense.New(n, n), dense.New(n, n)
		for i := range a.Data {
			a.Data[i], b.Data[i] = random.NormFloat64(), random.NormFloat64()
		}
		w := p.MulT(b, b)
		exponential := func(topLeft, topRight, bottomRight dense.Matrix) *mat.Dense {
			joint := dense.New(2*n, 2*n)
			joint.View(0, 0, n, n).CopyFrom(topLeft)
			joint.View(0, n, n, n).CopyFrom(topRight)
			joint.View(n, n, n, n).CopyFrom(bottomRight)
			joint.Scale(h)
			var e mat.Dense
			e.Exp(joint)
			return &e
		}
		held, noisy := exponential(a, b, dense.New(n, n)), exponential(algebra.Add(dense.New(n, n), -1, a), w, a.Transposed())
		var wantW mat.Dense
		wantW.Mul(noisy.Slice(n, 2*n, n, 2*n).T(), noisy.Slice(0, n, n, 2*n))
		ad, bd, wd := sampling.Hold(p, a, b, w, h)
		if !mat.EqualApprox(ad, held.Slice(0, n, 0, n), 1e-11) || !mat.EqualApprox(bd, held.Slice(0, n, n, 2*n), 1e-11) ||
			!mat.EqualApprox(wd, &wantW, 1e-9) {
			t.Errorf("with the step %v: got %v, %v and %v", h, ad, bd, wd)
		}
	}
}

// A fast state follows a slow one, and does not act back on it.
func TestStiffPlantKeepsItsDigitsAndZeros(t *testing.T) {
	const fast, slow = 1e9, 0.5
	a := dense.Of(2, 2, []float64{-slow, 0, fast, -fast})
	ad, bd, wd := sampling.Hold(algebra.Products{Context: t.Context(), Threads: 1}, a, dense.Identity(2), dense.Identity(2), 1)
	got := []float64{ad.At(0, 0), bd.At(0, 0), wd.At(0, 0), bd.At(1, 1), ad.At(0, 1), bd.At(0, 1)}
	for k, want := range []float64{math.Exp(-slow), -math.Expm1(-slow) / slow, -math.Expm1(-2*slow) / (2 * slow), 1 / fast, 0, 0} {
		if !(math.Abs(got[k]-want) <= 1e-13*want) {
			t.Errorf("element %d is %v, want %v", k, got[k], want)
		}
	}
}
