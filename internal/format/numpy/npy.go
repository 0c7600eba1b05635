// Package numpy reads .npy and .npz files, SciPy's sparse archives among them, and writes .npz files.
//
// It parses headers itself, because npyio allocates whatever length a header claims and panics on
// damaged ones. Errors do not name the file; the caller does.
package numpy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct/internal/format/array"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

const (
	magic         = "\x93NUMPY"
	maxHeaderSize = 1 << 16
)

var (
	descrEntry = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:\[|['"]([<>|=]?)([A-Za-z?])(\d*)[^'"]*['"])`)
	orderEntry = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeEntry = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)

	errHeader = errors.New("the .npy header is damaged or cut short")
)

// npy is one array, still in its stored form.
type npy struct {
	encoding  array.Encoding // its kind is any of NumPy's letters
	shape     []int
	byColumns bool
	boolean   bool
	data      []byte
}

// IsArray reports whether data begins as a .npy file does.
func IsArray(data []byte) bool { return bytes.HasPrefix(data, []byte(magic)) }

// ParseArray reads a .npy file of any real type. An array of no dimensions is 1 × 1; of one, a row.
// The matrix may share its storage with data.
func ParseArray(data []byte) (dense.Matrix, error) {
	a, err := parseHeader(data)
	if err != nil {
		return dense.Matrix{}, err
	}
	rows, cols := 1, 1
	switch len(a.shape) {
	case 0:
	case 1:
		cols = a.shape[0]
	case 2:
		rows, cols = a.shape[0], a.shape[1]
	default:
		return dense.Matrix{}, fmt.Errorf("the array has %d dimensions, %v; a matrix has two", len(a.shape), a.shape)
	}
	if err := array.CheckDense(rows, cols); err != nil {
		return dense.Matrix{}, err
	}
	values, err := a.numbers()
	switch {
	case err != nil:
		return dense.Matrix{}, err
	case a.byColumns:
		return array.ByColumns(rows, cols, values), nil
	}
	return dense.Of(rows, cols, values), nil
}

func splitHeader(data []byte) (header string, body []byte, err error) {
	if !IsArray(data) {
		return "", nil, errors.New("this is not a .npy array; write it with numpy.save")
	}
	if len(data) < 12 {
		return "", nil, errHeader
	}
	var size uint32
	switch version := data[6]; version {
	case 1:
		size, data = uint32(binary.LittleEndian.Uint16(data[8:])), data[10:]
	case 2, 3:
		size, data = binary.LittleEndian.Uint32(data[8:]), data[12:]
	default:
		return "", nil, fmt.Errorf("version %d of the .npy format is not known", version)
	}
	if size > maxHeaderSize || int(size) > len(data) {
		return "", nil, errHeader
	}
	return string(data[:size]), data[size:], nil
}

func parseHeader(data []byte) (npy, error) {
	header, body, err := splitHeader(data)
	if err != nil {
		return npy{}, err
	}
	descr, order, shape := descrEntry.FindStringSubmatch(header), orderEntry.FindStringSubmatch(header), shapeEntry.FindStringSubmatch(header)
	if descr == nil || order == nil || shape == nil {
		return npy{}, errHeader
	}
	a := npy{encoding: array.Encoding{Kind: 'V', Order: binary.LittleEndian}, byColumns: order[1] == "True", data: body}
	if descr[1] == ">" {
		a.encoding.Order = binary.BigEndian
	}
	if descr[2] != "" {
		a.encoding.Kind = array.Kind(descr[2][0])
		a.encoding.Size, _ = strconv.Atoi(descr[3]) // objects have no size
	}
	if a.encoding.Kind == 'b' {
		a.encoding.Kind, a.boolean = array.Unsigned, true
	}
	for field := range strings.FieldsSeq(strings.ReplaceAll(shape[1], ",", " ")) {
		n, err := strconv.Atoi(strings.TrimSuffix(field, "L")) // Python 2 marks long integers
		if err != nil || n < 0 {
			return npy{}, errHeader
		}
		a.shape = append(a.shape, n)
	}
	return a, nil
}

func (a npy) checkType() error {
	switch a.encoding.Kind {
	case 'O':
		return errors.New("the array holds pickled Python objects, which are never loaded; " +
			"save it with astype(float), or a sparse matrix with scipy.sparse.save_npz")
	case 'c':
		return errors.New("the array is complex; only real matrices can be used")
	case 'U', 'S':
		return errors.New("the array holds text, not numbers")
	case 'V':
		return errors.New("the array holds records; save its fields as plain arrays")
	}
	if !a.encoding.Valid() {
		return fmt.Errorf("the type %c%d cannot be read; save the array with astype(float)", a.encoding.Kind, a.encoding.Size)
	}
	return nil
}

// checkSize refuses an array that cannot be read, or whose shape does not call for the bytes stored.
func (a npy) checkSize(stored uint64) error {
	if err := a.checkType(); err != nil {
		return err
	}
	count := 1
	if slices.Contains(a.shape, 0) {
		count = 0
	}
	for _, n := range a.shape {
		if count > 0 && n > array.MaxElements/count {
			return fmt.Errorf("the shape %v is past the limit of %d numbers", a.shape, array.MaxElements)
		}
		count *= n
	}
	size := count * a.encoding.Size
	switch {
	case stored == uint64(size):
		return nil
	case size < len(a.data) && IsArray(a.data[size:]):
		return errors.New("the file holds several arrays in a row; save them with numpy.savez")
	}
	return fmt.Errorf("the file is damaged or cut short: the shape %v needs %d bytes and there are %d", a.shape, size, stored)
}

// numbers returns all the elements in the order stored.
func (a npy) numbers() ([]float64, error) {
	if err := a.checkSize(uint64(len(a.data))); err != nil {
		return nil, err
	}
	return a.encoding.View(a.data), nil
}
