// Package subset chooses blocks of columns in a regression: a set S gains g_S' G_SS⁻¹ g_S / 2,
// for a positive semidefinite G. A single team's design problem has this form.
package subset

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/dense"
	"github.com/infostruct/infostruct/internal/parallel"
	"github.com/infostruct/infostruct/internal/search"
)

// rankTolerance is the pivot below which a column is a repeat. G's diagonal is at most 1.
const rankTolerance = 1e-13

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
	rows    map[int]dense.Matrix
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
	if l.start[n] <= eager {
		l.fetch(all)
	}
	return l
}

func (l *Lazy) size(e int) int { return l.start[e+1] - l.start[e] }

func (l *Lazy) columns() int { return l.start[len(l.start)-1] }

func (l *Lazy) fetch(candidates []int) {
	all := l.source.Rows(candidates)
	defer dense.Release(all)
	parts, first := make([]dense.Matrix, len(candidates)), 0
	for i, e := range candidates {
		parts[i], first = all.RowRange(first, first+l.size(e)), first+l.size(e)
	}
	parallel.For(l.threads, len(parts), func(i int) { parts[i] = parts[i].Clone() })
	for i, e := range candidates {
		l.rows[e], l.blocks[e], l.exact[e] = parts[i], parts[i].ColRange(l.start[e], l.start[e+1]).Clone(), true
	}
}

// Around returns the neighbourhood of a set.
func (l *Lazy) Around(ctx context.Context, set []int) (search.Neighbourhood, error) {
	n := &neighbourhood{Lazy: l, cost: l.base, residual: slices.Clone(l.source.Residual()), ceiling: make([]float64, len(l.blocks))}
	n.costed = make([]bool, len(l.blocks))
	n.corner = make([]int, len(l.start))
	for e := range l.blocks {
		n.corner[e+1] = n.corner[e] + l.size(e)*l.size(e)
	}
	n.explained = make([]float64, n.corner[len(l.blocks)])
	for i, e := range set {
		n.ceiling[e] = float64(len(set) - i) // so that they are fetched together, in order
	}
	return n, n.Add(ctx, set)
}

type neighbourhood struct {
	*Lazy
	cost        float64
	residual    []float64
	factor      []dense.Matrix // the rows of the Cholesky factor, in slabs
	explained   []float64      // each candidate's diagonal block of factor'·factor
	corner      []int          // where each block starts in explained
	ceiling     []float64      // on each candidate's gain, when last asked
	costed      []bool         // the ceiling was the gain itself
	evaluations int
}

func (n *neighbourhood) Cost() float64 { return n.cost }

// Evaluations implements search.Counter.
func (n *neighbourhood) Evaluations() (count int) {
	count, n.evaluations = n.evaluations, 0
	return count
}

func (n *neighbourhood) count(e int) {
	if n.exact[e] && !n.costed[e] {
		n.costed[e], n.evaluations = true, n.evaluations+1
	}
}

func (n *neighbourhood) Floors(_ context.Context, candidates []int) ([]float64, error) {
	clear(n.ceiling)
	clear(n.costed)
	for _, e := range candidates {
		n.count(e)
	}
	floors := make([]float64, len(candidates))
	parallel.Chunks(n.threads, len(candidates), 512, func(from, to int) {
		var space []float64
		for i := from; i < to; i++ {
			e := candidates[i]
			n.ceiling[e] = n.gain(e, &space)
			floors[i] = n.cost - n.ceiling[e]
		}
	})
	return floors, nil
}

// gain is exact where the candidate's block is, and otherwise a ceiling.
func (n *neighbourhood) gain(e int, space *[]float64) float64 {
	size := n.size(e)
	if n.blocks[e].Rows < size {
		return math.Inf(1)
	}
	*space = slices.Grow((*space)[:0], size*size+size)[:size*size+size]
	block, residual := (*space)[:size*size], (*space)[size*size:]
	for i, v := range n.explained[n.corner[e]:n.corner[e+1]] {
		block[i] = n.blocks[e].Data[i] - v
	}
	copy(residual, n.residual[n.start[e]:])
	gain, rank := blockGain(block, residual)
	switch {
	case n.exact[e]:
		return gain
	case rank < size:
		return math.Inf(1)
	}
	return gain * (1 + 1e-9)
}

// blockGain returns r'S⁺r/2 and the rank of S by pivoted elimination on its lower triangle. It overwrites both.
func blockGain(s, r []float64) (gain float64, rank int) {
	n := len(r)
	for ; rank < n; rank++ {
		p := 0
		for i := 1; i < n; i++ {
			if s[i*n+i] > s[p*n+p] {
				p = i
			}
		}
		pivot := s[p*n+p]
		if !(pivot > rankTolerance) {
			break
		}
		gain += r[p] * r[p] / pivot / 2
		s[p*n+p] = math.Inf(-1)
		for i := range n {
			if math.IsInf(s[i*n+i], -1) {
				continue
			}
			ratio := s[max(i, p)*n+min(i, p)] / pivot
			r[i] -= ratio * r[p]
			for j := 0; j <= i; j++ {
				if j != p {
					s[i*n+j] -= ratio * s[max(j, p)*n+min(j, p)]
				}
			}
		}
	}
	return gain, rank
}

