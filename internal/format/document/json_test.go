package document

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

type fataler interface{ Fatalf(string, ...any) }

// generic turns a node into what encoding/json gives with UseNumber. On the way it checks each
// Array against strconv's reading of its elements.
func generic(t fataler, n *Node) any {
	switch n.Kind {
	case Null:
		return nil
	case Quoted:
		return n.Text
	case Plain:
		if n.Text == "true" || n.Text == "false" {
			return n.Text == "true"
		}
		return json.Number(n.Text)
	case Map:
		pairs := map[string]any{}
		for i := range n.Items {
			pairs[n.Items[i].Key] = generic(t, &n.Items[i])
		}
		return pairs
	}
	items, err := n.Elements()
	if err != nil {
		t.Fatalf("the elements of an array: %v", err)
	}
	list := make([]any, len(items))
	for i := range items {
		list[i] = generic(t, &items[i])
	}
	if n.Array != nil {
		checkArray(t, n.Array, list)
	}
	return list
}

func checkArray(t fataler, array *Array, rows []any) {
	if array.Flat {
		rows = []any{rows}
	}
	if len(rows) != array.Rows {
		t.Fatalf("%d rows, want %d", array.Rows, len(rows))
	}
	for i, row := range rows {
		if len(row.([]any)) != array.Cols {
			t.Fatalf("%d columns for %v", array.Cols, row)
		}
		for j, cell := range row.([]any) {
			want, err := cell.(json.Number).Float64()
			if got := array.Data[i*array.Cols+j]; err != nil || math.Float64bits(got) != math.Float64bits(want) {
				t.Fatalf("%v was read as %v (%v)", cell, got, err)
			}
		}
	}
}

func agreesWithStandardLibrary(t fataler, data []byte) {
	root, err := parseJSON(data, 2)
	var got any
	if err == nil {
		got = generic(t, &root)
	}
	if !json.Valid(data) || !utf8.Valid(data) || err != nil && strings.Contains(err.Error(), "limit") {
		return
	}
	var want any
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	if err := decoder.Decode(&want); err != nil {
		t.Fatalf("encoding/json: %v", err)
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %v, %v\nwant %v", got, err, want)
	}
}

