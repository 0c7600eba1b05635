package psse

import (
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/infostruct/infostruct/internal/format/text"
)

// record is one line of data. Its methods count fields from 0, and keep the first fault.
type record struct {
	line   int
	text   string
	fields []string // a quoted one keeps its quotes, and one that is left out between commas is empty
	fault  string
	// cutShort names the first field that was wanted beyond the record's end, and so took its default.
	cutShort string
}

// split parses a line. Commas or blanks separate the fields, and a slash starts a comment.
func split(line string, number int) *record {
	r := &record{line: number, text: line}
	rest := strings.TrimLeft(line, blanks)
	for rest != "" && rest[0] != '/' {
		end := strings.IndexAny(rest, blanks+",/")
		if rest[0] == '\'' || rest[0] == '"' {
			end = strings.IndexByte(rest[1:], rest[0]) + 2
			if end < 2 {
				r.failf("a quote is never closed")
				end = len(rest)
			}
		} else if end < 0 {
			end = len(rest)
		}
		r.fields = append(r.fields, rest[:end])
		rest = strings.TrimLeft(rest[end:], blanks)
		rest = strings.TrimLeft(strings.TrimPrefix(rest, ","), blanks)
	}
	return r
}

// blanks includes the mark with which DOS ended a file.
const blanks = " \t\x1a"

func (r *record) failf(format string, args ...any) {
	if r.fault == "" {
		r.fault = fmt.Sprintf(format, args...)
	}
}

// need refuses a record that ends before the named field.
func (r *record) need(field int, name string) {
	if len(r.fields) <= field {
		r.failf("it is too short: it has %d fields, and %s is field %d", len(r.fields), name, field+1)
	}
}

// number returns a field, or the format's default for it.
func (r *record) number(field int, name string, fallback float64) float64 {
	if field >= len(r.fields) && r.cutShort == "" {
		r.cutShort = name
	}
	return r.optional(field, name, fallback)
}

var leadingZero = regexp.MustCompile(`^0\d*[1-9]\d*$`)

// looksLikeDecimals reports a field such as the 01 of 0,01, unless the record pads its numbers with zeros anyway.
func (r *record) looksLikeDecimals(field string) bool {
	return leadingZero.MatchString(field) && strings.Contains(r.text, "0,"+field) && !leadingZero.MatchString(r.fields[0])
}

// length counts the fields up to the last that is not empty.
func (r *record) length() int {
	n := len(r.fields)
	for n > 0 && r.fields[n-1] == "" {
		n--
	}
	return n
}

var fortranExponent = strings.NewReplacer("D", "e", "d", "e")

// optional is number for a field that programs often leave off.
func (r *record) optional(field int, name string, fallback float64) float64 {
	if field >= len(r.fields) || r.fields[field] == "" {
		return fallback
	}
	x, isNumber := text.ParseFloat([]byte(fortranExponent.Replace(r.fields[field])))
	if field > 0 && r.fields[field-1] == "0" && r.looksLikeDecimals(r.fields[field]) {
		r.failf("%s is %.40s after a 0, as if 0,%[2]s had a decimal comma", name, r.fields[field])
	}
	if !isNumber || math.Abs(x) > largest {
		r.failf("%s is %.40s, which is not a number of a plausible size", name, r.fields[field])
		return fallback
	}
	return x
}

// largest bounds every number, so that the conversions of units stay finite.
const largest = 1e30

// required returns a field that has no default.
func (r *record) required(field int, name string) float64 {
	r.need(field, name)
	x := r.optional(field, name, math.NaN())
	if math.IsNaN(x) {
		r.failf("%s is missing, and has no default", name)
		return 0
	}
	return x
}

// code returns a whole number from low to high.
func (r *record) code(field int, name string, fallback, low, high int) int {
	return r.within(r.number(field, name, float64(fallback)), name, low, high)
}

func (r *record) within(x float64, name string, low, high int) int {
	if x != math.Trunc(x) || x < float64(low) || x > float64(high) {
		r.failf("%s is %v, but must be a whole number from %d to %d", name, x, low, high)
		return low
	}
	return int(x)
}

// positive returns a field that must be above zero.
func (r *record) positive(field int, name string, fallback float64) float64 {
	x := r.number(field, name, fallback)
	if x < 1/largest {
		r.failf("%s is %v, but must be above 0", name, x)
		return 1
	}
	return x
}

// inService reads a status.
func (r *record) inService(field int) bool { return r.code(field, "the status", 1, 0, 1) == 1 }

// pair reads two fields as a complex number, with defaults of zero.
func (r *record) pair(field int, first, second string) complex128 {
	return complex(r.number(field, first, 0), r.number(field+1, second, 0))
}

func (r *record) startsWith(word string) bool {
	return len(r.fields) > 0 && strings.EqualFold(r.fields[0], word)
}

// endsSection reports whether the record is a zero alone. Some programs pad it with commas or more zeros.
func (r *record) endsSection() bool {
	return r.startsWith("0") && strings.Trim(strings.Join(r.fields, ""), "0") == ""
}
