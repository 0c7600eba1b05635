package table

import (
	"regexp"
	"strconv"
	"strings"
)

var (
	// placeholder matches what programs and people write where a number is missing or not finite.
	placeholder = regexp.MustCompile(`^(?i:[-+]?(?:nan|inf|infinity|∞)|n/?a|n\.a\.|<na>|null|none|missing|true|false|#[a-z/0]+[!?]|#n/a|#nv|##+|[-–—?.]+)$`)
	// gap matches those of them that say that there was no reading.
	gap = regexp.MustCompile(`^(?i:[-+]?nan|n/?a|n\.a\.|<na>|null|none|missing|#div/0!|#n/a|#nv|[-–—?.]+)$`)
	// numberLike matches the start of a mistyped number, or of one with a sign, unit or brackets.
	numberLike    = regexp.MustCompile(`^(?:[-+−–(\[{<>~≈=$€£'"#.,\s\p{Cf}]*\p{Nd}|[-+]?[OolI][.,]\d)`)
	holdsFraction = regexp.MustCompile(`\d[.,]\d`)
	prose         = regexp.MustCompile(`\pL{3}`)
	date          = regexp.MustCompile(`^(?:\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{2,4}|\d\d?:\d\d)`)
	// indexName matches the headings of a column that only numbers or names the rows.
	indexName = regexp.MustCompile(`^(?i:|#|id|index|row|no\.|nr\.?|name|label|unnamed: 0)$`)
	// siteHeading matches the headings of a column that says which site each row is about.
	siteHeading = regexp.MustCompile(`^(?i:(?:site|station|sensor|detector|location)(?:[ _.-]?(?:id|name|code))?)$`)
	totalName   = regexp.MustCompile(`^(?i:(?:grand )?totals?|sum|summe|gesamt):?$`)

	wholePart      = regexp.MustCompile(`^[-+]?\d+$`)
	fractionPart   = regexp.MustCompile(`^\d+(?:[eE][-+]?\d+)?$`)
	endsInInteger  = regexp.MustCompile(`\s[-+]?\d+$`)
	splitThousands = regexp.MustCompile(`^-?[1-9]\d{0,2},0\d\d(?:\.\d*)?$`)
)

// isWord reports whether a cell is text that nobody meant as a number.
func isWord(cell string) bool {
	return cell != "" && !numberLike.MatchString(cell) && !placeholder.MatchString(cell)
}

func hasDigit(cell string) bool { return strings.ContainsAny(cell, "0123456789") }

func isLabel(cell string) bool { return isWord(cell) || date.MatchString(cell) }

// countsFrom reports whether the cells are first, first+1, and so on.
func countsFrom(first int, cells []string) bool {
	for i, cell := range cells {
		if cell != strconv.Itoa(first+i) {
			return false
		}
	}
	return len(cells) > 0
}

func counts(cells []string) bool { return countsFrom(0, cells) || countsFrom(1, cells) }

func all(cells []string, test func(string) bool) bool {
	for _, cell := range cells {
		if !test(cell) {
			return false
		}
	}
	return true
}
