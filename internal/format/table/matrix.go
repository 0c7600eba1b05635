package table

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/infostruct/infostruct/internal/dense"
	"github.com/infostruct/infostruct/internal/format/array"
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

// checkAmbiguity looks for tables of numbers that have a second reading.
func (t *Table) checkAmbiguity(l *layout) error {
	if err := t.checkSplitDecimals(l); err != nil {
		return err
	}
	if l.from == 0 && len(l.body) > 1 && len(l.headings) > 0 && counts(l.column(0)) && l.width > 1 {
		last := l.headings[len(l.headings)-1]
		if len(last.Cells) == l.width-1 && l.width > 2 {
			return t.errorf(last.Line, "the header is one name short and the first column counts the rows; "+
				"name that column \"index\" to leave it out, or anything else to keep it")
		}
		if len(last.Cells) == l.width && len(l.body) > 2 {
			t.warnf(last.Line, "column %s counts the rows but was read as data; name it \"index\" to leave it out",
				array.Quote(last.Cells[0]))
		}
	}
	if len(l.headers()) > 0 || len(l.body) < 2 {
		return nil
	}
	return t.checkCountingRow(l)
}

// checkCountingRow looks for a header of numbers, such as the 0,1,2 that pandas writes with index=False.
// Nothing marks it, except that programs write every float with a fraction or an exponent.
func (t *Table) checkCountingRow(l *layout) error {
	first := l.body[0]
	cells := first.Cells[l.from:l.to]
	if !increases(cells) {
		return nil
	}
	floats, wide := l.floatsBelow(l.from, l.to), len(cells) > 2
	const fix = "if it is a header, delete it (pandas: header=False); if it is data, write its first number with a decimal mark"
	switch {
	case countsFrom(0, cells) && floats && wide:
		return t.errorf(first.Line, "this row counts the columns; %s", fix)
	case countsFrom(0, cells) && (floats || wide), floats && len(cells) > 1, counts(cells) && wide && len(l.body) == len(cells)+1:
		t.warnf(first.Line, "this row could number the columns but was read as data; %s", fix)
	}
	return nil
}

var (
	wholePart    = regexp.MustCompile(`^[-+]?\d+$`)
	fractionPart = regexp.MustCompile(`^\d+(?:[eE][-+]?\d+)?$`)
)

// checkSplitDecimals looks for one column of decimal commas, which reads as two columns of integers.
func (t *Table) checkSplitDecimals(l *layout) error {
	if t.delimiter != ',' || l.width != 2 || l.from != 0 || len(l.headers()) > 0 ||
		!all(l.column(0), wholePart.MatchString) || !all(l.column(1), fractionPart.MatchString) {
		return nil
	}
	for _, row := range l.body {
		if whole, fraction := row.Cells[0], row.Cells[1]; whole == "-0" || len(fraction) > 1 && fraction[0] == '0' {
			return t.errorf(row.Line, "%s could be one number or two; %s", array.Quote(whole+","+fraction), decimalCommaHint)
		}
	}
	if len(l.headings) > 0 {
		t.warnf(l.body[0].Line, "read as two columns under one heading; %s", decimalCommaHint)
	}
	return nil
}
