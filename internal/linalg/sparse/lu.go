package sparse

import (
	"math"
	"slices"
	"sync"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

const (
	// pivotThreshold is the least share of its column's largest entry that a pivot may have.
	pivotThreshold = 0.1
	// singularCondition is the 1-norm condition number from which a matrix counts as singular.
	// Rounding leaves an exactly singular matrix at 1e16 or more.
	singularCondition = 1e15
	// maxLUEntries is lower than maxEntries because each entry carries an index and is copied.
	maxLUEntries = maxEntries / 4
)

// Factorize factors a square A, whose pattern should be nearly symmetric, as a network's is.
// It uses LU with a fill-reducing order for A + A' and threshold pivoting that prefers the diagonal.
// It returns ErrSingular if the estimated condition number reaches 1e15, and ErrTooLarge
// if there is too much fill.
func Factorize(a *Matrix) (*Factor, error) {
	order, err := Order(a)
	if err != nil {
		return nil, err
	}
	f, err := FactorizeInOrder(a, order)
	if err != nil {
		return nil, err
	}
	inverse := dense.EstimateNorm(a.Rows, func(op dense.Op, x dense.Matrix) {
		if op == dense.Trans {
			f.SolveTransposed(x)
		} else {
			f.Solve(x)
		}
	})
	if !(inverse*a.Transposed().Norm() < singularCondition) {
		return nil, ErrSingular
	}
	return f, nil
}

// Order returns an order of elimination that spares fill in A + A'.
func Order(a *Matrix) ([]int, error) {
	mustMatch(a.Rows == a.Cols)
	if columns := a.Transposed(); !slices.Equal(a.Start, columns.Start) || !slices.Equal(a.Index, columns.Index) {
		a = Sum(a, columns)
	}
	tree, err := analyse(a, nil, maxLUEntries/2)
	if err != nil {
		return nil, err
	}
	return tree.indices(), nil
}

// FactorizeInOrder is Factorize for a caller that has its own order and measures the accuracy itself.
func FactorizeInOrder(a *Matrix, order []int) (*Factor, error) {
	columns := a.Transposed()
	e := newElimination(columns)
	for _, column := range order {
		if err := e.eliminate(column); err != nil {
			return nil, err
		}
	}
	for k, i := range e.l.Index {
		e.l.Index[k] = e.step[i]
	}
	s := e.sweeps(order)
	f := &Factor{n: a.Rows, sweeps: func() *sweeps { return s }}
	if !slices.Equal(a.Start, columns.Start) || !slices.Equal(a.Index, columns.Index) || !slices.Equal(a.Value, columns.Value) {
		f.transposed = sync.OnceValue(func() *sweeps { return e.transposedSweeps(order) })
	}
	return f, nil
}

// Norm returns the largest absolute row sum.
func (m *Matrix) Norm() (norm float64) {
	for i := range m.Rows {
		_, value := m.Row(i)
		sum := 0.0
		for _, v := range value {
			sum += math.Abs(v)
		}
		norm = max(norm, sum)
	}
	return norm
}

// elimination is Gilbert and Peierls's left-looking LU: each column is a sparse
// triangular solve with the columns before it.
type elimination struct {
	a *Matrix // transposed, so that its rows are the columns
	// Row k of l is column k of L, by row of A; row k of u is column k of U, by step.
	// Both are unsorted and leave out the diagonal.
	l, u     Matrix
	inverses []float64 // of the pivots
	pivotRow []int     // by step
	step     []int     // by row, or -1
	// preferred is the row that stands in for each column's diagonal, and preferrer the reverse.
	preferred, preferrer []int

	x       []float64
	seen    marks
	reached []int
	stack   []visit
}

type visit struct{ row, next, end int }

func newElimination(a *Matrix) *elimination {
	n := a.Rows
	return &elimination{
		a: a, l: Matrix{Rows: n, Cols: n, Start: []int{0}}, u: Matrix{Rows: n, Cols: n, Start: []int{0}},
		step: slices.Repeat([]int{-1}, n), preferred: sequence(n), preferrer: sequence(n),
		x: make([]float64, n), seen: newMarks(n),
	}
}

func (e *elimination) eliminate(column int) error {
	e.solve(column)
	row := e.choosePivot(column)
	if row < 0 {
		return ErrSingular
	}
	pivot := e.x[row]
	for _, i := range e.reached {
		switch v := e.x[i]; {
		case i == row || v == 0:
		case e.step[i] >= 0:
			e.u.Index, e.u.Value = append(e.u.Index, e.step[i]), append(e.u.Value, v)
		default:
			e.l.Index, e.l.Value = append(e.l.Index, i), append(e.l.Value, v/pivot)
		}
		e.x[i] = 0
	}
	e.l.Start, e.u.Start = append(e.l.Start, len(e.l.Index)), append(e.u.Start, len(e.u.Index))
	e.step[row] = len(e.pivotRow)
	e.pivotRow, e.inverses = append(e.pivotRow, row), append(e.inverses, 1/pivot)
	// The column that loses its row gets ours, so that the pair acts as a 2 × 2 pivot.
	spare, loser := e.preferred[column], e.preferrer[row]
	e.preferred[loser], e.preferrer[spare] = spare, loser
	if len(e.l.Index)+len(e.u.Index) > maxLUEntries {
		return ErrTooLarge
	}
	return nil
}

// solve leaves L⁻¹ times the column in x, on the rows in reached.
func (e *elimination) solve(column int) {
	e.seen.clear()
	e.reached = e.reached[:0]
	index, value := e.a.Row(column)
	for k, i := range index {
		e.x[i] = value[k]
		e.reach(i)
	}
	for _, i := range slices.Backward(e.reached) {
		if v := e.x[i]; e.step[i] >= 0 && v != 0 {
			below, multipliers := e.l.Row(e.step[i])
			for k, j := range below {
				e.x[j] -= multipliers[k] * v
			}
		}
	}
}

// reach lists the rows that a row affects, each after those that it affects in turn.
func (e *elimination) reach(row int) {
	enter := func(row int) {
		if k := e.step[row]; k < 0 {
			e.reached = append(e.reached, row)
		} else {
			e.stack = append(e.stack, visit{row, e.l.Start[k], e.l.Start[k+1]})
		}
	}
	if e.seen.add(row) {
		enter(row)
	}
	for len(e.stack) > 0 {
		top := &e.stack[len(e.stack)-1]
		for top.next < top.end && !e.seen.add(e.l.Index[top.next]) {
			top.next++
		}
		if top.next < top.end {
			enter(e.l.Index[top.next])
		} else {
			e.reached, e.stack = append(e.reached, top.row), e.stack[:len(e.stack)-1]
		}
	}
}

// choosePivot takes the diagonal if it is large enough, or else the shortest row that is.
// It returns -1 if the column is zero or not finite.
func (e *elimination) choosePivot(column int) int {
	largest := 0.0
	for _, i := range e.reached {
		if e.step[i] < 0 {
			largest = max(largest, math.Abs(e.x[i]))
		}
	}
	if !(largest > 0 && largest <= math.MaxFloat64) {
		return -1
	}
	eligible := func(i int) bool { return e.step[i] < 0 && math.Abs(e.x[i])/largest >= pivotThreshold }
	if diagonal := e.preferred[column]; eligible(diagonal) {
		return diagonal
	}
	best, shortest := -1, math.MaxInt
	for _, i := range e.reached {
		length := e.a.Start[i+1] - e.a.Start[i]
		if eligible(i) && (length < shortest || length == shortest && math.Abs(e.x[i]) > math.Abs(e.x[best])) {
			best, shortest = i, length
		}
	}
	return best
}

// sweeps solve L U x[order] = b[pivotRow].
func (e *elimination) sweeps(order []int) *sweeps {
	return &sweeps{
		forward:   rowSteps(e.l.Transposed(), e.pivotRow, nil, false),
		backward:  rowSteps(e.u.Transposed(), e.pivotRow, e.inverses, true),
		exchanges: exchanges(e.pivotRow, order),
	}
}

// transposedSweeps solve U'L' x[pivotRow] = b[order].
func (e *elimination) transposedSweeps(order []int) *sweeps {
	return &sweeps{
		forward:   rowSteps(&e.u, order, e.inverses, false),
		backward:  rowSteps(&e.l, order, nil, true),
		exchanges: exchanges(order, e.pivotRow),
	}
}

// exchanges lists the swaps of rows that move what is in row from[k] to row to[k].
func exchanges(from, to []int) (swaps [][2]int) {
	belongs := make([]int, len(from))
	for k, row := range from {
		belongs[row] = to[k]
	}
	for i := range belongs {
		for j := belongs[i]; j != i; j = belongs[i] {
			swaps = append(swaps, [2]int{i, j})
			belongs[i], belongs[j] = belongs[j], j
		}
	}
	return swaps
}
