// Package render puts results into words and tables for a terminal.
package render

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// Page collects the text of one result.
type Page struct {
	strings.Builder
	colour bool
}

// NewPage returns an empty page. With colour, its main lines are bold.
func NewPage(colour bool) *Page { return &Page{colour: colour} }

// Plain spells out control characters, so that a name from a file cannot steer the terminal.
func Plain(text string) string {
	steers := func(r rune) bool { return unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) }
	if !strings.ContainsFunc(text, steers) {
		return text
	}
	var plain strings.Builder
	for _, r := range text {
		if steers(r) {
			plain.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			plain.WriteRune(r)
		}
	}
	return plain.String()
}

// Lines is Plain for text whose line breaks are meant.
func Lines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = Plain(line)
	}
	return strings.Join(lines, "\n")
}

// Linef adds a line.
func (p *Page) Linef(format string, args ...any) {
	p.WriteString(Plain(fmt.Sprintf(format, args...)) + "\n")
}

// sentence adds a line, unless it is empty.
func (p *Page) sentence(text string) {
	if text != "" {
		p.Linef("%s", text)
	}
}

// Headf adds a line that stands out.
func (p *Page) Headf(format string, args ...any) {
	text := Plain(fmt.Sprintf(format, args...))
	if p.colour {
		text = "\x1b[1m" + text + "\x1b[0m"
	}
	p.WriteString(text + "\n")
}

// Gap adds an empty line.
func (p *Page) Gap() { p.WriteString("\n") }

// Table adds rows under a header. align has an l or an r for each column; its last letter serves for any further ones.
func (p *Page) Table(align string, rows [][]string) {
	var widths []int
	for _, row := range rows {
		for c, cell := range row {
			if c == len(widths) {
				widths = append(widths, 0)
			}
			widths[c] = max(widths[c], cells(Plain(cell)))
		}
	}
	for _, row := range rows {
		var line strings.Builder
		for c, cell := range row {
			cell = Plain(cell)
			padding := strings.Repeat(" ", widths[c]-cells(cell))
			if align[min(c, len(align)-1)] == 'r' {
				cell, padding = padding, cell
			}
			line.WriteString("  " + cell + padding)
		}
		p.WriteString(strings.TrimRight(line.String(), " ") + "\n")
	}
}

// cells is the width of text on a terminal.
func cells(text string) (n int) {
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.Is(unicode.Mn, r):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}
