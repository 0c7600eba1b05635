// Package table reads CSV, TSV, space-separated text and xlsx files as rows of cells.
//
// Errors begin with the file's name and, where there is one, the line.
package table

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/infostruct/infostruct/internal/base/suggest"
	"github.com/infostruct/infostruct/internal/format/archive"
	"github.com/infostruct/infostruct/internal/format/text"
)

const (
	// MaxCells is the most cells in a table, counting the empty ones to the left of a value.
	MaxCells = 30_000_000
	// MaxLines is the most lines in a text table.
	MaxLines = 10_000_000
	// MaxSheetSize is the most bytes of XML in a sheet, and of text in its cells.
	MaxSheetSize = 256 << 20
)

var errTooManyCells = fmt.Errorf("the table is past the limit of %d cells; save it as .npy or .mat", MaxCells)

// Table is a text file or one sheet of a workbook.
type Table struct {
	Name     string // the path, followed by [sheet] for a workbook
	Rows     []Row  // without comments and empty rows
	Warnings []string

	delimiter byte // zero for a sheet
	guessed   bool // the file does not state its delimiter
	comment   Row  // the last comment above the rows, where NumPy puts the header
	notation  notation
	// blanksAtEnd counts, by line, the empty cells that were written after a row's last value.
	blanksAtEnd map[int]int
}

// Row holds trimmed cells, in the Unicode form of suggest.Normal. Those of Table.Rows end at the last one that is not empty.
type Row struct {
	Line  int // counted from 1
	Cells []string
}

// cell returns the cell in a column, which is empty past the end of the row.
func (r Row) cell(column int) string {
	if column < len(r.Cells) {
		return r.Cells[column]
	}
	return ""
}

// Read returns the table in a file. The sheet may be "" for a workbook with one sheet of data,
// and must be for a text file.
func Read(path, sheet string) (*Table, error) {
	data, err := text.ReadFile(path)
	if err != nil {
		return nil, err
	}
	file, err := Parse(path, data)
	if err != nil {
		return nil, err
	}
	return file.Table(sheet)
}

// File is a text table or a workbook, whose sheets are parsed when first asked for.
type File struct {
	text *Table
	book *workbook
}

// Parse tells a workbook from text by the content. The name is for messages.
func Parse(name string, data []byte) (*File, error) {
	switch {
	case archive.IsZip(data):
		book, err := openWorkbook(name, data)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		return &File{book: book}, nil
	case bytes.HasPrefix(data, []byte("\xD0\xCF\x11\xE0")):
		return nil, fmt.Errorf("%s: this is an old .xls workbook or one with a password; save it as a plain .xlsx", name)
	}
	t, err := parseText(name, data)
	if err != nil {
		return nil, err
	}
	return &File{text: t}, nil
}

// Sheets lists a workbook's sheets. A text file has none.
func (f *File) Sheets() []string {
	if f.book == nil {
		return nil
	}
	return f.book.names()
}

// Table returns a sheet, as Read does.
func (f *File) Table(sheet string) (*Table, error) {
	switch {
	case f.book != nil:
		return f.book.table(sheet)
	case sheet != "":
		return nil, fmt.Errorf("%s: a text file has no sheets, so none named %q", f.text.Name, sheet)
	}
	return f.text.share(), nil
}

// share returns a table with the same rows and warnings of its own.
func (t *Table) share() *Table {
	shared := *t
	shared.Warnings = slices.Clone(t.Warnings)
	return &shared
}

// addRow keeps a copy of the cells in their normal form, unless all are empty.
func (t *Table) addRow(line int, cells []string) {
	kept := slices.Clone(trimEmpty(cells))
	if len(kept) == 0 {
		return
	}
	for j, cell := range kept {
		kept[j] = suggest.Normal(cell)
	}
	t.Rows = append(t.Rows, Row{line, kept})
	if len(kept) < len(cells) {
		if t.blanksAtEnd == nil {
			t.blanksAtEnd = map[int]int{}
		}
		t.blanksAtEnd[line] = len(cells) - len(kept)
	}
}

func trimEmpty(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func (t *Table) errorf(line int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", t.Name, line, fmt.Errorf(format, args...))
}

func (t *Table) warnf(line int, format string, args ...any) {
	if warning := t.errorf(line, format, args...).Error(); !slices.Contains(t.Warnings, warning) {
		t.Warnings = append(t.Warnings, warning)
	}
}
