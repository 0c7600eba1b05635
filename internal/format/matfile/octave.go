package matfile

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/infostruct/infostruct/internal/format/array"
	"github.com/infostruct/infostruct/internal/format/text"
)

var octaveVariable = regexp.MustCompile(`(?m)^[#%] name: .*\n[#%] type: `)

func isOctaveText(data []byte) bool {
	if isAsSaved(data) {
		return true
	}
	decoded, _, err := text.Decode(head(data))
	return err == nil && octaveVariable.Match(decoded)
}

func head(data []byte) []byte { return data[:min(len(data), 1024)] }

// isAsSaved reports whether Octave's text still has its own encoding and line ends. Its strings are counted
// in bytes and may hold any, so decoding such a file as a whole would spoil the counts.
func isAsSaved(data []byte) bool {
	found := octaveVariable.Find(head(data))
	return found != nil && !bytes.ContainsRune(found, '\r') && (data[0] == '#' || data[0] == '%')
}

// octaveReader reads what Octave's save writes by default: lines "# keyword: value", then the data.
type octaveReader struct {
	budget
	data []byte
	at   int
}

func parseOctave(data []byte) (Struct, error) {
	if !isAsSaved(data) {
		var err error
		if data, _, err = text.Decode(data); err != nil {
			return nil, err
		}
	}
	r := octaveReader{data: data}
	var variables Struct
	for r.skipComments(); r.at < len(data); r.skipComments() {
		field, err := r.field()
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", 1+bytes.Count(bytes.TrimRight(data[:r.at], "\n"), []byte{'\n'}), err)
		}
		variables = append(variables, field)
	}
	return variables, nil
}

func isSpace(b byte) bool { return b == ' ' || b == '\n' || b == '\t' || b == '\r' }

func (r *octaveReader) skipSpace() {
	for r.at < len(r.data) && isSpace(r.data[r.at]) {
		r.at++
	}
}

// line returns the rest of the current line and moves past it.
func (r *octaveReader) line() string {
	line, _, _ := bytes.Cut(r.data[r.at:], []byte{'\n'})
	r.at = min(r.at+len(line)+1, len(r.data))
	return string(line)
}

func (r *octaveReader) atComment() bool {
	r.skipSpace()
	return r.at < len(r.data) && (r.data[r.at] == '#' || r.data[r.at] == '%')
}

func (r *octaveReader) atKeyword(name string) bool {
	return r.atComment() && bytes.HasPrefix(r.data[r.at+1:], []byte(" "+name+":"))
}

func (r *octaveReader) skipComments() {
	for r.atComment() && !r.atKeyword("name") {
		r.line()
	}
}

func (r *octaveReader) keyword(name string) (string, error) {
	found := r.atKeyword(name)
	line := r.line()
	if !found {
		return "", fmt.Errorf(`expected "# %s:" but found %s`, name, array.Quote(line))
	}
	_, value, _ := strings.Cut(line, ":")
	return strings.TrimSpace(value), nil
}

// sizes reads keywords whose values are counts.
func (r *octaveReader) sizes(names ...string) ([]int, error) {
	sizes := make([]int, len(names))
	for i, name := range names {
		value, err := r.keyword(name)
		if err != nil {
			return nil, err
		}
		if sizes[i], err = strconv.Atoi(value); err != nil || sizes[i] < 0 {
			return nil, fmt.Errorf("%s is %s, not a count", name, array.Quote(value))
		}
	}
	return sizes, nil
}

// shape reads rows and columns, or a list of dimensions. Only in the first form do numbers come row by row.
func (r *octaveReader) shape() (s shape, byRows bool, err error) {
	if !r.atKeyword("ndims") {
		s, err = r.sizes("rows", "columns")
		return s, true, err
	}
	count, err := r.sizes("ndims")
	if err != nil {
		return nil, false, err
	}
	fields := strings.Fields(r.line())
	if len(fields) != count[0] || len(fields) < 2 || len(fields) > maxDimensions {
		return nil, false, errors.New("the list of dimensions is damaged")
	}
	s = make(shape, len(fields))
	for i, field := range fields {
		if s[i], err = strconv.Atoi(field); err != nil {
			return nil, false, fmt.Errorf("%s is not a dimension", array.Quote(field))
		}
	}
	return s, false, nil
}

func (r *octaveReader) flatShape() (rows, cols int, err error) {
	s, _, err := r.shape()
	if err != nil {
		return 0, 0, err
	}
	return s.flat()
}

func (r *octaveReader) field() (Field, error) {
	defer r.leave()
	if err := errors.Join(r.enter(), r.spendValues(1)); err != nil {
		return Field{}, err
	}
	name, err := r.keyword("name")
	if err != nil {
		return Field{}, err
	}
	kind, err := r.keyword("type")
	if err != nil {
		return Field{}, err
	}
	v, err := r.value(strings.TrimPrefix(kind, "global "))
	return Field{name, v}, err
}

