package table

import (
	"archive/zip"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/infostruct/infostruct/internal/format/formattest"
)

func TestWorkbookFromAnotherWriter(t *testing.T) {
	book := excelize.NewFile()
	rounded, err := book.NewStyle(&excelize.Style{CustomNumFmt: new(`[Red]0.0" days"`)})
	err = errors.Join(err,
		book.SetCellValue("Sheet1", "A1", "Read me"),
		addSheet(book, "Gains", []any{"Title"}, nil, []any{"site", "a", "b"},
			[]any{"north", 0.123456789012345, "2.5"}, []any{time.Date(2024, 5, 1, 0, 0, 0, 0, time.UTC), -1e-20, 4}),
		book.SetCellStyle("Gains", "C5", "C5", rounded),
		addSheet(book, "Hidden", []any{1}), book.SetSheetVisible("Hidden", false))
	if err != nil {
		t.Fatal(err)
	}
	m, _, err := matrixOf(save(t, book))
	formattest.WantMatrix(t, "the one visible sheet with numbers", m, err, "0.123456789012345 2.5; -1e-20 4")

	if err := addSheet(book, "Dates", []any{1, 2}, []any{3, time.Date(2024, 5, 1, 0, 0, 0, 0, time.UTC)}); err != nil {
		t.Fatal(err)
	}
	content := save(t, book)
	_, err = tableOf(content, "")
	formattest.WantError(t, "several", err, `name the sheet to read; the workbook has "Sheet1", "Gains", "Hidden", "Dates"`)
	_, err = tableOf(content, "Costs")
	formattest.WantError(t, "missing", err, `no sheet is named "Costs"; the workbook has "Sheet1"`)
	dates, err := tableOf(content, "dates")
	if err != nil {
		t.Fatal(err)
	}
	_, err = dates.Matrix()
	formattest.WantError(t, "date", err, `f[Dates]:3: column 3: "2024-05-01" is not`)
}

// addSheet writes rows from cell B2 on.
func addSheet(book *excelize.File, name string, rows ...[]any) error {
	_, err := book.NewSheet(name)
	for i, row := range rows {
		cell, _ := excelize.CoordinatesToCellName(2, i+2)
		err = errors.Join(err, book.SetSheetRow(name, cell, &row))
	}
	return err
}

func save(t *testing.T, book *excelize.File) string {
	buffer, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	return buffer.String()
}

const (
	sharedStrings = `<sst><si><r><t>1</t></r><r><t>.5</t></r><rPh><t>9</t></rPh></si></sst>`
	styles        = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="d. mmm"/></numFmts>` +
		`<cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs></styleSheet>`
)

// workbookOf wraps the XML of rows in the least that makes a workbook.
func workbookOf(t testing.TB, rows, shared, styles string) string {
	var content strings.Builder
	z := zip.NewWriter(&content)
	for name, xml := range map[string]string{
		"xl/workbook.xml": `<workbook><sheets><sheet name="S" r:id="1"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="1" Type="x/worksheet" Target="/xl/s.xml"/>` +
			`<Relationship Type="x/sharedStrings" Target="t.xml"/><Relationship Type="x/styles" Target="u.xml"/></Relationships>`,
		"xl/s.xml": "<worksheet><sheetData>" + rows + "</sheetData></worksheet>",
		"xl/t.xml": shared,
		"xl/u.xml": styles,
	} {
		w, err := z.CreateHeader(&zip.FileHeader{Name: name})
		if err == nil {
			_, err = w.Write([]byte(xml))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := z.Close(); err != nil {
		t.Fatal(err)
	}
	return content.String()
}

const everyKindOfCell = `<row><c t="s"><v>0</v></c><c t="inlineStr"><is><t>2</t></is></c><c><f>1+2</f><v>3</v></c>` +
	`<c t="str"><f>""</f><v/></c></row>`

var faultySheets = map[string]string{
	`<row><c><v>1</v></c><c><f>A1</f><v/></c></row>`:          "f[S]:1: column 2: the formula has no saved result",
	`<row><c><v>1</v></c><c t="b"><v>1</v></c></row>`:         `"TRUE" is not`,
	`<row><c><v>1</v></c><c t="e"><v>#REF!</v></c></row>`:     `"#REF!" is not`,
	`<row><c><v>1</v></c><c s="1"><v>45413</v></c></row>`:     `"2024-05-01" is not`,
	`<row><c><v>1</v></c><c t="s"><v>7</v></c></row>`:         "lacks the cell's text",
	`<row><c><v>1</v></c></row><row><c><v>2</c></row>`:        "damaged",
	`<row r="2"><c><v>1</v></c></row><row r="1"></row>`:       "out of order",
	`<row><c r="B1"><v>1</v></c><c r="A1"><v>1</v></c></row>`: "out of place",
	`<row><c r="ZZZZZZZZZZZZZZZZ1"><v>1</v></c></row>`:        "out of place",
	strings.Repeat("<a>", 100) + strings.Repeat("</a>", 100):  "nested past the limit",
}

