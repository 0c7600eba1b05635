// Package mtx reads the Matrix Market exchange format.
package mtx

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/format/array"
	"github.com/infostruct/infostruct/internal/format/text"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// Recognise reports whether data begins with the Matrix Market banner.
func Recognise(data []byte) bool {
	head, _, err := text.Decode(data[:min(len(data), 256)])
	return err == nil && bytes.HasPrefix(bytes.ToLower(bytes.TrimLeft(head, "% \t\n")), []byte("matrixmarket"))
}

// Parse returns a dense.Matrix for an array file and a *sparse.Matrix for a coordinate file.
// Errors read "name:line: message".
func Parse(name string, data []byte) (mat.Matrix, error) {
	data, _, err := text.Decode(data) // a code page can only affect comments
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	p := parser{rest: data}
	m, err := p.matrix()
	if err != nil {
		return nil, fmt.Errorf("%s:%d: %w", name, max(p.line, 1), err)
	}
	return m, nil
}

type parser struct {
	rest   []byte
	line   int
	fields [][]byte // of the current line

	coordinate, pattern bool
	mirror              float64 // a(j,i) / a(i,j), or 0 for a general matrix
	rows, cols, count   int
}

func (p *parser) matrix() (mat.Matrix, error) {
	if err := p.banner(); err != nil {
		return nil, err
	}
	if err := p.size(); err != nil {
		return nil, err
	}
	read := p.dense
	if p.coordinate {
		read = p.sparse
	}
	m, err := read()
	if err == nil && p.nextData() {
		return nil, fmt.Errorf("there are more than the %d entries that the header calls for", p.count)
	}
	if pattern, ok := m.(*sparse.Matrix); ok && p.pattern {
		array.Saturate(pattern)
	}
	return m, err
}

// nextLine moves to the next line that is not blank.
func (p *parser) nextLine() bool {
	const mostFields = 6 // one more than any line should have
	for p.fields = p.fields[:0]; len(p.fields) == 0 && len(p.rest) > 0; p.line++ {
		var line []byte
		line, p.rest, _ = bytes.Cut(p.rest, []byte{'\n'})
		for field := range bytes.FieldsSeq(line) {
			if p.fields = append(p.fields, field); len(p.fields) == mostFields {
				break
			}
		}
	}
	return len(p.fields) > 0
}

func (p *parser) nextData() bool {
	for p.nextLine() {
		if p.fields[0][0] != '%' {
			return true
		}
	}
	return false
}

func (p *parser) banner() error {
	p.nextLine()
	words := strings.Fields(strings.ToLower(strings.TrimLeft(string(bytes.Join(p.fields, []byte{' '})), "%")))
	if len(words) < 5 || words[0] != "matrixmarket" || words[1] != "matrix" {
		return errors.New(`the first line must be a banner such as "%%MatrixMarket matrix coordinate real general"`)
	}
	layout, field, symmetry := words[2], words[3], words[4]
	p.coordinate, p.pattern = layout == "coordinate", field == "pattern"
	var known bool
	p.mirror, known = map[string]float64{"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}[symmetry]
	switch {
	case field == "complex":
		return errors.New("the matrix is complex; only real matrices can be used")
	case !p.coordinate && layout != "array":
		return fmt.Errorf("the layout %s is not array or coordinate", array.Quote(layout))
	case !slices.Contains([]string{"real", "double", "integer", "unsigned-integer", "pattern"}, field):
		return fmt.Errorf("the field %s is not real, integer or pattern", array.Quote(field))
	case !known:
		return fmt.Errorf("the symmetry %s is not general, symmetric or skew-symmetric", array.Quote(symmetry))
	case p.pattern && !p.coordinate:
		return errors.New("a pattern must have the coordinate layout")
	}
	return nil
}

func (p *parser) size() error {
	sizes, form := []*int{&p.rows, &p.cols}, "rows columns"
	if p.coordinate {
		sizes, form = append(sizes, &p.count), "rows columns entries"
	}
	if !p.nextData() || len(p.fields) != len(sizes) {
		return fmt.Errorf("expected the size line %q", form)
	}
	for i, size := range sizes {
		var err error
		if *size, err = strconv.Atoi(string(p.fields[i])); err != nil {
			return fmt.Errorf("the size %s is not a whole number within the limits", array.Quote(string(p.fields[i])))
		}
	}
	if p.mirror != 0 && p.rows != p.cols {
		return fmt.Errorf("a symmetric matrix cannot be %d × %d", p.rows, p.cols)
	}
	if p.coordinate {
		return array.CheckSparse(p.rows, p.cols, p.count)
	}
	return array.CheckDense(p.rows, p.cols)
}
