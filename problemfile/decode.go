package problemfile

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"strings"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/base/suggest"
	"github.com/infostruct/infostruct/internal/format/document"
)

// decoder fills tagged structs (see spec.go) from a document.
type decoder struct {
	ctx    context.Context
	file   *File
	dir    string
	fields fieldCache
	budget budget
	flat   flatLists
	sources
}

// selfDecoder is a struct that has a syntax of its own.
type selfDecoder interface {
	decode(d *decoder, n *document.Node) error
}

var (
	matrixType = reflect.TypeFor[infostruct.Matrix]()
	vectorType = reflect.TypeFor[[]float64]()
)

// root returns a value of rootType.
func (d *decoder) root(n *document.Node) (reflect.Value, error) {
	places, root := &d.file.places, reflect.New(rootType()).Elem()
	if n.IsNull() || n.Kind == document.Map && len(n.Items) == 0 {
		return root, places.errorf(0, "the file is empty")
	}
	if n.Kind != document.Map {
		return root, places.errorf(int(n.Line),
			"this is no problem file (YAML or JSON with keys such as state and agents), nor %s: it holds %s",
			bareFormats(), n.Describe())
	}
	// Another version has other keys, so this comes before any complaint about them.
	if given := n.Get("version"); given != nil {
		if v, err := number(given); err != nil || v != version {
			return root, places.errorf(int(given.Line),
				"the version is %s, but only version %d can be read", given.Describe(), version)
		}
	}
	if err := d.mapping(root, n); err != nil {
		fault := within("", n, err)
		return root, places.wrap(fault.line, fault)
	}
	return root, nil
}

// into fills the struct that target points to.
func (d *decoder) into(target any, n *document.Node) error {
	return d.mapping(reflect.ValueOf(target).Elem(), n)
}

func (d *decoder) mapping(target reflect.Value, n *document.Node) error {
	fields := d.fields.of(target.Type())
	if n.Kind != document.Map {
		return faultf(n, "expected a mapping with keys such as %s, found %s", fields[0].key, n.Describe())
	}
	given := make([]*document.Node, 0, 16)
	given = append(given, make([]*document.Node, len(fields))...)
	for i := range n.Items {
		item := &n.Items[i]
		k := findField(fields, item.Key)
		if k < 0 {
			return unknownKey(item, fields)
		}
		if first := given[k]; first != nil {
			return faultf(item, "the key %q is repeated (%q is on line %d)", item.Key, first.Key, first.Line)
		}
		given[k] = item
	}
	for k, item := range given {
		f := &fields[k]
		if f.required && (item == nil || item.Kind == document.Null || item.IsEmptyList()) {
			return faultf(n, "the key %q is missing: %s", f.key, lowerFirst(f.Tag.Get("help")))
		}
		if item == nil {
			continue
		}
		value := target.FieldByIndex(f.Index)
		if err := d.value(value, item); err != nil {
			return within("."+f.key, item, err)
		}
		if f.isVerbatim && item.IsText() {
			value.SetString(item.Text)
		}
		if f.isPath && !f.hasWord(value.String()) {
			value.SetString(d.resolve(value.String()))
		}
	}
	return nil
}

func lowerFirst(sentence string) string {
	first := min(1, len(sentence))
	return strings.ToLower(sentence[:first]) + strings.TrimSuffix(sentence[first:], ".")
}

