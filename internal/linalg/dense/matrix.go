// Package dense holds row-major matrices and the vectorised kernels that work on them.
//
// Functions that take a thread count give bit-identical results for every count.
// A wrong shape is a programming error and panics; empty matrices are allowed everywhere.
package dense

import (
	"gonum.org/v1/gonum/mat"
)

// Matrix is a view of Rows × Cols numbers; element (i, j) is Data[i*Stride+j].
type Matrix struct {
	Rows, Cols, Stride int
	Data               []float64
}

// New returns a zero matrix.
func New(rows, cols int) Matrix { return Of(rows, cols, make([]float64, rows*cols)) }

// Of views data as a rows × cols matrix without copying.
func Of(rows, cols int, data []float64) Matrix {
	return Matrix{Rows: rows, Cols: cols, Stride: cols, Data: data[:rows*cols]}
}

// Identity returns the n × n identity.
func Identity(n int) Matrix {
	m := New(n, n)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

// Dims implements mat.Matrix.
func (m Matrix) Dims() (rows, cols int) { return m.Rows, m.Cols }

// At returns element (i, j).
func (m Matrix) At(i, j int) float64 { return m.Data[i*m.Stride+j] }

// T implements mat.Matrix. Transposed makes a copy that the kernels can use.
func (m Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// Set stores v at (i, j).
func (m Matrix) Set(i, j int, v float64) { m.Data[i*m.Stride+j] = v }

// Add adds v to element (i, j).
func (m Matrix) Add(i, j int, v float64) { m.Data[i*m.Stride+j] += v }

// Row returns row i without copying.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.Stride : i*m.Stride+m.Cols] }

// View returns the rows × cols block whose first element is (i, j), without copying.
func (m Matrix) View(i, j, rows, cols int) Matrix {
	if i+rows > m.Rows || j+cols > m.Cols {
		panic("dense: view out of range")
	}
	if rows == 0 || cols == 0 {
		return Matrix{Rows: rows, Cols: cols}
	}
	first := i*m.Stride + j
	return Matrix{Rows: rows, Cols: cols, Stride: m.Stride, Data: m.Data[first : first+(rows-1)*m.Stride+cols]}
}

// RowRange returns rows [from, to) without copying.
func (m Matrix) RowRange(from, to int) Matrix { return m.View(from, 0, to-from, m.Cols) }

// ColRange returns columns [from, to) without copying.
func (m Matrix) ColRange(from, to int) Matrix { return m.View(0, from, m.Rows, to-from) }

// CopyFrom overwrites m with src, which has the same shape.
func (m Matrix) CopyFrom(src Matrix) {
	for i := range m.Rows {
		copy(m.Row(i), src.Row(i))
	}
}

// Clone returns a compact copy.
func (m Matrix) Clone() Matrix {
	c := Borrow(m.Rows, m.Cols)
	c.CopyFrom(m)
	return c
}

// Zero clears m.
func (m Matrix) Zero() {
	for i := range m.Rows {
		clear(m.Row(i))
	}
}

// Scale multiplies m by factor.
func (m Matrix) Scale(factor float64) {
	for i := range m.Rows {
		scale(factor, m.Row(i))
	}
}

// Pick copies the listed rows and columns.
func (m Matrix) Pick(rows, cols []int) Matrix {
	p := Borrow(len(rows), len(cols))
	for i, r := range rows {
		src, dst := m.Row(r), p.Row(i)
		for j, c := range cols {
			dst[j] = src[c]
		}
	}
	return p
}

// PickRows copies the listed rows.
func (m Matrix) PickRows(rows []int) Matrix {
	p := Borrow(len(rows), m.Cols)
	for i, r := range rows {
		copy(p.Row(i), m.Row(r))
	}
	return p
}
