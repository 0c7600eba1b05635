package wire

import (
	"fmt"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/validate"
)

// A matrix travels as its expression tree. Each node is numbered as it ends, and one that occurs
// again travels as that number, so that what is shared here is shared on arrival.
const (
	kindNone = iota
	kindAgain
	kindScalar
	kindDense
	kindSparse
	kindInverse
	kindProduct
	kindSum
	kindThrough
	kindTranspose
	kinds
)

// wholeMatrix writes a field of a problem in the form that the solver would give it.
func (e *encoder) wholeMatrix(m mat.Matrix) {
	if v := reflect.ValueOf(m); m == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		e.size(kindNone)
		return
	}
	if _, transposed := m.(mat.Transpose); transposed {
		m = validate.Explicit(m)
	}
	e.matrix(m)
}

// identity is equal for matrices that share their storage, and nil where that cannot be told.
func identity(m mat.Matrix) any {
	type view struct {
		first              *float64
		rows, cols, stride int
	}
	if full, ok := m.(dense.Matrix); ok && len(full.Data) > 0 {
		return view{&full.Data[0], full.Rows, full.Cols, full.Stride}
	}
	if reflect.TypeOf(m).Kind() == reflect.Pointer {
		return m
	}
	return nil
}

func (e *encoder) matrix(m mat.Matrix) {
	key := identity(m)
	if number, again := e.written[key]; again {
		e.size(kindAgain)
		e.size(number)
		return
	}
	e.node(m)
	if e.written == nil {
		e.written = map[any]int{}
	}
	if key != nil {
		e.written[key] = e.count
	}
	e.count++
}

func (e *encoder) node(m mat.Matrix) {
	switch m := m.(type) {
	case linop.Scalar:
		e.size(kindScalar)
		e.float(float64(m))
	case dense.Matrix:
		e.dense(m)
	case *sparse.Matrix:
		e.sparse(m)
	case *linop.Inverse:
		e.operator(kindInverse, m.A)
	case *linop.Product:
		e.operator(kindProduct, m.Factors...)
	case *linop.Sum:
		e.operator(kindSum, m.Terms...)
	case *linop.Through:
		e.operator(kindThrough, m.Rows, m.Basis)
	case mat.Transpose:
		e.operator(kindTranspose, m.Matrix)
	default:
		if linop.Implicit(m) {
			panic(fmt.Sprintf("wire: cannot encode a %T", m))
		}
		e.node(validate.Explicit(m))
	}
}

func (e *encoder) operator(kind int, operands ...mat.Matrix) {
	e.size(kind)
	e.size(len(operands))
	for _, operand := range operands {
		e.matrix(operand)
	}
}

func (e *encoder) dense(m dense.Matrix) {
	e.size(kindDense)
	e.size(m.Rows)
	e.size(m.Cols)
	for i := 0; i < m.Rows && m.Cols > 0; i++ {
		for _, v := range m.Row(i) {
			e.float(v)
		}
	}
}

func (e *encoder) sparse(m *sparse.Matrix) {
	e.size(kindSparse)
	e.size(m.Rows)
	e.size(m.Cols)
	for i := range m.Rows {
		index, value := m.Row(i)
		e.size(len(index))
		for k, j := range index {
			e.size(j)
			e.float(value[k])
		}
	}
}
