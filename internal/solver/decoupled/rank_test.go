package decoupled

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
)

func TestLeadingSumsBoundTheEigenvaluesClosely(t *testing.T) {
	const n, count = 500, 20
	random := rand.New(rand.NewPCG(1, 2))
	for _, decay := range []float64{0, 0.5, 2} {
		root := dense.New(n, n)
		for i := range root.Data {
			root.Data[i] = random.NormFloat64() * math.Pow(float64(i%n+1), -decay)
		}
		a := dense.Mul(1, dense.NoTrans, dense.Trans, root, root)
		times := func(x dense.Matrix) (dense.Matrix, error) { return linop.Apply(a, x), nil }
		bounds, err := LeadingSums(n, times, dense.Dot(a.Data, a.Data), count)
		if err != nil {
			t.Fatal(err)
		}
		for j, sum := range WholeSums(a, 0, count) {
			if bounds[j] < sum*(1-1e-12) || decay > 0 && bounds[j] > 1.01*sum {
				t.Errorf("decay %v: the first %d eigenvalues sum to %v, and their bound is %v", decay, j, sum, bounds[j])
			}
		}
	}
}

func TestFillKeepsToTheCountAndToOne(t *testing.T) {
	z := []float64{100, 3, 1, 0}
	fill(z, 2)
	if z[0] != 1 || math.Abs(z[1]-3*z[2]) > 1e-12 || !(z[3] > 0) || math.Abs(floats.Sum(z)-2) > 1e-12 {
		t.Errorf("z is %v", z)
	}
}
