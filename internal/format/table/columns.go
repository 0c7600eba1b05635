package table

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/infostruct/infostruct/internal/base/suggest"
	"github.com/infostruct/infostruct/internal/format/array"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// Columns finds the first row that has all the names and returns the rows below it, with one cell
// for each name in the order asked. Letter case, and a space for an underscore, do not matter.
func (t *Table) Columns(names ...string) ([]Row, error) {
	header, body, err := t.findHeader(names)
	if err != nil {
		return nil, err
	}
	columns := make([]int, len(names))
	for i, name := range names {
		found := matches(header.Cells, name)
		if len(found) > 1 {
			return nil, t.errorf(header.Line, "columns %d and %d are both named %q", found[0]+1, found[1]+1, name)
		}
		columns[i] = found[0]
	}
	rows := make([]Row, len(body))
	for i, row := range body {
		if err := t.checkAlignment(header, row); err != nil {
			return nil, err
		}
		rows[i] = Row{row.Line, make([]string, len(columns))}
		for j, column := range columns {
			rows[i].Cells[j] = row.cell(column)
		}
	}
	return rows, nil
}

// checkAlignment refuses a row whose cells may have slipped from under their names.
func (t *Table) checkAlignment(header, row Row) error {
	have, want := len(row.Cells), len(header.Cells)
	switch {
	case t.delimiter == 0 || have == want || have < want && t.delimiter != spaces:
		return nil
	case t.delimiter == ',':
		return t.errorf(row.Line, "the row has %d cells but the header on line %d has %d; %s",
			have, header.Line, want, decimalCommaHint)
	}
	return t.errorf(row.Line, "the row has %d cells but the header on line %d has %d", have, header.Line, want)
}

const decimalCommaHint = `if the commas are decimal marks, add the first line "sep=;"`

func (t *Table) findHeader(names []string) (header Row, body []Row, err error) {
	if len(t.Rows) == 0 {
		return Row{}, nil, fmt.Errorf("%s: the table is empty; it needs a header with %s", t.Name, array.List(names))
	}
	lacking := func(row Row) []string {
		return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return matches(row.Cells, name) != nil })
	}
	nearest, fewest := t.Rows[0], len(names)
	for i, row := range t.Rows {
		missing := len(lacking(row))
		if missing == 0 && !t.isTitle(i) {
			return row, t.Rows[i+1:], nil
		}
		wider := len(row.Cells) > len(nearest.Cells) && !slices.ContainsFunc(row.Cells, isNumber)
		if missing < fewest || missing == fewest && wider {
			nearest, fewest = row, missing
		}
	}
	if len(lacking(t.comment)) == 0 {
		return t.comment, t.Rows, nil
	}
	return Row{}, nil, t.errorf(nearest.Line, "no column is named %s; this row has %s",
		array.List(lacking(nearest)), array.List(nearest.Cells))
}

// isTitle reports whether row i is a title that names the columns of the header just below it.
func (t *Table) isTitle(i int) bool {
	if i+1 == len(t.Rows) {
		return false
	}
	row, next := t.Rows[i].Cells, t.Rows[i+1].Cells
	return len(row) == 1 && len(next) > 1 && matches(next, row[0]) != nil
}

// matches lists the columns that bear a name. An exact match hides the others, as X does x.
func matches(cells []string, name string) []int {
	var exact, loose []int
	name = suggest.Normal(name)
	key := fold(name)
	for i, cell := range cells {
		if cell == name {
			exact = append(exact, i)
		} else if fold(cell) == key {
			loose = append(loose, i)
		}
	}
	if exact != nil {
		return exact
	}
	return loose
}

func fold(name string) string {
	return strings.ReplaceAll(strings.ToLower(norm.NFKC.String(name)), "_", " ")
}

// Column returns the numbers under one header as a matrix of one column.
func (t *Table) Column(name string) (dense.Matrix, error) {
	rows, err := t.Columns(name)
	if err != nil {
		return dense.Matrix{}, err
	}
	if len(rows) == 0 {
		return dense.Matrix{}, fmt.Errorf("%s: there are no rows below the header %q", t.Name, name)
	}
	if err := t.checkTotals(); err != nil {
		return dense.Matrix{}, err
	}
	m := dense.New(len(rows), 1)
	for i, row := range rows {
		if m.Data[i], err = t.Number(row.Cells[0]); err != nil {
			return dense.Matrix{}, t.errorf(row.Line, "column %q: %w", name, err)
		}
	}
	return m, nil
}
