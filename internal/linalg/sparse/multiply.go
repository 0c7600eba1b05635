package sparse

import (
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// Mul returns m·x in new storage.
func (m *Matrix) Mul(x dense.Matrix) dense.Matrix {
	mustMatch(x.Rows == m.Cols)
	y := dense.Borrow(m.Rows, x.Cols)
	steps := dense.RowSteps{Start: m.Start, Index: m.Index, Value: m.Value}
	steps.Apply(x, y)
	return y
}

// MulT returns m'·x in new storage, without transposing m.
func (m *Matrix) MulT(x dense.Matrix) dense.Matrix {
	mustMatch(x.Rows == m.Rows)
	y := dense.Borrow(m.Cols, x.Cols)
	y.Zero()
	for i := range m.Rows {
		index, value := m.Row(i)
		row := x.Row(i)
		for k, j := range index {
			if len(row) == 1 {
				y.Data[j] += value[k] * row[0]
			} else {
				dense.Axpy(value[k], row, y.Row(j))
			}
		}
	}
	return y
}

// IsDiagonal reports whether m is square and stores nothing off its diagonal.
func (m *Matrix) IsDiagonal() bool {
	for i := range m.Rows {
		if from, to := m.Start[i], m.Start[i+1]; to > from+1 || to > from && m.Index[from] != i {
			return false
		}
	}
	return m.Rows == m.Cols
}

// Dense writes m out in full.
func (m *Matrix) Dense() dense.Matrix {
	full := dense.New(m.Rows, m.Cols)
	for i := range m.Rows {
		index, value := m.Row(i)
		for k, j := range index {
			full.Set(i, j, value[k])
		}
	}
	return full
}

// FromDense stores the entries of a that are not zero.
func FromDense(a dense.Matrix) *Matrix {
	m := &Matrix{Rows: a.Rows, Cols: a.Cols, Start: make([]int, a.Rows+1)}
	for i := range a.Rows {
		for j, v := range a.Row(i) {
			if v != 0 {
				m.Index, m.Value = append(m.Index, j), append(m.Value, v)
			}
		}
		m.Start[i+1] = len(m.Index)
	}
	return m
}

// Product returns a·b. Entries that cancel stay in the pattern.
func Product(a, b *Matrix) *Matrix {
	mustMatch(a.Cols == b.Rows)
	c := &Matrix{Rows: a.Rows, Cols: b.Cols, Start: make([]int, a.Rows+1)}
	sum, seen := make([]float64, b.Cols), make([]bool, b.Cols)
	for i := range a.Rows {
		inner, weight := a.Row(i)
		for p, k := range inner {
			index, value := b.Row(k)
			for q, j := range index {
				if !seen[j] {
					seen[j], c.Index = true, append(c.Index, j)
				}
				sum[j] += weight[p] * value[q]
			}
		}
		row := c.Index[c.Start[i]:]
		slices.Sort(row)
		for _, j := range row {
			c.Value = append(c.Value, sum[j])
			sum[j], seen[j] = 0, false
		}
		c.Start[i+1] = len(c.Index)
	}
	return c
}

func mustMatch(shapesMatch bool) {
	if !shapesMatch {
		panic("sparse: shapes do not match")
	}
}

// Sum returns a + b.
func Sum(a, b *Matrix) *Matrix {
	mustMatch(a.Rows == b.Rows && a.Cols == b.Cols)
	stored := len(a.Value) + len(b.Value)
	sum := &Matrix{Rows: a.Rows, Cols: a.Cols, Start: make([]int, 1, a.Rows+1), Index: make([]int, 0, stored), Value: make([]float64, 0, stored)}
	for row := range a.Rows {
		i, j := a.Start[row], b.Start[row]
		for i < a.Start[row+1] || j < b.Start[row+1] {
			fromA := i < a.Start[row+1] && (j == b.Start[row+1] || a.Index[i] <= b.Index[j])
			fromB := j < b.Start[row+1] && (i == a.Start[row+1] || b.Index[j] <= a.Index[i])
			col, value := 0, 0.0
			if fromA {
				col, value, i = a.Index[i], a.Value[i], i+1
			}
			if fromB {
				col, value, j = b.Index[j], value+b.Value[j], j+1
			}
			sum.Index, sum.Value = append(sum.Index, col), append(sum.Value, value)
		}
		sum.Start = append(sum.Start, len(sum.Index))
	}
	return sum
}

// Scaled returns diag(left)·m·diag(right). A nil list stands for ones.
func (m *Matrix) Scaled(left, right []float64) *Matrix {
	scaled := &Matrix{Rows: m.Rows, Cols: m.Cols, Start: m.Start, Index: m.Index, Value: slices.Clone(m.Value)}
	for row := range m.Rows {
		index, value := scaled.Row(row)
		for k, col := range index {
			if left != nil {
				value[k] *= left[row]
			}
			if right != nil {
				value[k] *= right[col]
			}
		}
	}
	return scaled
}

// RowDot returns the dot product of row i of a and row j of b.
func RowDot(a *Matrix, i int, b *Matrix, j int) (sum float64) {
	index, value := a.Row(i)
	for k, col := range index {
		sum += value[k] * b.At(j, col)
	}
	return sum
}
