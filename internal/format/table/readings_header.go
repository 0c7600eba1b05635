package table

import (
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/format/array"
)

// findBody divides the rows into titles, a header, the data and footnotes.
// The lower half of the rows shows what a row of data looks like.
func (s *series) findBody() error {
	rows := s.withoutFootnotes()
	if len(rows) == 0 {
		return s.noNumbers()
	}
	lower := rows[len(rows)/2:]
	s.measure(lower)
	kinds := make([]columnKind, s.width)
	for j := s.margin; j < s.width; j++ {
		kinds[j] = s.kindOf(lower, j)
	}
	first := 0
	for first < min(len(rows)-1, maxHeadings) && !s.fitsData(rows[first], kinds) {
		first++
	}
	headings := rows[:first]
	s.body = rows[first:]
	at := s.headerAmong(headings, kinds)
	headless := s.Header != nil && !*s.Header
	if headless {
		at = -1
	}
	s.passOver(headings, at, kinds)
	switch {
	case headless:
	case at >= 0:
		s.header = s.aligned(headings[at], kinds)
	case s.hasCommentedHeader(kinds):
		s.header = s.comment
	case s.startsWithNumericHeader(kinds):
		s.header, s.body = s.body[0], s.body[1:]
	}
	s.width = max(s.width, len(s.header.Cells))
	for _, row := range s.body {
		s.margin, s.width = min(s.margin, indent(row)), max(s.width, len(row.Cells))
	}
	if s.header.Cells != nil {
		s.margin = min(s.margin, indent(s.header))
	}
	return nil
}

func (s *series) withoutFootnotes() []Row {
	rows := s.Rows
	for len(rows) > 0 && !slices.ContainsFunc(rows[len(rows)-1].Cells, isNumber) {
		rows = rows[:len(rows)-1]
	}
	return rows
}

// measure finds the columns in use, and how many cells most rows were written with.
func (s *series) measure(rows []Row) {
	s.margin = MaxCells
	widths := map[int]int{}
	for _, row := range rows {
		s.margin, s.width = min(s.margin, indent(row)), max(s.width, len(row.Cells))
		widths[len(row.Cells)]++
	}
	for width, rows := range widths {
		if rows > widths[s.usualWidth] || rows == widths[s.usualWidth] && width > s.usualWidth {
			s.usualWidth = width
		}
	}
}

type columnKind int

const (
	ofNothing columnKind = iota
	ofNumbers
	ofDates
	ofWords
)

func (s *series) kindOf(rows []Row, column int) columnKind {
	switch {
	case slices.ContainsFunc(rows, func(row Row) bool { return isNumber(row.cell(column)) }):
		return ofNumbers
	case !s.isText(rows, column):
		return ofNothing
	case s.holdsDates(rows, column):
		return ofDates
	}
	return ofWords
}

// fitsData reports whether a row is like those further down.
func (s *series) fitsData(row Row, kinds []columnKind) bool {
	if len(row.Cells)-indent(row) == 1 && s.usualWidth-s.margin > 1 {
		return false
	}
	for j, kind := range kinds {
		cell := row.cell(j)
		if kind == ofNumbers && !isNumber(cell) && !s.isGap(cell) || kind == ofDates && !hasDigit(cell) {
			return false
		}
	}
	return true
}

// aligned moves a header to the right where it has no name for the labels, as R writes it,
// or one name for a date and a time that blanks divide.
func (s *series) aligned(header Row, kinds []columnKind) Row {
	if len(header.Cells) != s.width-1 || s.delimiter == 0 || s.margin > 0 {
		return header
	}
	first := make([]string, len(s.body))
	for i, row := range s.body {
		first[i] = row.cell(0)
	}
	splitDate := s.delimiter == spaces && kinds[1] == ofDates
	if splitDate || (kinds[0] != ofNumbers || counts(first)) && !s.IsLabel(header.Cells[0]) && header.Cells[0] != "" {
		return Row{header.Line, slices.Insert(slices.Clone(header.Cells), 0, "")}
	}
	return header
}

// headerAmong returns the heading that names the series, or -1. Titles have too few or too many cells,
// and rows of units or of groups repeat themselves.
func (s *series) headerAmong(headings []Row, kinds []columnKind) int {
	best, bestScore := -1, 0
	for i, heading := range headings {
		names := seriesCells(s.aligned(heading, kinds), kinds)
		filled := len(names) - count(names, func(cell string) bool { return cell == "" })
		if 2*filled < len(names) || filled < min(2, len(names)) || s.isFaultyData(heading, kinds) {
			continue
		}
		score := 1
		for _, merit := range []bool{
			filled == len(names), areDistinct(names), len(heading.Cells) <= s.width, s.IsLabel(heading.cell(s.margin)),
		} {
			if merit {
				score++
			}
		}
		// A header stands above its units. But between blanks, any title of enough words looks like one.
		if score > bestScore || score == bestScore && s.delimiter == spaces {
			best, bestScore = i, score
		}
	}
	return best
}

