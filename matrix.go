package infostruct

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// Matrix is any gonum matrix, or one made by Rows, Scalar, Diagonal or Sparse.
// Where a square matrix is due, a 1 × 1 matrix counts as a Scalar.
type Matrix = mat.Matrix

// Scalar is that multiple of the identity, in whatever size is due. Zero fits any shape.
func Scalar(value float64) Matrix { return linop.Scalar(value) }

// Diagonal is the square matrix with the given diagonal.
func Diagonal(values ...float64) Matrix { return sparse.Diagonal(values) }

// Rows copies a matrix from its rows. If their lengths differ, using it gives an error.
func Rows(rows ...[]float64) Matrix {
	if len(rows) == 0 {
		return dense.Matrix{}
	}
	m := dense.New(len(rows), len(rows[0]))
	for i, row := range rows {
		if len(row) != m.Cols {
			return malformedf("row %d has %d entries, but row 1 has %d", i+1, len(row), m.Cols)
		}
		copy(m.Row(i), row)
	}
	return m
}

// Entry is one element of a sparse matrix. Row and Col count from zero.
type Entry struct {
	Row, Col int
	Value    float64
}

// Sparse builds a sparse matrix; repeated entries are summed.
// If an entry lies outside the shape, using the matrix gives an error.
func Sparse(rows, cols int, entries []Entry) Matrix {
	if rows < 0 || cols < 0 || rows > sparse.MaxSize || cols > sparse.MaxSize {
		return malformedf("the shape %d × %d is out of range", rows, cols)
	}
	list := make([]sparse.Entry, len(entries))
	for k, e := range entries {
		if e.Row < 0 || e.Row >= rows || e.Col < 0 || e.Col >= cols {
			return malformedf("entry (%d, %d) lies outside the shape %d × %d", e.Row, e.Col, rows, cols)
		}
		list[k] = sparse.Entry(e)
	}
	return sparse.New(rows, cols, list)
}

// malformed carries a constructor's error to validation, so that problems can be written as literals.
type malformed struct {
	dense.Matrix
	reason string
}

func malformedf(format string, args ...any) Matrix {
	return malformed{reason: fmt.Sprintf(format, args...)}
}
