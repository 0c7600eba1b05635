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
	wide    bool
	rows    map[int]cached
}

// cached is a candidate's rows of G, less what the given picks explain.
type cached struct {
	dense.Matrix
	given []int
	depth int // the rows of the factor that those picks make
}

// NewLazy asks for every row at once if there are at most eager. From wide columns on, the factor outgrows
// the cache, so rows are reduced a batch at a time, although other sets then cannot use them.
func NewLazy(source Source, base float64, threads, eager, wide int) *Lazy {
	l := &Lazy{source: source, threads: threads, base: base, start: source.Starts(), rows: map[int]cached{}}
	n := len(l.start) - 1
	l.blocks, l.exact = make([]dense.Matrix, n), make([]bool, n)
	all := make([]int, n)
	for e := range n {
		l.blocks[e], l.exact[e] = source.Diagonal(e)
		l.exact[e], all[e] = l.exact[e] || l.size(e) == 0, e
	}
	l.wide = l.columns() >= wide
	if l.columns() <= eager {
		l.fetch(all, nil)
	}
	return l
}

func (l *Lazy) size(e int) int { return l.start[e+1] - l.start[e] }

func (l *Lazy) columns() int { return l.start[len(l.start)-1] }

// fetch gets some candidates' rows, and reduces them by a neighbourhood's picks if one is given.
func (l *Lazy) fetch(candidates []int, by *neighbourhood) {
	all := l.source.Rows(candidates)
	defer dense.Release(all)
	parts := make([]cached, len(candidates))
	var columns []int
	for i, e := range candidates {
		parts[i].Matrix = all.RowRange(len(columns), len(columns)+l.size(e))
		l.blocks[e], l.exact[e] = parts[i].ColRange(l.start[e], l.start[e+1]).Clone(), true
		for c := range l.size(e) {
			columns = append(columns, l.start[e]+c)
		}
	}
	var reduced cached
	if by != nil {
		reduce := by.reducer(0, columns)
		parallel.Chunks(l.threads, all.Cols, 960, func(from, to int) { reduce(all.ColRange(from, to), from) })
		reduced.given, reduced.depth = by.picks, by.depth
	}
	parallel.For(l.threads, len(parts), func(i int) { parts[i] = cached{parts[i].Clone(), reduced.given, reduced.depth} })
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
