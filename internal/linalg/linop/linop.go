// Package linop describes matrices that are known through their products, such as the
// inverse of a network's sparse matrix, and multiplies by matrices of every kind.
//
// Each type is plain data and a mat.Matrix, so that it can stand in a Problem.
// Reading one element costs a whole product.
package linop

import (
	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// Scalar is that multiple of the identity, in whatever size is due. Alone it is 1 × 1.
type Scalar float64

// Inverse is A⁻¹ for a square sparse A.
type Inverse struct {
	A      *sparse.Matrix
	factor *sparse.Factor
}

// NewInverse factors a, which need be neither symmetric nor definite, but must not be singular.
func NewInverse(a *sparse.Matrix) (*Inverse, error) {
	factor, err := sparse.Factorize(a)
	if err != nil {
		return nil, err
	}
	return &Inverse{A: a, factor: factor}, nil
}

// NewDefiniteInverse is NewInverse for a positive definite matrix. Its products stay symmetric however ill-conditioned a is.
func NewDefiniteInverse(a *sparse.Matrix) (*Inverse, error) {
	factor, err := sparse.Cholesky(a, nil)
	if err != nil {
		return nil, err
	}
	return &Inverse{A: a, factor: factor}, nil
}

// Product is the product of its factors, from left to right.
type Product struct{ Factors []mat.Matrix }

// Multiply returns the unevaluated product of the factors.
func Multiply(factors ...mat.Matrix) *Product { return &Product{factors} }

// Sum is the sum of its terms.
type Sum struct{ Terms []mat.Matrix }

// Add returns the unevaluated sum of the terms.
func Add(terms ...mat.Matrix) *Sum { return &Sum{terms} }

// Through is Rows · Basis. A model gives all its signals the same Basis (the bus angles
// that the injections cause, say), and the solver then works with the sparse Rows.
type Through struct {
	Rows  *sparse.Matrix
	Basis *Product
}

// Dims implements mat.Matrix.
func (Scalar) Dims() (rows, cols int) { return 1, 1 }

// Dims implements mat.Matrix.
func (m *Inverse) Dims() (rows, cols int) { return m.A.Dims() }

// Dims implements mat.Matrix.
func (m *Product) Dims() (rows, cols int) {
	rows, _ = m.Factors[0].Dims()
	_, cols = m.Factors[len(m.Factors)-1].Dims()
	return rows, cols
}

// Dims implements mat.Matrix.
func (m *Sum) Dims() (rows, cols int) { return m.Terms[0].Dims() }

// Dims implements mat.Matrix.
func (m *Through) Dims() (rows, cols int) {
	_, cols = m.Basis.Dims()
	return m.Rows.Rows, cols
}

// At implements mat.Matrix.
func (s Scalar) At(i, j int) float64 {
	if i != j {
		return 0
	}
	return float64(s)
}

// At implements mat.Matrix.
func (m *Inverse) At(i, j int) float64 { return element(m, i, j) }

// At implements mat.Matrix.
func (m *Product) At(i, j int) float64 { return element(m, i, j) }

// At implements mat.Matrix.
func (m *Sum) At(i, j int) float64 { return element(m, i, j) }

// At implements mat.Matrix.
func (m *Through) At(i, j int) float64 { return element(m, i, j) }

// T implements mat.Matrix.
func (s Scalar) T() mat.Matrix { return s }

// T implements mat.Matrix.
func (m *Inverse) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// T implements mat.Matrix.
func (m *Product) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// T implements mat.Matrix.
func (m *Sum) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// T implements mat.Matrix.
func (m *Through) T() mat.Matrix { return mat.Transpose{Matrix: m} }

func element(m mat.Matrix, i, j int) float64 {
	_, cols := m.Dims()
	return Apply(m, Units(cols, j, j+1)).At(i, 0)
}

// Units returns columns [from, to) of the n × n identity.
func Units(n, from, to int) dense.Matrix {
	units := dense.Borrow(n, to-from)
	units.Zero()
	for j := from; j < to; j++ {
		units.Set(j, j-from, 1)
	}
	return units
}

// Factors lists the factors of a, from left to right, with products within products written out.
func Factors(a mat.Matrix) (factors []mat.Matrix) {
	product, isProduct := a.(*Product)
	if !isProduct {
		return []mat.Matrix{a}
	}
	for _, factor := range product.Factors {
		factors = append(factors, Factors(factor)...)
	}
	return factors
}
