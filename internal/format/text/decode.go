package text

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const (
	byteOrderMark = "\uFEFF"
	dosEndOfFile  = "\x1a"
)

// Decode returns data as UTF-8 with "\n" line endings and no byte-order mark. It reads UTF-8,
// UTF-16 and UTF-32, marked or not. Any other text is read as Windows-1252, with a warning.
// Clean UTF-8 is returned without a copy; data is never changed.
// The caller adds the file's name to the warning and the error.
func Decode(data []byte) (decoded []byte, warning string, err error) {
	if width, order := wideEncoding(data); width > 1 {
		if data, err = decodeWide(data, width, order); err != nil {
			return nil, "", err
		}
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return nil, "", errors.New("this is not a text file: it holds zero bytes")
	}
	for bytes.HasPrefix(data, []byte(byteOrderMark)) {
		data = data[len(byteOrderMark):]
	}
	data = unixLineEndings(bytes.TrimRight(data, dosEndOfFile))
	if !utf8.Valid(data) {
		data, warning = decodeLegacy(data)
	}
	return data, warning, nil
}

// wideEncoding recognises UTF-16 and UTF-32 by their mark or, without one, by the zero bytes
// that pad digits and punctuation. The width is 1 for any other data.
func wideEncoding(data []byte) (width int, order binary.ByteOrder) {
	head := data[:min(len(data), 4096)]
	for _, width := range []int{4, 2} {
		for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			if len(head) >= width && codeUnit(head, width, order) == 0xFEFF {
				return width, order
			}
			ascii := 0
			for i := 0; i+width <= len(head); i += width {
				if r := codeUnit(head[i:], width, order); r >= '\t' && r < utf8.RuneSelf {
					ascii++
				}
			}
			if 3*ascii > len(head)/width {
				return width, order
			}
		}
	}
	return 1, nil
}

func codeUnit(data []byte, width int, order binary.ByteOrder) rune {
	if width == 2 {
		return rune(order.Uint16(data))
	}
	return rune(order.Uint32(data))
}

func decodeWide(data []byte, width int, order binary.ByteOrder) ([]byte, error) {
	if len(data)%width != 0 {
		return nil, fmt.Errorf("the file looks like UTF-%d text but ends in the middle of a character", 8*width)
	}
	out := make([]byte, 0, len(data)/width)
	for i := 0; i < len(data); i += width {
		r := codeUnit(data[i:], width, order)
		if width == 2 && utf16.IsSurrogate(r) && i+4 <= len(data) {
			if pair := utf16.DecodeRune(r, codeUnit(data[i+2:], width, order)); pair != utf8.RuneError {
				r, i = pair, i+2
			}
		}
		if !utf8.ValidRune(r) {
			return nil, fmt.Errorf("the file looks like UTF-%d text but has no valid character at byte %d", 8*width, i)
		}
		out = utf8.AppendRune(out, r)
	}
	return out, nil
}

func unixLineEndings(data []byte) []byte {
	if bytes.IndexByte(data, '\r') < 0 {
		return data
	}
	out := make([]byte, 0, len(data))
	for {
		line, rest, found := bytes.Cut(data, []byte{'\r'})
		out = append(out, line...)
		if !found {
			return out
		}
		// Python's csv module writes "\r\r\n" on Windows; that is one line ending.
		if bytes.HasPrefix(rest, []byte("\r\n")) {
			rest = rest[1:]
		}
		out, data = append(out, '\n'), bytes.TrimPrefix(rest, []byte{'\n'})
	}
}

// decodeLegacy converts only the lines that are not UTF-8, since files get edited in both.
func decodeLegacy(data []byte) (decoded []byte, warning string) {
	decoded = make([]byte, 0, len(data)+len(data)/8)
	number := 0
	for line := range bytes.Lines(data) {
		number++
		if utf8.Valid(line) {
			decoded = append(decoded, line...)
			continue
		}
		if warning == "" {
			warning = fmt.Sprintf("line %d is not UTF-8 and was read as Windows-1252; "+
				"if names look wrong, save the file as UTF-8", number)
		}
		for _, b := range line {
			decoded = utf8.AppendRune(decoded, charmap.Windows1252.DecodeByte(b))
		}
	}
	return decoded, warning
}
