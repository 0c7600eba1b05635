package matpower

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/infostruct/infostruct/internal/format/matfile"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

// tables has 10 lines, so a statement after the function line and these is on line 12.
const tables = `mpc.baseMVA = 100;
mpc.bus = [
 1 3  0 0 0 0 1 1 0 10 4 1.1 0.9;
 7 1 40 0 0 0 2 1 0 10 5 1.1 0.9;
];
mpc.gen = [1 0 0 0 0 1 100 1 Inf 0];
mpc.branch = [
 1 7 0 0.5 0 0 0 0 0 0 1;
 7 1 0 -0.25 0 0 0 0 0.9 0 1;
];
`

const plain = "function mpc = small\n" + tables

var small = Case{
	BaseMVA:    100,
	Buses:      []Bus{{ID: 1, Type: 3, Area: 1, Zone: 4, Magnitude: 1}, {ID: 7, Type: 1, Load: 40, Area: 2, Zone: 5, Magnitude: 1}},
	Generators: []Generator{{Bus: 0, InService: true, MaxPower: math.Inf(1), SetPoint: 1}},
	Branches:   []Branch{{From: 0, To: 1, Reactance: 0.5, Tap: 1, InService: true}, {From: 1, To: 0, Reactance: -0.25, Tap: 0.9, InService: true}},
}

func checkSmall(t *testing.T, name string, data []byte) {
	t.Helper()
	c, err := Parse(name, data)
	if err != nil {
		t.Fatal(err)
	}
	for k := range c.Branches {
		c.Branches[k].Line = 0
	}
	if !reflect.DeepEqual(*c, small) {
		t.Errorf("got %+v, want %+v", *c, small)
	}
}

func replace(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plain) }

func inUTF16(s string) string {
	data := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(s)) {
		data = append(data, byte(unit), byte(unit>>8))
	}
	return string(data)
}

var spellings = map[string]string{
	"plain":            plain,
	"script":           "clear all; clc\n" + tables,
	"other name":       replace("mpc", "net"),
	"version 1":        "function [baseMVA, bus, gen, branch, areas, gencost] = old\n" + strings.ReplaceAll(tables, "mpc.", "") + "return;\n",
	"version 1 script": strings.ReplaceAll(tables, "mpc.", ""),
	"bracketed output": replace("mpc = small", "[mpc] = small()") + "end\n",
	"local function":   plain + "end\nfunction y = twice(x)\nif x, y = 2*x; end\nend\n",
	"no semicolons":    replace(";\n", "\n"),
	"commas":           replace(" 0 0 0 ", ",0, 0 ,0, ", "0.9;", "0.9,;"),
	"continuation":     replace("7 1 40", "7 1 ... it's ]\n 40"),
	"exponents":        replace("0.5", "5D-1", "40", "4.e+001", "-0.25", "-.25"),
	"unused complex":   replace("1.1 0.9;", "1+2i sqrt(-1)*2;"),
	"arithmetic":       replace("0.5", "1 - 1/2", "40", "(80 -40)", "-0.25", "-2^-2", "= 100", "= 300 / sqrt(9)"),
	"block comment":    plain + "%{\nmpc.baseMVA = 1;\n  %{\n%}\nmpc.baseMVA = 2;\n%}\n",
	"not a block":      replace("mpc.baseMVA", "%{ only this line\nmpc.baseMVA"),
	"names":            plain + "mpc.bus_name = {\n 'a % }'; % it's\n \"b\"; 'O''Hare'\n};\nmpc.if.map = [1 -2];",
	"display":          plain + "fprintf('%d = x\\n', 3); disp(mpc.bus')\nmpc.gen\n",
	"octave":           "# comment\n" + plain + "if !1\n mpc = 0;\nendif\nendfunction\n",
	"byte-order mark":  "\ufeff" + plain,
	"CRLF":             replace("\n", "\r\n") + "\x1a",
	"CR":               replace("\n", "\r"),
	"UTF-16":           inUTF16(plain),
	"Windows-1252":     "% Z\xfcrich\n" + plain,
	"no-break space":   replace(" 40 ", "\u00a040\u00a0"),
}

