package sparse

import (
	"errors"
	"sync"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// The ways in which a factorisation fails.
var (
	ErrSingular    = errors.New("the matrix is singular to working precision")
	ErrNotDefinite = errors.New("the matrix is not positive definite")
	ErrTooLarge    = errors.New("the matrix's factor would be too large to hold")
)

// maxEntries is the most entries that a factor may have.
const maxEntries = 200_000_000

// Factor solves equations in a square matrix A. It is safe for concurrent use.
type Factor struct {
	n int
	// sweeps is nil for a factor with so much fill that dense blocks solve faster.
	sweeps func() *sweeps
	// transposed is nil if A is symmetric.
	transposed func() *sweeps
	// blocks is nil unless the factor is from Cholesky or QR.
	blocks *supernodal
}

// sweeps solve in place, row by row, with no permuted copy of the right-hand sides.
type sweeps struct {
	forward, backward, colour dense.RowSteps
	// exchanges then move the solution's rows to where off-diagonal pivots displaced them from.
	exchanges [][2]int
}

// Solve overwrites B with A⁻¹B.
func (f *Factor) Solve(b dense.Matrix) {
	mustMatch(b.Rows == f.n)
	if f.sweeps == nil {
		f.blocks.permuted(b, f.blocks.forward, f.blocks.backward)
		return
	}
	f.sweeps().solve(b)
}

// SolveTransposed overwrites B with A⁻ᵀB.
func (f *Factor) SolveTransposed(b dense.Matrix) {
	if f.transposed == nil {
		f.Solve(b)
		return
	}
	mustMatch(b.Rows == f.n)
	f.transposed().solve(b)
}

func (s *sweeps) solve(b dense.Matrix) {
	s.forward.Apply(b, b)
	s.backward.Apply(b, b)
	for _, pair := range s.exchanges {
		x, y := b.Row(pair[0]), b.Row(pair[1])
		for j := range x {
			x[j], y[j] = y[j], x[j]
		}
	}
}

// Colour turns columns of white noise into draws of covariance A⁻¹, in place.
// The factor must come from Cholesky.
func (f *Factor) Colour(z dense.Matrix) {
	mustMatch(z.Rows == f.n)
	if blocks := f.definite(); f.sweeps == nil {
		blocks.permuted(z, blocks.backward)
	} else {
		f.sweeps().colour.Apply(z, z)
	}
}

func (f *Factor) definite() *supernodal {
	if f.blocks == nil {
		panic("sparse: the factor is not from Cholesky")
	}
	return f.blocks
}

// rowSteps turns the rows of a triangular factor into steps. The factor's rows and columns
// are numbered by pivot, and pivot k lives in row home[k] of the right-hand sides.
// Step k is x ← scale[k]·(x − Σ entry·other); steps that would change nothing are left out.
func rowSteps(triangle *Matrix, home []int, scale []float64, backward bool) dense.RowSteps {
	n, entries := len(home), len(triangle.Index)
	steps := dense.RowSteps{
		Start: make([]int, 1, n+1), Target: make([]int, 0, n), Scale: make([]float64, 0, n),
		Index: make([]int, 0, entries), Value: make([]float64, 0, entries),
	}
	for k := range n {
		if backward {
			k = n - 1 - k
		}
		index, value := triangle.Row(k)
		by := 1.0
		if scale != nil {
			by = scale[k]
		} else if len(index) == 0 {
			continue
		}
		for p, j := range index {
			steps.Index, steps.Value = append(steps.Index, home[j]), append(steps.Value, -by*value[p])
		}
		steps.Target, steps.Scale = append(steps.Target, home[k]), append(steps.Scale, by)
		steps.Start = append(steps.Start, len(steps.Index))
	}
	return steps
}

// workspaces holds the permuted copies of right-hand sides.
var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// workspace is storage that grows as needed and keeps old values.
type workspace []float64

func (w *workspace) matrix(rows, cols int) dense.Matrix {
	if size := rows * cols; len(*w) < size {
		*w = make([]float64, size+size/4)
	}
	return dense.Of(rows, cols, *w)
}
