package table

import (
	"fmt"
	"slices"

	"github.com/infostruct/infostruct/internal/format/array"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// Matrix returns the numbers below any title and header, without the columns of labels.
// A row that might be data is never passed over in silence: it gives an error or adds to t.Warnings.
func (t *Table) Matrix() (dense.Matrix, error) {
	l, err := t.findLayout()
	if err != nil {
		return dense.Matrix{}, err
	}
	if err := t.checkShape(l); err != nil {
		return dense.Matrix{}, err
	}
	m := dense.New(len(l.body), l.to-l.from)
	for i, row := range l.body {
		for j, cell := range row.Cells[l.from:l.to] {
			if m.Data[i*m.Stride+j], err = t.Number(cell); err != nil {
				return dense.Matrix{}, t.errorf(row.Line, "column %d: %w%s", l.margin+l.from+j+1, err, l.labelHint(l.from+j))
			}
		}
	}
	if err := t.checkAmbiguity(l); err != nil {
		return dense.Matrix{}, err
	}
	return m, nil
}

func (t *Table) checkShape(l *layout) error {
	for _, row := range l.body {
		if n := len(row.Cells); n < l.to || n > l.width {
			return t.errorf(row.Line, "the row has %s where others have %d%s", describe(row), l.width, t.hint(l))
		}
	}
	if len(l.headings) > 0 && t.delimiter != spaces {
		if last := l.headings[len(l.headings)-1]; len(last.Cells) > l.width {
			return t.errorf(last.Line, "column %s has no values; if this row is a title, begin it with #",
				array.Quote(last.Cells[l.width]))
		}
	}
	return t.checkTotals()
}

// labelHint says how to leave out a first column that may be labels although it looks like numbers.
func (l *layout) labelHint(column int) string {
	cells := l.column(0)
	if column == 0 && l.width > 1 && (cells[0] == "" || !slices.ContainsFunc(cells, isNumber)) {
		return ` (if this column holds labels, name it "index" in a header of words)`
	}
	return ""
}

func describe(row Row) string {
	if len(row.Cells) == 1 {
		return fmt.Sprintf("one cell (%s)", array.Quote(row.Cells[0]))
	}
	return fmt.Sprintf("%d cells", len(row.Cells))
}

func (t *Table) hint(l *layout) string {
	if t.delimiter == ',' && l.width <= 2 {
		return "; " + decimalCommaHint
	}
	return ""
}

func (t *Table) checkTotals() error {
	last := t.Rows[len(t.Rows)-1]
	if i := slices.IndexFunc(last.Cells, totalName.MatchString); i >= 0 && len(t.Rows) > 2 {
		return t.errorf(last.Line, "the row %s looks like totals; delete it, or rename it if it is data",
			array.Quote(last.Cells[i]))
	}
	return nil
}
