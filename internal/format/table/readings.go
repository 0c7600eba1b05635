package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/infostruct/infostruct/internal/format/array"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// Hints settle what a table of readings leaves open.
type Hints struct {
	Header *bool    // whether a row names the columns; nil to find out
	Gaps   []string // further texts that mark a missing value
	// IsLabel picks out, by its name, a column to leave out whatever it holds.
	IsLabel func(name string) bool
	// IsExpected, if set, recognises the names that a header should have.
	IsExpected func(name string) bool
}

// Readings is a table with a row for each time and a column for each series.
type Readings struct {
	// Names has an entry for each column of Values. Without a header, a column's name is its number, from 1.
	Names  []string
	Named  bool         // there is a header
	Values dense.Matrix // NaN where a value is missing
	Labels []string     // the names of the columns that were left out: text, dates and those that the hints pick
}

// series is a table of readings while its layout is worked out.
type series struct {
	*Table
	Hints
	margin, width int // the columns in use
	usualWidth    int // the cells in most rows
	header        Row // without cells if there is none
	body          []Row
}

// Readings reads the table as series with gaps. Unlike Matrix it keeps the names, which may be numbers.
func (t *Table) Readings(hints Hints) (*Readings, error) {
	s := &series{Table: t, Hints: hints}
	if err := s.findBody(); err != nil {
		return nil, err
	}
	if err := s.checkRows(); err != nil {
		return nil, err
	}
	readings := &Readings{Named: s.header.Cells != nil}
	var columns []int
	for j := s.margin; j < s.width; j++ {
		name := s.name(j)
		isText := s.isText(s.body, j)
		switch {
		case isText || s.IsLabel(name) || name == "" && j == s.margin && !s.isEmpty(j):
			if err := s.checkDates(j); err != nil {
				return nil, err
			}
			readings.Labels = append(readings.Labels, name)
		case name != "":
			readings.Names, columns = append(readings.Names, name), append(columns, j)
		case !s.isEmpty(j):
			return nil, t.errorf(s.header.Line, "column %d has values but no name%s", j+1, s.commaHint())
		}
	}
	if err := s.checkLongForm(len(columns)); err != nil {
		return nil, err
	}
	if len(columns) > 1 && all(readings.Names, date.MatchString) {
		t.warnf(s.header.Line, "the columns are named like times, but each is read as a site; "+
			"transpose the table if its rows are the sites")
	}
	var err error
	readings.Values, err = s.numbers(columns)
	return readings, err
}

func (s *series) name(column int) string {
	if s.header.Cells == nil {
		return strconv.Itoa(column - s.margin + 1)
	}
	return s.header.cell(column)
}

func (s *series) isGap(cell string) bool {
	return cell == "" || slices.Contains(s.Gaps, cell) || gap.MatchString(cell)
}

// isText reports whether a column of some rows has no numbers, and something else than gaps.
func (s *series) isText(rows []Row, column int) bool {
	return !slices.ContainsFunc(rows, func(row Row) bool { return isNumber(row.cell(column)) }) &&
		slices.ContainsFunc(rows, func(row Row) bool { return !s.isGap(row.cell(column)) })
}

func (s *series) isEmpty(column int) bool {
	return !slices.ContainsFunc(s.body, func(row Row) bool { return row.cell(column) != "" })
}

func (s *series) commaHint() string {
	if s.delimiter == ',' {
		return "; if some commas are decimal marks, put semicolons between the cells"
	}
	return ""
}

// checkRows refuses a row whose cells may have slipped from under their names, and a row of totals.
func (s *series) checkRows() error {
	for _, row := range s.body {
		if s.header.Cells != nil && len(row.Cells) > len(s.header.Cells) {
			return s.errorf(row.Line, "the row has %d cells but the header on line %d has %d%s",
				len(row.Cells), s.header.Line, len(s.header.Cells), s.commaHint())
		}
		written := len(row.Cells) + s.blanksAtEnd[row.Line]
		if s.delimiter != 0 && written < s.usualWidth && slices.ContainsFunc(row.Cells, isNumber) {
			return s.errorf(row.Line, "the row has %s where others have %d; write NA for each missing value%s",
				describe(row), s.usualWidth, s.commaHint())
		}
	}
	return s.checkTotals()
}

// checkDates refuses a row such as "Mean" among dates.
func (s *series) checkDates(column int) error {
	if !s.holdsDates(s.body, column) {
		return nil
	}
	for _, row := range s.body {
		cell := row.cell(column)
		if isWord(cell) && !hasDigit(cell) && slices.ContainsFunc(row.Cells, isNumber) {
			return s.errorf(row.Line, "the row %s stands among dates; delete it, or give it a date if it is data",
				array.Quote(cell))
		}
	}
	return nil
}

// holdsDates reports whether most cells of a column of labels have digits, as every spelling of a date does.
func (s *series) holdsDates(rows []Row, column int) bool {
	dated := 0
	for _, row := range rows {
		if hasDigit(row.cell(column)) {
			dated++
		}
	}
	return 2*dated > len(rows)
}

// checkLongForm refuses a table with a row for each time and site, whose columns are not sites.
func (s *series) checkLongForm(series int) error {
	for j := s.margin; j < s.width && s.header.Cells != nil && series < maxMeasures; j++ {
		if siteHeading.MatchString(s.name(j)) {
			return s.errorf(s.header.Line, "column %s names a site in each row; pivot the table, "+
				"so that it has a row for each time and a column for each site", array.Quote(s.name(j)))
		}
	}
	return nil
}

// maxMeasures is more quantities than one station reports. A wider table is not in long form.
const maxMeasures = 30

func (s *series) numbers(columns []int) (dense.Matrix, error) {
	m := dense.New(len(s.body), len(columns))
	for i, row := range s.body {
		values := m.Row(i)
		for k, j := range columns {
			cell := row.cell(j)
			v, err := s.Number(cell)
			switch {
			case err == nil:
				values[k] = v
			case s.isGap(cell):
				values[k] = math.NaN()
			default:
				return dense.Matrix{}, s.errorf(row.Line, "column %s: %w%s", s.title(j), err, gapHint(cell))
			}
		}
	}
	return m, nil
}

func (s *series) title(column int) string {
	if s.header.Cells == nil {
		return fmt.Sprint(column + 1)
	}
	return array.Quote(s.name(column))
}

func gapHint(cell string) string {
	if hasDigit(cell) {
		return ""
	}
	return "; if it marks a gap, list it under the key missing"
}
