package table

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/infostruct/infostruct/internal/format/array"
)

// maxSheetColumns is Excel's own limit.
const maxSheetColumns = 16384

// sheetReader turns the tokens of a worksheet into rows.
type sheetReader struct {
	book  *workbook
	table *Table
	line  int
	cells []string
	total int // cells so far
	bytes int // their text, which shared strings can multiply
	// typed lists the cells that are text but read as numbers, and typedAt has their lines and columns.
	typed   []string
	typedAt map[[2]int]bool

	// The current cell.
	column      int // counted from 1
	kind, style string
	formula     bool
	value       richText
}

func (r *sheetReader) visit(e element) (err error) {
	r.value.add(e)
	switch {
	case e.opens("row") && e.ancestor(1) == "sheetData":
		line, err := strconv.Atoi(cmp.Or(e.attribute("r"), strconv.Itoa(r.line+1)))
		if err != nil || line <= r.line {
			return fmt.Errorf("the workbook is damaged: row %s is out of order", array.Quote(e.attribute("r")))
		}
		r.line, r.column, r.cells = line, 0, r.cells[:0]
	case e.closes("row") && e.ancestor(1) == "sheetData":
		if len(r.cells) == 0 || !strings.HasPrefix(r.cells[0], "# ") || slices.ContainsFunc(r.cells, isNumber) {
			r.table.addRow(r.line, r.cells)
		}
	case e.opens("c"):
		return r.openCell(e)
	case e.opens("f"):
		r.formula = true
	case e.closes("c"):
		return r.closeCell()
	}
	return nil
}

func (r *sheetReader) openCell(e element) error {
	column := r.column + 1
	if letters := strings.TrimRight(e.attribute("r"), "0123456789"); letters != "" {
		column = 0
		for _, letter := range strings.ToUpper(letters[:min(len(letters), 4)]) {
			column = 26*column + int(letter-'A') + 1
		}
	}
	if column <= r.column || column > maxSheetColumns {
		return fmt.Errorf("the workbook is damaged: cell %s is out of place", array.Quote(e.attribute("r")))
	}
	r.column, r.kind, r.style, r.formula = column, e.attribute("t"), e.attribute("s"), false
	r.value.take()
	return nil
}

func (r *sheetReader) closeCell() error {
	value, err := r.resolve(r.value.take())
	if err != nil || value == "" || r.column <= len(r.cells) {
		return err
	}
	if r.total += r.column - len(r.cells); r.total > MaxCells {
		return errTooManyCells
	}
	if r.bytes += len(value); r.bytes > MaxSheetSize {
		return errSheetTooLarge
	}
	if r.kind != "" && r.kind != "n" && isNumber(value) {
		r.typed, r.typedAt[[2]int{r.line, r.column}] = append(r.typed, value), true
	}
	r.cells = append(append(r.cells, make([]string, r.column-1-len(r.cells))...), value)
	return nil
}

// settleNotation takes the decimal mark from the numbers that were typed as text, and writes the true numbers
// with it. A true number then has one reading, whatever the text cells do.
func (r *sheetReader) settleNotation() {
	r.table.notation = detectNotation([]Row{{Cells: r.typed}}, 0)
	if !r.table.notation.comma {
		return
	}
	for _, row := range r.table.Rows {
		for j, cell := range row.Cells {
			if !r.typedAt[[2]int{row.Line, j + 1}] && isNumber(cell) {
				row.Cells[j] = strings.Replace(cell, ".", ",", 1)
			}
		}
	}
}

// resolve turns what a cell stores into text. Only a true number comes out as one.
func (r *sheetReader) resolve(stored string) (string, error) {
	switch {
	case stored == "" && r.formula && r.kind != "str":
		return "", fmt.Errorf("column %d: the formula has no saved result; open the workbook in a spreadsheet program and save it", r.column)
	case stored == "":
		return "", nil
	case r.kind == "s":
		i, err := strconv.Atoi(stored)
		if err != nil || i < 0 || i >= len(r.book.strings) {
			return "", fmt.Errorf("column %d: the workbook is damaged: it lacks the cell's text", r.column)
		}
		return r.book.strings[i], nil
	case r.kind == "b":
		return strings.ToUpper(strconv.FormatBool(stored != "0")), nil
	case r.kind == "" || r.kind == "n":
		return r.book.showDate(stored, r.style), nil
	}
	return stored, nil
}

// showDate writes a number out as a date if its style shows it as one. Spreadsheets turn
// a typed 1.5 into the first of May in some countries, and its day count must not pass for data.
func (b *workbook) showDate(stored, style string) string {
	i, err := strconv.Atoi(style)
	if err != nil || i < 0 || i >= len(b.isDate) || !b.isDate[i] {
		return stored
	}
	days, err := strconv.ParseFloat(stored, 64)
	if err != nil || !(math.Abs(days) < 3e6) {
		return "#DATE!"
	}
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if b.in1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	moment := time.Unix(epoch.Unix()+int64(math.Round(days*86400)), 0).UTC()
	return strings.TrimSuffix(moment.Format(time.DateTime), " 00:00:00")
}

// formatLiteral matches the parts of a number format that are shown as they stand.
var formatLiteral = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].|(?i:general|standard)`)

func (b *workbook) readStyles(part string) error {
	custom := map[int]bool{}
	return b.walk(part, func(e element) error {
		id, _ := strconv.Atoi(e.attribute("numFmtId"))
		switch {
		case e.opens("numFmt") && e.ancestor(1) == "numFmts":
			custom[id] = strings.ContainsAny(formatLiteral.ReplaceAllString(e.attribute("formatCode"), ""), "dmyhsDMYHS")
		case e.opens("xf") && e.ancestor(1) == "cellXfs":
			isDate, defined := custom[id]
			builtIn := id >= 14 && id <= 22 || id >= 27 && id <= 36 || id >= 45 && id <= 47 || id >= 50 && id <= 58
			b.isDate = append(b.isDate, isDate || !defined && builtIn)
		}
		return nil
	})
}