func TestSheetCells(t *testing.T) {
	m, _, err := matrixOf(workbookOf(t, everyKindOfCell, sharedStrings, styles))
	formattest.WantMatrix(t, "every kind of cell", m, err, "1.5 2 3")
	for rows, want := range faultySheets {
		_, _, err := matrixOf(workbookOf(t, rows, sharedStrings, styles))
		formattest.WantError(t, rows, err, want)
	}
}

func TestSharedStringsCannotMultiply(t *testing.T) {
	long := "<sst><si><t>" + strings.Repeat("a", 1<<18) + "</t></si></sst>"
	_, _, err := matrixOf(workbookOf(t, strings.Repeat(`<row><c t="s"><v>0</v></c></row>`, 2000), long, styles))
	formattest.WantError(t, "repeated text", err, "limit of 256 MiB")
}

func FuzzWorkbook(f *testing.F) {
	f.Add(everyKindOfCell, sharedStrings, styles)
	for rows := range faultySheets {
		f.Add(rows, sharedStrings, styles)
	}
	f.Fuzz(func(t *testing.T, rows, shared, styles string) { checkTable(t, workbookOf(t, rows, shared, styles)) })
}

func TestNumberCellsAreNeverAmbiguous(t *testing.T) {
	const text = `<c t="inlineStr"><is><t>2,5</t></is></c>`
	for rows, want := range map[string]string{
		`<row><c><v>1.234</v></c>` + text + `</row>`:                                 "1.234 2.5",
		`<row><c><v>1.5</v></c><c><v>-1.25E-2</v></c>` + text + `</row>`:             "1.5 -0.0125 2.5",
		`<row><c><v>1.234</v></c><c t="inlineStr"><is><t>1.000,5</t></is></c></row>`: "1.234 1000.5",
	} {
		m, _, err := matrixOf(workbookOf(t, rows, sharedStrings, styles))
		formattest.WantMatrix(t, rows, m, err, want)
	}
	_, _, err := matrixOf(workbookOf(t, `<row><c t="inlineStr"><is><t>1.234</t></is></c>`+text+`</row>`, sharedStrings, styles))
	formattest.WantError(t, "text", err, `"1.234" could be 1234 or 1.234`)
}

func TestCountingRowInAWorkbook(t *testing.T) {
	const rows = `<row><c><v>0</v></c><c><v>1</v></c><c><v>2</v></c></row>` +
		`<row><c><v>1.5</v></c><c><v>0.5</v></c><c><v>2.5</v></c></row>`
	names := `<row>` + strings.Repeat(`<c t="inlineStr"><is><t>x</t></is></c>`, 3) + `</row>`
	for sheet, wanted := range map[string]bool{rows: true, names + rows: false} {
		m, warnings, err := matrixOf(workbookOf(t, sheet, sharedStrings, styles))
		formattest.WantMatrix(t, sheet, m, err, "0 1 2; 1.5 0.5 2.5")
		if strings.Contains(warnings, "put a row of names above it") != wanted {
			t.Errorf("%s: warned %q", sheet, warnings)
		}
	}
}

func TestHeadingsMatchInEitherUnicodeForm(t *testing.T) {
	const composed, decomposed = "Qu\u00e9bec", "Que\u0301bec"
	book := excelize.NewFile()
	if err := addSheet(book, decomposed, []any{decomposed, "QU\u00c9BEC"}, []any{1, 2}); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{composed, decomposed} {
		sheet, err := tableOf(save(t, book), name)
		if err != nil {
			t.Fatal(err)
		}
		m, err := sheet.Column(name)
		formattest.WantMatrix(t, name, m, err, "1")
	}
}
