package wire

import (
	"encoding/binary"
	"fmt"
	"math"
	"reflect"

	"gonum.org/v1/gonum/mat"
)

var matrixType = reflect.TypeFor[mat.Matrix]()

// staysHome reports whether a field is behaviour, such as a callback, and so is left out.
func staysHome(t reflect.Type) bool {
	return t.Kind() == reflect.Func || t.Kind() == reflect.Interface && t != matrixType
}

type encoder struct {
	data    []byte
	written map[any]int // the number of each matrix that may be referred to again
	count   int
}

// Encode writes a value made of numbers, strings, slices, pointers, structs and matrices.
// Any other type is a fault in the program, and panics.
func Encode(value any) []byte {
	var e encoder
	e.value(reflect.ValueOf(value))
	return e.data
}

func (e *encoder) uint(v uint64) { e.data = binary.AppendUvarint(e.data, v) }

func (e *encoder) size(n int) { e.uint(uint64(n)) }

func (e *encoder) float(v float64) {
	e.data = binary.LittleEndian.AppendUint64(e.data, math.Float64bits(v))
}

func (e *encoder) flag(set bool) bool {
	if set {
		e.uint(1)
	} else {
		e.uint(0)
	}
	return set
}

func (e *encoder) value(v reflect.Value) {
	switch v.Kind() {
	case reflect.Bool:
		e.flag(v.Bool())
	case reflect.Int, reflect.Int64:
		e.data = binary.AppendVarint(e.data, v.Int())
	case reflect.Uint64:
		e.uint(v.Uint())
	case reflect.Float64:
		e.float(v.Float())
	case reflect.String:
		e.size(v.Len())
		e.data = append(e.data, v.String()...)
	case reflect.Pointer:
		if e.flag(!v.IsNil()) {
			e.value(v.Elem())
		}
	case reflect.Slice:
		if e.flag(!v.IsNil()) {
			e.size(v.Len())
			e.elements(v)
		}
	case reflect.Array:
		e.elements(v)
	case reflect.Struct:
		for i := range v.NumField() {
			if field := v.Field(i); !staysHome(field.Type()) {
				e.value(field)
			}
		}
	case reflect.Interface:
		m, _ := v.Interface().(mat.Matrix)
		e.wholeMatrix(m)
	default:
		panic(fmt.Sprintf("wire: cannot encode a %v", v.Type()))
	}
}

func (e *encoder) elements(v reflect.Value) {
	switch list := v.Interface().(type) {
	case []byte:
		e.data = append(e.data, list...)
	case []int:
		for _, n := range list {
			e.data = binary.AppendVarint(e.data, int64(n))
		}
	default:
		for i := range v.Len() {
			e.value(v.Index(i))
		}
	}
}
