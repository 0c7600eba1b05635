package table

import (
	"slices"
	"strings"

	"github.com/infostruct/infostruct/internal/format/array"
)

// checkAmbiguity looks for tables of numbers that have a second reading.
func (t *Table) checkAmbiguity(l *layout) error {
	for _, check := range []func(*layout) error{
		t.checkSplitDecimals, t.checkJoinedPairs, t.checkSplitNumbers, t.checkCountingColumn, t.checkCountingRow, t.checkShortHeader,
	} {
		if err := check(l); err != nil {
			return err
		}
	}
	return nil
}

// checkCountingColumn looks for row numbers that their header does not mark as such.
func (t *Table) checkCountingColumn(l *layout) error {
	if l.from > 0 || len(l.body) < 2 || l.width < 2 || len(l.headings) == 0 || !counts(l.column(0)) {
		return nil
	}
	last := l.headings[len(l.headings)-1]
	if len(last.Cells) == l.width-1 && l.width > 2 {
		return t.errorf(last.Line, "the header is one name short and the first column counts the rows; "+
			`name that column "index" to leave it out, or anything else to keep it`)
	}
	if len(last.Cells) == l.width && len(l.body) > 2 {
		t.warnf(last.Line, `column %s counts the rows but was read as data; name it "index" to leave it out`,
			array.Quote(last.Cells[0]))
	}
	return nil
}

// checkCountingRow looks for a header of numbers, such as the 0,1,2 that pandas writes with index=False.
// Nothing marks it, except that programs write every float with a fraction or an exponent.
func (t *Table) checkCountingRow(l *layout) error {
	first := l.body[0]
	cells := first.Cells[l.from:l.to]
	if len(l.headers()) > 0 || len(l.body) < 2 || !increases(cells) {
		return nil
	}
	floats, wide := l.floatsBelow(l.from, l.to), len(cells) > 2
	fix := "if it is a header, delete it (pandas: header=False); if it is data, write its first number with a decimal mark"
	isSheet := t.delimiter == 0 // which stores 0.0 as 0, so that nothing marks a float
	if isSheet {
		fix = "if it is a header, delete it (pandas: header=False); if it is data, put a row of names above it"
	}
	switch {
	case countsFrom(0, cells) && floats && wide && !isSheet:
		return t.errorf(first.Line, "this row counts the columns; %s", fix)
	case countsFrom(0, cells) && (floats || wide), floats && len(cells) > 1,
		counts(cells) && wide && len(l.body) == len(cells)+1:
		t.warnf(first.Line, "this row could number the columns but was read as data; %s", fix)
	}
	return nil
}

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

// checkJoinedPairs looks for rows such as "1,2;", which are one number to a spreadsheet and two to MATLAB.
func (t *Table) checkJoinedPairs(l *layout) error {
	hasComma := func(cell string) bool { return strings.Contains(cell, ",") }
	if t.delimiter != ';' || !t.guessed || l.width != 1 || !all(l.column(0), hasComma) {
		return nil
	}
	if n := len(l.headings); n > 0 && !slices.ContainsFunc(l.headings[n-1].Cells, hasComma) {
		return nil // one name for one column
	}
	return t.errorf(l.body[0].Line, `%s could be one number or two; add the first line "sep=;" for one, or "sep=," for two`,
		array.Quote(l.body[0].Cells[0]))
}

// checkSplitNumbers looks for commas within numbers, unquoted, in a file that commas also delimit.
func (t *Table) checkSplitNumbers(l *layout) error {
	if t.delimiter != ',' {
		return nil
	}
	for _, row := range l.body {
		for j := l.from + 1; j < l.to; j++ {
			cell := row.Cells[j]
			if len(cell) > 2 && cell[0] == '0' && cell[1] != '.' && splitThousands.MatchString(row.Cells[j-1]+","+cell) {
				return t.errorf(row.Line, "%s could be one number or two; write it without a comma or without leading zeros",
					array.Quote(row.Cells[j-1]+","+cell))
			}
		}
	}
	if l.from == 1 && l.width == 2 && len(l.headers()) == 0 &&
		all(l.column(0), endsInInteger.MatchString) && all(l.column(1), fractionPart.MatchString) {
		t.warnf(l.body[0].Line, "%s was read as a label; if the commas are decimal marks, put a semicolon after each label",
			array.Quote(l.body[0].Cells[0]))
	}
	return nil
}

// checkShortHeader looks at a heading of several cells that does not name every column of numbers.
func (t *Table) checkShortHeader(l *layout) error {
	if len(l.headings) == 0 || len(l.headers()) > 0 || t.delimiter == spaces {
		return nil
	}
	last := l.headings[len(l.headings)-1]
	names := len(last.Cells)
	if names < 2 || names >= l.to-l.from {
		return nil
	}
	hasPoints := slices.ContainsFunc(l.body, func(row Row) bool { return slices.ContainsFunc(row.Cells[l.from:], holdsFraction.MatchString) })
	if t.delimiter == ',' && l.to-l.from == 2*(names-l.from) && !hasPoints {
		return t.errorf(last.Line, "there are two columns of integers for each name in this row; "+
			"if some commas are decimal marks, put semicolons between the cells; if the row is a title, begin it with #")
	}
	t.warnf(last.Line, "this row has %d cells above %d columns and was read as a title", names, l.width)
	return nil
}
