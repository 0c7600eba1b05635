package matfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/infostruct/infostruct/internal/format/archive"
	"github.com/infostruct/infostruct/internal/format/array"
)

// Types of data element, as in MathWorks' "MAT-File Format".
const (
	miInt8       = 1
	miUint8      = 2
	miInt16      = 3
	miUint16     = 4
	miInt32      = 5
	miUint32     = 6
	miSingle     = 7
	miDouble     = 9
	miInt64      = 12
	miUint64     = 13
	miMatrix     = 14
	miCompressed = 15
	miUTF8       = 16
	miUTF16      = 17
	miUTF32      = 18

	tagSize = 8
)

var encodings = map[uint32]array.Encoding{
	miInt8: {Kind: array.Signed, Size: 1}, miUint8: {Kind: array.Unsigned, Size: 1},
	miInt16: {Kind: array.Signed, Size: 2}, miUint16: {Kind: array.Unsigned, Size: 2},
	miInt32: {Kind: array.Signed, Size: 4}, miUint32: {Kind: array.Unsigned, Size: 4},
	miInt64: {Kind: array.Signed, Size: 8}, miUint64: {Kind: array.Unsigned, Size: 8},
	miSingle: {Kind: array.Float, Size: 4}, miDouble: {Kind: array.Float, Size: 8},
	miUTF8: {Kind: array.Unsigned, Size: 1}, miUTF16: {Kind: array.Unsigned, Size: 2},
	miUTF32: {Kind: array.Unsigned, Size: 4},
}

var errDamaged = errors.New("the file is damaged or cut short")

type element struct {
	kind uint32
	data []byte
}

// decoder reads the binary format.
type decoder struct {
	budget
	order    binary.ByteOrder
	expanded int64
}

// next takes one element off the front of data.
func (d *decoder) next(data *[]byte) (element, error) {
	b := *data
	if len(b) < tagSize {
		return element{}, errDamaged
	}
	kind := d.order.Uint32(b)
	if size := kind >> 16; size != 0 { // a small element lies within its tag
		if size > 4 {
			return element{}, errDamaged
		}
		*data = b[tagSize:]
		return element{kind & 0xFFFF, b[4 : 4+size]}, nil
	}
	size := uint64(d.order.Uint32(b[4:]))
	if b = b[tagSize:]; size > uint64(len(b)) {
		return element{}, errDamaged
	}
	padded := size
	if kind != miCompressed {
		padded = min((size+7)&^7, uint64(len(b)))
	}
	*data = b[padded:]
	return element{kind, b[:size]}, nil
}

// numbers converts an element, which may be stored in a narrower type than its array's class.
func (d *decoder) numbers(e element) ([]float64, error) {
	encoding, ok := encodings[e.kind]
	if !ok || len(e.data)%encoding.Size != 0 {
		return nil, errDamaged
	}
	if err := d.spendNumbers(len(e.data) / encoding.Size); err != nil {
		return nil, err
	}
	encoding.Order = d.order
	return encoding.Decode(e.data), nil
}

func (d *decoder) variables(data []byte) (Struct, error) {
	var variables Struct
	for len(data) > 0 {
		field, err := d.variable(&data)
		if err != nil && field.Name != "" {
			return nil, fmt.Errorf("variable %s: %w", array.Quote(field.Name), err)
		}
		if err != nil {
			return nil, err
		}
		// The variable without a name holds the contents of MATLAB's objects.
		if field.Name != "" {
			variables = append(variables, field)
		}
	}
	return variables, nil
}

func (d *decoder) variable(data *[]byte) (Field, error) {
	if err := d.spendValues(1); err != nil {
		return Field{}, err
	}
	e, err := d.next(data)
	switch {
	case err != nil:
		return Field{}, err
	case e.kind == miCompressed:
		return d.inflate(e.data)
	}
	return d.array(e)
}

// inflate reads a compressed variable. Of one that is too large it reads only the header.
func (d *decoder) inflate(compressed []byte) (Field, error) {
	const longestHeader = 512
	r, err := zlib.NewReader(bytes.NewReader(compressed))
	tag := make([]byte, tagSize)
	if err == nil {
		_, err = io.ReadFull(r, tag)
	}
	size := int64(d.order.Uint32(tag[4:]))
	if err != nil || size > archive.MaxRatio*int64(len(compressed)) {
		return Field{}, errDamaged
	}
	start := make([]byte, min(size, longestHeader))
	if _, err := io.ReadFull(r, start); err != nil {
		return Field{}, fmt.Errorf("%w (%w)", errDamaged, err)
	}
	if reason := d.tooLarge(start, size); reason != nil {
		h, err := d.header(&start)
		return Field{h.name, refused(reason)}, err
	}
	d.expanded += size
	data := make([]byte, size)
	if err := archive.Fill(r, data[copy(data, start):]); err != nil {
		return Field{}, fmt.Errorf("%w (%w)", errDamaged, err)
	}
	return d.array(element{d.order.Uint32(tag), data})
}

// tooLarge says why a variable with this start and size should not be expanded, if it should not.
func (d *decoder) tooLarge(start []byte, size int64) error {
	if size > archive.MaxExpanded-d.expanded {
		return fmt.Errorf("it expands to %d bytes, which takes the file past the limit of %d GiB", size, archive.MaxExpanded>>30)
	}
	// A logical array may be sparse, whatever its class.
	if h, err := d.header(&start); err == nil && h.class >= mxDouble && h.class <= mxUint64 && h.flags&flagLogical == 0 {
		const widestNumber, slack = 16, 1024
		rows, cols, err := h.shape.flat()
		if err == nil && size > widestNumber*int64(rows*cols)+slack {
			err = fmt.Errorf("it expands to %d bytes, more than its shape needs", size)
		}
		return err
	}
	return nil
}
