package matfile

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/infostruct/infostruct/internal/format/array"
	"github.com/infostruct/infostruct/internal/format/text"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

var notFinite = map[string]float64{"Inf": math.Inf(1), "-Inf": math.Inf(-1), "NaN": math.NaN(), "NA": math.NaN()}

// numericReader returns the reader for a type of array, or nil for one whose numbers are not read.
func (r *octaveReader) numericReader(kind string) func() (Value, error) {
	class, form, _ := strings.Cut(kind, " ")
	switch strings.TrimRight(strings.TrimPrefix(class, "u"), "123468") {
	case "int", "float":
		kind = form
	}
	single := class == "float"
	switch kind {
	case "scalar", "bool":
		return func() (Value, error) {
			values, err := r.numbers(1, single)
			return dense.Matrix{Rows: 1, Cols: 1, Stride: 1, Data: values}, err
		}
	case "matrix", "bool matrix", "null_matrix":
		return func() (Value, error) { return r.matrix(single) }
	case "complex matrix":
		return func() (Value, error) {
			v, err := r.matrix(single)
			return complexArray(v), err
		}
	case "diagonal matrix":
		return func() (Value, error) { return r.diagonal(single) }
	case "sparse matrix", "sparse bool matrix":
		return r.sparse
	case "permutation matrix":
		return r.permutation
	case "range", "double_range":
		return r.numberRange
	}
	return nil
}

func (r *octaveReader) numbers(count int, single bool) ([]float64, error) {
	if count > (len(r.data)-r.at+1)/2 {
		return nil, fmt.Errorf("%d numbers are due, but the file is too short for them", count)
	}
	if err := r.spendNumbers(count); err != nil {
		return nil, err
	}
	values := make([]float64, count)
	for i := range values {
		r.skipSpace()
		start := r.at
		for r.at < len(r.data) && !isSpace(r.data[r.at]) {
			r.at++
		}
		token := r.data[start:r.at]
		v, ok := octaveNumber(token)
		if !ok {
			return nil, fmt.Errorf("expected number %d of %d but found %s", i+1, count, array.Quote(string(token)))
		}
		if single {
			v = float64(float32(v))
		}
		values[i] = v
	}
	return values, nil
}

// octaveNumber reads a real number, or a complex one written (re,im), which is NaN unless im is zero.
func octaveNumber(token []byte) (float64, bool) {
	if v, ok := text.ParseFloat(token); ok {
		return v, true
	}
	if re, im, isPair := bytes.Cut(bytes.Trim(token, "()"), []byte{','}); isPair && token[0] == '(' {
		x, reOK := realNumber(re)
		y, imOK := realNumber(im)
		return realOrNaN(x, y), reOK && imOK
	}
	return realNumber(token)
}

func realNumber(token []byte) (float64, bool) {
	if v, named := notFinite[string(token)]; named {
		return v, true
	}
	return text.ParseFloat(token)
}

func (r *octaveReader) matrix(single bool) (Value, error) {
	s, byRows, err := r.shape()
	if err != nil {
		return nil, err
	}
	rows, cols, err := s.flat()
	if err != nil {
		return nil, err
	}
	values, err := r.numbers(rows*cols, single)
	switch {
	case err != nil:
		return nil, err
	case byRows:
		return dense.Of(rows, cols, values), nil
	}
	return s.numeric(values), nil
}

// sparseNumbers reads so many numbers for each entry of a sparse matrix that is within the limits.
func (r *octaveReader) sparseNumbers(rows, cols, entries, each int, single bool) ([]float64, error) {
	if err := r.spendSparse(rows, cols, entries); err != nil {
		return nil, err
	}
	return r.numbers(entries*each, single)
}

func (r *octaveReader) diagonal(single bool) (Value, error) {
	size, err := r.sizes("rows", "columns")
	if err != nil {
		return nil, err
	}
	values, err := r.sparseNumbers(size[0], size[1], min(size[0], size[1]), 1, single)
	if err != nil {
		return nil, err
	}
	entries := make([]sparse.Entry, len(values))
	for i, v := range values {
		entries[i] = sparse.Entry{Row: i, Col: i, Value: v}
	}
	return sparse.New(size[0], size[1], entries), nil
}

func (r *octaveReader) sparse() (Value, error) {
	size, err := r.sizes("nnz", "rows", "columns")
	if err != nil {
		return nil, err
	}
	rows, cols := size[1], size[2]
	values, err := r.sparseNumbers(rows, cols, size[0], 3, false)
	if err != nil {
		return nil, err
	}
	entries := make([]sparse.Entry, size[0])
	for k := range entries {
		i, rowOK := array.Index(values[3*k]-1, rows)
		j, colOK := array.Index(values[3*k+1]-1, cols)
		if !rowOK || !colOK {
			return nil, fmt.Errorf("entry (%v, %v) is outside the %d × %d matrix", values[3*k], values[3*k+1], rows, cols)
		}
		entries[k] = sparse.Entry{Row: i, Col: j, Value: values[3*k+2]}
	}
	return sparse.New(rows, cols, entries), nil
}

// permutation reads where the one is in each column or, if the orientation is "r", in each row.
func (r *octaveReader) permutation() (Value, error) {
	size, err := r.sizes("size")
	if err != nil {
		return nil, err
	}
	orientation, err := r.keyword("orient")
	if err != nil {
		return nil, err
	}
	n := size[0]
	values, err := r.sparseNumbers(n, n, n, 1, false)
	if err != nil {
		return nil, err
	}
	entries := make([]sparse.Entry, n)
	for j, v := range values {
		i, ok := array.Index(v-1, n)
		if !ok {
			return nil, fmt.Errorf("%v is outside a permutation of %d", v, n)
		}
		if entries[j] = (sparse.Entry{Row: i, Col: j, Value: 1}); orientation == "r" {
			entries[j].Row, entries[j].Col = j, i
		}
	}
	return sparse.New(n, n, entries), nil
}

// numberRange expands base:increment:limit, whose last step may pass the limit by rounding.
func (r *octaveReader) numberRange() (Value, error) {
	r.skipComments()
	v, err := r.numbers(3, false)
	if err != nil {
		return nil, err
	}
	base, limit, increment := v[0], v[1], v[2]
	if increment == 0 {
		return Unsupported{"a range with a step of zero"}, nil
	}
	const slack = 3 * 0x1p-52
	steps := (limit - base) / increment
	if nearest := math.Round(steps); math.Abs(base+nearest*increment-limit) <= slack*max(math.Abs(base), math.Abs(limit)) {
		steps = nearest
	}
	count, ok := array.Index(max(math.Floor(steps)+1, 0), sparse.MaxSize+1)
	if !ok {
		return nil, errors.New("the range is endless or past the size limit")
	}
	if err := r.spendNumbers(count); err != nil {
		return nil, err
	}
	m := dense.New(1, count)
	for i := range m.Data {
		if m.Data[i] = base + float64(float64(i)*increment); (m.Data[i]-limit)*increment > 0 {
			m.Data[i] = limit
		}
	}
	return m, nil
}
