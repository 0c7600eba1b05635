package estimate

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// ring is a network whose first equation fixes the mean angle, which is a long row. A third of the injections are exact.
// One branch has the given admittance, and joins two exact ones.
func ring(r *rand.Rand, admittance float64) (eq *equations, readings *sparse.Matrix) {
	const n = longRow + 40
	var jacobian, flows []sparse.Entry
	variances := make([]float64, n)
	for i := range n {
		jacobian = append(jacobian, sparse.Entry{Row: 0, Col: i, Value: 1.0 / n})
		flows = append(flows, sparse.Entry{Row: n, Col: i, Value: r.NormFloat64()})
		if i%3 != 0 && i != 100 {
			variances[i] = 0.01 + r.Float64()
		}
		for _, j := range []int{(i + 1) % n, (i + 7) % n} {
			y := 5 + 50*r.Float64()
			if i == 99 && j == 100 {
				y = admittance
			}
			for _, ends := range [][2]int{{i, j}, {j, i}} {
				if ends[0] > 0 {
					jacobian = append(jacobian, sparse.Entry{Row: ends[0], Col: ends[0], Value: y}, sparse.Entry{Row: ends[0], Col: ends[1], Value: -y})
				}
			}
		}
		if i < n/3 {
			flows = append(flows, sparse.Entry{Row: i, Col: i, Value: 300}, sparse.Entry{Row: i, Col: i + 1, Value: -300})
		}
	}
	eq = &equations{left: sparse.Identity(n, 1), jacobian: sparse.New(n, n, jacobian), covariance: sparse.Diagonal(variances)}
	eq.renumber()
	return eq, sparse.New(n+1, n, flows)
}

// kalman is the features' posterior covariance, from the dense prior.
func kalman(eq *equations, readings *sparse.Matrix) dense.Matrix {
	inverse := dense.Identity(eq.jacobian.Rows)
	dense.FactorLU(1, eq.jacobian.Dense()).Solve(1, dense.NoTrans, inverse)
	basis := eq.left.Mul(inverse)
	cov := dense.Mul(1, dense.NoTrans, dense.NoTrans, basis, eq.covariance.Mul(basis.Transposed()))
	seen := readings.Mul(cov)
	innovation, gain := readings.Mul(seen.Transposed()), seen.Clone()
	for k := range innovation.Rows {
		innovation.Add(k, k, 1)
	}
	dense.FactorLU(1, innovation).Solve(1, dense.NoTrans, gain)
	dense.Gemm(1, dense.Trans, dense.NoTrans, -1, seen, gain, 1, cov)
	return cov
}

func expectCovariance(t *testing.T, name string, a *augmented, want dense.Matrix, tolerance float64) {
	t.Helper()
	got := a.times(dense.Identity(want.Rows))
	for i := range want.Rows {
		for j := range want.Cols {
			if off := math.Abs(got.At(i, j)-want.At(i, j)) / math.Sqrt(want.At(i, i)*want.At(j, j)); !(off < tolerance) {
				t.Fatalf("%s: element (%d, %d) is %v, want %v", name, i, j, got.At(i, j), want.At(i, j))
			}
		}
	}
}

func TestBothFactorsEqualTheKalmanUpdate(t *testing.T) {
	for seed, admittance := range []float64{10, 1e3, 1e5} {
		eq, readings := ring(rand.New(rand.NewPCG(uint64(seed), 1)), admittance)
		onUnknowns := sparse.Product(readings, eq.left)
		byLU, err := eq.hachtel(onUnknowns)
		if err != nil {
			t.Fatal(err)
		}
		for name, a := range map[string]*augmented{"QR": eq.orthogonal(onUnknowns), "LU": byLU} {
			if a == nil || !a.calibrate(randomSigns(readings.Cols, probes, 0, 0)) || a.accuracy > wantedAccuracy {
				t.Fatalf("%s is not accurate with an admittance of %g", name, admittance)
			}
			expectCovariance(t, name, a, kalman(eq, readings), 1e-9)
		}
	}
}

// Neither correlated injections, nor a reading that outweighs any penalty, may go through QR as if all were well.
func TestConditioningIsRightWhereQRIsNot(t *testing.T) {
	for name, spoil := range map[string]func(*equations, information){
		"correlated": func(eq *equations, _ information) {
			shared := sparse.Product(eq.left.Transposed(), sparse.New(eq.left.Rows, 1, []sparse.Entry{{Row: 4, Value: 1}, {Row: 50, Value: 2}}))
			eq.covariance = sparse.Sum(eq.covariance, sparse.Product(shared, shared.Transposed()))
		},
		"stiff": func(_ *equations, held information) { held[5].variance = 1e-26 },
	} {
		eq, readings := ring(rand.New(rand.NewPCG(7, 1)), 10)
		held, whiten := make(information, readings.Rows), make([]float64, readings.Rows)
		for k := range held {
			held[k] = row{k, 1}
		}
		spoil(eq, held)
		for k, r := range held {
			whiten[k] = 1 / math.Sqrt(r.variance)
		}
		a, err := eq.factor(readings.Scaled(whiten, nil), randomSigns(readings.Cols, probes, 0, 0))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if a.penalised != nil {
			t.Errorf("%s: QR was taken", name)
		}
		expectCovariance(t, name, a, kalman(eq, readings.Scaled(whiten, nil)), 1e-7)
	}
}
