package numpy

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/format/array"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

var errSparseParts = errors.New("the sparse matrix is damaged: its parts do not fit together")

func (a *Archive) isSparse() bool {
	return a.members["format"] != nil && a.members["shape"] != nil && a.members["data"] != nil
}

// block is an array of any number of dimensions.
type block struct {
	npy
	values []float64
}

// at returns the element at an index for each dimension.
func (b block) at(index ...int) float64 {
	position := 0
	for k := range index {
		if b.byColumns {
			k = len(index) - 1 - k
		}
		position = position*b.shape[k] + index[k]
	}
	return b.values[position]
}

func (a *Archive) blocks(names ...string) ([]block, error) {
	blocks := make([]block, len(names))
	for i, name := range names {
		member, err := a.member(name)
		if err != nil {
			return nil, err
		}
		values, err := member.numbers()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		member.data = nil
		blocks[i] = block{member, values}
	}
	return blocks, nil
}

func (a *Archive) sparse() (mat.Matrix, error) {
	stored, err := a.member("format")
	if err != nil {
		return nil, err
	}
	format := strings.ReplaceAll(string(stored.data[:min(len(stored.data), 64)]), "\x00", "") // bytes or UTF-32
	rows, cols, err := a.sparseShape()
	if err != nil {
		return nil, err
	}
	var names []string
	var build func(rows, cols int, parts []block) (*sparse.Matrix, error)
	switch {
	case format == "csr":
		names, build = []string{"data", "indptr", "indices"}, fromRows
	case format == "csc":
		names, build = []string{"data", "indptr", "indices"}, fromColumns
	case format == "bsr":
		names, build = []string{"data", "indptr", "indices"}, fromBlocks
	case format == "dia":
		names, build = []string{"data", "offsets"}, fromDiagonals
	case format == "coo" && a.members["coords"] != nil:
		names, build = []string{"data", "coords"}, fromCoords
	case format == "coo":
		names, build = []string{"data", "row", "col"}, fromCoordinates
	default:
		return nil, fmt.Errorf("the sparse format %q is not known; save the matrix with tocsr()", format)
	}
	parts, err := a.blocks(names...)
	if err != nil {
		return nil, err
	}
	if err := array.CheckSparse(rows, cols, len(parts[0].values)); err != nil {
		return nil, err
	}
	m, err := build(rows, cols, parts)
	if err != nil {
		return nil, err
	}
	if parts[0].boolean {
		array.Saturate(m)
	}
	return m, nil
}

func (a *Archive) sparseShape() (rows, cols int, err error) {
	parts, err := a.blocks("shape")
	if err != nil {
		return 0, 0, err
	}
	shape := parts[0].values
	if len(shape) != 2 {
		return 0, 0, fmt.Errorf("the sparse array has %d dimensions; reshape it to two", len(shape))
	}
	rows, rowsOK := array.Index(shape[0], math.MaxInt32)
	cols, colsOK := array.Index(shape[1], math.MaxInt32)
	if !rowsOK || !colsOK {
		return 0, 0, fmt.Errorf("the shape %v is negative or past the limit of %d rows or columns", shape, sparse.MaxSize)
	}
	return rows, cols, array.CheckSparse(rows, cols, 0)
}

func fromRows(rows, cols int, parts []block) (*sparse.Matrix, error) {
	entries, err := array.Compressed(rows, cols, parts[1].values, parts[2].values, parts[0].values)
	if err != nil {
		return nil, err
	}
	return sparse.New(rows, cols, entries), nil
}

func fromColumns(rows, cols int, parts []block) (*sparse.Matrix, error) {
	return array.CompressedColumns(rows, cols, parts[1].values, parts[2].values, parts[0].values)
}

// fromCoords reads the coordinate form that has the rows and columns in one array.
func fromCoords(rows, cols int, parts []block) (*sparse.Matrix, error) {
	coords := parts[1]
	if len(coords.shape) != 2 || coords.shape[0] != 2 {
		return nil, errSparseParts
	}
	var row, col block
	for k := range coords.shape[1] {
		row.values, col.values = append(row.values, coords.at(0, k)), append(col.values, coords.at(1, k))
	}
	return fromCoordinates(rows, cols, []block{parts[0], row, col})
}

func fromCoordinates(rows, cols int, parts []block) (*sparse.Matrix, error) {
	values, row, col := parts[0].values, parts[1].values, parts[2].values
	if len(row) != len(values) || len(col) != len(values) {
		return nil, errSparseParts
	}
	entries := make([]sparse.Entry, len(values))
	for k, v := range values {
		i, rowOK := array.Index(row[k], rows)
		j, colOK := array.Index(col[k], cols)
		if !rowOK || !colOK {
			return nil, fmt.Errorf("the sparse matrix is damaged: entry (%v, %v) is outside its shape", row[k], col[k])
		}
		entries[k] = sparse.Entry{Row: i, Col: j, Value: v}
	}
	return sparse.New(rows, cols, entries), nil
}

// fromDiagonals puts data[k, j] in column j of the diagonal that is offsets[k] above the main one.
func fromDiagonals(rows, cols int, parts []block) (*sparse.Matrix, error) {
	data, offsets := parts[0], parts[1].values
	if len(data.shape) != 2 || data.shape[0] != len(offsets) {
		return nil, errSparseParts
	}
	var entries []sparse.Entry
	for k, offset := range offsets {
		if offset != math.Trunc(offset) {
			return nil, errSparseParts
		}
		for j := range min(cols, data.shape[1]) {
			if i, inside := array.Index(float64(j)-offset, rows); inside && data.at(k, j) != 0 {
				entries = append(entries, sparse.Entry{Row: i, Col: j, Value: data.at(k, j)})
			}
		}
	}
	return sparse.New(rows, cols, entries), nil
}

// fromBlocks reads compressed rows whose entries are the dense blocks data[k].
func fromBlocks(rows, cols int, parts []block) (*sparse.Matrix, error) {
	data, index := parts[0], parts[2].values
	if len(data.shape) != 3 || data.shape[0] != len(index) {
		return nil, errSparseParts
	}
	height, width := data.shape[1], data.shape[2]
	if height == 0 || width == 0 || rows%height != 0 || cols%width != 0 {
		return nil, errSparseParts
	}
	places, err := array.Compressed(rows/height, cols/width, parts[1].values, index, index)
	if err != nil {
		return nil, err
	}
	var entries []sparse.Entry
	for k, place := range places {
		for i := range height {
			for j := range width {
				if v := data.at(k, i, j); v != 0 {
					entries = append(entries, sparse.Entry{Row: place.Row*height + i, Col: place.Col*width + j, Value: v})
				}
			}
		}
	}
	return sparse.New(rows, cols, entries), nil
}
