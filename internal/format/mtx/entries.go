package mtx

import (
	"bytes"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/format/array"
	"github.com/infostruct/infostruct/internal/format/text"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// checkLength refuses, before anything is allocated, a count that the file has no room for.
func (p *parser) checkLength() error {
	if p.count > (len(p.rest)+1)/2 {
		return fmt.Errorf("the header calls for %d entries, but the file is too short for them", p.count)
	}
	return nil
}

// entry reads the next line into numbers.
func (p *parser) entry(done int, numbers []float64) error {
	if !p.nextData() {
		return fmt.Errorf("the file ends after %d of its %d entries", done, p.count)
	}
	if len(p.fields) != len(numbers) {
		return fmt.Errorf("expected %d numbers on the line but found %s",
			len(numbers), array.Quote(string(bytes.Join(p.fields, []byte{' '}))))
	}
	for i, field := range p.fields {
		var ok bool
		if numbers[i], ok = text.ParseFloat(field); ok {
			continue
		}
		// Fortran writes 1.5D+00.
		if numbers[i], ok = text.ParseFloat(bytes.Replace(field, []byte{'D'}, []byte{'E'}, 1)); !ok {
			return fmt.Errorf("%s is not a finite real number", array.Quote(string(field)))
		}
	}
	return nil
}

// dense reads column after column. A symmetric file has only the lower triangle,
// and a skew-symmetric one lacks the diagonal too.
func (p *parser) dense() (mat.Matrix, error) {
	firstRow := func(int) int { return 0 }
	p.count = p.rows * p.cols
	switch p.mirror {
	case 1:
		firstRow, p.count = func(j int) int { return j }, (p.count+p.rows)/2
	case -1:
		firstRow, p.count = func(j int) int { return j + 1 }, (p.count-p.rows)/2
	}
	if err := p.checkLength(); err != nil {
		return nil, err
	}
	m := dense.New(p.rows, p.cols)
	value, done := make([]float64, 1), 0
	for j := range p.cols {
		for i := firstRow(j); i < p.rows; i, done = i+1, done+1 {
			if err := p.entry(done, value); err != nil {
				return nil, err
			}
			m.Set(i, j, value[0])
			if p.mirror != 0 {
				m.Set(j, i, p.mirror*value[0])
			}
		}
	}
	return m, nil
}

// sparse sums repeated entries, as SciPy and MATLAB do.
func (p *parser) sparse() (mat.Matrix, error) {
	if err := p.checkLength(); err != nil {
		return nil, err
	}
	numbers := []float64{0, 0, 1}
	written := numbers
	if p.pattern {
		written = numbers[:2]
	}
	entries := make([]sparse.Entry, 0, p.count)
	var lines []int // of each entry, if they are to be mirrored
	for done := range p.count {
		if err := p.entry(done, written); err != nil {
			return nil, err
		}
		i, rowOK := array.Index(numbers[0]-1, p.rows)
		j, colOK := array.Index(numbers[1]-1, p.cols)
		switch {
		case !rowOK || !colOK:
			return nil, fmt.Errorf("entry (%v, %v) is outside the %d × %d matrix; rows and columns count from 1",
				numbers[0], numbers[1], p.rows, p.cols)
		case p.mirror < 0 && i == j && numbers[2] != 0:
			return nil, fmt.Errorf("entry (%d, %d) is on the diagonal of a skew-symmetric matrix", i+1, j+1)
		case p.mirror != 0:
			lines = append(lines, p.line)
		}
		entries = append(entries, sparse.Entry{Row: i, Col: j, Value: numbers[2]})
	}
	stored := sparse.New(p.rows, p.cols, entries)
	if p.mirror == 0 {
		return stored, nil
	}
	for k, e := range entries {
		if e.Row == e.Col {
			continue
		}
		// Mirroring a pair that is there twice would double it.
		if e.Value != 0 && stored.At(e.Col, e.Row) != 0 {
			p.line = lines[k]
			return nil, fmt.Errorf("entries (%d, %d) and (%[2]d, %[1]d) are both given; "+
				`list one triangle, or write "general" in the banner`, e.Row+1, e.Col+1)
		}
		entries = append(entries, sparse.Entry{Row: e.Col, Col: e.Row, Value: p.mirror * e.Value})
	}
	return sparse.New(p.rows, p.cols, entries), nil
}
