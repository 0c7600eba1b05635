package subset

import (
	"cmp"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// Table bounds the gains in one regression with several targets, by the size of the set.
// A set S of blocks gains tr(R_S' V_SS⁻¹ R_S)/2.
type Table struct {
	Given    float64 // the gain of the first block, which every set holds
	Complete bool    // every size was tried; otherwise the larger ones are bounded by all blocks together
	Effort   float64

	depth  int         // the largest size tried
	best   []float64   // by size, beyond Given
	sets   [][]int     // that reach it
	with   [][]float64 // for each block, by size: the best among sets that hold it
	starts []int
	path   []int
	space  []float64
}

// Tabulate tries all sets of as many blocks as the budget of operations allows, up to count.
// cov is the readings' covariance and targets their covariance with the targets; it overwrites both.
func Tabulate(cov, targets dense.Matrix, starts []int, count int, budget float64) *Table {
	for i := range cov.Rows {
		scale := 0.0
		if v := cov.At(i, i); v > 0 {
			scale = 1 / math.Sqrt(v)
		}
		cov.RowRange(i, i+1).Scale(scale)
		cov.ColRange(i, i+1).Scale(scale)
		targets.RowRange(i, i+1).Scale(scale)
	}
	blocks := len(starts) - 2
	t := &Table{starts: starts[1:], best: make([]float64, count+1), sets: make([][]int, count+1), with: make([][]float64, blocks)}
	for k := range t.with {
		t.with[k] = make([]float64, count+1)
	}
	t.Given, cov, targets = condition(cov, targets, starts[1], true)
	rows := float64(cov.Rows) / float64(max(1, blocks))
	each := 4000 + 20*rows*(rows+5)*(rows+float64(targets.Cols))
	t.Effort = 1e5 + 50*float64(cov.Rows*cov.Rows)
	for sets := 1.0; t.depth < min(count, blocks); t.depth++ {
		if sets *= float64(blocks-t.depth) / float64(t.depth+1); t.depth > 0 && t.Effort+sets*each > budget {
			break
		}
		t.Effort += sets * each
	}
	if t.depth > 0 {
		t.extend(cov, targets, 0, 0)
	}
	beyond := t.best[t.depth]
	var apart float64
	if t.Complete = t.depth == min(count, blocks); !t.Complete {
		beyond, _, _ = condition(cov, targets, cov.Rows, false)
		apart = t.separation(cov)
	}
	t.boundLargerSizes(beyond, apart)
	return t
}

// separation returns a λ for which cov is above λ times its diagonal blocks, or zero.
// No set then gains more than its members' single gains together, over λ.
func (t *Table) separation(cov dense.Matrix) (proven float64) {
	for _, share := range []float64{0.25, 0.5, 0.75, 0.9, 0.99, 1 - 1e-12} {
		rest := cov.Clone()
		for k := range t.with {
			first, size := t.starts[k]-t.starts[0], t.starts[k+1]-t.starts[k]
			rest.View(first, first, size, size).Scale(1 - share)
		}
		t.Effort += math.Pow(float64(cov.Rows), 3) / 3
		if !dense.Cholesky(1, rest) {
			break
		}
		proven = share
	}
	return proven
}

// boundLargerSizes fills in the sizes that were not tried, from the gain of all blocks and their separation.
func (t *Table) boundLargerSizes(all, separation float64) {
	singles := make([]float64, max(len(t.with), len(t.best)))
	for k := range t.with {
		singles[k] = t.Single(k)
	}
	slices.SortFunc(singles, func(a, b float64) int { return cmp.Compare(b, a) })
	capped := func(sum float64) float64 {
		if separation > 0 {
			return min(all, sum/separation)
		}
		return all
	}
	for size, sum := 1, 0.0; size < len(t.best); size++ {
		if sum += singles[size-1]; size <= t.depth {
			continue
		}
		t.best[size] = capped(sum)
		for k := range t.with {
			t.with[k][size] = capped(sum - max(0, singles[size-1]-t.Single(k)))
		}
	}
}

// Single is the gain of one block by itself.
func (t *Table) Single(block int) float64 { return t.with[block][1] }

// condition returns the gain of the first rows and, if wanted, the regression on the others given those.
func condition(cov, targets dense.Matrix, first int, wanted bool) (gain float64, restCov, restTargets dense.Matrix) {
	order, l := dense.PivotedCholesky(1, cov.View(0, 0, first, first), rankTolerance)
	order, l = order[:l.Cols], l.RowRange(0, l.Cols)
	y := targets.PickRows(order)
	dense.SolveLeft(1, dense.NoTrans, l, y)
	if gain = dense.Dot(y.Data, y.Data) / 2; !wanted {
		return gain, restCov, restTargets
	}
	rest := cov.Rows - first
	w := cov.ColRange(first, cov.Cols).PickRows(order)
	dense.SolveLeft(1, dense.NoTrans, l, w)
	restCov, restTargets = cov.View(first, first, rest, rest).Clone(), targets.RowRange(first, cov.Rows).Clone()
	dense.Gemm(1, dense.Trans, dense.NoTrans, -1, w, w, 1, restCov)
	dense.Gemm(1, dense.Trans, dense.NoTrans, -1, w, y, 1, restTargets)
	return gain, restCov, restTargets
}

// extend tries each block from the given one on after the path. The matrices start at that block.
func (t *Table) extend(cov, targets dense.Matrix, from int, sofar float64) {
	size := len(t.path) + 1
	for k := from; k < len(t.with); k++ {
		at := t.starts[k] - t.starts[from]
		rest, deeper := cov.Rows-at, size < t.depth && k+1 < len(t.with)
		var gain float64
		var restCov, restTargets dense.Matrix
		if rows := t.starts[k+1] - t.starts[k]; deeper {
			gain, restCov, restTargets = condition(cov.View(at, at, rest, rest), targets.RowRange(at, cov.Rows), rows, true)
		} else {
			gain = t.leaf(cov.View(at, at, rows, rows), targets.RowRange(at, at+rows))
		}
		gain, t.path = gain+sofar, append(t.path, k)
		if gain > t.best[size] {
			t.best[size], t.sets[size] = gain, slices.Clone(t.path)
		}
		for _, member := range t.path {
			t.with[member][size] = max(t.with[member][size], gain)
		}
		if deeper {
			t.extend(restCov, restTargets, k+1, gain)
			dense.Release(restCov)
			dense.Release(restTargets)
		}
		t.path = t.path[:size-1]
	}
}

// leaf is condition for a block that nothing follows. Most sets end here, so it allocates nothing.
func (t *Table) leaf(cov, targets dense.Matrix) (gain float64) {
	n := cov.Rows
	t.space = slices.Grow(t.space[:0], n*(n+targets.Cols))[:n*(n+targets.Cols)]
	rows := dense.Of(n, n+targets.Cols, t.space)
	rows.ColRange(0, n).CopyFrom(cov)
	rows.ColRange(n, rows.Cols).CopyFrom(targets)
	for range n {
		p := 0
		for i := range n {
			if rows.At(i, i) > rows.At(p, p) {
				p = i
			}
		}
		pivot, line := rows.At(p, p), rows.Row(p)
		if !(pivot > rankTolerance) {
			break
		}
		gain += dense.Dot(line[n:], line[n:]) / pivot / 2
		for i := range n {
			if i != p && rows.At(i, i) > 0 {
				dense.Axpy(-rows.At(i, p)/pivot, line, rows.Row(i))
			}
		}
		line[p] = 0
	}
	return gain
}

// Combine shares count picks among independent regressions. It bounds the total gain, and the
// total with each block.
func Combine(tables []*Table, count int) (gain float64, with [][]float64) {
	// before[i] and after[i] hold the best totals, by number of picks, of the tables before i and from i on.
	before, after := make([][]float64, len(tables)+1), make([][]float64, len(tables)+1)
	before[0], after[len(tables)] = make([]float64, count+1), make([]float64, count+1)
	for i := range tables {
		j := len(tables) - 1 - i
		before[i+1], after[j] = convolve(before[i], tables[i].best), convolve(after[j+1], tables[j].best)
	}
	with = make([][]float64, len(tables))
	for i, t := range tables {
		others := convolve(before[i], after[i+1])
		with[i] = make([]float64, len(t.with))
		for k, bySize := range t.with {
			for size := 1; size <= count; size++ {
				with[i][k] = max(with[i][k], bySize[size]+others[count-size])
			}
		}
	}
	return after[0][count], with
}

// convolve returns the best sums a[i] + b[j] with i + j at most each index of a.
func convolve(a, b []float64) []float64 {
	sums := make([]float64, len(a))
	for total := range sums {
		for j, v := range b[:min(len(b), total+1)] {
			sums[total] = max(sums[total], a[total-j]+v)
		}
	}
	return sums
}

// BestTried is the best way to share count picks among the sets that were tried.
func BestTried(tables []*Table, count int) (gain float64, choice [][]int) {
	totals := [][]float64{make([]float64, count+1)}
	for i, t := range tables {
		totals = append(totals, convolve(totals[i], t.best[:t.depth+1]))
	}
	gain, choice = totals[len(tables)][count], make([][]int, len(tables))
	for i, t := range slices.Backward(tables) {
		size := 0
		for totals[i][count-size]+t.best[size] < totals[i+1][count] {
			size++
		}
		choice[i], count = t.sets[size], count-size
	}
	return gain, choice
}