func (r *octaveReader) value(kind string) (Value, error) {
	switch kind {
	case "string", "sq_string", "null_string", "null_sq_string":
		return r.text()
	case "cell":
		return r.cell()
	case "scalar struct":
		if _, _, err := r.flatShape(); err != nil {
			return nil, err
		}
		return r.countedFields()
	case "struct":
		return r.structArray()
	case "lazy_index": // a result of find or sort, which holds its numbers as a variable of its own
		inner, err := r.field()
		return inner.Value, err
	case "onCleanup":
		return unsupportedObject(kind), nil
	}
	if read := r.numericReader(kind); read != nil {
		return read()
	}
	if strings.Contains(kind, "complex") {
		r.skipToVariable()
		return complexValue, nil
	}
	return unsupportedObject(kind), r.skipObject(kind)
}

// skipToVariable moves to the next variable, or to one of the keywords if that comes first.
func (r *octaveReader) skipToVariable(keywords ...string) {
	for !r.atKeyword("name") && r.at < len(r.data) && !slices.ContainsFunc(keywords, r.atKeyword) {
		r.line()
	}
}

// skipObject passes over a value and the variables within it. Taking one of those for the next
// variable would shift all that follow.
func (r *octaveReader) skipObject(kind string) (err error) {
	if kind != "function handle" && kind != "class" && kind != "inline function" {
		// Only the blank line that ends a variable shows that the next is not within this one.
		r.skipToVariable()
		if r.at < len(r.data) && !bytes.HasSuffix(r.data[:r.at], []byte("\n\n")) {
			return fmt.Errorf("the type %s cannot be read or passed over; save the file without it", array.Quote(kind))
		}
		return nil
	}
	r.skipToVariable("length", "rows")
	switch {
	case r.atKeyword("length"): // an object's fields, or what a function has captured
		_, err = r.countedFields()
	case r.atKeyword("rows"): // the functions within which a function lies
		_, err = r.cell()
	}
	return err
}

func (r *octaveReader) countedFields() (Struct, error) {
	count, err := r.sizes("length")
	if err != nil {
		return nil, err
	}
	return r.fields(count[0])
}

func (r *octaveReader) fields(count int) (Struct, error) {
	var fields Struct
	for range count {
		field, err := r.field()
		if err != nil {
			return nil, err
		}
		fields = append(fields, field)
	}
	return fields, nil
}

func (r *octaveReader) cell() (Value, error) {
	rows, cols, err := r.flatShape()
	if err != nil {
		return nil, err
	}
	fields, err := r.fields(rows * cols)
	values := make([]Value, len(fields))
	for i, field := range fields {
		values[i] = field.Value
	}
	return Cell{rows, cols, values}, err
}

// structArray reads one cell array for each field.
func (r *octaveReader) structArray() (Value, error) {
	rows, cols, err := r.flatShape()
	if err != nil {
		return nil, err
	}
	if err := r.spendValues(rows * cols); err != nil {
		return nil, err
	}
	fields, err := r.countedFields()
	if err != nil {
		return nil, err
	}
	elements := make([]Struct, rows*cols)
	for _, field := range fields {
		cell, ok := field.Value.(Cell)
		if !ok || len(cell.Values) != len(elements) {
			return nil, fmt.Errorf("field %s does not fit its struct array", array.Quote(field.Name))
		}
		for i, v := range cell.Values {
			elements[i] = append(elements[i], Field{field.Name, v})
		}
	}
	return structOf(rows, cols, elements), nil
}

func (r *octaveReader) text() (Value, error) {
	if r.atKeyword("ndims") {
		rows, cols, err := r.flatShape()
		if err == nil {
			_, err = r.characters(rows * cols)
		}
		return Unsupported{"text of more than two dimensions"}, err
	}
	rows, err := r.sizes("elements")
	if err != nil {
		return nil, err
	}
	var lines []string
	for range rows[0] {
		length, err := r.sizes("length")
		if err != nil {
			return nil, err
		}
		line, err := r.characters(length[0])
		if err != nil {
			return nil, err
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n"), nil
}

// characters reads so many bytes and the rest of their last line, which may have grown if the file was recoded.
func (r *octaveReader) characters(count int) (string, error) {
	if count > len(r.data)-r.at {
		return "", errDamaged
	}
	start := string(r.data[r.at : r.at+count])
	r.at += count
	line := start + r.line()
	if utf8.ValidString(line) {
		return line, nil
	}
	return charmap.Windows1252.NewDecoder().String(line)
}
