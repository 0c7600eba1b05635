package numpy

import (
	"archive/zip"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"
	"time"
	"unicode/utf8"

	"gonum.org/v1/gonum/mat"
)

// Array is a member of an archive. Its value is a mat.Matrix (two dimensions, written dense),
// a []float64 or []string (one), or a float64 or string (none).
type Array struct {
	Name  string
	Value any
}

// Write writes a compressed .npz file that numpy.load reads without pickle. The same arrays give the same bytes.
func Write(w io.Writer, arrays []Array) error {
	z := zip.NewWriter(w)
	seen := map[string]bool{}
	for _, a := range arrays {
		// Whoever unzips the file must not get a path out of a name.
		if a.Name == "" || seen[a.Name] || strings.ContainsAny(a.Name, "/\\\x00") {
			return fmt.Errorf("%q is repeated or cannot name an array", a.Name)
		}
		seen[a.Name] = true
		data, err := encode(a.Value)
		if err != nil {
			return fmt.Errorf("array %s: %w", a.Name, err)
		}
		member, err := z.CreateHeader(&zip.FileHeader{
			Name: a.Name + ".npy", Method: zip.Deflate, Modified: time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC),
		})
		if err != nil {
			return err
		}
		if _, err := member.Write(data); err != nil {
			return err
		}
	}
	return z.Close()
}

func encode(value any) ([]byte, error) {
	switch v := value.(type) {
	case mat.Matrix:
		rows, cols := v.Dims()
		data := encodeHeader("<f8", fmt.Sprintf("%d, %d", rows, cols))
		for i := range rows {
			for j := range cols {
				data = appendFloats(data, v.At(i, j))
			}
		}
		return data, nil
	case []float64:
		return appendFloats(encodeHeader("<f8", fmt.Sprintf("%d,", len(v))), v...), nil
	case float64:
		return appendFloats(encodeHeader("<f8", ""), v), nil
	case []string:
		return encodeStrings(fmt.Sprintf("%d,", len(v)), v...), nil
	case string:
		return encodeStrings("", v), nil
	}
	return nil, fmt.Errorf("a %T cannot be written", value)
}

// encodeHeader pads the header so that the data begins at a multiple of 64 bytes.
func encodeHeader(descr, shape string) []byte {
	const start = magic + "\x01\x00"
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", descr, shape)
	header += strings.Repeat(" ", -(len(start)+2+len(header)+1)&63) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(start), uint16(len(header))), header...)
}

func appendFloats(data []byte, values ...float64) []byte {
	for _, v := range values {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
	}
	return data
}

// encodeStrings writes UTF-32, padded with zeros to the longest string.
func encodeStrings(shape string, values ...string) []byte {
	width := 1
	for _, s := range values {
		width = max(width, utf8.RuneCountInString(s))
	}
	data := encodeHeader(fmt.Sprintf("<U%d", width), shape)
	for _, s := range values {
		for _, r := range s {
			data = binary.LittleEndian.AppendUint32(data, uint32(r))
		}
		data = append(data, make([]byte, 4*(width-utf8.RuneCountInString(s)))...)
	}
	return data
}
