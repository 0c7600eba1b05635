package infostruct

import (
	"reflect"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/solver/validate"
)

func missing(a Matrix) bool {
	if a == nil {
		return true
	}
	value := reflect.ValueOf(a)
	return value.Kind() == reflect.Pointer && value.IsNil()
}

func dims(a Matrix) (rows, cols int) {
	if missing(a) {
		return 0, 0
	}
	return a.Dims()
}

// sized checks a matrix against the shape that is due, which why explains, and expands a scalar.
func sized(at place, a Matrix, rows, cols int, why string) (Matrix, error) {
	if missing(a) {
		return nil, at.errorf("is missing")
	}
	if bad, ok := a.(malformed); ok {
		return nil, at.errorf("is malformed: %s", bad.reason)
	}
	a = validate.Explicit(a)
	if err := validate.Finite(a); err != nil {
		return nil, at.errorf("%v", err)
	}
	switch r, c := a.Dims(); {
	case r == rows && c == cols:
		return a, nil
	case r*c == 0 && rows*cols == 0, r == 1 && c == 1 && a.At(0, 0) == 0:
		return sparse.New(rows, cols, nil), nil
	case r == 1 && c == 1 && rows == cols:
		return sparse.Identity(rows, a.At(0, 0)), nil
	case r == cols && c == rows:
		return nil, at.errorf("is %d × %d, but must be %d × %d (%s); is it transposed?", r, c, rows, cols, why)
	default:
		return nil, at.errorf("is %d × %d, but must be %d × %d (%s)", r, c, rows, cols, why)
	}
}

func symmetric(at place, a Matrix, n int, why string) (Matrix, error) {
	a, err := sized(at, a, n, n, why)
	if err != nil {
		return nil, err
	}
	if a, err = validate.Symmetric(a); err != nil {
		return nil, at.errorf("%v", err)
	}
	return a, nil
}

// covariance checks that a symmetric matrix is semidefinite, and repairs one that is so up to the rounding of a file.
func (c *compiled) covariance(at place, a Matrix) (Matrix, error) {
	fault := validate.Semidefinite(c.threads, a)
	if fault == nil {
		return a, nil
	}
	repaired, added, ok := validate.Repair(c.threads, a)
	if !ok {
		return nil, fault
	}
	warning := at.errorf("is semidefinite only up to rounding, as in single precision or six digits, so up to %.1g was added to each variance", added)
	c.warnings = append(c.warnings, warning.Error())
	return repaired, nil
}

// stackLoadings joins the signals' H in the form that keeps products cheap.
func (c *compiled) stackLoadings() error {
	var basis *linop.Product
	rows, stored := c.rows(), 0
	for s, h := range c.loadings {
		if through, ok := h.(*linop.Through); ok && (basis == nil || basis == through.Basis) {
			basis = through.Basis
			continue
		}
		if linop.Implicit(h) {
			c.loadings[s] = linop.Dense(c.threads, h)
		}
		if h, ok := c.loadings[s].(*sparse.Matrix); ok {
			stored += len(h.Value)
		} else {
			stored += c.Signals[s].Rows * c.Size
		}
	}
	if basis == nil && rows*c.Size <= 8*stored {
		full := dense.New(rows, c.Size)
		for s, h := range c.loadings {
			full.RowRange(c.Signals[s].First, c.Signals[s].First+c.Signals[s].Rows).CopyFrom(linop.Dense(1, h))
		}
		c.Pick, c.Basis, c.RowsAreFeatures = sparse.Identity(rows, 1), full, true
	} else {
		c.stackSparse(basis, stored > 0)
	}
	c.loadings = nil
	return nil
}

// stackSparse takes as features those of the basis, if any, and then, if some signals need them, the states themselves.
func (c *compiled) stackSparse(basis *linop.Product, plain bool) {
	shared, features := 0, c.Size
	if basis != nil {
		shared, _ = basis.Dims()
		c.Basis, features = basis, shared
	}
	if basis != nil && plain {
		features += c.Size
		all := sparse.Identity(features, 1)
		c.Basis = linop.Add(
			linop.Multiply(all.PickRows(model.Sequence(0, shared)).Transposed(), basis),
			all.PickRows(model.Sequence(shared, c.Size)).Transposed())
	}
	var entries []sparse.Entry
	for s, h := range c.loadings {
		offset := shared
		if through, ok := h.(*linop.Through); ok {
			h, offset = through.Rows, 0
		}
		entries = appendBlock(entries, h, c.Signals[s].First, offset)
	}
	c.Pick = sparse.New(c.rows(), features, entries)
}

// appendBlock appends the non-zero elements of an explicit matrix, shifted to start at (row, col).
func appendBlock(entries []sparse.Entry, a Matrix, row, col int) []sparse.Entry {
	rows, _ := a.Dims()
	for i := range rows {
		model.EachInRow(a, i, func(j int, v float64) { entries = append(entries, sparse.Entry{Row: row + i, Col: col + j, Value: v}) })
	}
	return entries
}
