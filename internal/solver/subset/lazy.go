// Package subset chooses blocks of columns in a regression: a set S gains g_S' G_SS⁻¹ g_S / 2,
// for a positive semidefinite G. A single team's design problem has this form.
//
// Lazy serves greedy, and asks only for the rows of G that it may pick (lazy.go, neighbourhood.go). Whole holds all of G
// for branch and bound (node.go), under the perspective relaxation (perspective.go, relaxed.go, split.go).
package subset

import (
	"context"
	"slices"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/model"
)

const (
	// rankTolerance is the pivot below which a column is a repeat. G's diagonal is at most 1.
	rankTolerance = model.RankTolerance
	// gainRounding raises a bound on a gain, for the rounding of the block that it rests on.
	gainRounding = 1e-9
	// eigenvalueRounding lowers a bound on an eigenvalue of a matrix with a unit diagonal.
	eigenvalueRounding = 1e-12
)

// Source gives G a few rows at a time, since each costs a solve.
type Source interface {
	// Starts gives each candidate's first column, and then the number of columns.
	Starts() []int
	Residual() []float64
	// Diagonal gives a lower bound on a candidate's block of G, or an empty matrix.
	Diagonal(candidate int) (block dense.Matrix, exact bool)
	// Rows gives the candidates' rows of G, stacked.
	Rows(candidates []int) dense.Matrix
}

const (
	batchRows   = 96        // rows that are asked for together, so that the solves are matrix products
	cachedCells = 4_000_000 // numbers in the rows kept for later
)

// Lazy runs a pivoted Cholesky factorisation of G, and asks only for rows that may be picked.
type Lazy struct {
	source  Source
	threads int
	base    float64 // the cost of the empty set
	start   []int
	blocks  []dense.Matrix
	exact   []bool
	rows    map[int]dense.Matrix // of G, by candidate
}

// NewLazy asks for every row at once if there are at most eager.
func NewLazy(source Source, base float64, threads, eager int) *Lazy {
	l := &Lazy{source: source, threads: threads, base: base, start: source.Starts(), rows: map[int]dense.Matrix{}}
	n := len(l.start) - 1
	l.blocks, l.exact = make([]dense.Matrix, n), make([]bool, n)
	all := make([]int, n)
	for e := range n {
		l.blocks[e], l.exact[e] = source.Diagonal(e)
		l.exact[e], all[e] = l.exact[e] || l.size(e) == 0, e
	}
	if l.columns() <= eager {
		l.fetch(all)
	}
	return l
}

func (l *Lazy) size(e int) int { return l.start[e+1] - l.start[e] }

func (l *Lazy) columns() int { return l.start[len(l.start)-1] }

// fetch gets some candidates' rows.
func (l *Lazy) fetch(candidates []int) {
	all := l.source.Rows(candidates)
	defer dense.Release(all)
	parts, at := make([]dense.Matrix, len(candidates)), 0
	for i, e := range candidates {
		parts[i] = all.RowRange(at, at+l.size(e))
		l.blocks[e], l.exact[e] = parts[i].ColRange(l.start[e], l.start[e+1]).Clone(), true
		at += l.size(e)
	}
	parallel.For(l.threads, len(parts), func(i int) { parts[i] = parts[i].Clone() })
	for i, e := range candidates {
		l.rows[e] = parts[i]
	}
}

// Around returns the neighbourhood of a set.
func (l *Lazy) Around(ctx context.Context, set []int) (search.Neighbourhood, error) {
	n := &neighbourhood{lazy: l, cost: l.base, residual: slices.Clone(l.source.Residual()), gainBound: make([]float64, len(l.blocks))}
	n.costed = make([]bool, len(l.blocks))
	n.corner = make([]int, len(l.start))
	for e := range l.blocks {
		n.corner[e+1] = n.corner[e] + l.size(e)*l.size(e)
	}
	n.explained = make([]float64, n.corner[len(l.blocks)])
	for i, e := range set {
		n.gainBound[e] = float64(len(set) - i) // so that they are fetched together, in order
	}
	return n, n.Add(ctx, set)
}
