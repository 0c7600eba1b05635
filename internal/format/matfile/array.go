package matfile

import (
	"bytes"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/infostruct/infostruct/internal/format/array"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// Classes of array, and flags, as in MathWorks' "MAT-File Format".
const (
	mxCell     = 1
	mxStruct   = 2
	mxChar     = 4
	mxSparse   = 5
	mxDouble   = 6
	mxUint64   = 15
	mxFunction = 16
	mxOpaque   = 17

	flagLogical = 1 << 9
	flagComplex = 1 << 11

	maxDimensions = 64
)

type header struct {
	class, flags uint32
	shape        shape
	name         string
}

func (d *decoder) header(data *[]byte) (header, error) {
	flags, err := d.next(data)
	if err != nil || len(flags.data) < 4 {
		return header{}, errDamaged
	}
	h := header{flags: d.order.Uint32(flags.data)}
	if h.class = h.flags & 0xFF; h.class != mxOpaque {
		dims, err := d.next(data)
		if err != nil || len(dims.data) < 8 || len(dims.data) > 4*maxDimensions {
			return header{}, errDamaged
		}
		for i := 0; i+4 <= len(dims.data); i += 4 {
			h.shape = append(h.shape, int(int32(d.order.Uint32(dims.data[i:]))))
		}
	}
	name, err := d.next(data)
	h.name = string(name.data)
	return h, err
}

// array reads an element that holds an array of any class.
func (d *decoder) array(e element) (Field, error) {
	if e.kind != miMatrix {
		return Field{}, errDamaged
	}
	if len(e.data) == 0 {
		return Field{Value: dense.Matrix{}}, nil
	}
	defer d.leave()
	if err := d.enter(); err != nil {
		return Field{}, err
	}
	h, err := d.header(&e.data)
	if err != nil {
		return Field{}, err
	}
	v, err := d.contents(h, e.data)
	return Field{h.name, v}, err
}

func (d *decoder) contents(h header, data []byte) (Value, error) {
	numeric := h.class >= mxSparse && h.class <= mxUint64
	switch {
	case h.class == mxSparse && h.flags&flagComplex != 0:
		return complexValue, nil
	case h.class == mxSparse || numeric && h.flags&flagLogical != 0 && d.hasSeveralElements(data):
		return d.sparse(h, data) // Octave gives a logical sparse matrix the class of a full one
	case h.class == mxFunction:
		return Unsupported{"a function handle"}, nil
	case !numeric && h.class != mxCell && h.class != mxStruct && h.class != mxChar:
		return unsupportedObject("such as a table, string or ss model"), nil
	}
	rows, cols, err := h.shape.flat()
	switch {
	case err != nil:
		return refused(err), nil
	case h.class == mxCell:
		values, err := d.children(data, rows*cols)
		return Cell{rows, cols, values}, err
	case h.class == mxStruct:
		return d.structs(rows, cols, data)
	}
	if h.class != mxChar {
		return d.full(h, rows*cols, data)
	}
	e, err := d.next(&data)
	if err != nil {
		return nil, err
	}
	return d.text(rows, e)
}

// full reads a numeric array that is not sparse.
func (d *decoder) full(h header, count int, data []byte) (Value, error) {
	values, err := d.part(&data, count)
	if err != nil {
		return nil, err
	}
	if h.flags&flagComplex == 0 {
		return h.shape.numeric(values), nil
	}
	imaginary, err := d.part(&data, count)
	for i, im := range imaginary {
		values[i] = realOrNaN(values[i], im)
	}
	return complexArray(h.shape.numeric(values)), err
}

// part reads the real or the imaginary part of an array.
func (d *decoder) part(data *[]byte, count int) ([]float64, error) {
	e, err := d.next(data)
	if err != nil {
		return nil, err
	}
	if len(e.data) != count*encodings[e.kind].Size {
		return nil, errDamaged
	}
	return d.numbers(e)
}

func (d *decoder) hasSeveralElements(data []byte) bool {
	_, err := d.next(&data)
	return err == nil && len(data) >= tagSize
}

func (d *decoder) sparse(h header, data []byte) (Value, error) {
	if len(h.shape) != 2 {
		return nil, errDamaged
	}
	rows, cols := h.shape[0], h.shape[1]
	if err := d.spendSparse(rows, cols, 0); err != nil {
		return refused(err), nil
	}
	var parts [3][]float64 // row indices, column pointers, values
	for i := range parts {
		e, err := d.next(&data)
		if err != nil {
			return nil, err
		}
		// MATLAB stores logical values a byte each but tags them as doubles.
		if i == 2 && h.flags&flagLogical != 0 && len(parts[1]) == cols+1 && float64(len(e.data)) < 8*parts[1][cols] {
			e.kind = miUint8
		}
		if parts[i], err = d.numbers(e); err != nil {
			return nil, err
		}
	}
	return array.CompressedColumns(rows, cols, parts[1], parts[0], parts[2])
}

func (d *decoder) children(data []byte, count int) ([]Value, error) {
	if count > len(data)/tagSize {
		return nil, errDamaged
	}
	if err := d.spendValues(count); err != nil {
		return nil, err
	}
	values := make([]Value, count)
	for i := range values {
		e, err := d.next(&data)
		if err != nil {
			return nil, err
		}
		child, err := d.array(e)
		if err != nil {
			return nil, err
		}
		values[i] = child.Value
	}
	return values, nil
}

func (d *decoder) structs(rows, cols int, data []byte) (Value, error) {
	names, err := d.fieldNames(&data)
	if err != nil {
		return nil, err
	}
	if err := d.spendValues(rows * cols); err != nil {
		return nil, err
	}
	values, err := d.children(data, int(min(int64(rows*cols)*int64(len(names)), MaxValues+1)))
	if err != nil {
		return nil, err
	}
	elements := make([]Struct, rows*cols)
	for i := range elements {
		elements[i] = make(Struct, len(names))
		for j, name := range names {
			elements[i][j] = Field{name, values[i*len(names)+j]}
		}
	}
	return structOf(rows, cols, elements), nil
}

func (d *decoder) fieldNames(data *[]byte) ([]string, error) {
	length, err := d.next(data)
	if err != nil || len(length.data) != 4 {
		return nil, errDamaged
	}
	packed, err := d.next(data)
	if err != nil || len(packed.data) == 0 {
		return nil, err
	}
	width := int(int32(d.order.Uint32(length.data)))
	if width <= 0 || len(packed.data)%width != 0 {
		return nil, errDamaged
	}
	if err := d.spendValues(len(packed.data) / width); err != nil {
		return nil, err
	}
	names := make([]string, len(packed.data)/width)
	for i := range names {
		name, _, _ := bytes.Cut(packed.data[i*width:(i+1)*width], []byte{0})
		names[i] = string(name)
	}
	return names, nil
}

// text reads a character array. Writers disagree on what its columns count, so only the rows are trusted.
func (d *decoder) text(rows int, e element) (Value, error) {
	units, err := d.numbers(e)
	if err != nil || len(units) == 0 {
		return "", err
	}
	narrow := encodings[e.kind].Size == 1
	if narrow && utf8.Valid(e.data) {
		units, narrow = units[:0], false
		for _, r := range string(e.data) {
			units = append(units, float64(r))
		}
	}
	lines := make([]string, min(rows, len(units)))
	for i := range lines {
		var line []rune
		for k := i; k < len(units); k += rows {
			line = append(line, rune(units[k]))
		}
		lines[i] = decodeLine(line, narrow)
	}
	return strings.Join(lines, "\n"), nil
}

// decodeLine reads bytes as UTF-8, or else as Latin-1, and wider units as UTF-16 or code points.
func decodeLine(units []rune, narrow bool) string {
	if narrow {
		raw := make([]byte, len(units))
		for i, unit := range units {
			raw[i] = byte(unit)
		}
		if utf8.Valid(raw) {
			return string(raw)
		}
	}
	var line strings.Builder
	for i := 0; i < len(units); i++ {
		r := units[i]
		if utf16.IsSurrogate(r) && i+1 < len(units) {
			r, i = utf16.DecodeRune(r, units[i+1]), i+1
		}
		line.WriteRune(r)
	}
	return line.String()
}
