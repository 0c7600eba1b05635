package problemfile

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/infostruct/infostruct/internal/base/suggest"
	"github.com/infostruct/infostruct/internal/format/document"
)

// field is a struct's field that has a key in the file.
type field struct {
	reflect.StructField
	key                          string
	required, isPath, isVerbatim bool
}

func fieldsOf(t reflect.Type) []field {
	var fields []field
	for _, f := range reflect.VisibleFields(t) {
		if key := f.Tag.Get("key"); key != "" && key != "-" {
			is := func(tag string) bool { return f.Tag.Get(tag) == "true" }
			fields = append(fields, field{f, key, is("required"), is("file"), is("file") || is("verbatim")})
		}
	}
	return fields
}

// fieldCache spares fieldsOf for each item of a long list.
type fieldCache struct{ byType map[reflect.Type][]field }

func (c *fieldCache) of(t reflect.Type) []field {
	if c.byType == nil {
		c.byType = map[reflect.Type][]field{}
	}
	fields, cached := c.byType[t]
	if !cached {
		fields = fieldsOf(t)
		c.byType[t] = fields
	}
	return fields
}

func findField(fields []field, key string) int {
	for i := range fields {
		if len(fields[i].key) == len(key) && strings.EqualFold(fields[i].key, key) {
			return i
		}
	}
	return -1
}

func unknownKey(item *document.Node, fields []field) error {
	key := document.Quote(item.Key)
	if item.Kind == document.Null && strings.Trim(item.Key, "0123456789eE+-") == "" {
		return faultf(item, "unknown key %s: if it follows a decimal comma, write a point instead", key)
	}
	known := make([]string, len(fields))
	for i, f := range fields {
		known[i] = f.key
	}
	nearest := suggest.Nearest(item.Key, known)
	if i := slices.IndexFunc(fields, func(f field) bool { return f.hasSymbol(item.Key) }); i >= 0 {
		nearest = known[i]
	}
	hint := ""
	if item.Kind == document.Null && strings.ContainsAny(item.Key, ":=") {
		hint = "write a colon and a space after a key; "
	} else if item.Kind == document.Null {
		hint = "put several values in [brackets]; "
	}
	return faultf(item, "unknown key %s: %sthe nearest known key is %q (all: %s)",
		key, hint, nearest, strings.Join(known, ", "))
}

// hasSymbol reports whether textbooks write the field so.
func (f field) hasSymbol(typed string) bool {
	return slices.Contains(strings.Fields(strings.ToLower(f.Tag.Get("symbols"))), strings.ToLower(typed))
}

// hasWord reports whether a value is one of the words that a path may be instead.
func (f field) hasWord(value string) bool {
	return slices.Contains(strings.Fields(f.Tag.Get("words")), strings.ToLower(value))
}

// fault is bad input at a node. Its path grows as it passes up through the document.
type fault struct {
	line  int
	path  string
	cause error
}

func faultf(n *document.Node, format string, args ...any) error {
	return &fault{line: int(n.Line), cause: fmt.Errorf(format, args...)}
}

func (f *fault) Error() string {
	if f.path == "" {
		return f.cause.Error()
	}
	return strings.TrimPrefix(f.path, ".") + ": " + f.cause.Error()
}

func (f *fault) Unwrap() error { return f.cause }

// within puts a step before the path of err, or starts one at n.
func within(step string, n *document.Node, err error) *fault {
	inner, ok := err.(*fault) //nolint:errorlint // a fault is never wrapped on its way up
	if !ok {
		inner = &fault{line: int(n.Line), cause: err}
	}
	inner.path = step + inner.path
	return inner
}

// itemStep names a list's item by its name, or else by its place, counted from 1.
func itemStep(i int, item *document.Node) string {
	if name := item.Get("name"); name != nil && name.IsText() {
		return "[" + document.Quote(name.Text) + "]"
	}
	return fmt.Sprintf("[%d]", i+1)
}
