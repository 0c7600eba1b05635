package subset

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/search"
)

// neighbourhood is the factorisation after some picks.
type neighbourhood struct {
	lazy        *Lazy
	cost        float64
	residual    []float64
	factor      []dense.Matrix // the rows of the Cholesky factor, in slabs
	explained   []float64      // each candidate's diagonal block of factor'·factor
	corner      []int          // where each block starts in explained
	gainBound   []float64      // on each candidate's gain, when last asked
	costed      []bool         // the bound was the gain itself
	evaluations int
}

func (n *neighbourhood) Cost() float64 { return n.cost }

// Evaluations implements search.Counter.
func (n *neighbourhood) Evaluations() (count int) {
	count, n.evaluations = n.evaluations, 0
	return count
}

func (n *neighbourhood) count(e int) {
	if n.lazy.exact[e] && !n.costed[e] {
		n.costed[e], n.evaluations = true, n.evaluations+1
	}
}

func (n *neighbourhood) Floors(_ context.Context, candidates []int) ([]float64, error) {
	clear(n.gainBound)
	clear(n.costed)
	for _, e := range candidates {
		n.count(e)
	}
	floors := make([]float64, len(candidates))
	parallel.Chunks(n.lazy.threads, len(candidates), 512, func(from, to int) {
		var space []float64
		for i := from; i < to; i++ {
			e := candidates[i]
			n.gainBound[e] = n.gain(e, &space)
			floors[i] = n.cost - n.gainBound[e]
		}
	})
	return floors, nil
}

// gain is exact where the candidate's block is, and otherwise an upper bound.
func (n *neighbourhood) gain(e int, space *[]float64) float64 {
	size := n.lazy.size(e)
	if n.lazy.blocks[e].Rows < size {
		return math.Inf(1)
	}
	*space = slices.Grow((*space)[:0], size*size+size)[:size*size+size]
	block, residual := (*space)[:size*size], (*space)[size*size:]
	for i, v := range n.explained[n.corner[e]:n.corner[e+1]] {
		block[i] = n.lazy.blocks[e].Data[i] - v
	}
	copy(residual, n.residual[n.lazy.start[e]:])
	if n.lazy.exact[e] {
		return blockGain(block, residual)
	}
	return definiteGain(block, residual) * (1 + gainRounding)
}

func (n *neighbourhood) Try(ctx context.Context, moves []search.Move) ([]float64, error) {
	if add := moves[0].Add; len(add) > 1 {
		n.evaluations++
		trial := *n
		trial.residual, trial.explained, trial.factor = slices.Clone(n.residual), slices.Clone(n.explained), slices.Clone(n.factor)
		err := trial.Add(ctx, add)
		return []float64{trial.cost}, err
	}
	if e := moves[0].Add[0]; !n.lazy.exact[e] {
		n.fetchWithLikely(e)
	}
	var costs, space []float64
	for _, move := range moves {
		if len(move.Add) > 1 || !n.lazy.exact[move.Add[0]] {
			break
		}
		n.count(move.Add[0])
		costs = append(costs, n.cost-n.gain(move.Add[0], &space))
	}
	return costs, nil
}

// fetchWithLikely fetches a candidate's rows along with those of the likeliest later picks.
func (n *neighbourhood) fetchWithLikely(candidate int) {
	likelier := func(a, b int) int { return cmp.Or(cmp.Compare(n.gainBound[b], n.gainBound[a]), a-b) }
	var likely, kept []int
	for e, gainBound := range n.gainBound {
		if n.hasRows(e) {
			kept = append(kept, e)
		} else if gainBound > 0 && e != candidate && (len(likely) < batchRows || likelier(e, likely[batchRows-1]) < 0) {
			at, _ := slices.BinarySearchFunc(likely, e, likelier)
			likely = slices.Insert(likely, at, e)
			likely = likely[:min(len(likely), batchRows)]
		}
	}
	batch, rows := []int{candidate}, n.lazy.size(candidate)
	for _, e := range likely {
		if rows+n.lazy.size(e) > min(batchRows, cachedCells/2/n.lazy.columns(), n.lazy.columns()/4) {
			break
		}
		batch, rows = append(batch, e), rows+n.lazy.size(e)
	}
	slices.SortFunc(kept, likelier)
	for _, e := range kept {
		rows += n.lazy.size(e)
		if rows*n.lazy.columns() > cachedCells {
			dense.Release(n.lazy.rows[e])
			delete(n.lazy.rows, e)
		}
	}
	n.lazy.fetch(batch)
}

