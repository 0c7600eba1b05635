package table

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/infostruct/infostruct/internal/base/suggest"
	"github.com/infostruct/infostruct/internal/format/text"
)

// spaces as a delimiter stands for any run of blanks and tabs.
const spaces = ' '

var (
	// separatorLine is the first line by which a file tells Excel its delimiter.
	separatorLine = regexp.MustCompile(`^"?(?i:sep)=([[:punct:]\t ])"?[,;\t ]*(?:\n|$)`)
	// notComment matches rows that only look like comments: they begin with a spreadsheet's
	// error value, a label such as #1, or the heading # of a column of row numbers.
	notComment = regexp.MustCompile(`^(?:#N/A|#NV|#[A-Z/0]+[!?]|#\d|#+[,;\t]+[^,;\t])`)
)

func parseText(name string, data []byte) (*Table, error) {
	decoded, warning, err := text.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	t := &Table{Name: name}
	if warning != "" {
		t.Warnings = []string{name + ": " + warning}
	}
	if bytes.Count(decoded, []byte{'\n'}) > MaxLines {
		return nil, fmt.Errorf("%s: the table is past the limit of %d lines", name, MaxLines)
	}
	s := splitter{rest: string(decoded)}
	if match := separatorLine.FindStringSubmatch(s.rest[:min(len(s.rest), 1024)]); match != nil {
		s.delimiter = match[1][0]
		s.nextLine()
	} else {
		s.delimiter, t.guessed = detectDelimiter(s.rest), true
	}
	if t.delimiter = s.delimiter; t.delimiter != spaces && bytes.Count(decoded, []byte{t.delimiter}) > MaxCells {
		return nil, fmt.Errorf("%s: %w", name, errTooManyCells)
	}
	if err := t.split(&s); err != nil {
		return nil, err
	}
	t.notation = detectNotation(t.Rows, t.delimiter)
	return t, nil
}

func (t *Table) split(s *splitter) error {
	for s.nextLine() {
		line := s.number
		if isComment(s.line) {
			if len(t.Rows) == 0 {
				t.comment = splitComment(line, s.line, s.delimiter)
			}
			continue
		}
		if err := s.splitRow(); err != nil {
			return t.errorf(line, "%w", err)
		}
		s.dropRowEnd()
		t.addRow(line, s.cells)
	}
	return nil
}

func isComment(line string) bool {
	line = strings.TrimLeft(line, " ")
	if strings.HasPrefix(line, "#") {
		return !notComment.MatchString(line)
	}
	return strings.HasPrefix(line, "%") || strings.HasPrefix(line, "//") || strings.HasPrefix(line, "```")
}

func splitComment(number int, line string, delimiter byte) Row {
	s := splitter{line: suggest.Normal(strings.TrimLeft(line, "#%/ ")), delimiter: delimiter}
	if s.splitRow() != nil {
		return Row{}
	}
	return Row{number, trimEmpty(s.cells)}
}

// splitter cuts text into cells, which share its memory. Unlike encoding/csv it takes runs of
// blanks as a delimiter, and blanks around quotes without letting a stray quote swallow rows.
type splitter struct {
	line      string // what is left of the current line
	rest      string // the lines after it
	number    int    // of the current line
	delimiter byte
	cells     []string // of the latest row
	delimited bool     // a delimiter followed the latest cell
	total     int
}

func (s *splitter) nextLine() bool {
	if s.rest == "" {
		return false
	}
	s.line, s.rest, _ = strings.Cut(s.rest, "\n")
	s.number++
	return true
}

func (s *splitter) splitRow() error {
	s.cells, s.delimited = s.cells[:0], false
	for {
		s.skipBlanks()
		if s.line == "" && s.delimited && s.delimiter != spaces {
			s.cells = append(s.cells, "")
		}
		if s.line == "" || s.delimiter == spaces && strings.HasPrefix(s.line, "# ") {
			return nil
		}
		if s.total++; s.total > MaxCells {
			return errTooManyCells
		}
		cell, err := s.nextCell()
		if err != nil {
			return err
		}
		s.cells = append(s.cells, strings.TrimSpace(cell))
	}
}

// dropRowEnd removes the semicolon with which MATLAB ends a row of numbers.
func (s *splitter) dropRowEnd() {
	if len(s.cells) < 2 || s.delimiter == ';' {
		return
	}
	last := &s.cells[len(s.cells)-1]
	if cell, found := strings.CutSuffix(*last, ";"); found {
		if cell = strings.TrimSpace(cell); isNumber(cell) || cell == "" && s.delimiter == spaces {
			*last = cell
		}
	}
}

func (s *splitter) skipBlanks() {
	for s.line != "" && (s.line[0] == ' ' || s.line[0] == '\t' && s.delimiter != '\t') {
		s.line = s.line[1:]
	}
}

func (s *splitter) nextCell() (string, error) {
	if s.line[0] != '"' {
		return s.upToDelimiter(), nil
	}
	first := s.number
	cell, err := s.quoted()
	if err != nil {
		return "", err
	}
	after := strings.TrimSpace(s.upToDelimiter())
	switch {
	case after == "":
		return cell, nil
	case s.number > first:
		return "", errOpenQuote
	}
	return `"` + cell + `"` + after, nil
}

func (s *splitter) upToDelimiter() string {
	end := 0
	for end < len(s.line) && s.line[end] != s.delimiter && (s.line[end] != '\t' || s.delimiter != spaces) {
		end++
	}
	cell := s.line[:end]
	s.delimited = end < len(s.line)
	s.line = s.line[min(end+1, len(s.line)):]
	return cell
}

var errOpenQuote = errors.New(`a quotation mark (") is not closed`)

// quoted reads from an opening quote to the closing one, which may be on a later line.
func (s *splitter) quoted() (string, error) {
	var cell strings.Builder
	s.line = s.line[1:]
	for {
		part, after, closed := strings.Cut(s.line, `"`)
		cell.WriteString(part)
		switch {
		case !closed:
			if !s.nextLine() {
				return "", errOpenQuote
			}
			cell.WriteByte('\n')
		case strings.HasPrefix(after, `"`):
			cell.WriteByte('"')
			s.line = after[1:]
		default:
			s.line = after
			return cell.String(), nil
		}
	}
}