func TestSpellingsOfOneCase(t *testing.T) {
	for name, source := range spellings {
		t.Run(name, func(t *testing.T) { checkSmall(t, "small.m", []byte(source)) })
	}
}

// loads holds statements with the load that they leave at the last bus.
var loads = map[string]float64{
	"define_constants; mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD QD]) / 1e3;":                0.04,
	"[PQ, PV, REF, NONE, I, T, ...\n P] = idx_bus;\nmpc.bus(2, P) = REF;":                3,
	"[~,~,~,~,~,~,~,~,~,~,~,PF] = idx_brch; mpc.bus(2, 3) = PF;":                         14,
	"pf = 0.6; mpc.bus(:, 3) = mpc.bus(:, 3) * sin(acos(pf));":                           32,
	"V = mpc.bus(1, 10) * 1e3; S = mpc.baseMVA * 1e6; mpc.bus(end, 3) = 2 / (V^2 / S);":  2,
	"mpc.bus(2, 3) = -2^2 + 2^3^2;":                                                      60,
	"x = [1 -2 - 3, 4]; mpc.bus(2, 3) = x(2) * numel(x);":                                -15,
	"a = 2; x = [a (3) a' +1]; mpc.bus(2, 3) = length(x);":                               4,
	"x = [1 2; 3 4]; mpc.bus(2, 3) = x(2);":                                              3,
	"mpc.bus(:, 3) = [5 6];":                                                             6,
	"mpc.bus(1:2, 3:4) = [1 2; 3 4]';":                                                   2,
	"mpc.bus(:, 3) = mpc.bus(:, 3) .* (2:-0.5:1.5)';":                                    60,
	"mpc.bus(mpc.bus(:, 1) == 7, 3) = 9;":                                                9,
	"mpc.bus(find(mpc.bus(:, 3) > 0 & ~isinf(mpc.bus(:, 4))), 3) = 8;":                   8,
	"old = mpc; old.bus(2, 3) = 1;":                                                      40,
	"b = mpc.bus; b(2, 3) = 1; mpc.bus = [b zeros(size(b, 1), 4)];":                      1,
	"mpc.bus = [mpc.bus; 8 1 11 0 0 0 2 1 0 10 5 1 1];":                                  11,
	"mpc.bus(end+1, :) = [8 1 12 0 0 0 2 1 0 10 5 1 1];":                                 12,
	"mpc.branch(:, :) = []; mpc.bus(2, :) = [];":                                         0,
	"return\nmpc.bus(2, 3) = 1;":                                                         40,
	"if 0, mpc.bus(2,3) = 1; elseif 2 > 1, mpc.bus(2,3) = 2; else mpc.bus(2,3) = 3; end": 2,
	"if true\n if false, x = 1; else, mpc.bus(2, 3) = 5; end\nelse\n what?\nend":         5,

	"fixed = 0;\nif fixed\n for k = 1:3\n  mpc.bus(end, 3) = f(k, 'end'); % end\n end\n mpc.if = @(x) x';\nend": 40,
}

func TestStatements(t *testing.T) {
	for statements, want := range loads {
		c, err := Parse("small.m", []byte(plain+statements))
		if err != nil {
			t.Errorf("%s: %v", statements, err)
		} else if got := c.Buses[len(c.Buses)-1].Load; math.Abs(got-want) > 1e-12 || c.Warnings != nil {
			t.Errorf("%s: the load is %v, want %v; warnings %q", statements, got, want, c.Warnings)
		}
	}
}

func TestAnAssignmentThatCannotMatterIsAWarning(t *testing.T) {
	c, err := Parse("small.m", []byte(plain+"mpc.gencost = repmat([2 0], 3, 1);\nmpc.bus_name{2} = 'x';\nmpc.dcline = [1 7 1];"))
	if err != nil || len(c.Warnings) != 1 || !strings.Contains(c.Warnings[0], "2 assignment(s), the first on line 12") || !c.HasDCLines {
		t.Errorf("got %+v, %v", c, err)
	}
}

