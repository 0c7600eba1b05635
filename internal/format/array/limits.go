// Package array holds what the matrix formats share: size limits, and the ways numbers are laid out in files.
package array

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

const (
	// MaxElements is the most numbers in a dense matrix.
	MaxElements = 100_000_000
	// MaxEntries is the most entries that a sparse matrix may store.
	MaxEntries = 25_000_000
)

// CheckDense refuses a claimed dense shape that is negative or past the limits.
func CheckDense(rows, cols int) error {
	if err := CheckSparse(rows, cols, 0); err != nil {
		return err
	}
	if int64(rows)*int64(cols) > MaxElements {
		return fmt.Errorf("a dense %d × %d matrix is past the limit of %d numbers", rows, cols, MaxElements)
	}
	return nil
}

// CheckSparse refuses a claimed sparse shape or entry count that is negative or past the limits.
func CheckSparse(rows, cols, entries int) error {
	switch {
	case rows < 0 || cols < 0 || entries < 0:
		return fmt.Errorf("a size is negative (%d × %d with %d entries)", rows, cols, entries)
	case rows > sparse.MaxSize || cols > sparse.MaxSize:
		return fmt.Errorf("a %d × %d matrix is past the limit of %d rows or columns", rows, cols, sparse.MaxSize)
	case entries > MaxEntries:
		return fmt.Errorf("%d entries are past the limit of %d for a sparse matrix", entries, MaxEntries)
	}
	return nil
}

// List quotes the first few names, for a message that says what a file holds.
func List(names []string) string {
	const shown = 30
	if len(names) == 0 {
		return "nothing"
	}
	quoted := make([]string, min(len(names), shown))
	for i := range quoted {
		quoted[i] = Quote(names[i])
	}
	if len(names) > shown {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-shown))
	}
	return strings.Join(quoted, ", ")
}

// Quote quotes text from a file for a message, cut short if it is long.
func Quote(s string) string {
	if short := fmt.Sprintf("%.64s", s); len(short) < len(s) {
		s = short + "…"
	}
	return strconv.Quote(s)
}
