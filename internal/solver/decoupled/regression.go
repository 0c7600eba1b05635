package decoupled

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Regression is a choice among blocks of readings, in which a set S gains tr(T_S' V_SS⁻¹ T_S)/2.
type Regression struct {
	remainder
	starts []int     // of each block's rows, and then their number
	noise  []float64 // the part of each row's variance that is independent of all else

	depth     int          // up to which every set has been tried
	explained dense.Matrix // Y, where Y'Y is the covariance of the targets that all blocks explain
	space     []float64
}

// remainder is V and T, given some readings. Each reading's variance before any conditioning is 1.
type remainder struct{ cov, targets dense.Matrix }

// NewRegression takes the covariance of readings with each other and with the targets, their variances before
// any conditioning, and their independent noise, all of which it overwrites. The rows before the first block
// are given for nothing, and it returns their gain.
func NewRegression(cov, targets dense.Matrix, variances, noise []float64, starts []int) (r *Regression, given float64) {
	scale := make([]float64, len(variances))
	for i, v := range variances {
		if v > 0 {
			scale[i] = 1 / math.Sqrt(v)
		}
		noise[i] *= scale[i] * scale[i]
	}
	cov.ScaleRows(scale)
	targets.ScaleRows(scale)
	for i := range cov.Rows {
		floats.Mul(cov.Row(i), scale)
	}
	r = &Regression{noise: noise[starts[0]:]}
	given, r.remainder = remainder{cov, targets}.given(0, starts[0], starts[0])
	for _, start := range starts {
		r.starts = append(r.starts, start-starts[0])
	}
	return r, given
}

// RegressionEffort estimates the operations of a first look at a regression of that size.
func RegressionEffort(rows, targets int) float64 {
	n := float64(rows)
	return 1e5 + n*n*(50+n+float64(targets))
}

// whitened returns L, the rows that it keeps of [from, to), and L⁻¹T, where L L' is their covariance.
func (r remainder) whitened(from, to int) (l dense.Matrix, rows []int, y dense.Matrix) {
	order, l := dense.PivotedCholesky(1, r.cov.View(from, from, to-from, to-from), model.RankTolerance)
	rows, l = order[:l.Cols], l.RowRange(0, l.Cols)
	y = r.targets.RowRange(from, to).PickRows(rows)
	dense.SolveLeft(1, dense.NoTrans, l, y)
	return l, rows, y
}

// given returns the gain of the rows [from, to), and what they leave of the rows from rest on.
func (r remainder) given(from, to, rest int) (gain float64, left remainder) {
	l, rows, y := r.whitened(from, to)
	size := r.cov.Rows - rest
	w := r.cov.View(from, rest, to-from, size).PickRows(rows)
	dense.SolveLeft(1, dense.NoTrans, l, w)
	left = remainder{r.cov.View(rest, rest, size, size).Clone(), r.targets.RowRange(rest, r.cov.Rows).Clone()}
	dense.Gemm(1, dense.Trans, dense.NoTrans, -1, w, w, 1, left.cov)
	dense.Gemm(1, dense.Trans, dense.NoTrans, -1, w, y, 1, left.targets)
	return dense.Dot(y.Data, y.Data) / 2, left
}

func (r remainder) release() {
	dense.Release(r.cov)
	dense.Release(r.targets)
}

// gain is the first result of given. Most sets end here, so it allocates nothing.
func (r *Regression) gain(of remainder, from, to int) (gain float64) {
	n := to - from
	r.space = slices.Grow(r.space[:0], n*(n+of.targets.Cols))[:n*(n+of.targets.Cols)]
	rows := dense.Of(n, n+of.targets.Cols, r.space)
	rows.ColRange(0, n).CopyFrom(of.cov.View(from, from, n, n))
	rows.ColRange(n, rows.Cols).CopyFrom(of.targets.RowRange(from, to))
	for range n {
		p := 0
		for i := range n {
			if rows.At(i, i) > rows.At(p, p) {
				p = i
			}
		}
		pivot, line := rows.At(p, p), rows.Row(p)
		if !(pivot > model.RankTolerance) {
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

func (r *Regression) blocks() int { return len(r.starts) - 1 }

// enumerationEffort estimates the operations to try every set of up to so many blocks.
func (r *Regression) enumerationEffort(depth int) (effort float64) {
	blocks := float64(r.blocks())
	rows := float64(r.cov.Rows) / blocks
	each := 4000 + 20*rows*(rows+5)*(rows+float64(r.targets.Cols))
	sets := 1.0
	for size := 1.0; size <= min(float64(depth), blocks); size++ {
		sets *= (blocks - size + 1) / size
		effort += sets * each
		if size < float64(depth) {
			effort += sets * 4 * (rows + 4) * math.Pow(float64(r.cov.Rows)/(size+1), 2)
		}
	}
	return effort
}

// canEnumerate is false for a regression that is not there.
func (r *Regression) canEnumerate(depth int, w *work) bool {
	return r != nil && (depth <= r.depth || r.enumerationEffort(depth) <= min(w.left, w.enumeration))
}

// look tries all sets of as many blocks as a small budget allows. It bounds larger ones by all blocks together, and finds one of each size greedily.
func (r *Regression) look(ctx context.Context, p *profile, budget float64, w *work) {
	depth := 1
	for depth < p.count() && r.enumerationEffort(depth+1) <= budget {
		depth++
	}
	r.enumerate(ctx, p, depth, w)
	if depth >= min(p.count(), r.blocks()) || ctx.Err() != nil {
		return
	}
	_, _, r.explained = r.whitened(0, r.cov.Rows)
	all := dense.Dot(r.explained.Data, r.explained.Data) / 2
	p.lower(byEnumeration, func(int, int) float64 { return all })
	r.lowerBySeparation(p)
	r.extendGreedily(ctx, p, depth)
	w.spend(float64(p.count()) * (r.enumerationEffort(1) + 10*float64(r.cov.Rows*r.cov.Rows)))
}

// enumerate tries every set of up to so many blocks.
func (r *Regression) enumerate(ctx context.Context, p *profile, depth int, w *work) {
	if depth <= r.depth {
		return
	}
	w.spend(r.enumerationEffort(depth))
	depth = min(depth, r.blocks())
	with := dense.New(r.blocks(), depth+1)
	var path []int
	var extend func(left remainder, from int, before float64)
	extend = func(left remainder, from int, before float64) {
		size := len(path) + 1
		for k := from; k < r.blocks() && (size == depth || ctx.Err() == nil); k++ {
			first, end := r.starts[k]-r.starts[from], r.starts[k+1]-r.starts[from]
			path = append(path, k)
			var gain float64
			if size < depth && k+1 < r.blocks() {
				var rest remainder
				gain, rest = left.given(first, end, end)
				extend(rest, k+1, before+gain)
				rest.release()
			} else {
				gain = r.gain(left, first, end)
			}
			p.note(path, before+gain)
			for _, member := range path {
				with.Set(member, size, max(with.At(member, size), before+gain))
			}
			path = path[:size-1]
		}
	}
	extend(r.remainder, 0, 0)
	if ctx.Err() != nil {
		return
	}
	r.depth = depth
	if depth == r.blocks() {
		r.depth = p.count()
	}
	p.lower(byEnumeration, func(block, size int) float64 {
		if size > r.depth {
			return unbounded
		}
		return with.At(block, min(size, depth))
	})
}

// lowerBySeparation finds a λ for which V is above λ times its diagonal blocks. No set then gains more than its members' own gains, over λ.
func (r *Regression) lowerBySeparation(p *profile) {
	proven := 0.0
	for _, share := range []float64{0.25, 0.5, 0.75, 0.9, 0.99, 1 - 1e-12} {
		rest := r.cov.Clone()
		for k, first := range r.starts[:r.blocks()] {
			size := r.starts[k+1] - first
			rest.View(first, first, size, size).Scale(1 - share)
		}
		definite := dense.Cholesky(1, rest)
		dense.Release(rest)
		if !definite {
			break
		}
		proven = share
	}
	if proven == 0 {
		return
	}
	singles := make([]float64, r.blocks())
	for k := range singles {
		singles[k] = p.with[k][1]
	}
	p.lowerBySum(byEnumeration, singles, func(sum float64) float64 { return sum / proven })
}

// extendGreedily notes a good set of each larger size, which starts with the best of the given size.
func (r *Regression) extendGreedily(ctx context.Context, p *profile, size int) {
	start := p.sets[size]
	left, total := remainder{r.cov.Clone(), r.targets.Clone()}, 0.0
	var set []int
	for len(set) < min(p.count(), r.blocks()) && ctx.Err() == nil {
		next, most := -1, 0.0
		if len(set) < len(start) {
			next = start[len(set)]
		}
		for k := 0; k < r.blocks() && len(set) >= len(start); k++ {
			if gain := r.gain(left, r.starts[k], r.starts[k+1]); gain > most && !slices.Contains(set, k) {
				next, most = k, gain
			}
		}
		if next < 0 {
			break
		}
		gain, rest := left.given(r.starts[next], r.starts[next+1], 0)
		left.release()
		left, total, set = rest, total+gain, append(set, next)
		p.note(set, total)
	}
	left.release()
}
