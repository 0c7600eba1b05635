// Package validate checks matrices from users. Its errors complete a sentence that begins with the matrix's name.
package validate

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Tolerances, each relative to the diagonal so that units do not matter.
const (
	asymmetry  = 2e-6  // what single precision or six printed digits leave
	negativity = 1e-9  // of an eigenvalue of a semidefinite matrix
	positivity = 1e-13 // of an eigenvalue of a definite one
)

// Explicit returns an explicit matrix as a dense.Matrix or a *sparse.Matrix, and an implicit one as it is.
func Explicit(a mat.Matrix) mat.Matrix {
	if _, isSparse := a.(*sparse.Matrix); isSparse || linop.Implicit(a) {
		return a
	}
	rows, cols := a.Dims()
	if banded, ok := a.(mat.NonZeroDoer); ok {
		var entries []sparse.Entry
		banded.DoNonZero(func(i, j int, v float64) { entries = append(entries, sparse.Entry{Row: i, Col: j, Value: v}) })
		return sparse.New(rows, cols, entries)
	}
	switch a := a.(type) {
	case *mat.DiagDense:
		diagonal := make([]float64, rows)
		for i := range diagonal {
			diagonal[i] = a.At(i, i)
		}
		return sparse.Diagonal(diagonal)
	case mat.Transpose:
		if s, ok := a.Matrix.(*sparse.Matrix); ok {
			return s.Transposed()
		}
	}
	return linop.Dense(1, a)
}

// Finite rejects NaN and infinities in an explicit matrix.
func Finite(a mat.Matrix) (err error) {
	if linop.Implicit(a) {
		return nil
	}
	full, isDense := a.(dense.Matrix)
	rows, _ := a.Dims()
	for i := 0; i < rows && err == nil; i++ {
		if isDense && dense.Dot(full.Row(i), full.Row(i)) < math.Inf(1) {
			continue
		}
		model.EachInRow(a, i, func(j int, v float64) {
			if err == nil && (math.IsNaN(v) || math.IsInf(v, 0)) {
				err = fmt.Errorf("holds %v at row %d, column %d", v, i+1, j+1)
			}
		})
	}
	return err
}

// Symmetric returns a square matrix with asymmetry at the level of rounding averaged away.
func Symmetric(a mat.Matrix) (mat.Matrix, error) {
	if linop.Implicit(a) {
		return a, nil
	}
	if full, ok := a.(dense.Matrix); ok && exactlySymmetric(full) {
		return a, nil
	}
	n, _ := a.Dims()
	var err error
	exact := true
	for i := 0; i < n && err == nil; i++ {
		model.EachInRow(a, i, func(j int, v float64) {
			mirror := a.At(j, i)
			if v == mirror || err != nil {
				return
			}
			exact = false
			size := max(math.Abs(v), math.Abs(mirror), math.Sqrt(math.Abs(a.At(i, i)))*math.Sqrt(math.Abs(a.At(j, j))))
			if math.Abs(v-mirror) > asymmetry*size && math.Abs(v-mirror) > 1e-14*largest(a, i, j) {
				err = fmt.Errorf("is not symmetric: row %d, column %d is %v but row %d, column %d is %v", i+1, j+1, v, j+1, i+1, mirror)
			}
		})
	}
	if err != nil || exact {
		return a, err
	}
	return averaged(a), nil
}

// largest is the largest magnitude in two rows.
func largest(a mat.Matrix, i, j int) (size float64) {
	for _, row := range []int{i, j} {
		model.EachInRow(a, row, func(_ int, v float64) { size = max(size, math.Abs(v)) })
	}
	return size
}

func exactlySymmetric(a dense.Matrix) bool {
	const tile = 32
	for first := 0; first < a.Rows; first += tile {
		for i := first; i < a.Rows; i++ {
			for j := first; j < min(first+tile, i); j++ {
				if a.At(i, j) != a.At(j, i) {
					return false
				}
			}
		}
	}
	return true
}

func averaged(a mat.Matrix) mat.Matrix {
	if s, ok := a.(*sparse.Matrix); ok {
		var entries []sparse.Entry
		for _, e := range s.Entries() {
			entries = append(entries, sparse.Entry{Row: e.Row, Col: e.Col, Value: e.Value / 2}, sparse.Entry{Row: e.Col, Col: e.Row, Value: e.Value / 2})
		}
		return sparse.New(s.Rows, s.Cols, entries)
	}
	mean := a.(dense.Matrix).Clone()
	for i := range mean.Rows {
		for j := range i {
			mean.Set(i, j, mean.At(i, j)/2+mean.At(j, i)/2)
		}
	}
	mean.MirrorLower()
	return mean
}

// Semidefinite checks that a symmetric matrix can be a covariance.
func Semidefinite(threads int, a mat.Matrix) error {
	if linop.Implicit(a) {
		return nil
	}
	n, _ := a.Dims()
	var varying []int
	for i := range n {
		switch v := a.At(i, i); {
		case v > 0:
			varying = append(varying, i)
		case v < 0:
			return fmt.Errorf("is not positive semidefinite: the variance at row %d is %v", i+1, v)
		case largest(a, i, i) > 0:
			return fmt.Errorf("is not positive semidefinite: row %d has zero variance but a non-zero covariance", i+1)
		}
	}
	ok, err := factors(threads, a, varying, 1, negativity)
	if err == nil && !ok {
		return errors.New("is not positive semidefinite: some combination has a negative variance, by more than rounding to six digits explains")
	}
	return err
}

// Definite checks that sign times the block of a symmetric matrix at some indices is positive definite.
func Definite(threads int, a mat.Matrix, at []int, sign float64) error {
	for _, i := range at {
		if v := sign * a.At(i, i); !(v > 0) {
			return fmt.Errorf("is not positive definite: its diagonal at row %d is %v", i+1, v)
		}
	}
	ok, err := factors(threads, a, at, sign, -positivity)
	if err == nil && !ok {
		return errors.New("is not positive definite: it has an eigenvalue that is negative, or zero to within rounding")
	}
	return err
}

// factors reports whether a block with a positive diagonal has a Cholesky factor once that diagonal is scaled by 1 + shift.
func factors(threads int, a mat.Matrix, at []int, sign, shift float64) (bool, error) {
	if full, ok := a.(dense.Matrix); ok {
		block := full.Pick(at, at)
		block.Scale(sign)
		for i := range block.Rows {
			block.Set(i, i, block.At(i, i)*(1+shift))
		}
		return dense.Cholesky(threads, block), nil
	}
	s := a.(*sparse.Matrix)
	if len(s.Value) == len(at) {
		return true, nil
	}
	position := make([]int, s.Rows)
	for k, i := range at {
		position[i] = k + 1
	}
	var entries []sparse.Entry
	for k, i := range at {
		model.EachInRow(s, i, func(j int, v float64) {
			if j == i {
				v *= 1 + shift
			}
			if position[j] > 0 {
				entries = append(entries, sparse.Entry{Row: k, Col: position[j] - 1, Value: sign * v})
			}
		})
	}
	if len(entries) == len(at) {
		return true, nil
	}
	_, err := sparse.Cholesky(sparse.New(len(at), len(at), entries), nil)
	if errors.Is(err, sparse.ErrTooLarge) {
		return false, errors.New("has a factor of a size that would not fit in memory")
	}
	return err == nil, nil
}
