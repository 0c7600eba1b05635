package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/infostruct/infostruct/internal/format/array"
)

// maxHeadings is the most rows of titles and headers above a matrix, and columns of text on either side.
const maxHeadings = 100

// layout says where a table's numbers are.
type layout struct {
	headings, body []Row // without the margin
	margin         int   // empty columns on the left
	width          int   // cells in a row of data
	from, to       int   // the columns of numbers
}

func (t *Table) findLayout() (*layout, error) {
	l := &layout{}
	if !l.measure(t.Rows) {
		return nil, t.noNumbers()
	}
	labelled := !isNumber(l.body[len(l.body)-1].Cells[0])
	for len(l.body) > 1 && len(l.headings) < maxHeadings && t.isHeading(l, labelled) {
		l.headings, l.body = append(l.headings, l.body[0]), l.body[1:]
	}
	if l.hasNumberedHeader() {
		l.headings, l.body = append(l.headings, l.body[0]), l.body[1:]
	}
	t.findLabels(l)
	return l, nil
}

func (t *Table) noNumbers() error {
	if len(t.Rows) == 0 {
		return fmt.Errorf("%s: the table is empty", t.Name)
	}
	last := t.Rows[len(t.Rows)-1]
	return t.errorf(last.Line, "the table holds no numbers; its last row has %s", array.List(last.Cells))
}

// measure takes the margin and the usual width from the rows that hold numbers, if there are any.
func (l *layout) measure(rows []Row) bool {
	widths := map[int]int{}
	l.margin = MaxCells
	for _, row := range rows {
		if slices.ContainsFunc(row.Cells, isNumber) {
			l.margin = min(l.margin, indent(row))
			n := len(row.Cells)
			if widths[n]++; widths[n] > widths[l.width] || widths[n] == widths[l.width] && n > l.width {
				l.width = n
			}
		}
	}
	if len(widths) == 0 {
		return false
	}
	// A named column without values is a fault in the data, not a margin.
	for _, row := range rows {
		if len(row.Cells) == l.width {
			l.margin = min(l.margin, indent(row))
		}
	}
	l.body, l.width = rows, l.width-l.margin
	if l.margin > 0 {
		l.body = make([]Row, len(rows))
		for i, row := range rows {
			l.body[i] = Row{row.Line, row.Cells[min(l.margin, indent(row)):]}
		}
	}
	return true
}

func indent(row Row) int {
	return max(0, slices.IndexFunc(row.Cells, func(cell string) bool { return cell != "" }))
}

// headers returns the headings that are as wide as the data.
func (l *layout) headers() []Row {
	return slices.DeleteFunc(slices.Clone(l.headings), func(row Row) bool { return len(row.Cells) != l.width })
}

func (l *layout) column(j int) []string {
	cells := make([]string, len(l.body))
	for i, row := range l.body {
		cells[i] = row.cell(j)
	}
	return cells
}

// isHeading reports whether the first row of the body is a title or header, and warns if that is a guess.
func (t *Table) isHeading(l *layout, labelled bool) bool {
	row := l.body[0]
	values := row.Cells
	if labelled && len(values) > 1 {
		values = values[1:]
	}
	belowHeader := len(l.headers()) > 0
	words, numbers := count(values, isWord), count(values, isNumber)
	switch {
	case labelled && belowHeader && len(row.Cells) < l.width && row.Cells[0] != "":
		return false // a label whose numbers are missing
	case belowHeader && all(values, func(cell string) bool { return isWord(cell) || strings.Trim(cell, "-") == "" }):
		// Units, with dashes where there are none.
	case numbers == 0 && words > 0 && words >= count(values, placeholder.MatchString):
		plain := func(cell string) bool { return cell == "" || isWord(cell) && !holdsFraction.MatchString(cell) }
		if !belowHeader && all(values, plain) {
			return true
		}
	case belowHeader || !t.isTitleWithNumbers(l, labelled):
		return false
	}
	t.warnf(row.Line, "this row, which begins %s, was read as a heading and not as data", array.Quote(row.Cells[indent(row)]))
	return true
}

