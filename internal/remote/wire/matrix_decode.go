package wire

import (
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
	maxLeaves = 100_000
)

// node is a matrix with the number of leaves that a product with it visits.
type node struct {
	mat.Matrix
	leaves int
}

func (d *decoder) matrix(depth int) node {
	n := node{leaves: 1}
	switch kind := d.upTo(kinds - 1); kind {
	case kindNone:
		return node{}
	case kindAgain:
		if number := d.uint(); number < uint64(len(d.matrices)) {
			return d.matrices[number]
		}
		d.failf("it refers to a matrix that it does not hold")
	case kindScalar:
		n.Matrix = linop.Scalar(d.finite())
	case kindDense:
		n.Matrix = d.dense()
	case kindSparse:
		n.Matrix = d.sparse()
	default:
		n = d.operator(kind, depth)
	}
	if d.err != nil {
		return node{}
	}
	d.matrices = append(d.matrices, n)
	return n
}

func (d *decoder) finite() float64 {
	v := d.float()
	if math.IsNaN(v) || math.IsInf(v, 0) {
		d.failf("a matrix holds %v", v)
	}
	return v
}

func (d *decoder) dense() mat.Matrix {
	rows, cols := d.upTo(sparse.MaxSize), d.upTo(sparse.MaxSize)
	if !d.fits(uint64(rows)*uint64(cols), 8) {
		return nil
	}
	m := dense.New(rows, cols)
	for i := range m.Data {
		m.Data[i] = d.finite()
	}
	return m
}

func (d *decoder) sparse() mat.Matrix {
	rows, cols := d.upTo(sparse.MaxSize), d.upTo(sparse.MaxSize)
	if !d.fits(uint64(rows), 1) {
		return nil
	}
	m := &sparse.Matrix{Rows: rows, Cols: cols, Start: make([]int, rows+1)}
	for i := 0; i < rows && d.err == nil; i++ {
		previous := -1
		for range d.count(9) {
			j := d.upTo(cols)
			if j <= previous || j == cols {
				d.failf("a sparse matrix has a column out of order or out of range")
				return nil
			}
			m.Index, m.Value, previous = append(m.Index, j), append(m.Value, d.finite()), j
		}
		m.Start[i+1] = len(m.Index)
	}
	return m
}

func (d *decoder) operator(kind, depth int) (n node) {
	var operands []mat.Matrix
	for range d.count(2) {
		if depth >= maxDepth {
			d.failf("a matrix expression is too deep")
		}
		operand := d.matrix(depth + 1)
		if n.leaves += operand.leaves + 1; operand.Matrix == nil || n.leaves > maxLeaves {
			d.failf("a matrix expression is incomplete or too large")
			return node{}
		}
		operands = append(operands, operand.Matrix)
	}
	if len(operands) > 0 {
		n.Matrix = combine(kind, operands)
	}
	if n.Matrix == nil {
		d.failf("the parts of a matrix expression do not fit together")
	}
	return n
}

// combine returns nil if the operands do not suit the operator.
func combine(kind int, operands []mat.Matrix) mat.Matrix {
	first, isSparse := operands[0].(*sparse.Matrix)
	switch {
	case kind == kindTranspose && len(operands) == 1:
		return mat.Transpose{Matrix: operands[0]}
	case kind == kindProduct && chained(operands):
		return linop.Multiply(operands...)
	case kind == kindSum && alike(operands):
		return linop.Add(operands...)
	case kind == kindThrough && len(operands) == 2 && isSparse && chained(operands):
		if basis, ok := operands[1].(*linop.Product); ok {
			return &linop.Through{Rows: first, Basis: basis}
		}
	case kind == kindInverse && len(operands) == 1 && isSparse && symmetricPattern(first):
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

// symmetricPattern is what the factorisation takes for granted.
func symmetricPattern(a *sparse.Matrix) bool {
	if a.Rows != a.Cols {
		return false
	}
	mirror := a.Transposed()
	return slices.Equal(a.Start, mirror.Start) && slices.Equal(a.Index, mirror.Index)
}