// isDescription reports whether a row lacks the date that the rows of data have.
func isDescription(row Row, kinds []columnKind) bool {
	column := slices.Index(kinds, ofDates)
	return column >= 0 && !hasDigit(row.cell(column))
}

// isFaultyData recognises a first row of readings with a slip in it. Positions along a line would increase.
func (s *series) isFaultyData(row Row, kinds []columnKind) bool {
	if s.Header != nil || isDescription(row, kinds) {
		return false
	}
	cells := seriesCells(row, kinds)
	fractions := count(cells, func(cell string) bool { return isNumber(cell) && holdsFraction.MatchString(cell) })
	return fractions > 0 && 2*count(cells, isNumber) >= len(cells) && (!isWord(cells[0]) || !s.rises(cells[1:]))
}

// passOver warns of headings that hold numbers, or returns to the body those that are data with a fault.
func (s *series) passOver(headings []Row, header int, kinds []columnKind) {
	for i, row := range headings {
		numbers := count(row.Cells, isNumber)
		if i == header || numbers == 0 {
			continue
		}
		if i > header && len(row.Cells) == s.usualWidth && !isDescription(row, kinds) {
			s.body = slices.Concat(headings[i:], s.body)
			return
		}
		s.warnf(row.Line, "this row, which begins %s, was read as a heading and not as data",
			array.Quote(row.Cells[indent(row)]))
	}
}

// hasCommentedHeader recognises the header that numpy.savetxt writes behind a #.
func (s *series) hasCommentedHeader(kinds []columnKind) bool {
	return len(s.comment.Cells) == s.width && areDistinct(seriesCells(s.comment, kinds)) && s.delimiter != spaces
}

// startsWithNumericHeader reports whether the first row of the body holds the ids of the sites.
// Ids are whole and distinct, and unlike the readings below them.
func (s *series) startsWithNumericHeader(kinds []columnKind) bool {
	if s.Header != nil {
		return true
	}
	row := s.body[0]
	cells := seriesCells(row, kinds)
	if len(cells) > 2 && cells[0] == "" {
		cells = cells[1:] // the corner above pandas' index
	}
	if len(s.body) < 2 || len(cells) < 2 {
		return false
	}
	distinct, apart := areDistinct(cells), s.standsApart(row, kinds)
	expected := s.IsExpected != nil && 2*count(cells, s.IsExpected) > len(cells)
	writtenWhole := func(row Row) bool {
		return all(row.Cells, func(cell string) bool { return !isNumber(cell) || wholePart.MatchString(cell) })
	}
	unlikeTheRest := writtenWhole(row) && !slices.ContainsFunc(s.body[1:], writtenWhole)
	const settle = "set header to true or false to settle it"
	switch {
	case distinct && (expected || apart && all(cells, s.isWhole)):
		return true
	case distinct && all(cells, s.isWhole) && (unlikeTheRest || len(cells) > 2 && counts(cells)):
		s.warnf(row.Line, "this row of whole numbers was read as the sites' names; %s", settle)
		return true
	case apart && len(s.body) > 3, len(cells) > 3 && s.rises(cells) && !s.rises(seriesCells(s.body[1], kinds)):
		s.warnf(row.Line, "this row could name the sites but was read as data; %s", settle)
	}
	return false
}

func (s *series) isWhole(cell string) bool {
	v, err := s.Number(cell)
	return err == nil && v == math.Trunc(v)
}

// standsApart reports whether most of a row's numbers are further from the rest of their columns than those are wide.
func (s *series) standsApart(first Row, kinds []columnKind) bool {
	const enoughRows, enoughColumns = 10, 100 // to show a range, and to settle the vote
	apart, seen := 0, 0
	for j := s.margin; j < s.width && seen < enoughColumns; j++ {
		value, err := s.Number(first.cell(j))
		if err != nil || kinds[j] != ofNumbers {
			continue
		}
		low, high := math.Inf(1), math.Inf(-1)
		for _, row := range s.body[1:] {
			if v, err := s.Number(row.cell(j)); err == nil {
				low, high = min(low, v), max(high, v)
			}
		}
		reach := (high - low) * max(1, enoughRows/float64(len(s.body)))
		if value < low-reach || value > high+reach {
			apart++
		}
		seen++
	}
	return 2*apart > seen
}

func (s *series) rises(cells []string) bool {
	before := math.Inf(-1)
	for _, cell := range cells {
		v, err := s.Number(cell)
		if err != nil || v <= before {
			return false
		}
		before = v
	}
	return true
}

// seriesCells returns the cells of a row that stand above numbers.
func seriesCells(row Row, kinds []columnKind) []string {
	var cells []string
	for j, kind := range kinds {
		if kind == ofNumbers {
			cells = append(cells, row.cell(j))
		}
	}
	return cells
}

func areDistinct(cells []string) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(cells)))) == len(cells)
}