func FuzzJSON(f *testing.F) {
	long := strings.Repeat("1.5, ", 60)
	for _, seed := range []string{
		`{"a": [[1, -2.5e3], [0.1, -0]], "b": [1, "x]", [2]], "c": null, "d\u00e9\n": true}`,
		`[[1, 2], [3]]`, `[[1], 2]`, `[[[1]]]`, `[[], []]`, `[1e999]`, `[1,]`, `[01]`, `"\`,
		`[` + long + `"]", 2]`, `[[` + long + `2], [` + long + `{"a": [3]}]]`, `[` + long + `[1], 2]`,
		"/* a */ {\"a\": 1, // b\n}",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) { agreesWithStandardLibrary(t, data) })
}

func TestLargeArraysAgreeWithStandardLibrary(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		row := rapid.SliceOfN(rapid.Float64(), 1, 40).Draw(t, "row")
		rows := make([]any, rapid.IntRange(1, 400).Draw(t, "rows"))
		for i := range rows {
			rows[i] = append([]float64{float64(i) / 8}, row...)
		}
		odd := rapid.SampledFrom([]any{nil, nil, []int{1}, "]", []any{1, "]"}}).Draw(t, "odd")
		if odd != nil {
			rows[rapid.IntRange(0, len(rows)-1).Draw(t, "at")] = odd
		}
		data, err := json.MarshalIndent(map[string]any{"m": rows, "z": row}, "", "\t")
		if err != nil {
			t.Fatal(err)
		}
		agreesWithStandardLibrary(t, data)
		doc, err := Parse(data, 2)
		if err != nil || odd == nil && doc.Root.Get("m").Array == nil {
			t.Fatalf("a regular matrix was not read as an array (%v)", err)
		}
		want := bytes.Count(data[:bytes.Index(data, []byte(`"z"`))], []byte("\n")) + 1
		if got := int(doc.Root.Get("z").Line); got != want {
			t.Fatalf("z is on line %d, want %d", got, want)
		}
	})
}

func TestNumbersAgreeWithStrconv(t *testing.T) {
	spelling := rapid.StringMatching(`[-+]?(0|[1-9]\d{0,20})?\.\d{1,24}([eE][-+]?\d{1,2})?|-?[1-9]\d{0,22}\.?`)
	rapid.Check(t, func(t *rapid.T) {
		for _, text := range rapid.SliceOfN(spelling, 50, 50).Draw(t, "texts") {
			want, _ := strconv.ParseFloat(text, 64)
			if got, err := ParseNumber(text); err != nil || math.Float64bits(got) != math.Float64bits(want) {
				t.Fatalf("%s was read as %v (%v)", text, got, err)
			}
		}
	})
}

func FuzzNumber(f *testing.F) {
	for _, seed := range []string{"0", "-0", "1e-6", "9007199254740993", ".5", "5.", "1e", "0x10", "1_0", "−2", "0.0000000000000000001"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := ParseNumber(text)
		if err != nil {
			return
		}
		want, err := strconv.ParseFloat(strings.ReplaceAll(strings.TrimSpace(text), "−", "-"), 64)
		if err != nil || math.Float64bits(got) != math.Float64bits(want) || math.IsInf(got, 0) || math.IsNaN(got) {
			t.Fatalf("%q was read as %v, want %v (%v)", text, got, want, err)
		}
	})
}

func TestCommentsAndTrailingCommas(t *testing.T) {
	doc, err := Parse([]byte("// one\n{ /* two\nthree */ \"a\": [[1, 2,], # four\n [3, 4],],\n \"b\": \"//\",\n}"), 1)
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(generic(t, &doc.Root)); got != "map[a:[[1 2] [3 4]] b://]" || doc.Root.Get("b").Line != 5 {
		t.Errorf("got %s, with b on line %d", got, doc.Root.Get("b").Line)
	}
}

func TestSyntaxErrors(t *testing.T) {
	aliases := "a0: &a0 [x, x]\n"
	for i := range 40 {
		aliases += fmt.Sprintf("a%d: &a%d [*a%d, *a%d]\n", i+1, i+1, i, i)
	}
	for _, c := range []struct {
		text  string
		line  int
		words string
	}{
		{"{\"a\": [1, 2],\n\"b\": [[1, 2]", 2, "the file ends"},
		{"{\"a\": 1\n\"b\": 2}", 2, "',' or '}'"},
		{"{\"a\": 1}\n}", 2, "the end of the file"},
		{`{"a": "C:\data"}`, 1, "backslash"},
		{"{\"a\": \"b\n}", 1, "not closed"},
		{`{"a": ` + strings.Repeat("[", 1e5), 1, "nested deeper"},
		{"a: " + strings.Repeat("[", 40) + strings.Repeat("]", 40), 1, "nested deeper"},
		{"a: " + strings.Repeat("[", 1e5), 1, "depth"},
		{"a: [" + strings.Repeat(",", MaxYAMLValues), 0, "use JSON"},
		{aliases, 21, "aliases add more"},
		{"a: &a\n  b: *a", 2, "its own anchor"},
		{"a: 1\nb: *c", 2, "unknown anchor"},
		{"a: 1\n---\nb: 2", 2, "second YAML document"},
		{"a:\n\tb: 1", 2, "tabs"},
		{"a: [1, 2\nb: 3", 2, "line 1"},
		{"a: 1\nb: \x01", 2, "control"},
		{"a: !!python/object:numpy.ndarray [1]", 1, "tag"},
		{"a: {<<: 1}", 1, "merges mappings"},
		{"a: &a {b: 1}\nc: {<<: *a, <<: *a}", 2, "repeated"},
		{"a: {[1]: 2}", 1, "a key must be a word"},
	} {
		_, err := Parse([]byte(c.text), 1)
		if fault, ok := errors.AsType[*Error](err); !ok || fault.Line != c.line || !strings.Contains(fault.Reason, c.words) {
			t.Errorf("%s: got %#v, want %q on line %d", Quote(c.text), err, c.words, c.line)
		}
	}
}

func TestLongFirstRowClaimsNoMemory(t *testing.T) {
	const n = 200_000 // n × n numbers would take 320 GB
	doc, err := Parse([]byte(`{"a": [[`+strings.Repeat("1,", n)+`1]`+strings.Repeat(",[1]", n)+`]}`), 1)
	if err != nil || len(doc.Root.Get("a").Items) != n+1 {
		t.Fatalf("the ragged rows were not kept apart (%v)", err)
	}
}
