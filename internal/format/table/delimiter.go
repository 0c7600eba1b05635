package table

import (
	"regexp"
	"slices"
	"strings"
)

var (
	quotedText = regexp.MustCompile(`"[^"]*"`)
	// padding is blanks beside a comma or semicolon; a tab there only lines up the columns.
	padding = regexp.MustCompile(`[ \t]*([,;])[ \t]*`)
)

// detectDelimiter takes the first of tab, semicolon, bar and comma that half the rows of data hold.
// The comma is last because it is also a decimal mark.
func detectDelimiter(content string) byte {
	lines, header := sampleLines(content), ""
	if first := slices.IndexFunc(lines, mostlyNumbers); first > 0 {
		lines, header = lines[first:], lines[first-1]
	} else if first < 0 && len(lines) > 0 {
		header = lines[0]
	}
	if semicolonsEndRows(lines) {
		for i, line := range lines {
			lines[i] = strings.TrimSuffix(line, ";")
		}
	}
	for _, delimiter := range []byte("\t;|,") {
		holding := count(lines, func(line string) bool { return separates(delimiter, line) })
		if holding > 0 && 2*holding >= len(lines) && !isWithinCells(string(delimiter), header, lines) {
			return delimiter
		}
	}
	return spaces
}

// semicolonsEndRows recognises rows copied from MATLAB source, such as "1 2;" or "1, 2;".
func semicolonsEndRows(lines []string) bool {
	several := false
	for _, line := range lines {
		row := strings.TrimSpace(strings.TrimSuffix(line, ";"))
		if row == "" || strings.Contains(row, ";") {
			return false
		}
		several = several || !isNumber(row) && all(fieldsOf(row), isNumber)
	}
	return several
}

func fieldsOf(line string) []string {
	return strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(" \t;|,", r) })
}

// isWithinCells recognises the semicolon of "1,a;b" below the header "bus,area": it sets off no number.
func isWithinCells(mark, header string, lines []string) bool {
	if strings.Contains(header, mark) || !strings.Contains(header, ",") {
		return false
	}
	return all(lines, func(line string) bool {
		return strings.Count(line, ",") == strings.Count(header, ",") &&
			count(strings.Split(padding.ReplaceAllString(line, "$1"), mark), isNumber) == 0
	})
}

// sampleLines returns the starts of the first lines, with quoted text masked.
func sampleLines(content string) []string {
	const sampleSize, sampleWidth = 100, 500
	var lines []string
	for line := range strings.Lines(content) {
		if isComment(line) {
			continue
		}
		if line = strings.TrimSpace(line); line == "" {
			continue
		}
		if len(line) > sampleWidth {
			line = line[:sampleWidth]
			line = line[:max(strings.LastIndexAny(line, " \t;"), sampleWidth/2)]
		}
		if lines = append(lines, quotedText.ReplaceAllStringFunc(line, mask)); len(lines) == sampleSize {
			break
		}
	}
	return lines
}

func mask(quoted string) string {
	if isNumber(strings.Trim(quoted, `"`)) {
		return "0"
	}
	return "x"
}

func mostlyNumbers(line string) bool {
	fields := fieldsOf(line)
	return len(fields) > 0 && 2*count(fields, isNumber) >= len(fields)
}

func separates(delimiter byte, line string) bool {
	switch {
	case strings.IndexByte(line, delimiter) < 0:
		return false
	case delimiter == '\t':
		return strings.Contains(padding.ReplaceAllString(line, "$1"), "\t")
	case delimiter == ',':
		return !hasDecimalCommas(line)
	}
	return true
}

// hasDecimalCommas recognises "1,5 2,5", which makes no sense with the comma as delimiter.
func hasDecimalCommas(line string) bool {
	fields := strings.Fields(line)
	if !strings.Contains(fields[0], ",") && !isNumber(fields[0]) {
		fields = fields[1:] // a label
	}
	return len(fields) > 1 && !slices.ContainsFunc(fields, func(field string) bool {
		return !isNumber(field) || field[0] == ',' || field[len(field)-1] == ','
	})
}

func count(cells []string, test func(string) bool) int {
	n := 0
	for _, cell := range cells {
		if test(cell) {
			n++
		}
	}
	return n
}
