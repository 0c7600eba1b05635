// Package wire turns jobs, tasks and results into CBOR (RFC 8949) and back.
//
// Equal values give equal bytes, so that a task can be named by its hash, and numbers keep every bit.
// Decoding checks each claimed size against the input before it allocates. The standard gob format promises neither.
//
// Exported fields travel unless they are tagged cbor:"-" or, without a cbor tag, json:"-". A field of type mat.Matrix
// must be tagged so, and travels in a table beside the value, since CBOR would copy a shared matrix for each use.
package wire

import (
	"errors"
	"fmt"
	"math"
	"reflect"

	"github.com/fxamacker/cbor/v2"
	"gonum.org/v1/gonum/mat"
)

// The modes keep every float and string as it is. Lengths are bounded by that of the input.
var (
	encoding = must(cbor.EncOptions{
		Sort: cbor.SortCoreDeterministic, NaNConvert: cbor.NaNConvertNone, InfConvert: cbor.InfConvertNone,
	}.EncMode())
	decoding = must(cbor.DecOptions{
		MaxArrayElements: math.MaxInt32, IndefLength: cbor.IndefLengthForbidden, TagsMd: cbor.TagsForbidden,
		UTF8: cbor.UTF8DecodeInvalid, ExtraReturnErrors: cbor.ExtraDecErrorUnknownField,
	}.DecMode())
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(fmt.Sprint("wire: ", err))
	}
	return value
}

// envelope is a value with its matrices.
type envelope[T any] struct {
	_      struct{} `cbor:",toarray"`
	Value  T
	Nodes  []node
	Fields []int // for each of the value's matrixFields, its position in Nodes, or noMatrix
}

const noMatrix = -1

// Encode writes a value. A type that cannot be written is a fault in the program, and panics.
func Encode(value any) []byte {
	message := envelope[any]{Value: value}
	table := nodeTable{positions: map[any]int{}}
	for _, field := range matrixFields(nil, reflect.ValueOf(value)) {
		m, _ := field.Interface().(mat.Matrix)
		message.Fields = append(message.Fields, table.addField(m))
	}
	message.Nodes = table.nodes
	return must(encoding.Marshal(message))
}

// Decode reads what Encode wrote for a T.
func Decode[T any](data []byte) (value T, err error) {
	var message envelope[T]
	err = decoding.Unmarshal(data, &message)
	if err == nil {
		err = message.restoreMatrices()
	}
	if err != nil {
		return value, fmt.Errorf("corrupt message: %w", err)
	}
	return message.Value, nil
}

func (e *envelope[T]) restoreMatrices() error {
	matrices, err := build(e.Nodes)
	if err != nil {
		return err
	}
	fields := matrixFields(nil, reflect.ValueOf(&e.Value))
	if len(fields) != len(e.Fields) {
		return errors.New("its matrices do not match its fields")
	}
	for i, position := range e.Fields {
		switch {
		case position == noMatrix:
		case position < 0 || position >= len(matrices):
			return errNoSuchMatrix
		default:
			fields[i].Set(reflect.ValueOf(matrices[position].Matrix))
		}
	}
	return nil
}

// matrixFields appends the fields of type mat.Matrix within v, in a fixed order.
func matrixFields(fields []reflect.Value, v reflect.Value) []reflect.Value {
	switch v.Kind() {
	case reflect.Interface:
		if v.Type() == reflect.TypeFor[mat.Matrix]() {
			return append(fields, v)
		}
	case reflect.Pointer:
		return matrixFields(fields, v.Elem())
	case reflect.Struct:
		for i := range v.NumField() {
			fields = matrixFields(fields, v.Field(i))
		}
	case reflect.Slice:
		for i := 0; i < v.Len() && v.Type().Elem().Kind() == reflect.Struct; i++ {
			fields = matrixFields(fields, v.Index(i))
		}
	}
	return fields
}
