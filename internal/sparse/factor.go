package sparse

import (
	"errors"

	"github.com/infostruct/infostruct/internal/dense"
)

// The ways in which a factorisation fails.
var (
	ErrSingular    = errors.New("the matrix is singular to working precision")
	ErrNotDefinite = errors.New("the matrix is not positive definite")
	ErrTooLarge    = errors.New("the matrix's factor would be too large to hold")
)

// Factor solves equations in a symmetric matrix A. It is safe for concurrent use.
type Factor struct {
	lu *dense.LU
	l  dense.Matrix
}

// Factorize factors a symmetric A, which may be indefinite.
func Factorize(a *Matrix) (*Factor, error) {
	lu := dense.FactorLU(1, a.Dense())
	if lu.RCond() < 1e-15 {
		return nil, ErrSingular
	}
	return &Factor{lu: lu}, nil
}

// Cholesky factors a symmetric positive definite A.
func Cholesky(a *Matrix, _ [][]int) (*Factor, error) {
	if a.Rows > 14000 {
		return nil, ErrTooLarge
	}
	l := a.Dense()
	if !dense.Cholesky(1, l) {
		return nil, ErrNotDefinite
	}
	for i := range l.Rows {
		if l.At(i, i)*l.At(i, i) <= 1e-14*a.At(i, i) {
			return nil, ErrNotDefinite
		}
	}
	return &Factor{l: l}, nil
}

// Solve overwrites B with A⁻¹B.
func (f *Factor) Solve(b dense.Matrix) {
	if f.lu != nil {
		f.lu.Solve(1, false, b)
		return
	}
	dense.SolveLeft(1, false, f.l, b)
	dense.SolveLeft(1, true, f.l, b)
}

// Colour turns columns of white noise into draws of covariance A⁻¹.
func (f *Factor) Colour(z dense.Matrix) { dense.SolveLeft(1, true, f.l, z) }

// Selected holds entries of A⁻¹.
type Selected struct{ inverse dense.Matrix }

// SelectedInverse computes A⁻¹ on the pattern of A and the cliques.
func (f *Factor) SelectedInverse() *Selected {
	inverse := dense.Identity(f.l.Rows)
	f.Solve(inverse)
	return &Selected{inverse}
}

// At returns element (i, j) of A⁻¹.
func (s *Selected) At(i, j int) float64 { return s.inverse.At(i, j) }
