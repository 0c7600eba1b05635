package table

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/infostruct/infostruct/internal/format/array"
	"github.com/infostruct/infostruct/internal/format/text"
)

// notation is how a file writes numbers. The zero value is 1234.5.
type notation struct {
	comma   bool // the decimal mark is a comma
	unsure  bool // no cell shows which the mark is, and the kind of file does not either
	grouped bool // some cell plainly groups thousands with the other mark
}

var (
	// The marks between thousands are the other decimal mark, an apostrophe or a space that does not break.
	groupedWithPoint = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:[,'’\x{a0}\x{2009}\x{202f}]\d{3})+(?:\.\d*)?$`)
	groupedWithComma = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:[.'’\x{a0}\x{2009}\x{202f}]\d{3})+(?:,\d*)?$`)
)

// parse reads a cell with the given decimal mark, and says whether it had marks between thousands.
func parse(cell string, comma bool) (v float64, grouped, ok bool) {
	var buffer [40]byte
	plain, mark := buffer[:0], '.'
	if comma {
		mark = ','
	}
	for _, r := range cell {
		switch {
		case r >= '0' && r <= '9', r == '-', r == '+', r == 'e', r == 'E':
			plain = append(plain, byte(r))
		case r == mark:
			plain = append(plain, '.')
		case r == '−':
			plain = append(plain, '-')
		case r == 'D': // Fortran's exponent
			plain = append(plain, 'e')
		case strings.ContainsRune(".,'’\u00a0\u2009\u202f", r):
			grouped = true
		default:
			return 0, false, false
		}
	}
	if v, ok = text.ParseFloat(plain); ok && grouped {
		pattern := groupedWithPoint
		if comma {
			pattern = groupedWithComma
		}
		ok = couldGroup(cell) && pattern.MatchString(strings.Replace(cell, "−", "-", 1))
	}
	return v, grouped, ok
}

// couldGroup spares most cells the pattern: a lone mark between thousands has three digits after it.
func couldGroup(cell string) bool {
	first := strings.IndexAny(cell, ".,")
	return first < 0 || first == len(cell)-4 || first != strings.LastIndexAny(cell, ".,") ||
		strings.ContainsAny(cell, "'’\u00a0\u2009\u202f")
}

// isNumber reports whether a cell is a number in either notation.
func isNumber(cell string) bool {
	_, _, ok := parse(cell, false)
	if !ok {
		_, _, ok = parse(cell, true)
	}
	return ok
}

// detectNotation lets the cells vote that can be read in only one way.
func detectNotation(rows []Row, delimiter byte) notation {
	hasComma := delimiter == ';'
	for _, row := range rows {
		for _, cell := range row.Cells {
			hasComma = hasComma || strings.IndexByte(cell, ',') >= 0
		}
	}
	if !hasComma {
		return notation{}
	}
	var points, commas votes
	for _, row := range rows {
		for _, cell := range row.Cells {
			_, pointGrouped, byPoint := parse(cell, false)
			_, commaGrouped, byComma := parse(cell, true)
			points.add(byPoint && !byComma, pointGrouped && strings.Contains(cell, ","))
			commas.add(byComma && !byPoint, commaGrouped && strings.Contains(cell, "."))
		}
	}
	if commas.count > points.count {
		return notation{comma: true, grouped: commas.grouped && points.count == 0}
	}
	return notation{unsure: points.count == 0 && delimiter == ';', grouped: points.grouped && commas.count == 0}
}

type votes struct {
	count   int
	grouped bool
}

func (v *votes) add(inFavour, grouped bool) {
	if inFavour {
		v.count++
		v.grouped = v.grouped || grouped
	}
}

// Number reads a cell by the file's own decimal convention. A number such as 1,234 is an error
// unless other cells show what its mark means. The caller adds the place to the error.
func (t *Table) Number(cell string) (float64, error) {
	n := t.notation
	v, grouped, ok := parse(cell, n.comma)
	if ok && !grouped && !n.unsure {
		return v, nil
	}
	other, _, otherOK := parse(cell, !n.comma)
	switch {
	case ok && (!otherOK || other == v || grouped && n.grouped):
		return v, nil
	case ok:
		return 0, fmt.Errorf("%s could be %v or %v; write it without a mark between thousands, "+
			"or with a fourth decimal", array.Quote(cell), v, other)
	case otherOK:
		return 0, fmt.Errorf("%s has another decimal mark than the rest of the file; "+
			"use either points or commas throughout", array.Quote(cell))
	case cell == "":
		return 0, errors.New("the cell is empty; write 0 for zero")
	}
	return 0, fmt.Errorf("%s is not a finite real number", array.Quote(cell))
}
