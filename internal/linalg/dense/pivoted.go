package dense

import "math"

// pivotedPanel is how many pivots are taken between updates of the remaining matrix.
const pivotedPanel = 64

// PivotedCholesky factors a symmetric semidefinite A, which it leaves unchanged, as
// A[order, order] ≈ L L'. Each pivot is the largest remaining diagonal entry, ties going to
// the earlier index of A, until that is at most tolerance. L is n × rank and lower
// trapezoidal; order starts with the rank pivots and goes on to list the other indices.
func PivotedCholesky(threads int, a Matrix, tolerance float64) (order []int, l Matrix) {
	n := a.Rows
	mustMatch(a.Cols == n)
	storage := make([]float64, n*n+n)
	f := pivoted{threads: threads, u: Of(n, n, storage), remaining: storage[n*n:], order: make([]int, n)}
	for i := range n {
		copy(f.u.Row(i)[i:], a.Row(i)[i:])
		f.order[i], f.remaining[i] = i, a.At(i, i)
	}
	rank := 0
	for ; rank < n; rank++ {
		best := f.largest(rank)
		if !(f.remaining[best] > max(tolerance, 0)) {
			break
		}
		if rank-f.applied == pivotedPanel {
			f.updateRest(rank)
		}
		f.exchange(rank, best)
		f.eliminate(rank)
	}
	return f.order, f.factor(rank)
}

// pivoted builds L' in the upper triangle of u, so that each step writes one row.
type pivoted struct {
	threads   int
	u         Matrix
	remaining []float64 // diagonal of the Schur complement
	order     []int
	applied   int     // pivots already subtracted from the rest of u
	orders    [][]int // order at the end of each panel: later exchanges leave its rows alone
}

func (f *pivoted) largest(from int) int {
	best := from
	for i := from + 1; i < len(f.order); i++ {
		if v, top := f.remaining[i], f.remaining[best]; v > top || v == top && f.order[i] < f.order[best] {
			best = i
		}
	}
	return best
}

// updateRest subtracts the finished panel from the upper triangle of the rest. It spills
// below the diagonal, where nothing is read.
func (f *pivoted) updateRest(k int) {
	const band = 192
	n := f.u.Rows
	panel := f.u.RowRange(f.applied, k)
	for i := k; i < n; i += band {
		rows := min(band, n-i)
		Gemm(f.threads, Trans, NoTrans, -1, panel.ColRange(i, i+rows), panel.ColRange(i, n), 1, f.u.View(i, i, rows, n-i))
	}
	f.applied = k
	f.orders = append(f.orders, append([]int(nil), f.order...))
}

// exchange swaps indices k ≤ p symmetrically.
func (f *pivoted) exchange(k, p int) {
	if k == p {
		return
	}
	f.order[k], f.order[p] = f.order[p], f.order[k]
	f.remaining[k], f.remaining[p] = f.remaining[p], f.remaining[k]
	for i := f.applied; i < k; i++ {
		row := f.u.Row(i)
		row[k], row[p] = row[p], row[k]
	}
	row := f.u.Row(k)
	for i := k + 1; i < p; i++ {
		other := &f.u.Data[i*f.u.Stride+p]
		row[i], *other = *other, row[i]
	}
	swap(row[p+1:], f.u.Row(p)[p+1:])
}

func (f *pivoted) eliminate(k int) {
	rest, depth := f.u.Rows-k-1, k-f.applied
	if depth > 0 && rest > 0 {
		Gemm(1, Trans, NoTrans, -1, f.u.View(f.applied, k, depth, 1), f.u.View(f.applied, k+1, depth, rest), 1, f.u.View(k, k+1, 1, rest))
	}
	row := f.u.Row(k)
	row[k] = math.Sqrt(f.remaining[k])
	inverse := 1 / row[k]
	for j := k + 1; j < len(row); j++ {
		row[j] *= inverse
		f.remaining[j] -= row[j] * row[j]
	}
}

// factor transposes u, bringing each panel from the order it was left in to the final one.
func (f *pivoted) factor(rank int) Matrix {
	n := f.u.Rows
	l := New(n, rank)
	var place []int
	if len(f.orders) > 0 {
		place = make([]int, n)
	}
	for from := 0; from < rank; from += pivotedPanel {
		panel := from / pivotedPanel
		stale := panel < len(f.orders)
		if stale {
			for at, index := range f.orders[panel] {
				place[index] = at
			}
		}
		for i := from; i < n; i++ {
			source := i
			if stale {
				source = place[f.order[i]]
			}
			for j := from; j < min(from+pivotedPanel, rank, i+1); j++ {
				l.Set(i, j, f.u.At(j, source))
			}
		}
	}
	return l
}

func swap(x, y []float64) {
	y = y[:len(x)]
	for i := range x {
		x[i], y[i] = y[i], x[i]
	}
}
