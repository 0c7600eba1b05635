package problemfile

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

const rowBreak = "\n      "

func (e *emitter) matrix(m mat.Matrix) {
	switch m := stored(m).(type) {
	case linop.Scalar:
		e.number(float64(m))
	case *sparse.Matrix:
		e.sparse(m)
	default:
		rows, cols := m.Dims()
		_, plain := m.(dense.Matrix)
		switch {
		case rows == 0 && cols == 0 && !plain:
			// This is how a constructor's error looks from outside the root package.
			e.failf("the matrix is empty or malformed")
		case rows == 0 || cols == 0:
			e.sparse(sparse.New(rows, cols, nil))
		case e.tally != nil && linop.Implicit(m):
			e.tally.rows += int64(rows)
			e.tally.numbers += int64(rows) * int64(cols)
			if through, ok := m.(*linop.Through); ok {
				e.upcoming = append(e.upcoming, through)
			}
		default:
			full := e.full(m)
			e.rows(rows, full.Row)
		}
	}
}

// stored turns the other kinds of sparse matrix into ours.
func stored(m mat.Matrix) mat.Matrix {
	switch m := m.(type) {
	case mat.Transpose:
		if s, ok := stored(m.Matrix).(*sparse.Matrix); ok {
			return s.Transposed()
		}
	case mat.Diagonal:
		values := make([]float64, m.Diag())
		for i := range values {
			values[i] = m.At(i, i)
		}
		return sparse.Diagonal(values)
	}
	return m
}

// full returns all of m's numbers.
func (e *emitter) full(m mat.Matrix) dense.Matrix {
	var full dense.Matrix
	if _, ok := m.(*linop.Through); ok {
		full = e.nextThrough()
	} else {
		full = linop.Dense(parallel.Threads(0), m)
	}
	// Products round the two halves of a symmetric matrix differently.
	if linop.Implicit(m) && full.Rows == full.Cols && e.symmetricHere() {
		for i := range full.Rows {
			for j := range i {
				mean := full.At(i, j)/2 + full.At(j, i)/2
				full.Set(i, j, mean)
				full.Set(j, i, mean)
			}
		}
	}
	return full
}

func (e *emitter) symmetricHere() bool {
	key := e.path[len(e.path)-1].key
	return e.path[0].key != "correlations" && slices.Contains([]string{"covariance", "precision", "P", "S", "R"}, key)
}

// nextThrough multiplies out the next of e.upcoming. A sensor has few rows, so it does the same
// for those that follow with the same basis, to fill the batches of the solves.
func (e *emitter) nextThrough() dense.Matrix {
	if len(e.ready) == 0 {
		const enoughRows = 8 * linop.Batch
		first := e.upcoming[0]
		var entries []sparse.Entry
		starts := []int{0}
		for _, next := range e.upcoming {
			start := starts[len(starts)-1]
			if start >= enoughRows || next.Basis != first.Basis {
				break
			}
			for _, entry := range next.Rows.Entries() {
				entry.Row += start
				entries = append(entries, entry)
			}
			starts = append(starts, start+next.Rows.Rows)
		}
		stack := &linop.Through{Rows: sparse.New(starts[len(starts)-1], first.Rows.Cols, entries), Basis: first.Basis}
		full := linop.Dense(parallel.Threads(0), stack)
		for k := range len(starts) - 1 {
			e.ready = append(e.ready, full.RowRange(starts[k], starts[k+1]))
		}
	}
	next := e.ready[0]
	e.ready, e.upcoming = e.ready[1:], e.upcoming[1:]
	return next
}

func (e *emitter) sparse(m *sparse.Matrix) {
	if e.tally != nil {
		if max(m.Rows, m.Cols) > sparse.MaxSize {
			e.failf("the shape %d × %d is beyond the size limit of %d rows or columns", m.Rows, m.Cols, sparse.MaxSize)
		} else if err := e.tally.budget.claim(m.Rows); err != nil {
			e.failf("%v", err)
		}
	}
	e.put("{")
	if isDiagonal(m) {
		e.key("diag")
		e.put(" ")
		e.row(m.Value)
		e.put("}")
		return
	}
	e.key("shape")
	e.put(" [")
	e.number(float64(m.Rows))
	e.put(", ")
	e.number(float64(m.Cols))
	e.put("], ")
	e.key("entries")
	e.put(" ")
	var entry [3]float64
	i := 0
	e.rows(len(m.Value), func(k int) []float64 {
		for m.Start[i+1] <= k {
			i++
		}
		entry = [3]float64{float64(i + 1), float64(m.Index[k] + 1), m.Value[k]}
		return entry[:]
	})
	if e.tally != nil {
		e.tally.indices += 2 * int64(len(m.Value))
	}
	e.put("}")
}

// isDiagonal reports whether m stores its whole diagonal and nothing else.
func isDiagonal(m *sparse.Matrix) bool {
	if m.Rows == 0 || m.Rows != m.Cols || len(m.Index) != m.Rows {
		return false
	}
	for i, j := range m.Index {
		if j != i || m.Start[i] != i {
			return false
		}
	}
	return true
}

// rows writes a list of rows, each on a line of its own if there are several.
func (e *emitter) rows(count int, rowAt func(i int) []float64) {
	e.put("[")
	for i := 0; i < count && e.err == nil; i++ {
		if e.tally == nil && i > 0 {
			e.put(",")
		}
		if e.tally == nil && count > 1 {
			e.put(rowBreak)
		}
		e.row(rowAt(i))
	}
	e.put("]")
}

func (e *emitter) row(values []float64) {
	if e.tally != nil {
		e.tally.rows++
		e.tally.numbers += int64(len(values))
		for _, v := range values {
			e.checkFinite(v)
		}
		return
	}
	e.put("[")
	for j, v := range values {
		if j > 0 {
			e.put(", ")
		}
		e.number(v)
	}
	e.put("]")
}
