// Package matfile reads MATLAB's .mat files of versions 5 to 7 and Octave's text format, and writes the former.
//
// Errors do not name the file; the caller does.
package matfile

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/format/array"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// Value is a dense.Matrix, *sparse.Matrix, Pages, Complex, string, Cell, Struct, StructArray or Unsupported.
// Numbers of every class are converted to float64 and may be NaN or infinite.
// The rows of a character matrix are joined by line breaks.
type Value any

// Struct is a 1 × 1 struct, or the variables of a file, in the order stored.
type Struct []Field

// Field is a field of a struct, or a variable.
type Field struct {
	Name  string
	Value Value
}

// Cell is a cell array, column after column. Dimensions past the second count as further columns.
type Cell struct {
	Rows, Cols int
	Values     []Value
}

// StructArray is a struct array that is not 1 × 1, laid out as a Cell is. All elements have the same fields.
type StructArray struct {
	Rows, Cols int
	Elements   []Struct
}

// Pages is a numeric array of three dimensions, in MATLAB's order.
type Pages struct {
	Rows, Cols, Count int
	Data              []float64
}

// Page returns A(:,:,k+1).
func (p Pages) Page(k int) dense.Matrix {
	return array.ByColumns(p.Rows, p.Cols, p.Data[k*p.Rows*p.Cols:])
}

// Complex is a full complex matrix, of which only the real entries are kept. The others are NotReal.
type Complex struct{ Entries dense.Matrix }

// complexArray marks an array that was stored as complex.
func complexArray(v Value) Value {
	if m, ok := v.(dense.Matrix); ok {
		return Complex{m}
	}
	return complexValue
}

// NotReal stands for any number that is not real. It is a NaN with a mark of its own, so a column that a
// model uses refuses it by name, and one that no model uses may hold it.
var NotReal = math.Float64frombits(0x7ff8_0000_0000_00c0)

// IsNotReal tells NotReal, of either sign, from any other NaN.
func IsNotReal(x float64) bool { return math.Float64bits(math.Abs(x)) == math.Float64bits(NotReal) }

func realOrNaN(re, im float64) float64 {
	if im != 0 {
		return NotReal
	}
	return re
}

// Unsupported stands for a value that cannot be used, so that the rest of the file still can.
type Unsupported struct {
	What string // completes "X is …"
}

var complexValue = Unsupported{"complex; only real matrices can be used"}

// Get returns the field with exactly this name.
func (s Struct) Get(name string) (Value, bool) {
	// Of two variables with one name, the later was appended and wins.
	for i := len(s) - 1; i >= 0; i-- {
		if s[i].Name == name {
			return s[i].Value, true
		}
	}
	return nil, false
}

// Names lists the fields.
func (s Struct) Names() []string {
	names := make([]string, len(s))
	for i, field := range s {
		names[i] = field.Name
	}
	return names
}

// describe completes "X is …" for the value at a path.
func describe(path string, v Value) string {
	switch v := v.(type) {
	case mat.Matrix:
		rows, cols := v.Dims()
		return fmt.Sprintf("a %d × %d matrix", rows, cols)
	case string:
		return "text"
	case Pages:
		return fmt.Sprintf("a %d × %d × %d array (its first page is %s(:,:,1))", v.Rows, v.Cols, v.Count, path)
	case Cell:
		return fmt.Sprintf("a %d × %d cell array (its first cell is %s{1})", v.Rows, v.Cols, path)
	case Struct:
		return "a struct with the fields " + array.List(v.Names())
	case StructArray:
		return fmt.Sprintf("a %d × %d struct array (its first element is %s(1))", v.Rows, v.Cols, path)
	case Complex:
		return complexValue.What
	case Unsupported:
		return v.What
	}
	return fmt.Sprintf("a %T", v)
}
