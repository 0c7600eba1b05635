package table

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/infostruct/infostruct/internal/format/formattest"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

func tableOf(content, sheet string) (*Table, error) {
	file, err := Parse("f", []byte(content))
	if err != nil {
		return nil, err
	}
	return file.Table(sheet)
}

func matrixOf(content string) (m dense.Matrix, warnings string, err error) {
	t, err := tableOf(content, "")
	if err != nil {
		return m, "", err
	}
	m, err = t.Matrix()
	return m, strings.Join(t.Warnings, "\n"), err
}

// ordinary holds ways to save one matrix.
var ordinary = map[string]string{
	"plain":                "1.5,-2\n3,4",
	"mark and CRLF":        "\uFEFF1.5,-2\r\n3,4\r\n",
	"padding":              " 1.5 ,\t-2\n\n  \n3,\t4 \n",
	"quotes":               `"1.5", "-2"` + "\n" + `"3","4"`,
	"tabs":                 "1.5\t-2\n3\t4",
	"bars":                 "1.5|-2\n3|4",
	"blanks":               "  1.5   -2 # note\n\t3 4",
	"semicolons":           "1.5;-2\n3;4",
	"decimal commas":       "1,5;-2\n3;4,0",
	"commas and tabs":      "1,5\t-2\n3\t4",
	"commas and blanks":    "1,5 -2,0\n3,0 4,0",
	"quoted commas":        `"1,5",-2` + "\n3,4",
	"sep line":             "sep=:\n1.5:-2\n3:4",
	"trailing separators":  "1.5,-2,\n3,4,\n,,\n",
	"MATLAB rows":          "1.5 -2;\n3 4;",
	"MATLAB rows, commas":  "1.5, -2;\n3,4",
	"MATLAB rows, tabs":    "\t1.5\t-2;\n\t3\t4;",
	"MATLAB rows, spaced":  "1.5 -2 ;\n3 4 ;",
	"margin":               "Title\n,a,b\n,1.5,-2\n,3,4",
	"comments":             "# a; b\n% 1 2 3\n1.5,-2\n// 5,6\n3,4",
	"code fence":           "```csv\n1.5,-2\n3,4\n```",
	"other spellings":      "0.15D+01,−2\n+3.,.4e1",
	"header":               "x1,x2\n1.5,-2\n3,4",
	"title":                "Gains, final\n\na;b\n1,5;-2\n3;4",
	"title with a quote":   "\"Big\" gains\n1.5,-2\n3,4",
	"labels":               "north,1.5,-2\nsouth,3,4",
	"two label columns":    "zone,site,a,b\nx,north,1.5,-2\ny,south,3,4",
	"label like a number":  "site,a,b\n47 High St,1.5,-2\nNorth end,3,4",
	"label of two lines":   "site,a,b\n\"x,\n\"\"y\"\"\",1.5,-2\nz,3,4",
	"dates":                "day,a,b\n2024-01-01,1.5,-2\n2024-01-02,3,4",
	"pandas":               ",0,1\n0,1.5,-2\n1,3,4",
	"pandas with tabs":     "\t0\t1\n0\t1.5\t-2\n1\t3\t4",
	"pandas, sorted":       ",0,1\n7,1.5,-2.0\n2,3.0,4.0",
	"pandas, named":        ",a,b\n7,1.5,-2\n2,3,4",
	"pandas, labelled":     ",0,1\nx,1.5,-2\ny,3,4",
	"years":                "name,2023,2024\nx,1.5,-2\ny,3,4",
	"R":                    `"","V1","V2"` + "\n" + `"1",1.5,-2` + "\n" + `"2",3,4`,
	"index column":         "#,a,b\n1,1.5,-2\n2,3,4",
	"header in the blanks": "a b\nx 1.5 -2\ny 3 4",
}

func TestOrdinaryFilesReadAlike(t *testing.T) {
	for label, content := range ordinary {
		m, warnings, err := matrixOf(content)
		formattest.WantMatrix(t, label, m, err, "1.5 -2; 3 4")
		if warnings != "" {
			t.Errorf("%s: warned %s", label, warnings)
		}
	}
}

