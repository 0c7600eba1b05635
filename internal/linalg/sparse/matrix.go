// Package sparse holds compressed-row matrices and factors square ones.
package sparse

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// MaxSize is the most rows or columns that a matrix from outside may claim.
const MaxSize = 10_000_000

// Matrix is in compressed-row form. Row i holds Value[Start[i]:Start[i+1]] in the
// columns Index[Start[i]:Start[i+1]], which increase strictly.
type Matrix struct {
	Rows, Cols   int
	Start, Index []int
	Value        []float64
}

// Entry is one element, counted from zero.
type Entry struct {
	Row, Col int
	Value    float64
}

// New builds a matrix from entries in any order. Repeats are summed, in the order given,
// and zeros stay in the pattern. The caller has checked that the entries are in range.
func New(rows, cols int, entries []Entry) *Matrix {
	next := make([]int, rows+1)
	for _, e := range entries {
		next[e.Row+1]++
	}
	for i := range rows {
		next[i+1] += next[i]
	}
	byRow := make([]Entry, len(entries))
	for _, e := range entries {
		byRow[next[e.Row]] = e
		next[e.Row]++
	}
	m := &Matrix{
		Rows: rows, Cols: cols, Start: make([]int, rows+1),
		Index: make([]int, 0, len(entries)), Value: make([]float64, 0, len(entries)),
	}
	from := 0
	for i := range rows {
		row := byRow[from:next[i]]
		from = next[i]
		slices.SortStableFunc(row, func(a, b Entry) int { return cmp.Compare(a.Col, b.Col) })
		for k, e := range row {
			if k > 0 && e.Col == row[k-1].Col {
				m.Value[len(m.Value)-1] += e.Value
			} else {
				m.Index, m.Value = append(m.Index, e.Col), append(m.Value, e.Value)
			}
		}
		m.Start[i+1] = len(m.Index)
	}
	return m
}

// Diagonal returns the square matrix with the given diagonal.
func Diagonal(values []float64) *Matrix {
	n := len(values)
	m := &Matrix{Rows: n, Cols: n, Start: make([]int, n+1), Index: make([]int, n), Value: slices.Clone(values)}
	for i := range n {
		m.Start[i+1], m.Index[i] = i+1, i
	}
	return m
}

// Identity returns scale times the n × n identity.
func Identity(n int, scale float64) *Matrix { return Diagonal(slices.Repeat([]float64{scale}, n)) }

// Dims implements mat.Matrix.
func (m *Matrix) Dims() (rows, cols int) { return m.Rows, m.Cols }

// At returns element (i, j).
func (m *Matrix) At(i, j int) float64 {
	index, value := m.Row(i)
	if k, found := slices.BinarySearch(index, j); found {
		return value[k]
	}
	return 0
}

// T implements mat.Matrix. Transposed makes a copy in compressed-row form.
func (m *Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// Row returns the columns and values stored in row i, without copying.
func (m *Matrix) Row(i int) (index []int, value []float64) {
	from, to := m.Start[i], m.Start[i+1]
	return m.Index[from:to], m.Value[from:to]
}

// Entries lists what is stored, row by row.
func (m *Matrix) Entries() []Entry {
	entries := make([]Entry, 0, len(m.Value))
	for i := range m.Rows {
		index, value := m.Row(i)
		for k, j := range index {
			entries = append(entries, Entry{i, j, value[k]})
		}
	}
	return entries
}

// Transposed returns a copy of m'.
func (m *Matrix) Transposed() *Matrix {
	t := &Matrix{
		Rows: m.Cols, Cols: m.Rows, Start: make([]int, m.Cols+1),
		Index: make([]int, len(m.Index)), Value: make([]float64, len(m.Index)),
	}
	for _, j := range m.Index {
		t.Start[j+1]++
	}
	for j := range m.Cols {
		t.Start[j+1] += t.Start[j]
	}
	next := slices.Clone(t.Start)
	for i := range m.Rows {
		index, value := m.Row(i)
		for k, j := range index {
			t.Index[next[j]], t.Value[next[j]] = i, value[k]
			next[j]++
		}
	}
	return t
}

// PickRows copies the listed rows.
func (m *Matrix) PickRows(rows []int) *Matrix {
	p := &Matrix{Rows: len(rows), Cols: m.Cols, Start: make([]int, 1, len(rows)+1)}
	for _, r := range rows {
		index, value := m.Row(r)
		p.Index, p.Value = append(p.Index, index...), append(p.Value, value...)
		p.Start = append(p.Start, len(p.Index))
	}
	return p
}

// Stack returns a on top of b.
func Stack(a, b *Matrix) *Matrix {
	mustMatch(a.Cols == b.Cols)
	both := &Matrix{
		Rows: a.Rows + b.Rows, Cols: a.Cols,
		Start: slices.Clone(a.Start), Index: slices.Concat(a.Index, b.Index), Value: slices.Concat(a.Value, b.Value),
	}
	for _, end := range b.Start[1:] {
		both.Start = append(both.Start, len(a.Index)+end)
	}
	return both
}

// WithoutZeros returns a copy that stores no zeros.
func (m *Matrix) WithoutZeros() *Matrix {
	return New(m.Rows, m.Cols, slices.DeleteFunc(m.Entries(), func(e Entry) bool { return e.Value == 0 }))
}
