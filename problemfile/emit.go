package problemfile

import (
	"bufio"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
)

// emitter writes tagged structs. Below the top level, YAML is written in flow style, which
// differs from JSON only in its bare keys.
type emitter struct {
	out    *bufio.Writer
	format Format
	fields fieldCache
	path   []step // to the value being written
	err    error

	// tally is set in a rehearsal, which counts the rows of matrices instead of writing them,
	// and lists the Through matrices in upcoming.
	tally    *tally
	upcoming []*linop.Through
	ready    []dense.Matrix // the first of upcoming, multiplied out
}

// step is a key, or an index if the key is empty.
type step struct {
	key   string
	index int
}

func (e *emitter) failf(format string, args ...any) {
	if e.err != nil {
		return
	}
	var path strings.Builder
	for _, s := range e.path {
		if s.key == "" {
			fmt.Fprintf(&path, "[%d]", s.index)
		} else {
			path.WriteString("." + s.key)
		}
	}
	key := strings.TrimPrefix(path.String(), ".")
	e.err = &infostruct.InputError{Key: key, Reason: key + " cannot be written: " + fmt.Sprintf(format, args...)}
}

func (e *emitter) put(text string) {
	if _, err := e.out.WriteString(text); err != nil && e.err == nil {
		e.err = err
	}
}

func (e *emitter) document(spec *fileSpec) error {
	if root := reflect.ValueOf(spec).Elem(); e.format == JSON {
		e.mapping(root, "{\n  ", ",\n  ", "\n}\n")
	} else {
		e.mapping(root, "", "\n", "\n")
	}
	if e.err != nil {
		return e.err
	}
	return e.out.Flush()
}

func (e *emitter) mapping(v reflect.Value, open, between, end string) {
	e.put(open)
	separator := ""
	for _, f := range e.fields.of(v.Type()) {
		value := v.FieldByIndex(f.Index)
		if !f.required && (value.IsZero() || value.Kind() == reflect.Slice && value.Len() == 0) {
			continue
		}
		e.put(separator)
		separator = between
		e.key(f.key)
		e.descend(step{key: f.key}, value)
	}
	e.put(end)
}

func (e *emitter) key(key string) {
	if e.format == JSON {
		key = `"` + key + `"`
	}
	e.put(key + ":")
}

func (e *emitter) descend(to step, v reflect.Value) {
	e.path = append(e.path, to)
	topList := len(e.path) == 1 && v.Kind() == reflect.Slice
	if to.key != "" && (!topList || e.format == JSON) {
		e.put(" ")
	}
	switch {
	case topList && e.format == JSON:
		e.list(v, "[\n    ", ",\n    ", "\n  ]")
	case topList:
		e.list(v, "\n  - ", "\n  - ", "")
	default:
		e.value(v)
	}
	e.path = e.path[:len(e.path)-1]
}

func (e *emitter) list(v reflect.Value, open, between, end string) {
	e.put(open)
	for i := 0; i < v.Len() && e.err == nil; i++ {
		if i > 0 {
			e.put(between)
		}
		e.descend(step{index: i}, v.Index(i))
	}
	e.put(end)
}

func (e *emitter) value(v reflect.Value) {
	switch v.Type() {
	case matrixType:
		e.matrix(v.Interface().(infostruct.Matrix))
		return
	case vectorType:
		e.row(v.Interface().([]float64))
		return
	case reflect.TypeFor[candidateEntry]():
		v = reflect.ValueOf(v.Interface().(candidateEntry).one)
	}
	switch v = reflect.Indirect(v); v.Kind() {
	case reflect.Struct:
		e.mapping(v, "{", ", ", "}")
	case reflect.Slice, reflect.Array:
		e.list(v, "[", ", ", "]")
	case reflect.String:
		e.text(v.String())
	case reflect.Int:
		if v.Int() < 0 {
			e.failf("%d is negative", v.Int())
		}
		e.put(strconv.FormatInt(v.Int(), 10))
	default:
		e.number(v.Float())
	}
}

// text writes a string in the escapes that JSON and YAML share.
func (e *emitter) text(s string) {
	if !utf8.ValidString(s) {
		e.failf("%q is not valid UTF-8", s)
	}
	quoted := append(e.out.AvailableBuffer(), '"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			quoted = append(quoted, '\\', byte(r))
		case r <= 0xFFFF && !unicode.IsPrint(r):
			quoted = fmt.Appendf(quoted, `\u%04x`, r)
		default:
			quoted = utf8.AppendRune(quoted, r)
		}
	}
	e.putBytes(append(quoted, '"'))
}

func (e *emitter) putBytes(text []byte) {
	if _, err := e.out.Write(text); err != nil && e.err == nil {
		e.err = err
	}
}

func (e *emitter) checkFinite(v float64) {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		e.failf("%v is not a finite number", v)
	}
}

// number writes the fewest digits that read back as v.
func (e *emitter) number(v float64) {
	e.checkFinite(v)
	style := byte('f')
	if size := math.Abs(v); size != 0 && (size < 1e-4 || size >= 1e15) {
		style = 'e'
	}
	e.putBytes(strconv.AppendFloat(e.out.AvailableBuffer(), v, style, -1, 64))
}
