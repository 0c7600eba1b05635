package problemfile

import (
	"math"
	"strings"
	"testing"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/format/document"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

func TestMatrixForms(t *testing.T) {
	want := infostruct.Rows([]float64{1, -2}, []float64{0.5, 400})
	for _, form := range []string{
		"[[1, -2], [0.5, 400]]", `[[+1, "-2"], [.5, 4e2]]`, "[[1., −2], [5E-1, 400.0]]", "\n  - [1, -2]\n  - - 0.5\n    - 400",
		`"[1 -2; 0.5 400]"`, `" [ 1, -2 ; .5,4e+2; ]; "`, `"[1,-2;0.5,400]"`, "[1 -2; 0.5 400]", "'[1 -2;\n    0.5 400]'",
		"|\n    [1 -2  % first; row\n     0.5 ...\n     400]",
	} {
		testkit.Equal(t, mustRead(t, "cost:\n  P: "+form).Problem.Cost.P, want)
	}
}

func TestVectorForms(t *testing.T) {
	for _, form := range []string{
		"[0, 2]", "[[0, 2]]", "[[0], [2]]", `"[0; 2]"`, "[0 2]", "{diag: [0, 2]}",
		"{shape: [2, 1], entries: [[2, 1, 2]]}", "{shape: [1, 2], entries: [1, 2, 2]}",
	} {
		p := mustRead(t, "state: {mean: "+form+", covariance: {diag: "+form+"}}").Problem
		testkit.Equal(t, p.State, infostruct.State{Mean: []float64{0, 2}, Covariance: infostruct.Diagonal(0, 2)})
	}
	testkit.Equal(t, mustRead(t, "state: {size: 5, mean: 0}").Problem.State.Mean, []float64(nil))
}

func TestMatrixRefusals(t *testing.T) {
	for form, words := range map[string]string{
		"0,5": "comma", "1.234,5": "comma", "1_000": "separator", "010": "leading zero", "0x10": "not a decimal",
		"[0,05]": "leading zero", "[1,000.5]": "leading zero", "1 000": "not one number", "1/3": "arithmetic", "eye(2)": "not a number",
		".nan": "finite", "[[1, -.inf]]": "finite", "NaN": "finite", "1e999": "too large", "~": "nothing", "1e": "not a number",
		"[[1, 2], [3]]": "row 2 has 1 entries, but row 1 has 2", "[[1], 2]": "row 2", "[1, [2]]": "entry 2", "[[[1]]]": "found a list",
		"[[1, 2], [3, x]]": "row 2, entry 2", "[1, 0; 0, 1]": "quotes", "[[1 0], [0 1]]": "commas", "[0,5; 1,5]": "not one number",

		`"[1 - 2]"`: "sign must touch", `"[1- 2]"`: "not a number", `"[1-2]"`: "arithmetic", `"[1 2]'"`: "transpose",
		`"[1 2] * 3"`: "arithmetic", `"[[1 2]; [3 4]]"`: "one pair", `"[1:3]"`: "not a number", `"[1 2i]"`: "not a number",
		`"[1 2; 3]"`: "row 2 has 1", `"[1,,2]"`: "missing", `"[0,5 1,5]"`: "decimal commas", `"[1 Inf]"`: "finite", `"[1 2"`: "brackets",
		"\"[1 0\n    0 1]\"": "semicolon", "[1 0\n    0 1]": "semicolon", "\"[1 0; % one\n    0 1]\"": "brackets",
		"\"[1 0 ...\n    0 1]\"": "not a number", `"[1\n%{\n2\n%}\n]"`: "block comment",

		"{}": "{diag", "{diag: [1], file: a.csv}": "{diag", "{shape: [1, 1]}": "{diag", "{diagonal: [1]}": `"diag"`,
		"{diag: [[1, 2], [3, 4]]}":                                   "2 × 2",
		"{shape: [2], entries: []}":                                  "list of 2",
		"{shape: [2, 2], entries: [[0, 1, 5]]}":                      "count from 1",
		"{shape: [2, 2], entries: [[1, 3, 5]]}":                      "outside the shape 2 × 2",
		"{shape: [2, 2], entries: [[1.5, 1, 5]]}":                    "whole",
		"{shape: [2, 2], entries: [[1, 1]]}":                         "[row, column, value]",
		"{shape: [1, 1], entries: [[1, 1, 1e308], [1, 1, 1.7e308]]}": "add up",
		"{shape: [1000000000000, 2], entries: []}":                   "size limit",
	} {
		_, err := Read(t.Context(), "p", []byte("cost:\n  P: "+form), Options{})
		wantRefusal(t, err, "p:2", "cost.P", words)
	}
}

func TestFaultsInJSONMatricesHaveTheirLine(t *testing.T) {
	row := "[" + strings.Repeat("0.25, ", 99) + "1],\n"
	for last, words := range map[string]string{
		"[1]": "row 3 has 1 entries, but row 1 has 100", "[1, NaN]": "row 3, entry 2", "[null]": "NaN",
		"[-Infinity]": "finite", "[1e400]": "too large", "[010]": "leading zero",
	} {
		_, err := Read(t.Context(), "p", []byte("{\"cost\": {\"P\": [\n"+row+row+last+"]}}"), Options{})
		wantRefusal(t, err, "p:4", words)
	}
	_, err := Read(t.Context(), "p", []byte("{\"cost\": {\"P\": {\"shape\": [1, 1], \"entries\": [\n[1, 1, 1],\n[2, 1, 1]]}}}"), Options{})
	wantRefusal(t, err, "p:3", "entry 2")
	for _, shape := range []string{"[1, -1]", "[1.5, 1]", "[1, 1, 1]", "[[1, 1]]", "[1e20, 1]"} {
		_, err := Read(t.Context(), "p", []byte(`{"cost": {"P": {"shape": `+shape+`, "entries": []}}}`), Options{})
		wantRefusal(t, err, "p:1", "cost.P.shape")
	}
}

func TestImpliedValuesAreLimited(t *testing.T) {
	d := decoder{budget: budget{implied: maxImplied - 150}}
	doc, err := document.Parse([]byte("{shape: [100, 1], entries: []}"), 1)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := d.matrix(&doc.Root); err != nil {
		t.Fatal(err)
	}
	if _, err := d.matrix(&doc.Root); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("got %v", err)
	}
}

func FuzzMatlab(f *testing.F) {
	for _, seed := range []string{"[1 -2; 3, 4]", "[1 ...\n 2 % three\n 4 5];", "[1 - 2]", "[]", "[;,]"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := parseMatlab(text, false)
		if err != nil {
			return
		}
		for _, v := range m.Data {
			if math.IsNaN(v) || math.IsInf(v, 0) {
				t.Fatalf("%q gave %v", text, v)
			}
		}
		if words := strings.FieldsFunc(text, func(r rune) bool { return !strings.ContainsRune("0123456789.eE+-−", r) }); !strings.Contains(text, "%") &&
			!strings.Contains(text, "...") && len(words) != len(m.Data) {
			t.Fatalf("%q has %d numbers, but %d were read", text, len(words), len(m.Data))
		}
	})
}