func (n *neighbourhood) Try(ctx context.Context, moves []search.Move) ([]float64, error) {
	if add := moves[0].Add; len(add) > 1 {
		n.evaluations++
		trial := *n
		trial.residual, trial.explained, trial.factor = slices.Clone(n.residual), slices.Clone(n.explained), slices.Clone(n.factor)
		err := trial.Add(ctx, add)
		return []float64{trial.cost}, err
	}
	if e := moves[0].Add[0]; !n.exact[e] {
		n.fetchWithLikely(e)
	}
	var costs, space []float64
	for _, move := range moves {
		if len(move.Add) > 1 || !n.exact[move.Add[0]] {
			break
		}
		n.count(move.Add[0])
		costs = append(costs, n.cost-n.gain(move.Add[0], &space))
	}
	return costs, nil
}

// fetchWithLikely fetches a candidate's rows along with those of the likeliest later picks.
func (n *neighbourhood) fetchWithLikely(candidate int) {
	likelier := func(a, b int) int { return cmp.Or(cmp.Compare(n.ceiling[b], n.ceiling[a]), a-b) }
	var likely, cached []int
	for e, ceiling := range n.ceiling {
		if _, known := n.rows[e]; known {
			cached = append(cached, e)
		} else if ceiling > 0 && e != candidate && (len(likely) < batchRows || likelier(e, likely[batchRows-1]) < 0) {
			at, _ := slices.BinarySearchFunc(likely, e, likelier)
			likely = slices.Insert(likely, at, e)
			likely = likely[:min(len(likely), batchRows)]
		}
	}
	batch, rows := []int{candidate}, n.size(candidate)
	for _, e := range likely {
		if rows+n.size(e) > min(batchRows, cachedCells/2/n.columns()) {
			break
		}
		batch, rows = append(batch, e), rows+n.size(e)
	}
	slices.SortFunc(cached, likelier)
	for _, e := range cached {
		if rows += n.size(e); rows*n.columns() > cachedCells {
			dense.Release(n.rows[e])
			delete(n.rows, e)
		}
	}
	n.fetch(batch)
}

func (n *neighbourhood) Add(ctx context.Context, candidates []int) error {
	for _, e := range candidates {
		if err := ctx.Err(); err != nil {
			return err
		}
		if n.size(e) > 0 {
			n.eliminate(e)
		}
		n.ceiling[e] = 0
	}
	return nil
}

// eliminate appends the candidate's rows to the factor, and updates the residual and the diagonal blocks.
func (n *neighbourhood) eliminate(e int) {
	if _, known := n.rows[e]; !known {
		n.fetchWithLikely(e)
	}
	first, size := n.start[e], n.size(e)
	block := n.blocks[e].Clone()
	dense.Axpy(-1, n.explained[n.corner[e]:n.corner[e+1]], block.Data)
	block.MirrorLower()
	order, l := dense.PivotedCholesky(1, block, rankTolerance)
	if l.Cols == 0 {
		return
	}
	order, l = order[:l.Cols], l.RowRange(0, l.Cols)
	y := dense.Of(size, 1, n.residual[first:]).PickRows(order)
	dense.SolveLeft(1, false, l, y)
	n.cost -= dense.Dot(y.Data, y.Data) / 2

	earlier := slices.Clone(n.factor)
	weights := make([]dense.Matrix, len(earlier))
	for i, slab := range earlier {
		weights[i] = slab.ColRange(first, first+size).Transposed().PickRows(order)
	}
	w := n.grow(len(order))
	parallel.Chunks(n.threads, len(n.blocks), 256, func(from, to int) {
		left, right := n.start[from], n.start[to]
		part := w.ColRange(left, right)
		for i, row := range order {
			copy(part.Row(i), n.rows[e].Row(row)[left:right])
		}
		for i, slab := range earlier {
			dense.Gemm(1, false, false, -1, weights[i], slab.ColRange(left, right), 1, part)
		}
		dense.SolveLeft(1, false, l, part)
		for i, v := range y.Data {
			dense.Axpy(-v, part.Row(i), n.residual[left:right])
			n.explain(w.Row(i), from, to)
		}
	})
}

// grow returns room for more rows of the factor.
func (n *neighbourhood) grow(rows int) dense.Matrix {
	last := len(n.factor) - 1
	if last < 0 || (n.factor[last].Rows+rows)*n.columns() > cap(n.factor[last].Data) {
		capacity := max(rows, min(64, n.columns())) * n.columns()
		n.factor, last = append(n.factor, dense.Of(0, n.columns(), dense.New(1, capacity).Data)), last+1
	}
	slab := dense.Of(n.factor[last].Rows+rows, n.columns(), n.factor[last].Data[:cap(n.factor[last].Data)])
	n.factor[last] = slab
	return slab.RowRange(slab.Rows-rows, slab.Rows)
}

// explain adds one row of the factor to the lower triangles of some candidates' blocks.
func (n *neighbourhood) explain(row []float64, from, to int) {
	for e := from; e < to; e++ {
		w, block := row[n.start[e]:n.start[e+1]], n.explained[n.corner[e]:n.corner[e+1]]
		for i, v := range w {
			line := block[i*len(w) : i*len(w)+i+1]
			for j := range line {
				line[j] += v * w[j]
			}
		}
	}
}
