package decoupled

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// The rank bound. What j readings explain of the targets' covariance has rank j, and lies below what all candidates
// explain. So its trace is at most the sum of that matrix's j largest eigenvalues (Ky Fan, 1949).

const (
	// maxEigenvalues is the most that are worked out. Sets of more rows get no rank bound.
	maxEigenvalues = 300
	// wholeSpectrum is the order up to which a full eigendecomposition is quick.
	wholeSpectrum = 450
	// spectrumRounding is the error allowed for in an eigenvalue, as a share of the matrix's norm.
	spectrumRounding = 1e-13
)

func (b *branch) lowerByRank(ctx context.Context, blocks [][]model.Reading, w *work) error {
	rows := make([]float64, len(blocks))
	for k, block := range blocks {
		rows[k] = float64(len(block))
	}
	count := min(maxEigenvalues, int(floats.Sum(largest(rows, b.profile.count()))))
	var sums []float64
	var err error
	switch {
	case b.regression != nil && b.regression.explained.Rows > 0:
		y := b.regression.explained
		n := min(y.Rows, y.Cols)
		if w.afford(float64(y.Rows*y.Cols*n) + SpectrumEffort(n, count, 2*float64(n*n))) {
			sums, err = b.regression.eigenvalues(ctx, count)
		}
	case b.choice.Eigenvalues != nil && w.afford(b.choice.EigenvaluesEffort):
		sums, err = b.choice.Eigenvalues(ctx, count)
	}
	if sums == nil || err != nil {
		return err
	}
	b.ranked = true
	explains := func(rows float64) float64 {
		if int(rows) >= len(sums) {
			return unbounded
		}
		return sums[int(rows)] / 2
	}
	p := b.profile
	p.lowerBySum(byRank, rows, explains)
	// A set that holds a block gains no more than the block alone, and then the most that its other rows can.
	others := append([]float64{0}, largest(rows, p.count())...)
	floats.CumSum(others, others)
	p.lower(byRank, func(block, size int) float64 { return p.with[block][1] + explains(others[min(size-1, len(others)-1)]) })
	return nil
}

func (r *Regression) eigenvalues(ctx context.Context, count int) ([]float64, error) {
	y := r.explained
	op := dense.Op(y.Cols < y.Rows)
	square := dense.Mul(1, op, !op, y, y)
	if square.Rows <= wholeSpectrum {
		return WholeSums(square, 0, count), nil
	}
	times := func(x dense.Matrix) (dense.Matrix, error) { return linop.Apply(square, x), ctx.Err() }
	return LeadingSums(square.Rows, times, dense.Dot(square.Data, square.Data), count)
}

// WholeSums returns the sums of the 0, 1, …, count largest eigenvalues of a semidefinite matrix, each raised by shift, or nil if they cannot be found.
func WholeSums(a dense.Matrix, shift float64, count int) []float64 {
	var values []float64
	if a.Rows > 0 {
		var eigen mat.EigenSym
		if !eigen.Factorize(mat.NewSymDense(a.Rows, a.Clone().Data[:a.Rows*a.Rows]), false) {
			return nil
		}
		values = eigen.Values(nil)
		shift += spectrumRounding * values[a.Rows-1]
	}
	sums := make([]float64, count+1)
	for j := 1; j <= count; j++ {
		sums[j] = sums[j-1] + shift
		if j <= len(values) {
			sums[j] += max(0, values[len(values)-j])
		}
	}
	return sums
}

const powerSteps = 3

// subspace is how many vectors the iteration takes for so many eigenvalues. The spare ones shrink the unknown rest.
func subspace(n, count int) int { return min(n, count+200) }

// SpectrumEffort estimates the operations of LeadingSums, where a product with one vector takes so many.
func SpectrumEffort(n, count int, product float64) float64 {
	const unblocked = 30 // how much slower than a matrix product gonum's eigenvalues are
	if n <= wholeSpectrum {
		return unblocked * math.Pow(float64(n), 3)
	}
	q := float64(subspace(n, count))
	return (powerSteps+1)*q*(product+6*q*float64(n)) + unblocked*q*q*q
}

// LeadingSums bounds the sums of the 0, 1, …, count largest eigenvalues of a semidefinite matrix of order n,
// from its products and the sum of its squared elements.
//
// Subspace iteration gives Ritz values θ, which lie below the eigenvalues. All eigenvalues' squares add up to
// that sum, so what the θ leave of it is the most by which the squares of the first j can exceed theirs.
func LeadingSums(n int, times func(dense.Matrix) (dense.Matrix, error), squares float64, count int) ([]float64, error) {
	random := rand.New(rand.NewPCG(1, 2))
	image := dense.New(n, subspace(n, count))
	for i := range image.Data {
		image.Data[i] = random.NormFloat64()
	}
	var basis dense.Matrix
	for range powerSteps + 1 {
		basis = orthonormal(orthonormal(image))
		var err error
		image, err = times(basis)
		if err != nil {
			return nil, err
		}
	}
	ritz := WholeSums(dense.Mul(1, dense.Trans, dense.NoTrans, basis, image), 0, max(count, basis.Cols))
	if ritz == nil {
		return nil, nil
	}
	for j := len(ritz) - 1; j > 0; j-- {
		ritz[j] -= ritz[j-1]
	}
	ritz = ritz[1:]
	const squaresRounding = 1e-10
	excess := max(0, squares-dense.Dot(ritz, ritz)) + squaresRounding*squares
	sums := make([]float64, count+1)
	for j := 1; j <= count; j++ {
		sums[j] = raisedSum(ritz[:j], excess)
	}
	return sums, nil
}

// raisedSum is the largest sum of numbers that are at least the falling values, and whose squares exceed theirs by excess in all.
// It raises the smallest to one level.
func raisedSum(values []float64, excess float64) float64 {
	kept, level := len(values), 0.0
	for kept > 0 && (kept == len(values) || level > values[kept-1]) {
		kept--
		excess += values[kept] * values[kept]
		level = math.Sqrt(excess / float64(len(values)-kept))
	}
	return floats.Sum(values[:kept]) + level*float64(len(values)-kept)
}

// orthonormal returns a basis of the independent columns of x, by Cholesky QR. Doing it twice makes it accurate.
func orthonormal(x dense.Matrix) dense.Matrix {
	gram := dense.Mul(1, dense.Trans, dense.NoTrans, x, x)
	kept, l := model.Independent(1, gram, model.Diagonal(gram))
	basis := x.Pick(model.Sequence(0, x.Rows), kept)
	dense.SolveRight(1, dense.Trans, l, basis)
	return basis
}
