package linop

import (
	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// Completion returns the S = Q'P⁻¹Q that makes u'Qx + u'Pu/2 + x'Sx/2 the weighted squared error
// of an estimate, for the diagonal P with the given weights. The solvers recognise it, and then
// never subtract the two large terms.
func Completion(q *Product, weights []float64) *Product {
	inverses := make([]float64, len(weights))
	for i, w := range weights {
		inverses[i] = 1 / w
	}
	return Multiply(q.T(), sparse.Diagonal(inverses), q)
}

// Completes reports whether s is the Completion of q and p.
func Completes(s, q, p mat.Matrix) bool {
	product, isProduct := s.(*Product)
	root, hasRoot := q.(*Product)
	weights, isSparse := p.(*sparse.Matrix)
	if !isProduct || !hasRoot || !isSparse || len(product.Factors) != 3 || !weights.IsDiagonal() {
		return false
	}
	left, _ := product.Factors[0].(mat.Transpose)
	leftRoot, _ := left.Matrix.(*Product)
	rightRoot, _ := product.Factors[2].(*Product)
	inverses, isSparse := product.Factors[1].(*sparse.Matrix)
	if leftRoot != root || rightRoot != root || !isSparse || !inverses.IsDiagonal() || inverses.Rows != weights.Rows {
		return false
	}
	for i := range weights.Rows {
		if inverses.At(i, i) != 1/weights.At(i, i) {
			return false
		}
	}
	return true
}
