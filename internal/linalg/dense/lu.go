package dense

import "math"

// luLeaf is the width up to which a panel is factored column by column.
const luLeaf = 8

// LU is the factorisation P A = L U of a square matrix. It is safe for concurrent use.
type LU struct {
	factors Matrix // U, and L below its diagonal
	swaps   []int  // step k exchanged rows k and swaps[k]
	norm    float64
}

// FactorLU factors A with partial pivoting in 2n³/3 operations, and keeps its storage.
// A singular matrix is no error: RCond and PivotRatio tell.
func FactorLU(threads int, a Matrix) *LU {
	mustMatch(a.Rows == a.Cols)
	f := &LU{factors: a, swaps: make([]int, a.Rows), norm: oneNorm(a)}
	f.factorColumns(threads, 0, a.Rows)
	return f
}

func oneNorm(a Matrix) (norm float64) {
	sums := make([]float64, a.Cols)
	for i := range a.Rows {
		for j, v := range a.Row(i) {
			sums[j] += math.Abs(v)
		}
	}
	for _, sum := range sums {
		norm = max(norm, sum)
	}
	return norm
}

func (f *LU) factorColumns(threads, from, to int) {
	a := f.factors
	if to-from <= luLeaf {
		f.factorPanel(from, to)
		return
	}
	h := half(to - from)
	mid := from + h
	f.factorColumns(threads, from, mid)
	corner, beside := a.View(from, from, h, h), a.View(from, mid, h, to-mid)
	triangle{Matrix: &corner, unit: true}.solveLeft(threads, &beside)
	Gemm(threads, NoTrans, NoTrans, -1, a.View(mid, from, a.Rows-mid, h), beside, 1, a.View(mid, mid, a.Rows-mid, to-mid))
	f.factorColumns(threads, mid, to)
}

func (f *LU) factorPanel(from, to int) {
	a := f.factors
	for k := from; k < to; k++ {
		best, size := k, math.Abs(a.At(k, k))
		for i := k + 1; i < a.Rows; i++ {
			if v := math.Abs(a.At(i, k)); v > size {
				best, size = i, v
			}
		}
		f.swaps[k] = best
		swap(a.Row(k), a.Row(best))
		if size == 0 {
			continue
		}
		pivot := a.Row(k)[k:to]
		for i := k + 1; i < a.Rows; i++ {
			row := a.Row(i)[k:to]
			row[0] /= pivot[0]
			for j := 1; j < len(row); j++ {
				row[j] -= row[0] * pivot[j]
			}
		}
	}
}

// Solve overwrites B with A⁻¹B, or A⁻ᵀB if trans.
func (f *LU) Solve(threads int, trans Op, b Matrix) {
	mustMatch(b.Rows == f.factors.Rows)
	l := triangle{Matrix: &f.factors, trans: trans, unit: true}
	u := triangle{Matrix: &f.factors, trans: trans, upper: true}
	if trans {
		u.solveLeft(threads, &b)
		l.solveLeft(threads, &b)
		for k := b.Rows - 1; k >= 0; k-- {
			swap(b.Row(k), b.Row(f.swaps[k]))
		}
		return
	}
	for k, other := range f.swaps {
		swap(b.Row(k), b.Row(other))
	}
	l.solveLeft(threads, &b)
	u.solveLeft(threads, &b)
}

// PivotRatio returns min|uᵢᵢ| / max|uᵢᵢ|: 1 for an empty matrix, 0 if a pivot is zero or not finite.
func (f *LU) PivotRatio() float64 {
	if f.factors.Rows == 0 {
		return 1
	}
	least, most := math.Inf(1), 0.0
	for i := range f.factors.Rows {
		v := math.Abs(f.factors.At(i, i))
		least, most = min(least, v), max(most, v)
	}
	return zeroIfNaN(least / most)
}

// RCond estimates 1 / (‖A‖₁‖A⁻¹‖₁), from above, in O(n²). It is 0 for a singular matrix
// and 1 for an empty one.
func (f *LU) RCond() float64 {
	if ratio := f.PivotRatio(); ratio == 0 || f.factors.Rows == 0 {
		return ratio
	}
	inverse := EstimateNorm(f.factors.Rows, func(trans Op, x Matrix) { f.Solve(1, trans, x) })
	return zeroIfNaN(1 / inverse / f.norm)
}

func zeroIfNaN(v float64) float64 {
	if math.IsNaN(v) {
		return 0
	}
	return v
}