func (n *neighbourhood) hasRows(e int) bool {
	_, known := n.lazy.rows[e]
	return known
}

// reducer returns a function that subtracts what the factor's rows explain, from a strip
// of G that starts at column from and has a row for each of the given columns.
func (n *neighbourhood) reducer(columns []int) func(strip dense.Matrix, from int) {
	slabs, weights := slices.Clone(n.factor), make([]dense.Matrix, len(n.factor))
	for s, slab := range slabs {
		weights[s] = dense.New(len(columns), slab.Rows)
		for i, column := range columns {
			for k := range slab.Rows {
				weights[s].Set(i, k, slab.At(k, column))
			}
		}
	}
	return func(strip dense.Matrix, from int) {
		for i, slab := range slabs {
			dense.Gemm(1, dense.NoTrans, dense.NoTrans, -1, weights[i], slab.ColRange(from, from+strip.Cols), 1, strip)
		}
	}
}

func (n *neighbourhood) Add(ctx context.Context, candidates []int) error {
	for _, e := range candidates {
		if err := ctx.Err(); err != nil {
			return err
		}
		if n.lazy.size(e) > 0 {
			n.eliminate(e)
		}
		n.gainBound[e] = 0
	}
	return nil
}

// eliminate appends the candidate's rows to the factor, and updates the residual and the diagonal blocks.
func (n *neighbourhood) eliminate(e int) {
	if !n.hasRows(e) {
		n.fetchWithLikely(e)
	}
	first, size := n.lazy.start[e], n.lazy.size(e)
	block := n.lazy.blocks[e].Clone()
	dense.Axpy(-1, n.explained[n.corner[e]:n.corner[e+1]], block.Data)
	block.MirrorLower()
	order, l := dense.PivotedCholesky(1, block, rankTolerance)
	if l.Cols == 0 {
		return
	}
	order, l = order[:l.Cols], l.RowRange(0, l.Cols)
	y := dense.Of(size, 1, n.residual[first:]).PickRows(order)
	dense.SolveLeft(1, dense.NoTrans, l, y)
	n.cost -= dense.Dot(y.Data, y.Data) / 2

	columns := make([]int, len(order))
	for i, row := range order {
		columns[i] = first + row
	}
	rows := n.lazy.rows[e]
	reduce := n.reducer(columns)
	w := n.grow(len(order))
	parallel.Chunks(n.lazy.threads, len(n.lazy.blocks), 256, func(from, to int) {
		left, right := n.lazy.start[from], n.lazy.start[to]
		part := w.ColRange(left, right)
		for i, row := range order {
			copy(part.Row(i), rows.Row(row)[left:right])
		}
		reduce(part, left)
		dense.SolveLeft(1, dense.NoTrans, l, part)
		for i, v := range y.Data {
			dense.Axpy(-v, part.Row(i), n.residual[left:right])
			n.explain(w.Row(i), from, to)
		}
	})
}

// grow returns room for more rows of the factor.
func (n *neighbourhood) grow(rows int) dense.Matrix {
	last := len(n.factor) - 1
	if last < 0 || (n.factor[last].Rows+rows)*n.lazy.columns() > cap(n.factor[last].Data) {
		capacity := max(rows, min(64, n.lazy.columns())) * n.lazy.columns()
		n.factor, last = append(n.factor, dense.Of(0, n.lazy.columns(), dense.New(1, capacity).Data)), last+1
	}
	slab := dense.Of(n.factor[last].Rows+rows, n.lazy.columns(), n.factor[last].Data[:cap(n.factor[last].Data)])
	n.factor[last] = slab
	return slab.RowRange(slab.Rows-rows, slab.Rows)
}

// explain adds one row of the factor to the lower triangles of some candidates' blocks.
func (n *neighbourhood) explain(row []float64, from, to int) {
	for e := from; e < to; e++ {
		w, block := row[n.lazy.start[e]:n.lazy.start[e+1]], n.explained[n.corner[e]:n.corner[e+1]]
		for i, v := range w {
			line := block[i*len(w) : i*len(w)+i+1]
			for j := range line {
				line[j] += v * w[j]
			}
		}
	}
}
