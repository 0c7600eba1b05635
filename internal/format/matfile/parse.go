package matfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/infostruct/infostruct/internal/format/array"
)

const (
	// MaxDepth is the deepest nesting of structs and cells.
	MaxDepth = 64
	// MaxValues is the most variables, fields and cells in one file.
	MaxValues = 2_000_000
	// MaxNumbers is the most numbers in one file.
	MaxNumbers = 2 * array.MaxElements

	headerSize = 128
	saveAsV7   = "in MATLAB or Octave, load it and run save('file.mat', '-v7')"
)

// Parse reads the variables of a binary .mat file or a file in Octave's text format.
func Parse(data []byte) (Struct, error) {
	order, version := readHeader(data)
	switch {
	case version == 0x0100:
		return (&decoder{order: order}).variables(data[headerSize:])
	case version == 0x0200 || bytes.HasPrefix(data, []byte("\x89HDF")):
		return nil, errors.New("this is a version 7.3 (HDF5) file, which cannot be read; " + saveAsV7)
	case isOctaveText(data):
		return parseOctave(data)
	case bytes.HasPrefix(data, []byte("Octave-1-")), bytes.HasPrefix(data, []byte("\x1f\x8b")):
		return nil, errors.New("this is Octave's own binary or zipped format, which cannot be read; " + saveAsV7)
	case bytes.HasPrefix(data, []byte("MATLAB")):
		return nil, errors.New("the file is damaged or cut short in its header")
	}
	return nil, errors.New("this is not a .mat file of version 5 to 7; if it is version 4, " + saveAsV7)
}

// Recognise reports whether data begins as one of MATLAB's or Octave's formats with named variables.
func Recognise(data []byte) bool {
	_, version := readHeader(data)
	return version == 0x0100 || version == 0x0200 || isOctaveText(data)
}

func readHeader(data []byte) (order binary.ByteOrder, version uint16) {
	if len(data) >= headerSize {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			if order.Uint16(data[126:]) == 'M'<<8|'I' {
				return order, order.Uint16(data[124:])
			}
		}
	}
	return nil, 0
}

// budget counts what a file has made us allocate.
type budget struct{ depth, values, numbers int }

// enter accounts for one more level of nesting, until leave.
func (b *budget) enter() error {
	if b.depth++; b.depth > MaxDepth {
		return fmt.Errorf("structs and cells are nested past the limit of %d levels", MaxDepth)
	}
	return nil
}

func (b *budget) leave() { b.depth-- }

func (b *budget) spendValues(n int) error {
	if n > MaxValues-b.values {
		return fmt.Errorf("the file is past the limit of %d variables, fields and cells", MaxValues)
	}
	b.values += n
	return nil
}

func (b *budget) spendNumbers(n int) error {
	if n > MaxNumbers-b.numbers {
		return fmt.Errorf("the file is past the limit of %d numbers", MaxNumbers)
	}
	b.numbers += n
	return nil
}

// spendSparse counts a row pointer as a number, since a short file can claim very many empty rows.
func (b *budget) spendSparse(rows, cols, entries int) error {
	if err := array.CheckSparse(rows, cols, entries); err != nil {
		return err
	}
	return b.spendNumbers(4*rows + 2*entries)
}

// shape is the dimensions of an array, of which there are at least two.
type shape []int

// flat folds the dimensions past the second into the columns.
func (s shape) flat() (rows, cols int, err error) {
	rows, cols = s[0], 1
	for _, n := range s[1:] {
		if err := array.CheckDense(cols, n); err != nil {
			return 0, 0, fmt.Errorf("the shape %v is negative or past the size limit", []int(s))
		}
		cols *= n
	}
	return rows, cols, array.CheckDense(rows, cols)
}

// numeric gives this shape to numbers in MATLAB's order.
func (s shape) numeric(values []float64) Value {
	switch {
	case !slices.ContainsFunc(s[2:], func(n int) bool { return n != 1 }):
		return array.ByColumns(s[0], s[1], values)
	case len(s) == 3:
		return Pages{s[0], s[1], s[2], values}
	}
	return Unsupported{fmt.Sprintf("an array of %d dimensions", len(s))}
}

// structOf returns a Struct for one element and a StructArray otherwise.
func structOf(rows, cols int, elements []Struct) Value {
	if len(elements) == 1 {
		return elements[0]
	}
	return StructArray{rows, cols, elements}
}

// refused stands for a value that is past a limit, so that it fails only when asked for.
func refused(reason error) Unsupported { return Unsupported{"refused: " + reason.Error()} }

func unsupportedObject(kind string) Unsupported {
	return Unsupported{"an object (" + kind + ") that cannot be read; save its numbers as plain matrices"}
}