func TestMatrixAndItsWarning(t *testing.T) {
	for _, c := range []struct{ content, want, warning string }{
		{"7", "7", ""},
		{"1,2\n3,4", "1 2; 3 4", ""},
		{"0,1\n1,0", "0 1; 1 0", ""},
		{"price\n1\n2.5", "1; 2.5", ""},
		{"sep=;\n1,5\n2,25", "1.5; 2.25", ""},
		{"sep=;\n1,2;\n3,4;", "1.2; 3.4", ""},
		{"sep=,\n1,2;\n3,4;", "1 2; 3 4", ""},
		{"price;\n1,2;\n3,4;", "1.2; 3.4", ""},
		{"1.234,2.345", "1.234 2.345", ""},
		{"1,234;0,5", "1.234 0.5", ""},
		{"1.234;2.000,5", "1234 2000.5", ""},
		{`"1,234","2,000.5"`, "1234 2000.5", ""},
		{"1\u00a0234,5;1'000", "1234.5 1000", ""},
		{",5,7,10\n5,1,0,0\n7,0,1,0\n10,0,0,1", "1 0 0; 0 1 0; 0 0 1", ""},
		{"Z\xfcrich\n1", "1", "Windows-1252"},
		{"2024 survey\n1,2\n3,4", "1 2; 3 4", "f:1: this row"},
		{"Gains of 2 agents\n1 2\n3 4", "1 2; 3 4", "f:1: this row"},
		{"Exported,12\n1,2,5\n3,4,6", "1 2 5; 3 4 6", "f:1: this row"},
		{"a,b\nkW,-\n1,2", "1 2", "f:2: this row"},
		{"site,a,b\n,-,-\nx,1,2", "1 2", "f:2: this row"},
		{"price\nten\n1", "1", "f:2: this row"},
		{"q1.5\n2.5", "2.5", "f:1: this row"},
		{"a,b,remarks\n1,2,checked\n3,4,", "1 2; 3 4", `left out as text: column "remarks"`},
		{"bus,a\n1,5\n2,6\n3,7", "1 5; 2 6; 3 7", "counts the rows"},
		{"0,1\n0.5,0.5", "0 1; 0.5 0.5", "could number the columns"},
		{"site,2023,2024\nx,0.5,0.5", "2023 2024; 0.5 0.5", "could number the columns"},
		{"x 1,5\ny 2,5", "5; 5", `"x 1" was read as a label`},
		{"a,b\n1,234.5,2\n3,456.5,4", "1 234.5 2; 3 456.5 4", "2 cells above 3 columns"},
		{"price\n1,5\n2,5", "1 5; 2 5", "sep=;"},
	} {
		m, warnings, err := matrixOf(c.content)
		formattest.WantMatrix(t, c.content, m, err, c.want)
		if !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%q: warned %q, want %q", c.content, warnings, c.warning)
		}
	}
}

var faulty = map[string]string{
	"1,000.5\n2,250.5":             `f:1: "1,000.5" could be one number or two`,
	"a,b\n1,5,2,5\n3,5,4,5":        "f:1: there are two columns of integers for each name",
	"":                             "f: the table is empty",
	"a,b":                          "f:1: the table holds no numbers",
	"1.O,2\n3,4":                   `f:1: column 1: "1.O"`,
	"x,2\n3,4":                     `f:1: column 1: "x"`,
	"a,b\nabout 1,2\n3,4":          `f:2: column 1: "about 1"`,
	"O.5\n2":                       `f:1: column 1: "O.5"`,
	"NaN,NaN\n3,4":                 `f:1: column 1: "NaN"`,
	"#DIV/0!,2\n3,4":               `f:1: column 1: "#DIV/0!"`,
	"1,2\n#N/A,4\n5,6":             `f:2: column 1: "#N/A"`,
	"1 kg,2 kg\n3,4":               `f:1: column 1: "1 kg"`,
	"1 kg,2\n3 kg,4":               `name it "index"`,
	"x,n/a\ny,4":                   `f:1: column 2: "n/a"`,
	"site,a,b\nx,,\ny,3,4":         `f:2: the row has one cell ("x")`,
	"1,(2)":                        `column 2: "(2)"`,
	"1,2-":                         `column 2: "2-"`,
	"1,5%":                         `column 2: "5%"`,
	"1,2+3i":                       `column 2: "2+3i"`,
	"1,1e999":                      `column 2: "1e999"`,
	"1,,3\n4,,6":                   "f:1: column 2: the cell is empty",
	",1,2\n3,4,5":                  "f:1: column 1: the cell is empty",
	",0,1\n1,0,0\n0,1,0":           "f:1: column 1: the cell is empty",
	"1\n3,4\n5,6":                  "f:1: the row has one cell",
	"1 2\n3,4\n5,6":                "f:1: the row has one cell",
	"1,2\n3,4,5\n6,7":              "f:2: the row has 3 cells where others have 2",
	"1,2\nnote\n3,4":               "f:2: the row has one cell",
	"a,b,c\n1,2,\n3,4,":            `f:1: column "c" has no values`,
	"x,1\ny,2\nTotal,3":            `f:3: the row "Total"`,
	"1,234;2,345":                  `"1,234" could be 1234 or 1.234`,
	"1.234;2":                      `"1.234" could be 1.234 or 1234`,
	"0,5;1.234":                    `"1.234" could be 1234 or 1.234`,
	"0,5;1,5;2.5":                  "another decimal mark",
	"1,5\n0,05":                    `f:2: "0,05" could be one number or two`,
	"1,2;\n3,4;":                   `f:1: "1,2" could be one number or two`,
	"a,b\n1,2;\n3,4;":              `f:2: "1,2" could be one number or two`,
	"1,5\n2\n3,5":                  "sep=;",
	"0,1,2\n1.0,2.0,3.0":           "header=False",
	"a b\n1 0.5 0.5\n2 0.5 0.5":    "one name short",
	"1,\"2\n3,4":                   "f:1: a quotation mark",
	"\"a,1\n\"b\",2\n\"c\",3":      "f:1: a quotation mark",
	"\xD0\xCF\x11\xE0\xA1\xB1\x1A": ".xls",
}

