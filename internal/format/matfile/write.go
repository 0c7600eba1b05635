package matfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

const fieldNameWidth = 64

var (
	validName = regexp.MustCompile(`^[A-Za-z]\w{0,62}$`)
	little    = binary.LittleEndian
)

// Write writes variables as a compressed version 7 file. A value is a mat.Matrix (written dense),
// string, Cell, Struct or StructArray, or for short a float64, a []float64 (a column) or a []string
// (a column of cells). Names must be MATLAB identifiers. The same variables give the same bytes.
//
// MATLAB and SciPy disagree on the length of a character past U+FFFF, so one is written as \U0001F600.
func Write(w io.Writer, variables Struct) error {
	if err := checkNames(variables.Names()); err != nil {
		return err
	}
	file := fmt.Appendf(nil, "%-116s\x00\x00\x00\x00\x00\x00\x00\x00\x00\x01IM", "MATLAB 5.0 MAT-file, written by infostruct")
	for _, variable := range variables {
		var e encoder
		if err := e.array(variable.Name, variable.Value); err != nil {
			return fmt.Errorf("variable %s: %w", variable.Name, err)
		}
		var compressed bytes.Buffer
		z := zlib.NewWriter(&compressed)
		_, err := z.Write(e.data)
		if err = errors.Join(err, z.Close()); err != nil {
			return err
		}
		file = little.AppendUint32(little.AppendUint32(file, miCompressed), uint32(compressed.Len()))
		file = append(file, compressed.Bytes()...)
	}
	_, err := w.Write(file)
	return err
}

func checkNames(names []string) error {
	seen := map[string]bool{}
	for _, name := range names {
		if !validName.MatchString(name) || seen[name] {
			return fmt.Errorf("%q is repeated or is not a name that MATLAB allows", name)
		}
		seen[name] = true
	}
	return nil
}

type encoder struct{ data []byte }

// open begins an element and returns where its contents start, for close.
func (e *encoder) open(kind uint32) int {
	e.words(kind, 0)
	return len(e.data)
}

func (e *encoder) close(start int) {
	little.PutUint32(e.data[start-4:], uint32(len(e.data)-start))
	e.data = append(e.data, make([]byte, -len(e.data)&7)...)
}

func (e *encoder) words(words ...uint32) {
	for _, word := range words {
		e.data = little.AppendUint32(e.data, word)
	}
}

func (e *encoder) element(kind uint32, data []byte) {
	start := e.open(kind)
	e.data = append(e.data, data...)
	e.close(start)
}

func (e *encoder) header(name string, class uint32, rows, cols int) {
	e.words(miUint32, 8, class, 0, miInt32, 8, uint32(rows), uint32(cols))
	e.element(miInt8, []byte(name))
}

func (e *encoder) array(name string, v Value) (err error) {
	start := e.open(miMatrix)
	switch v := expand(v).(type) {
	case mat.Matrix:
		e.matrix(name, v)
	case string:
		e.text(name, v)
	case Cell:
		err = e.cell(name, v)
	case StructArray:
		err = e.structs(name, v)
	default:
		err = fmt.Errorf("a %T cannot be written", v)
	}
	if len(e.data) > math.MaxInt32 {
		return errors.New("it is past the 2 GiB that a version 7 file allows")
	}
	e.close(start)
	return err
}

// expand spells out the short forms.
func expand(v Value) Value {
	switch v := v.(type) {
	case float64:
		return dense.Of(1, 1, []float64{v})
	case []float64:
		return dense.Of(len(v), 1, v)
	case []string:
		cell := Cell{len(v), 1, make([]Value, len(v))}
		for i, s := range v {
			cell.Values[i] = s
		}
		return cell
	case Struct:
		return StructArray{1, 1, []Struct{v}}
	}
	return v
}

func (e *encoder) matrix(name string, m mat.Matrix) {
	rows, cols := m.Dims()
	e.header(name, mxDouble, rows, cols)
	start := e.open(miDouble)
	for j := range cols {
		for i := range rows {
			e.data = little.AppendUint64(e.data, math.Float64bits(m.At(i, j)))
		}
	}
	e.close(start)
}

// text writes UTF-16, since Octave cuts short a string in UTF-8 that is not ASCII.
func (e *encoder) text(name, s string) {
	var units []byte
	for _, r := range s {
		if r <= 0xFFFF {
			units = little.AppendUint16(units, uint16(r))
			continue
		}
		for _, c := range fmt.Sprintf(`\U%08X`, r) {
			units = little.AppendUint16(units, uint16(c))
		}
	}
	e.header(name, mxChar, min(len(units), 1), len(units)/2)
	e.element(miUTF16, units)
}

func (e *encoder) cell(name string, c Cell) error {
	if len(c.Values) != c.Rows*c.Cols {
		return fmt.Errorf("a %d × %d cell array has %d values", c.Rows, c.Cols, len(c.Values))
	}
	e.header(name, mxCell, c.Rows, c.Cols)
	for _, v := range c.Values {
		if err := e.array("", v); err != nil {
			return err
		}
	}
	return nil
}

func (e *encoder) structs(name string, s StructArray) error {
	if len(s.Elements) != s.Rows*s.Cols {
		return fmt.Errorf("a %d × %d struct array has %d elements", s.Rows, s.Cols, len(s.Elements))
	}
	var names []string
	if len(s.Elements) > 0 {
		names = s.Elements[0].Names()
	}
	if err := checkNames(names); err != nil {
		return err
	}
	e.header(name, mxStruct, s.Rows, s.Cols)
	e.words(4<<16|miInt32, fieldNameWidth)
	packed := make([]byte, fieldNameWidth*len(names))
	for i, name := range names {
		copy(packed[i*fieldNameWidth:], name)
	}
	e.element(miInt8, packed)
	for _, element := range s.Elements {
		if !slices.Equal(element.Names(), names) {
			return errors.New("the elements of a struct array have different fields")
		}
		for _, field := range element {
			if err := e.array("", field.Value); err != nil {
				return err
			}
		}
	}
	return nil
}
