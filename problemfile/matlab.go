package problemfile

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/infostruct/infostruct/internal/format/document"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

var (
	matlabComment      = regexp.MustCompile(`%[^\n]*`)
	matlabContinuation = regexp.MustCompile(`\.\.\.[ \t]*\n`)
	tightComma         = regexp.MustCompile(`\d,\d`)
)

// parseMatlab reads a MATLAB literal of plain numbers, such as "[1 -2; 3, 4]". It refuses whatever
// MATLAB would evaluate. In folded text, line breaks that may have ended rows have become spaces.
func parseMatlab(text string, folded bool) (dense.Matrix, error) {
	body, err := matlabBody(text)
	if err != nil {
		return dense.Matrix{}, err
	}
	var data []float64
	rows, cols := 0, 0
	for row := range strings.FieldsFuncSeq(body, func(r rune) bool { return r == ';' || r == '\n' }) {
		before := len(data)
		if data, err = appendMatlabRow(data, row); err != nil {
			return dense.Matrix{}, fmt.Errorf("row %d of the MATLAB text: %w", rows+1, err)
		}
		length := len(data) - before
		if length == 0 {
			continue
		}
		if rows++; rows == 1 {
			cols = length
		} else if length != cols {
			return dense.Matrix{}, fmt.Errorf("row %d has %d entries, but row 1 has %d", rows, length, cols)
		}
	}
	if folded && rows == 1 && cols > 1 {
		return dense.Matrix{}, errors.New("YAML turns the line breaks in this MATLAB text into spaces, which leaves one row: " +
			"end each row with a semicolon, or write a single row on one line")
	}
	return dense.Of(rows, cols, data), nil
}

// matlabBody returns what is between the brackets, without comments and continuation marks.
func matlabBody(text string) (string, error) {
	if strings.Contains(text, "%{") {
		return "", errors.New("MATLAB text cannot hold a %{ block comment")
	}
	if strings.Contains(text, "%") {
		text = matlabComment.ReplaceAllString(text, "")
	}
	if strings.Contains(text, "...") {
		text = matlabContinuation.ReplaceAllString(text, " ")
	}
	text = strings.TrimSuffix(strings.TrimSpace(text), ";")
	body, closed := strings.CutSuffix(strings.TrimPrefix(text, "["), "]")
	if !closed || strings.ContainsAny(body, "[]") {
		return "", fmt.Errorf("MATLAB text is one pair of brackets round plain numbers, with no transpose or arithmetic, unlike %s", document.Quote(text))
	}
	return body, nil
}

func appendMatlabRow(data []float64, row string) ([]float64, error) {
	row = strings.TrimSpace(row)
	if row == "" {
		return data, nil
	}
	cells, first := 0, len(data)
	for cell := range strings.SplitSeq(strings.TrimSuffix(row, ","), ",") {
		cells++
		before := len(data)
		for word := range strings.FieldsSeq(cell) {
			if strings.Trim(word, "+-−*/^") == "" {
				return nil, fmt.Errorf("%q stands alone, and arithmetic is not evaluated: a sign must touch its number", word)
			}
			v, err := document.ParseNumber(word)
			if err != nil {
				return nil, err
			}
			data = append(data, v)
		}
		if len(data) == before {
			return nil, errors.New("a number is missing before a comma")
		}
	}
	if cells > 1 && len(data)-first > cells && tightComma.MatchString(row) {
		return nil, fmt.Errorf("%s seems to have decimal commas: write points, or one kind of separator", document.Quote(row))
	}
	return data, nil
}
