package problemfile

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/format/document"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// matrix reads a matrix in any of its forms.
func (d *decoder) matrix(n *document.Node) (infostruct.Matrix, error) {
	switch {
	case n.Kind == document.Map:
		return d.matrixMapping(n)
	case n.Kind == document.List || isMatlabText(n):
		return inlineMatrix(n)
	}
	v, err := number(n)
	return infostruct.Scalar(v), err
}

func isMatlabText(n *document.Node) bool {
	return n.IsText() && strings.HasPrefix(strings.TrimSpace(n.Text), "[")
}

// inlineMatrix reads a list of rows, a flat list, which is one row, or MATLAB text.
func inlineMatrix(n *document.Node) (dense.Matrix, error) {
	switch {
	case n.Array != nil:
		return dense.Of(n.Array.Rows, n.Array.Cols, n.Array.Data), nil
	case isMatlabText(n):
		return parseMatlab(n.Text, n.Folded)
	case n.Kind != document.List:
		return dense.Matrix{}, faultf(n, "expected a list, found %s", n.Describe())
	case len(n.Items) == 1 && n.Items[0].Kind == document.Plain && strings.ContainsAny(n.Items[0].Text, " \t;"):
		// To YAML, MATLAB text without quotes is a list of one word.
		return parseMatlab("["+n.Items[0].Text+"]", n.Items[0].Folded)
	case len(n.Items) > 0 && n.Items[0].Kind == document.List:
		return listOfRows(n.Items)
	}
	data, err := appendRow(nil, n)
	return dense.Of(min(1, len(data)), len(data), data), err
}

func listOfRows(rows []document.Node) (dense.Matrix, error) {
	var data []float64
	cols := 0
	for i := range rows {
		row := &rows[i]
		if row.Kind != document.List {
			return dense.Matrix{}, faultf(row, "row %d is %s, not a list like row 1", i+1, row.Describe())
		}
		var err error
		if data, err = appendRow(data, row); err != nil {
			fault := within("", row, err)
			fault.cause = fmt.Errorf("row %d, %w", i+1, fault.cause)
			return dense.Matrix{}, fault
		}
		if i == 0 {
			cols = len(data)
		} else if length := len(data) - i*cols; length != cols {
			return dense.Matrix{}, faultf(row, "row %d has %d entries, but row 1 has %d", i+1, length, cols)
		}
	}
	return dense.Of(len(rows), cols, data), nil
}

func appendRow(data []float64, row *document.Node) ([]float64, error) {
	if row.Array != nil && row.Array.Flat {
		return append(data, row.Array.Data...), nil
	}
	if row.Array != nil {
		return nil, faultf(row, "entry 1: expected a number, found a list")
	}
	data = slices.Grow(data, len(row.Items))
	for j := range row.Items {
		v, err := number(&row.Items[j])
		if err != nil {
			return nil, faultf(&row.Items[j], "entry %d: %w", j+1, err)
		}
		data = append(data, v)
	}
	return data, nil
}

func (d *decoder) matrixMapping(n *document.Node) (infostruct.Matrix, error) {
	var spec matrixSpec
	if err := d.into(&spec, n); err != nil {
		return nil, err
	}
	diagonal := spec.Diag != nil
	listed := spec.Shape != nil || spec.Entries != nil
	filed := spec.sourceSpec != sourceSpec{}
	switch {
	case diagonal && !listed && !filed:
		return sparse.Diagonal(spec.Diag), nil
	case spec.Shape != nil && n.Get("entries") != nil && !diagonal && !filed:
		return d.sparseMatrix(spec.Shape[0], spec.Shape[1], spec.Entries)
	case spec.File != "" && !diagonal && !listed:
		return d.fileMatrix(spec.sourceSpec)
	}
	return nil, errors.New("a matrix in braces is {diag: …}, {shape: …, entries: …} or {file: …}")
}

// entryTable holds a sparse matrix's entries, a row for each.
type entryTable struct {
	dense.Matrix
	node *document.Node
}

func (t *entryTable) decode(_ *decoder, n *document.Node) (err error) {
	t.node = n
	if t.Matrix, err = inlineMatrix(n); err == nil && t.Rows > 0 && t.Cols != 3 {
		return faultf(n, "each entry is [row, column, value], but these have %d numbers", t.Cols)
	}
	return err
}

// faultf reports on entry k, at its own line if it has one.
func (t *entryTable) faultf(k int, format string, args ...any) error {
	at := t.node
	if items, err := at.Elements(); err == nil && len(items) == t.Rows {
		at = &items[k]
	}
	return faultf(at, "entry %d, at (%g, %g), %s", k+1, t.At(k, 0), t.At(k, 1), fmt.Sprintf(format, args...))
}

func (d *decoder) sparseMatrix(rows, cols int, table *entryTable) (infostruct.Matrix, error) {
	if max(rows, cols) > sparse.MaxSize {
		return nil, fmt.Errorf("the shape %d × %d is beyond the size limit of %d rows or columns", rows, cols, sparse.MaxSize)
	}
	if err := d.budget.claim(rows); err != nil {
		return nil, err
	}
	if table == nil {
		return sparse.New(rows, cols, nil), nil
	}
	entries := make([]sparse.Entry, table.Rows)
	for k := range entries {
		i, j := table.At(k, 0), table.At(k, 1)
		if i != math.Trunc(i) || j != math.Trunc(j) {
			return nil, table.faultf(k, "needs a whole row and column")
		}
		if i < 1 || j < 1 || i > float64(rows) || j > float64(cols) {
			return nil, table.faultf(k, "lies outside the shape %d × %d, whose rows and columns count from 1", rows, cols)
		}
		entries[k] = sparse.Entry{Row: int(i) - 1, Col: int(j) - 1, Value: table.At(k, 2)}
	}
	m := sparse.New(rows, cols, entries)
	if slices.ContainsFunc(m.Value, func(v float64) bool { return math.IsInf(v, 0) }) {
		return nil, errors.New("repeated entries add up to more than a 64-bit number holds")
	}
	return m, nil
}

// vector reads a row or a column in any form of matrix. A number is a vector of one,
// and {diag: v} is v.
func (d *decoder) vector(n *document.Node) ([]float64, error) {
	if diag := n.Get("diag"); diag != nil && len(n.Items) == 1 {
		return d.vector(diag)
	}
	m, err := d.matrix(n)
	if err != nil {
		return nil, err
	}
	rows, cols := m.Dims()
	if rows > 1 && cols > 1 {
		return nil, fmt.Errorf("expected one row or one column, found a %d × %d matrix", rows, cols)
	}
	if n.Kind == document.Map {
		if err := d.budget.claim(rows * cols); err != nil {
			return nil, err
		}
	}
	vector := make([]float64, rows*cols)
	for k := range vector {
		vector[k] = m.At(k/cols, k%cols)
	}
	return vector, nil
}
