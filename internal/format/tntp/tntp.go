// Package tntp reads the network, trips and node files of the Transportation Networks for Research
// collection (github.com/bstabler/TransportationNetworks), whose README describes the format.
//
// Errors and warnings begin with the file's name and, where there is one, the line.
// Nothing is allocated from a size that a file claims.
package tntp

import (
	"bytes"
	"fmt"
	"iter"
	"math"
	"strings"

	"github.com/infostruct/infostruct/internal/format/text"
)

// largest bounds every number, so that sums and squares stay finite.
const largest = 1e50

// file is a decoded file, with the metadata seen so far. It keeps the first error.
type file struct {
	name     string
	data     []byte
	line     int
	comment  []byte // the last one seen
	metadata map[string]float64
	warnings []string
	err      error
}

// numericTags holds the metadata that has a number for its value.
var numericTags = map[string]bool{
	"NUMBER OF ZONES": true, "NUMBER OF NODES": true, "NUMBER OF LINKS": true, "FIRST THRU NODE": true,
	"TOTAL OD FLOW": true, "TOLL FACTOR": true, "DISTANCE FACTOR": true,
}

func open(name string, data []byte) *file {
	// Only comments can hold text in a doubtful encoding.
	decoded, _, err := text.Decode(data)
	f := &file{name: name, data: decoded, metadata: map[string]float64{}}
	if err != nil {
		f.err = fmt.Errorf("%s: %w", name, err)
	}
	return f
}

func (f *file) failf(format string, args ...any) {
	if f.err == nil {
		f.err = fmt.Errorf("%s:%d: %s", f.name, f.line, fmt.Sprintf(format, args...))
	}
}

func (f *file) warnf(format string, args ...any) {
	const enough = 10
	if len(f.warnings) < enough {
		f.warnings = append(f.warnings, f.name+": "+fmt.Sprintf(format, args...))
	}
}

// records yields the lines that hold data, without their comments, until there is an error.
func (f *file) records() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for line := range bytes.Lines(f.data) {
			f.line++
			line, comment, hasComment := bytes.Cut(line, []byte("~"))
			switch line = bytes.TrimSpace(bytes.Trim(line, " \t\n\x1a")); {
			case f.err != nil:
				return
			case len(line) == 0 && hasComment:
				f.comment = comment
			case len(line) == 0 || string(line) == ";":
			case line[0] == '<':
				f.tag(line[1:])
			case !yield(line):
				return
			}
		}
	}
}

func (f *file) tag(line []byte) {
	name, value, closed := bytes.Cut(line, []byte(">"))
	tag := strings.Join(strings.Fields(strings.ToUpper(strings.Replace(string(name), "_", " ", 3))), " ")
	tag = strings.Replace(tag, "THROUGH", "THRU", 1)
	switch value = bytes.Trim(value, " \t;"); {
	case !closed:
		f.failf(`the metadata has no closing ">"`)
	case numericTags[tag]:
		x := f.amount(value, "value of <"+tag+">")
		if earlier, repeated := f.metadata[tag]; repeated && earlier != x {
			f.failf("<%s> was already given as %v", tag, earlier)
		}
		f.metadata[tag] = x
	case tag != "END OF METADATA" && tag != "ORIGINAL HEADER":
		f.warnf("the metadata %.40q on line %d is not used", tag, f.line)
	}
}

func (f *file) number(field []byte, what string) float64 {
	x, ok := text.ParseFloat(field)
	switch {
	case len(field) == 0:
		f.failf("the %s is missing", what)
	case !ok:
		f.failf("the %s is %.40q, which is not a number", what, field)
	case math.Abs(x) > largest:
		f.failf("the %s is %v, which is out of range", what, x)
	}
	return x
}

// amount reads a number that may not be negative.
func (f *file) amount(field []byte, what string) float64 {
	x := f.number(field, what)
	if x < 0 {
		f.failf("the %s is %v, but may not be negative", what, x)
	}
	return x
}

// id reads a node's number, which may be written like 7.000000.
func (f *file) id(field []byte, what string) int {
	x := f.amount(field, what)
	if x != math.Trunc(x) || x >= 1<<53 {
		f.failf("the %s is %.40s, which is not a node number", what, field)
		return 0
	}
	return int(x)
}

// fields splits a row at blanks, less the semicolon that may end it.
func (f *file) fields(line []byte) [][]byte {
	row, rest, _ := bytes.Cut(line, []byte(";"))
	if len(bytes.Trim(rest, " \t;")) > 0 {
		f.failf("there is more after the semicolon that ends the row")
	}
	return bytes.Fields(row)
}

// isHeader reports whether a row begins with a word, as column names do.
func isHeader(fields [][]byte) bool {
	return len(fields) > 1 && 'a' <= fields[0][0]|0x20 && fields[0][0]|0x20 <= 'z' && !bytes.ContainsAny(fields[1], "0123456789")
}
