package document

import (
	"errors"
	"fmt"
	"testing"
)

func parse(t *testing.T, text string) *Node {
	t.Helper()
	doc, err := Parse([]byte(text), 1)
	if err != nil {
		t.Fatal(err)
	}
	return &doc.Root
}

func TestMergeKeys(t *testing.T) {
	root := parse(t, "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc: {<<: [*a, *b], X: 3}\n---\n")
	if got := fmt.Sprint(generic(t, root.Get("c"))); got != "map[X:3 y:1 z:2]" {
		t.Errorf("got %s", got)
	}
}

func TestFlowYAMLThatStartsLikeJSON(t *testing.T) {
	if got := fmt.Sprint(generic(t, parse(t, `{"a": 1, b: 'two words'}`))); got != "map[a:1 b:two words]" {
		t.Errorf("got %s", got)
	}
}

func TestNoBreakSpacesAreSpaces(t *testing.T) {
	for _, text := range []string{"a:\n\u00a0\u00a0b:\u00a0[1,\u202f2]\u00a0\n\u00a0\n", "{\"a\":\u00a0{\"b\": [1,\u00a02]}}"} {
		if got := fmt.Sprint(generic(t, parse(t, text))); got != "map[a:map[b:[1 2]]]" {
			t.Errorf("%q: got %s", text, got)
		}
	}
}

func TestMarkdownFence(t *testing.T) {
	for _, text := range []string{"```yaml\nb: 0\na: 1\n```\n", "```\n{\n\"a\": 1}\n```"} {
		if a := parse(t, text).Get("a"); a.Text != "1" || a.Line != 3 {
			t.Errorf("%q: got %+v", text, a)
		}
	}
}

func TestFoldedText(t *testing.T) {
	for text, want := range map[string]bool{
		"é: \"[1 0 0 1]\"":       false,
		"é: 1 0  ":               false,
		"é: |\n  [1 0\n   0 1]":  false,
		"é: \"[1 0\n   0 1]\"":   true,
		"é: '[1 0     \n  0 1]'": true,
		"é: >\n  [1 0\n  0 1]":   true,
	} {
		if got := parse(t, text).Get("é").Folded; got != want {
			t.Errorf("%q: folded is %v", text, got)
		}
	}
}

func TestDecimalCommaWarning(t *testing.T) {
	for text, want := range map[string]int{"a: [0,5, -1,25]": 1, "a: [0,5,1,25]": 0, "a: [0, 5, 1, 25]": 0, "a: [0.5,1, 2,3]": 0} {
		if doc, err := Parse([]byte(text), 1); err != nil || len(doc.Warnings) != want {
			t.Errorf("%s: warnings %v, error %v", text, doc.Warnings, err)
		}
	}
}

func TestOutline(t *testing.T) {
	outline := NewOutline(parse(t, `a: 1
List:
  - {x: 1}
  - x: 2
    m:
      - [1, 2]
      - [3, 4]
    names:
      - p
      - q
one:
  x: 1
  y: 2`))
	for key, want := range map[string]int{
		"": 0, "b": 0, "a": 1, "a.b[3]": 1, "list[0].x": 3, "list[1].M": 5, "list[1].m[1]": 5,
		"list[1].names[1]": 10, "list[1].none": 4, "list[7]": 2, "list[-1]": 2, "one[0].y": 13,
	} {
		if got := outline.Line(key); got != want {
			t.Errorf("%q is on line %d, want %d", key, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		"a: &a {x: [1, 2]}\nb: {<<: *a, y: *a}", "a: |\n  1\nb: >\n  2", "- - 1\n  - '2 \n 3'", "? [a]\n: !!str b",
		"&a [*a]", "---\n---\na: 1\n...", `{"a": [0,5, 1,5], b: 1}`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		doc, err := Parse(data, 1)
		if err == nil {
			if line := NewOutline(&doc.Root).Line("a[0]"); line < 0 || line > len(data)+1 {
				t.Fatalf("line %d of %d bytes", line, len(data))
			}
		} else if fault, ok := errors.AsType[*Error](err); !ok || fault.Reason == "" {
			t.Fatalf("the error is %#v", err)
		}
	})
}
