package wire

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// Bounds on an expression. Without them, a few bytes could describe a product that never ends.
const (
	maxDepth  = 64
	maxVisits = 100_000
)

var errNoSuchMatrix = errors.New("it refers to a matrix that it does not hold")

// expression is a matrix with the number of operands that a product with it visits.
type expression struct {
	mat.Matrix
	depth, visits int
}

// build checks the nodes and makes the matrix of each.
func build(nodes []node) ([]expression, error) {
	built := make([]expression, len(nodes))
	for i, n := range nodes {
		var err error
		if len(n.Operands) == 0 {
			built[i].Matrix, err = n.leaf()
		} else {
			built[i], err = n.apply(built[:i])
		}
		if err != nil {
			return nil, err
		}
	}
	return built, nil
}

func (n node) leaf() (mat.Matrix, error) {
	for _, v := range n.Values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, fmt.Errorf("a matrix holds %v", v)
		}
	}
	switch {
	case min(n.Rows, n.Cols) < 0 || max(n.Rows, n.Cols) > sparse.MaxSize:
	case n.Kind == kindScalar && len(n.Values) == 1:
		return linop.Scalar(n.Values[0]), nil
	case n.Kind == kindDense && len(n.Values) == n.Rows*n.Cols:
		return dense.Of(n.Rows, n.Cols, n.Values), nil
	case n.Kind == kindSparse && n.isCompressedRows():
		return &sparse.Matrix{Rows: n.Rows, Cols: n.Cols, Start: n.Start, Index: n.Index, Value: n.Values}, nil
	}
	return nil, errors.New("the entries of a matrix do not fit its shape")
}

// isCompressedRows reports whether the rows share out the entries, each with its columns in range and in order.
func (n node) isCompressedRows() bool {
	if len(n.Start) != n.Rows+1 || len(n.Index) != len(n.Values) {
		return false
	}
	if n.Start[0] != 0 || n.Start[n.Rows] != len(n.Index) || !slices.IsSorted(n.Start) {
		return false
	}
	for i := range n.Rows {
		previous := -1
		for _, j := range n.Index[n.Start[i]:n.Start[i+1]] {
			if j <= previous || j >= n.Cols {
				return false
			}
			previous = j
		}
	}
	return true
}

func (n node) apply(earlier []expression) (e expression, err error) {
	var operands []mat.Matrix
	for _, position := range n.Operands {
		if position < 0 || position >= len(earlier) {
			return e, errNoSuchMatrix
		}
		operand := earlier[position]
		operands = append(operands, operand.Matrix)
		e.depth = max(e.depth, operand.depth+1)
		e.visits += operand.visits + 1
	}
	if n.Kind == kindProduct && len(operands) == 1 {
		e.visits *= 2 // Dims asks the factor both as the first and as the last
	}
	if e.depth > maxDepth || e.visits > maxVisits {
		return e, errors.New("a matrix expression is too deep or too large")
	}
	e.Matrix = combine(n.Kind, operands)
	if e.Matrix == nil {
		return e, errors.New("the parts of a matrix expression do not fit together")
	}
	return e, nil
}

// combine returns nil if the operands do not suit the operator.
func combine(k kind, operands []mat.Matrix) mat.Matrix {
	first, isSparse := operands[0].(*sparse.Matrix)
	switch {
	case k == kindTranspose && len(operands) == 1:
		return mat.Transpose{Matrix: operands[0]}
	case k == kindProduct && chained(operands):
		return linop.Multiply(operands...)
	case k == kindSum && alike(operands):
		return linop.Add(operands...)
	case k == kindThrough && len(operands) == 2 && isSparse && chained(operands):
		if basis, ok := operands[1].(*linop.Product); ok {
			return &linop.Through{Rows: first, Basis: basis}
		}
	case k == kindInverse && len(operands) == 1 && isSparse && first.Rows == first.Cols:
		if inverse, err := linop.NewInverse(first); err == nil {
			return inverse
		}
	}
	return nil
}

// chained reports whether factors can be multiplied. A scalar between two others takes any size.
func chained(factors []mat.Matrix) bool {
	_, inner := factors[0].Dims()
	for i, factor := range factors[1:] {
		if _, scalar := factor.(linop.Scalar); scalar && i+2 < len(factors) {
			continue
		}
		rows, cols := factor.Dims()
		if rows != inner {
			return false
		}
		inner = cols
	}
	return true
}

// alike reports whether terms can be added. A scalar after a square term takes its size.
func alike(terms []mat.Matrix) bool {
	rows, cols := terms[0].Dims()
	for _, term := range terms[1:] {
		_, scalar := term.(linop.Scalar)
		if r, c := term.Dims(); (r != rows || c != cols) && (!scalar || rows != cols) {
			return false
		}
	}
	return true
}