// resolve makes a path relative to the problem file. Backslashes separate folders on every system.
func (d *decoder) resolve(path string) string {
	path = filepath.FromSlash(strings.ReplaceAll(path, `\`, "/"))
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(d.dir, path)
}

func (d *decoder) value(target reflect.Value, n *document.Node) error {
	kind := target.Kind()
	// MATLAB's jsonencode writes [] for a field that is not set.
	if n.IsEmptyList() && kind != reflect.Slice {
		return nil
	}
	switch target.Type() {
	case matrixType:
		m, err := d.matrix(n)
		d.flat.note(m, n)
		*target.Addr().Interface().(*infostruct.Matrix) = m
		return err
	case vectorType:
		v, err := d.vector(n)
		*target.Addr().Interface().(*[]float64) = v
		return err
	}
	switch kind {
	case reflect.Pointer:
		target.Set(reflect.New(target.Type().Elem()))
		return d.value(target.Elem(), n)
	case reflect.Struct:
		if _, isSection := target.Addr().Interface().(section); isSection {
			n = spellOut(target.Type(), n)
		}
		if custom, ok := target.Addr().Interface().(selfDecoder); ok {
			return custom.decode(d, n)
		}
		return d.mapping(target, n)
	case reflect.Slice, reflect.Array:
		return d.list(target, n)
	}
	return scalar(target, n)
}

// list fills a slice or an array. A single item may stand for a list of one.
func (d *decoder) list(target reflect.Value, n *document.Node) error {
	itemKind := target.Type().Elem().Kind()
	if itemKind == reflect.Int && setCounts(target, n.Array) {
		return nil
	}
	items, err := n.Elements()
	switch {
	case err != nil:
		return err
	case target.Kind() == reflect.Slice && (n.Kind == document.Null || n.IsNull() && itemKind != reflect.String):
		return nil
	case n.Kind != document.List:
		items = []document.Node{*n}
	}
	if target.Kind() == reflect.Slice {
		target.Set(reflect.MakeSlice(target.Type(), len(items), len(items)))
	} else if len(items) != target.Len() {
		return faultf(n, "expected a list of %d, found %d", target.Len(), len(items))
	}
	for i := range items {
		item := &items[i]
		if item.Kind == document.Null || item.IsEmptyList() {
			return faultf(item, "item %d is empty", i+1)
		}
		if err := d.value(target.Index(i), item); err != nil {
			if n.Kind != document.List {
				return err
			}
			return within(itemStep(i, item), item, err)
		}
	}
	return nil
}

// setCounts is a short cut for an array that is valid for target, such as a matrix's shape.
func setCounts(target reflect.Value, array *document.Array) bool {
	if array == nil || !array.Flat || target.Kind() != reflect.Array || target.Len() != array.Cols {
		return false
	}
	for i, v := range array.Data {
		if v < 0 || v != math.Trunc(v) || v > math.MaxInt32 {
			return false
		}
		target.Index(i).SetInt(int64(v))
	}
	return true
}

func scalar(target reflect.Value, n *document.Node) error {
	switch target.Kind() {
	case reflect.String:
		if !n.IsText() && n.Kind != document.Null {
			return faultf(n, "expected a name or text, found %s", n.Describe())
		}
		target.SetString(suggest.Normal(n.Text))
		return nil
	case reflect.Float64:
		v, err := number(n)
		target.SetFloat(v)
		return err
	case reflect.Int:
		v, err := count(n)
		target.SetInt(int64(v))
		return err
	case reflect.Bool:
		v, err := boolean(n)
		target.SetBool(v)
		return err
	}
	return fmt.Errorf("a field of type %s cannot be read", target.Type())
}

func number(n *document.Node) (float64, error) {
	if n.IsNull() {
		// It is not taken for a default, because MATLAB and JavaScript write NaN as null.
		return 0, faultf(n, "expected a number, found nothing (or null, which some programs write for NaN)")
	}
	if !n.IsText() {
		return 0, faultf(n, "expected a number, found %s", n.Describe())
	}
	v, err := document.ParseNumber(n.Text)
	if err != nil {
		return 0, faultf(n, "%w", err)
	}
	return v, nil
}

func count(n *document.Node) (int, error) {
	v, err := number(n)
	switch {
	case err != nil:
		return 0, err
	case v < 0 || v != math.Trunc(v):
		return 0, faultf(n, "expected a whole number that is not negative, found %s", n.Text)
	case v >= min(1<<53, math.MaxInt):
		return 0, faultf(n, "%s is too large", document.Quote(n.Text))
	}
	return int(v), nil
}

func boolean(n *document.Node) (bool, error) {
	switch strings.ToLower(n.Text) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, faultf(n, "expected true or false, found %s", n.Describe())
}
