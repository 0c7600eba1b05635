package estimate

import (
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// equations say that the features are y = L u, where J u is a vector with the sparse covariance V.
type equations struct{ left, jacobian, covariance *sparse.Matrix }

// equationsOf returns nil unless X is sparse, and the basis is absent or L J⁻¹ R with sparse L and R.
func equationsOf(m *model.Model) *equations {
	x, isSparse := m.X.(*sparse.Matrix)
	if !isSparse {
		return nil
	}
	eq := &equations{left: sparse.Identity(m.Pick.Cols, 1), covariance: x}
	if m.Basis == nil {
		eq.jacobian = eq.left
		return eq
	}
	var right *sparse.Matrix
	for _, factor := range linop.Factors(m.Basis) {
		inverse, isInverse := factor.(*linop.Inverse)
		explicit, isSparse := factor.(*sparse.Matrix)
		switch {
		case isInverse && eq.jacobian == nil:
			eq.jacobian, right = inverse.A, sparse.Identity(inverse.A.Rows, 1)
		case !isSparse:
			return nil
		case eq.jacobian == nil:
			eq.left = sparse.Product(eq.left, explicit)
		default:
			right = sparse.Product(right, explicit)
		}
	}
	if eq.jacobian == nil {
		return nil
	}
	eq.covariance = sparse.Product(sparse.Product(right, x), right.Transposed())
	eq.renumber()
	return eq
}

// renumber gives neighbours in the network numbers close together, so that solves and products stay in cache.
func (eq *equations) renumber() {
	order, err := sparse.Order(eq.jacobian)
	if err != nil {
		return
	}
	back := sparse.Identity(len(order), 1).PickRows(order).Transposed()
	eq.left = sparse.Product(eq.left, back)
	eq.jacobian = sparse.Product(eq.jacobian.PickRows(order), back)
	eq.covariance = sparse.Product(eq.covariance.PickRows(order), back)
}
