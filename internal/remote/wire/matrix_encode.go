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

// node is one matrix of an expression. It names its operands by their positions among the
// earlier nodes, so that what is shared here is shared on arrival.
type node struct {
	_            struct{} `cbor:",toarray"`
	Kind         kind
	Operands     []int
	Rows, Cols   int
	Start, Index []int     // as in sparse.Matrix
	Values       []float64 // row by row
}

type kind int

const (
	kindScalar kind = iota
	kindDense
	kindSparse
	kindInverse
	kindProduct
	kindSum
	kindThrough
	kindTranspose
	kinds
)

// nodeTable lists each matrix of a message once.
type nodeTable struct {
	nodes     []node
	positions map[any]int // by identity
}

// addField adds a field of a problem in the form that the solver would give it, and returns its position.
func (t *nodeTable) addField(m mat.Matrix) int {
	if v := reflect.ValueOf(m); m == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return noMatrix
	}
	if _, transposed := m.(mat.Transpose); transposed {
		m = validate.Explicit(m)
	}
	return t.add(m)
}

func (t *nodeTable) add(m mat.Matrix) int {
	key := identity(m)
	if position, again := t.positions[key]; again {
		return position
	}
	n := t.nodeOf(m)
	t.nodes = append(t.nodes, n)
	if key != nil {
		t.positions[key] = len(t.nodes) - 1
	}
	return len(t.nodes) - 1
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

func (t *nodeTable) nodeOf(m mat.Matrix) node {
	switch m := m.(type) {
	case linop.Scalar:
		return node{Kind: kindScalar, Values: []float64{float64(m)}}
	case dense.Matrix:
		values := make([]float64, 0, m.Rows*m.Cols)
		for i := 0; i < m.Rows && m.Cols > 0; i++ {
			values = append(values, m.Row(i)...)
		}
		return node{Kind: kindDense, Rows: m.Rows, Cols: m.Cols, Values: values}
	case *sparse.Matrix:
		return node{Kind: kindSparse, Rows: m.Rows, Cols: m.Cols, Start: m.Start, Index: m.Index, Values: m.Value}
	case *linop.Inverse:
		return t.operator(kindInverse, m.A)
	case *linop.Product:
		return t.operator(kindProduct, m.Factors...)
	case *linop.Sum:
		return t.operator(kindSum, m.Terms...)
	case *linop.Through:
		return t.operator(kindThrough, m.Rows, m.Basis)
	case mat.Transpose:
		return t.operator(kindTranspose, m.Matrix)
	}
	if linop.Implicit(m) {
		panic(fmt.Sprintf("wire: cannot encode a %T", m))
	}
	return t.nodeOf(validate.Explicit(m))
}

func (t *nodeTable) operator(k kind, operands ...mat.Matrix) node {
	n := node{Kind: k}
	for _, operand := range operands {
		n.Operands = append(n.Operands, t.add(operand))
	}
	return n
}
