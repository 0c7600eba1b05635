package wire

import (
	"encoding/binary"
	"fmt"
	"math"
	"reflect"
)

// decoder keeps its first error, and reads zeros from then on.
type decoder struct {
	data     []byte
	err      error
	matrices []node
}

// Decode reads what Encode wrote for a T. Byte slices in the result share the input's storage.
func Decode[T any](data []byte) (value T, err error) {
	d := decoder{data: data}
	d.value(reflect.ValueOf(&value).Elem())
	if len(d.data) > 0 {
		d.failf("%d bytes follow its end", len(d.data))
	}
	if d.err != nil {
		return *new(T), d.err
	}
	return value, nil
}

func (d *decoder) failf(format string, args ...any) {
	if d.err == nil {
		d.err = fmt.Errorf("corrupt message: "+format, args...)
	}
	d.data = nil
}

func (d *decoder) take(n int) []byte {
	if n <= 0 || n > len(d.data) {
		d.failf("it is cut short")
		return nil
	}
	taken := d.data[:n:n]
	d.data = d.data[n:]
	return taken
}

func (d *decoder) uint() uint64 {
	v, n := binary.Uvarint(d.data)
	d.take(n)
	return v
}

func (d *decoder) int() int64 {
	v, n := binary.Varint(d.data)
	d.take(n)
	return v
}

func (d *decoder) float() float64 {
	if bits := d.take(8); bits != nil {
		return math.Float64frombits(binary.LittleEndian.Uint64(bits))
	}
	return 0
}

func (d *decoder) upTo(most int) int {
	v := d.uint()
	if v > uint64(most) {
		d.failf("it holds %d where at most %d is possible", v, most)
		return 0
	}
	return int(v)
}

// fits reports whether the input still holds count items of at least width bytes each.
func (d *decoder) fits(count uint64, width int) bool {
	if count > uint64(len(d.data)/width) {
		d.failf("it claims %d items in %d bytes", count, len(d.data))
	}
	return d.err == nil
}

func (d *decoder) count(width int) int {
	if n := d.uint(); d.fits(n, width) {
		return int(n)
	}
	return 0
}

func (d *decoder) bytes() []byte {
	if n := d.count(1); n > 0 {
		return d.take(n)
	}
	return []byte{}
}

func (d *decoder) value(v reflect.Value) {
	switch v.Kind() {
	case reflect.Bool:
		v.SetBool(d.upTo(1) == 1)
	case reflect.Int, reflect.Int64:
		v.SetInt(d.int())
	case reflect.Uint64:
		v.SetUint(d.uint())
	case reflect.Float64:
		v.SetFloat(d.float())
	case reflect.String:
		v.SetString(string(d.bytes()))
	case reflect.Pointer:
		if d.upTo(1) == 1 {
			v.Set(reflect.New(v.Type().Elem()))
			d.value(v.Elem())
		}
	case reflect.Slice:
		if d.upTo(1) == 1 {
			d.slice(v)
		}
	case reflect.Array:
		for i := range v.Len() {
			d.value(v.Index(i))
		}
	case reflect.Struct:
		for i := range v.NumField() {
			if field := v.Field(i); !staysHome(field.Type()) {
				d.value(field)
			}
		}
	case reflect.Interface:
		if m := d.matrix(0).Matrix; m != nil {
			v.Set(reflect.ValueOf(m))
		}
	default:
		panic(fmt.Sprintf("wire: cannot decode a %v", v.Type()))
	}
}

func (d *decoder) slice(v reflect.Value) {
	switch list := v.Addr().Interface().(type) {
	case *[]byte:
		*list = d.bytes()
	case *[]int:
		*list = make([]int, d.count(1))
		for i := range *list {
			(*list)[i] = int(d.int())
		}
	default:
		n := d.count(leastBytes(v.Type().Elem()))
		v.Set(reflect.MakeSlice(v.Type(), n, n))
		for i := 0; i < n && d.err == nil; i++ {
			d.value(v.Index(i))
		}
	}
}

// leastBytes is the length of the shortest encoding of a type, and at least 1.
func leastBytes(t reflect.Type) int {
	total := 0
	switch t.Kind() {
	case reflect.Float64:
		total = 8
	case reflect.Struct:
		for field := range t.Fields() {
			if !staysHome(field.Type) {
				total += leastBytes(field.Type)
			}
		}
	}
	return max(1, total)
}
