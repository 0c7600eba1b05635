package array

import (
	"errors"
	"fmt"
	"math"

	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// Index converts a stored index, if it is a whole number in [0, size).
func Index(v float64, size int) (int, bool) {
	if v >= 0 && v < float64(size) && v == math.Trunc(v) {
		return int(v), true
	}
	return 0, false
}

// Saturate makes each entry of a Boolean matrix 1, or −1 if negative, however often its file listed it.
func Saturate(m *sparse.Matrix) {
	for k, v := range m.Value {
		m.Value[k] = max(-1, min(v, 1))
	}
}

// Compressed checks a compressed-row pattern and lists its entries, each with the value at its position.
// Row i is index[start[i]:start[i+1]]. For compressed columns, swap the sizes and transpose the result.
func Compressed(rows, cols int, start, index, values []float64) ([]sparse.Entry, error) {
	if len(start) != rows+1 || start[0] != 0 {
		return nil, errors.New("the sparse matrix is damaged: its pointers do not fit its shape")
	}
	count, ok := Index(start[rows], min(len(index), len(values))+1)
	if !ok {
		return nil, errors.New("the sparse matrix is damaged: it claims more entries than it holds")
	}
	if err := CheckSparse(rows, cols, count); err != nil {
		return nil, err
	}
	entries := make([]sparse.Entry, 0, count)
	for i := range rows {
		end, ok := Index(start[i+1], count+1)
		if !ok || end < len(entries) {
			return nil, errors.New("the sparse matrix is damaged: its pointers do not increase")
		}
		for k := len(entries); k < end; k++ {
			j, ok := Index(index[k], cols)
			if !ok {
				return nil, fmt.Errorf("the sparse matrix is damaged: index %v is outside its shape", index[k])
			}
			entries = append(entries, sparse.Entry{Row: i, Col: j, Value: values[k]})
		}
	}
	return entries, nil
}

// CompressedColumns builds a matrix whose column j is in the rows index[start[j]:start[j+1]].
func CompressedColumns(rows, cols int, start, index, values []float64) (*sparse.Matrix, error) {
	entries, err := Compressed(cols, rows, start, index, values)
	if err != nil {
		return nil, err
	}
	for k, e := range entries {
		entries[k].Row, entries[k].Col = e.Col, e.Row
	}
	return sparse.New(rows, cols, entries), nil
}
