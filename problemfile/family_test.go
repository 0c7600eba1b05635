package problemfile

import (
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

const familyExample = `state: {size: 2}
candidates:
  - {name: first}
  - name: probe
    to: [a, b]
    rows: [[1, 2], [3, 4], [5, 6]]
    R: 0.5
    price: "[7; 8; 9]"
  - rows: {shape: [2, 2], entries: [[2, 1, 3]]}
    names: [007, no]
    receivers: [a, b]
    R: [1, 2]
    by: red
  - {name: each, rows: 2, to: a}
  - name: last
    to:
      - a
      - b
groups:
  - name: g
    candidates:
      - each
      - first
rules:
  - {when: last, needs: probe}
`

func TestFamilies(t *testing.T) {
	want := mustRead(t, `state: {size: 2}
candidates:
  - {name: first}
  - {name: probe-1, to: [a, b], H: [1, 2], R: 0.5, price: 7}
  - {name: probe-2, to: [a, b], H: [3, 4], R: 0.5, price: 8}
  - {name: probe-3, to: [a, b], H: [5, 6], R: 0.5, price: 9}
  - {name: 007, by: red, to: a, H: {shape: [1, 2], entries: []}, R: 1}
  - {name: no, by: red, to: b, H: {shape: [1, 2], entries: [[1, 1, 3]]}, R: 2}
  - {name: each-1, to: a, H: {shape: [1, 2], entries: [[1, 1, 2]]}}
  - {name: each-2, to: a, H: {shape: [1, 2], entries: [[1, 2, 2]]}}
  - {name: last, to: [a, b]}
groups: [{name: g, candidates: [each-1, each-2, first]}]
rules: [{when: last, needs: [probe-1, probe-2, probe-3]}]`)
	testkit.Equal(t, mustRead(t, familyExample).Problem, want.Problem)
}

func TestFamilyRefusals(t *testing.T) {
	const two = "rows: [[1], [2]]"
	for _, c := range [][]string{
		{"- name: f\n  to: a\n  " + two + "\n  price: [1]", "p:5", `family "f"`, "price has 1 entries, but there are 2 rows"},
		{"- {names: [a, b, c], to: a, " + two + "}", "p:2", "names has 3"},
		{"- {to: a, " + two + "}", "p:2", "needs a name"},
		{"- {name: f, " + two + "}", "p:2", "receivers"},
		{"- {name: f, to: a, receivers: [a, b], " + two + "}", "p:2", "either"},
		{"- {name: f, to: a, rows: 1}", "p:2", "state.size"},
		{"- {name: f, to: a, rows: 1}\nstate: {size: 1000000000000}", "p:2", "limit"},
		{"- {name: f, to: a, names: {file: a.csv}, " + two + "}", "p:2", "column"},
		{"- {name: f, to: a, " + two + "}\n- {name: f}", "p:3", "both a candidate and a family"},
		{"- {name: f, to: a, " + two + "}\n- {name: f, to: a, " + two + "}", "p:3", "two families"},
		{"- {name: f, to: a, " + two + "}\nrules: [{when: f}]", "p:3", "is a family"},
	} {
		_, err := Read(t.Context(), "p", []byte("candidates:\n"+c[0]), Options{})
		wantRefusal(t, err, c[1], c[2:]...)
	}
}

func TestLocate(t *testing.T) {
	file := mustRead(t, familyExample)
	for key, place := range map[string]string{
		"": "", "cost.P": "", "state.covariance": ":1", "candidates": ":2", "candidates[99]": ":2", "candidates[0].H": ":3",
		"candidates[1]": ":4", "candidates[3].H": ":6", "candidates[3].R": ":7", "candidates[2].price": ":8",
		"candidates[5].name": ":10", "candidates[5].to[0]": ":11", "candidates[7].R": ":14", "candidates[8].to[1]": ":18",
		"groups[0].candidates[1]": ":21", "rules[0].needs[2]": ":25",
	} {
		cause := &infostruct.InputError{Key: key, Reason: "why"}
		err := file.Locate(file.Locate(fmt.Errorf("solving: %w", cause)))
		if found, _ := errors.AsType[*infostruct.InputError](err); found != cause || err.Error() != "p.yaml"+place+": solving: why" {
			t.Errorf("%q: got %v, want the place %q", key, err, place)
		}
	}
	testkit.Equal(t, file.Locate(io.EOF), io.EOF)
	testkit.Equal(t, file.Locate(nil), nil)
}
