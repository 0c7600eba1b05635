package array

import (
	"encoding/binary"
	"math"
	"unsafe"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// Kind is a family of binary numbers, named by NumPy's letter for it.
type Kind byte

// The kinds of real number.
const (
	Signed   Kind = 'i'
	Unsigned Kind = 'u'
	Float    Kind = 'f'
)

// Encoding is how one number is stored.
type Encoding struct {
	Kind  Kind
	Size  int // in bytes
	Order binary.ByteOrder
}

// Valid reports whether Decode can read the encoding.
func (e Encoding) Valid() bool {
	whole := e.Kind == Signed || e.Kind == Unsigned
	return (whole || e.Kind == Float) && (e.Size == 2 || e.Size == 4 || e.Size == 8) || whole && e.Size == 1
}

// Decode converts all the whole numbers of a valid encoding in data.
func (e Encoding) Decode(data []byte) []float64 {
	values := make([]float64, len(data)/e.Size)
	if e == (Encoding{Float, 8, binary.LittleEndian}) {
		for i := range values {
			values[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
		}
		return values
	}
	for i := range values {
		values[i] = e.number(e.bits(data[i*e.Size:]))
	}
	return values
}

// View is Decode without the copy, where data holds this machine's own float64s.
func (e Encoding) View(data []byte) []float64 {
	one := []byte{1, 0}
	native := e.Kind == Float && e.Size == 8 && e.Order.Uint16(one) == binary.NativeEndian.Uint16(one)
	first := unsafe.Pointer(unsafe.SliceData(data))
	if !native || len(data) == 0 || uintptr(first)%8 != 0 {
		return e.Decode(data)
	}
	return unsafe.Slice((*float64)(first), len(data)/8)
}

func (e Encoding) bits(data []byte) uint64 {
	switch e.Size {
	case 1:
		return uint64(data[0])
	case 2:
		return uint64(e.Order.Uint16(data))
	case 4:
		return uint64(e.Order.Uint32(data))
	}
	return e.Order.Uint64(data)
}

func (e Encoding) number(bits uint64) float64 {
	switch {
	case e.Kind == Unsigned:
		return float64(bits)
	case e.Kind == Signed:
		unused := 64 - 8*e.Size
		return float64(int64(bits<<unused) >> unused)
	case e.Size == 2:
		return half(bits)
	case e.Size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// half converts IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction.
func half(bits uint64) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// ByColumns returns the matrix whose columns follow one another in values.
func ByColumns(rows, cols int, values []float64) dense.Matrix {
	if rows <= 1 || cols <= 1 {
		return dense.Of(rows, cols, values)
	}
	return dense.Of(cols, rows, values).Transposed()
}