var refusals = map[string]string{
	plain + "mpc = scale_load(2, mpc);":                                          ":12: scale_load is neither",
	plain + "k = f(1);\nmpc.bus(:, 3) = k;":                                      ":12: f is neither a variable nor a function that this reader knows, so mpc.bus cannot be read",
	plain + "mpc.bus(:, PD) = 1;":                                                ":12: PD is neither",
	plain + "mpc.bus(:, 3) *= 2;":                                                ":12: found '*'",
	plain + "mpc.('bus')(2, 3) = 2;":                                             ":12: found '.'",
	plain + "mpc.bus(2, 3)++;":                                                   ":12: \"mpc.bus(2, 3)++\" could change",
	plain + "x = mpc.baseMVA = 2;":                                               ":12: found '='",
	plain + "adjust_loads":                                                       ":12: \"adjust_loads\" could change",
	plain + "load other.mat":                                                     ":12: \"load other.mat\" could change",
	plain + "clear mpc":                                                          ":12: \"clear mpc\" could change",
	plain + "x = evalc('mpc.baseMVA = 1');":                                      ":12: evalc could change",
	plain + "for k = 1:2\nend":                                                   ":12: \"for\" could change",
	plain + "[mpc, x] = deal(1, 2);":                                             ":12: only idx_bus",
	plain + "if nargin > 0\nend":                                                 ":12: nargin is neither",
	plain + "if 0\n":                                                             ":12: this if has no end",
	plain + "end\nmpc.baseMVA = 1;":                                              ":13: a statement follows",
	plain + "function f\nend\nmpc.baseMVA = 1;\nend":                             ":14: statements after a nested function",
	plain + "function y = sqrt(x)\n":                                             ":12: the file redefines sqrt",
	plain + "mpc.bus(2, 3) = sqrt(-1);":                                          ":5: row 2 of the bus table: the load Pd is complex",
	plain + "mpc.bus(2, 2) = 1i;":                                                ":5: row 2 of the bus table: the type is complex",
	plain + "mpc.gen(1, 9) = 1i;":                                                ":7: row 1 of the gen table: Pmax is complex",
	plain + "mpc.bus(2, 3) = 1 + 2i > 0;":                                        ":12: \">\" is not evaluated for a complex number",
	plain + "mpc.bus = mpc.bus * mpc.bus';":                                      ":12: \"*\" is not evaluated",
	plain + "mpc.bus(:, 3) = [1 2 3];":                                           ":12: 1 × 3 numbers are assigned to 2 × 1",
	plain + "mpc.baseMVA = mpc.bus(3, 1);":                                       ":12: element (3, 1) lies outside",
	plain + "mpc.bus(1e9, 1e9) = 1;":                                             ":12: the statements compute far more",
	plain + "x = 1;" + strings.Repeat("x = [x x];", 60):                          ":12: the statements compute far more",
	plain + "x.a = 1;" + strings.Repeat("x.a=x;x.b=x;", 40):                      ":12: the statements compute far more",
	plain + "mpc.gencost = [1 2\nmpc.baseMVA = 1;":                               ":12: a bracket of this statement is never closed",
	replace("= 100", "= "+strings.Repeat("(", 200)+"1"+strings.Repeat(")", 200)): ":2: an expression is nested",
	replace("1 40", "1 40,5"):                                                    ":5: this row has 14 numbers, but the one on line 4 has 13",
	replace("1 40", "1 4.0.0"):                                                   ":5: \"4.0.0\" is not",
	replace("-0.25", "\u22120.25"):                                               ":10: found '\\u2212'",
	replace("1 40", "1 NaN"):                                                     ":5: row 2 of the bus table: the load Pd is NaN",
	replace(" 7 1 40", " 1 1 40"):                                                ":5: row 2 of the bus table: bus 1 is already in row 1",
	replace(" 7 1 40", " 7 5 40"):                                                ":5: row 2 of the bus table: the type is 5",
	replace(" 7 1 0 -", " 8 1 0 -"):                                              ":10: row 2 of the branch table: bus 8 is not in the bus table",
	replace("Inf 0", "Inf"):                                                      ":7: the gen table has 9 columns",
	replace("= 100", "= 0"):                                                      ": baseMVA must be one positive number",
	replace("mpc.gen", "mpc.machines"):                                           ": this is not a whole MATPOWER case: it never sets mpc.gen",
	plain[:60]:                                                                   ":3: a bracket of this statement is never closed",
	"":                                                                           ": this is not a whole MATPOWER case",
}