func TestFaultsAreNamed(t *testing.T) {
	for content, want := range faulty {
		_, _, err := matrixOf(content)
		formattest.WantError(t, strconv.Quote(content), err, want)
	}
}

func TestSizeLimits(t *testing.T) {
	_, _, err := matrixOf(strings.Repeat("\n", MaxLines+1))
	formattest.WantError(t, "lines", err, "limit of 10000000 lines")
	_, _, err = matrixOf(strings.Repeat(",", MaxCells+1))
	formattest.WantError(t, "cells", err, "limit of 30000000 cells")
}

// render writes a matrix in a drawn dialect. The cell at position typo, if there is one, gets a stray letter.
func render(t *rapid.T, m dense.Matrix, typo int) string {
	delimiter := rapid.SampledFrom([]string{",", ", ", ";", "\t", " "}).Draw(t, "delimiter")
	comma := delimiter[0] != ',' && rapid.Bool().Draw(t, "comma")
	labels := rapid.Bool().Draw(t, "labels")
	lines := []string{rapid.SampledFrom([]string{"", "Gains", "# a, b; c"}).Draw(t, "title")}
	if rapid.Bool().Draw(t, "header") {
		lines = append(lines, "a"+strings.Repeat(delimiter+"b", m.Cols-1))
		if labels {
			lines[1] += delimiter + "c"
		}
	}
	for i := range m.Rows {
		var cells []string
		if labels {
			cells = append(cells, "r"+strconv.Itoa(i))
		}
		for j, v := range m.Row(i) {
			cell := strconv.FormatFloat(v, 'e', 16, 64)
			if comma {
				cell = strings.Replace(cell, ".", ",", 1)
			}
			if i*m.Cols+j == typo {
				at := rapid.IntRange(0, len(cell)).Draw(t, "at")
				cell = cell[:at] + "x" + cell[at:]
			}
			cells = append(cells, cell)
		}
		lines = append(lines, strings.Join(cells, delimiter))
	}
	return strings.Join(lines, "\n")
}

func drawMatrix(t *rapid.T, fewestRows int) dense.Matrix {
	rows, cols := rapid.IntRange(fewestRows, 4).Draw(t, "rows"), rapid.SampledFrom([]int{2, 3, 40}).Draw(t, "cols")
	return dense.Of(rows, cols, rapid.SliceOfN(rapid.Float64Range(-1e6, 1e6), rows*cols, rows*cols).Draw(t, "data"))
}

func TestEveryDialectReadsExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := drawMatrix(t, 1)
		content := render(t, want, -1)
		if got, _, err := matrixOf(content); err != nil || !mat.Equal(got, want) {
			t.Fatalf("%q gave %v, %v", content, got, err)
		}
	})
}

func TestATypoIsNeverPassedOver(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := drawMatrix(t, 2)
		content := render(t, m, rapid.IntRange(0, len(m.Data)-1).Draw(t, "typo"))
		if got, _, err := matrixOf(content); err == nil {
			t.Fatalf("%q gave %v", content, got)
		}
	})
}

// checkTable holds whatever a fuzzer's input reads as to the package's promises.
func checkTable(t *testing.T, content string) {
	table, err := tableOf(content, "")
	if err != nil {
		return
	}
	rows, _ := table.Columns("a", "b")
	for _, row := range rows {
		if len(row.Cells) != 2 {
			t.Fatalf("asked for two columns and got %v", row)
		}
	}
	m, err := table.Matrix()
	if err != nil {
		return
	}
	formattest.WantSound(t, m)
	for _, v := range m.Data {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			t.Fatalf("read %v", v)
		}
	}
}

func FuzzText(f *testing.F) {
	for _, content := range ordinary {
		f.Add(content)
	}
	for content := range faulty {
		f.Add(content)
	}
	f.Fuzz(checkTable)
}