// isTitleWithNumbers recognises "2024 survey" or "Exported,2024-01-31" in the first row of the body.
func (t *Table) isTitleWithNumbers(l *layout, labelled bool) bool {
	cells := l.body[0].Cells
	if !slices.ContainsFunc(cells, func(cell string) bool { return prose.MatchString(cell) && !placeholder.MatchString(cell) }) {
		return false
	}
	switch {
	case t.delimiter == spaces && count(cells, isWord) > max(1, count(cells, isNumber)):
		return true
	case len(cells) == l.width:
		return false
	}
	return len(cells) == 1 || isWord(cells[0]) && (!labelled || !slices.ContainsFunc(cells, isNumber))
}

// hasNumberedHeader recognises a header of numbers by its empty corner. So that a row of data
// with its first cell missing is not taken for one, the first column must fit too.
func (l *layout) hasNumberedHeader() bool {
	first := l.body[0].Cells
	if len(l.body) < 2 || len(first) != l.width || l.width < 2 || !indexName.MatchString(first[0]) || len(l.headers()) > 0 {
		return false
	}
	names, index := first[1:], l.column(0)[1:]
	if all(index, isLabel) {
		return increases(names) || all(names, date.MatchString)
	}
	if countsFrom(0, names) && countsFrom(0, index) || countsFrom(1, names) && countsFrom(1, index) {
		return true
	}
	if countsFrom(0, names) && len(names) > 1 && all(index, wholePart.MatchString) && l.floatsBelow(1, l.width) {
		return true // a pandas frame that was sorted or filtered
	}
	// Bus numbers on both axes. A symmetric matrix looks the same, so they must be whole and increase.
	return len(names) > 2 && slices.Equal(names, index) && increases(names)
}

func increases(cells []string) bool {
	for i, cell := range cells[1:] {
		if before := cells[i]; len(cell) < len(before) || len(cell) == len(before) && cell <= before {
			return false
		}
	}
	return all(cells, wholePart.MatchString)
}

// findLabels leaves out the columns of labels on the left and of headed remarks on the right.
func (t *Table) findLabels(l *layout) {
	headers := l.headers()
	l.to = l.width
	named := slices.ContainsFunc(headers, func(row Row) bool { return !indexName.MatchString(row.Cells[0]) })
	if len(headers) > 0 && !named && l.width > 1 {
		l.from = 1
		if !all(l.column(0), func(cell string) bool { return wholePart.MatchString(cell) || !isNumber(cell) }) {
			t.warnf(headers[0].Line, "the first column was read as labels; give it a name of its own if it is data")
		}
	}
	for l.from < min(l.to-1, maxHeadings) && l.isText(l.from) {
		l.from++
	}
	if l.from > 0 && len(headers) == 0 && len(l.body) == 1 {
		t.warnf(l.body[0].Line, "%s was read as the row's label", array.Quote(l.body[0].Cells[0]))
	}
	for len(headers) > 0 && max(l.from, l.width-maxHeadings) < l.to-1 && l.isText(l.to-1) && headers[0].Cells[l.to-1] != "" {
		l.to--
	}
	if l.to < l.width {
		header := headers[len(headers)-1]
		t.warnf(header.Line, "left out as text: column %s", array.List(header.Cells[l.to:]))
	}
}

// isText reports whether a column of the body has labels and no numbers.
func (l *layout) isText(column int) bool {
	return !slices.ContainsFunc(l.body, func(row Row) bool { return isNumber(row.cell(column)) }) &&
		slices.ContainsFunc(l.body, func(row Row) bool { return isLabel(row.cell(column)) })
}

// floatsBelow reports whether, below the body's first row, all cells in some columns have a fraction or an exponent.
func (l *layout) floatsBelow(from, to int) bool {
	isFloat := func(cell string) bool { return strings.ContainsAny(cell, ".,eE") }
	return !slices.ContainsFunc(l.body[1:], func(row Row) bool {
		return len(row.Cells) < to || !all(row.Cells[from:to], isFloat)
	})
}