func TestRefusals(t *testing.T) {
	for source, want := range refusals {
		if _, err := Parse("small.m", []byte(source)); err == nil || !strings.HasPrefix(err.Error(), "small.m"+want) {
			t.Errorf("got %v, want small.m%s", err, want)
		}
	}
}

func TestMatFiles(t *testing.T) {
	p, err := run([]byte(plain))
	if err != nil {
		t.Fatal(err)
	}
	var fields matfile.Struct
	for _, name := range tableNames {
		v := p.variables.fields["mpc"].fields[name]
		fields = append(fields, matfile.Field{Name: name, Value: dense.Of(v.rows, v.cols, v.data)})
	}
	save := func(variables ...matfile.Field) []byte {
		var file bytes.Buffer
		if err := matfile.Write(&file, variables); err != nil {
			t.Fatal(err)
		}
		return file.Bytes()
	}
	checkSmall(t, "version1.mat", save(fields...))
	checkSmall(t, "standard input", save(matfile.Field{Name: "net", Value: fields}))
	checkSmall(t, "both.mat", save(matfile.Field{Name: "old", Value: fields[:2]}, matfile.Field{Name: "mpc", Value: fields}))
	for want, data := range map[string][]byte{
		"several cases (a, b)": save(matfile.Field{Name: "a", Value: fields}, matfile.Field{Name: "b", Value: fields}),
		"the file has baseMVA": save(fields[0]),
		"gen":                  save(fields[:2]...),
	} {
		if _, err := Parse("bad.mat", data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	feeder, err := os.ReadFile(testkit.Case("files/feeder.m"))
	if err != nil {
		f.Fatal(err)
	}
	f.Add(feeder)
	for _, source := range spellings {
		f.Add([]byte(source))
	}
	for statements := range loads {
		f.Add([]byte(plain + statements))
	}
	for source, want := range refusals {
		if !strings.Contains(want, "far more") { // slow by design
			f.Add([]byte(source))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := Parse("fuzz.m", data)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "fuzz.m:") {
				t.Errorf("the error %q names no file", err)
			}
			return
		}
		for _, b := range c.Branches {
			if max(b.From, b.To) >= len(c.Buses) || b.Tap == 0 || math.IsNaN(b.Reactance+b.Tap+c.Buses[b.From].Load) {
				t.Errorf("bad branch %+v", b)
			}
		}
	})
}

// BenchmarkParse reads a table row and a statement for each bus. Equal MB/s show linear time.
func BenchmarkParse(b *testing.B) {
	for _, buses := range []int{10_000, 100_000} {
		var rows, statements strings.Builder
		for bus := range buses {
			fmt.Fprintf(&rows, "%d 1 21.7 -12.7 0 0 1 1.045 -4.98 230 1 1.06 0.94;\n", bus+10)
			fmt.Fprintf(&statements, "mpc.bus(%d, 3) = 2.5;\n", bus+1)
		}
		data := []byte(replace("mpc.bus = [\n", "mpc.bus = [\n"+rows.String()) + statements.String())
		b.Run(fmt.Sprint(buses), func(b *testing.B) {
			b.SetBytes(int64(len(data)))
			for b.Loop() {
				if _, err := Parse("large.m", data); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
