package team

import (
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// thinCoupling writes each block of the scaled P as a product of thin factors, P_ij = U_ij U_ji'. Areas that lie far apart in a
// network bear on each other in only a few ways, so with many areas this spares most of the work of a product with M.
type thinCoupling struct {
	factors []dense.Matrix // of each agent: its U_ij, side by side in the order of its neighbours
	first   [][]int        // where each of those starts, and then their width
}

// thinTolerance is the size of the elements that are left out. The scaled P has a unit diagonal, so that is the rounding of the solves that gave it.
const thinTolerance = 2e-14

// newThinCoupling returns nil unless the factors are at most half as wide as the blocks.
func (w *weights) newThinCoupling() *thinCoupling {
	agents := w.model.Agents
	if w.model.Decisions < w.model.Tuning.ThinDecisions*len(agents) {
		return nil
	}
	pairs := make([][][2]dense.Matrix, len(agents))
	parallel.For(w.threads, len(agents), func(i int) {
		pairs[i] = make([][2]dense.Matrix, len(w.neighbours[i]))
		w.eachNeighbour(i, func(n, j int, p dense.Matrix) {
			if j < i {
				pairs[i][n] = crossApproximation(p)
			}
		})
	})
	thin := &thinCoupling{factors: make([]dense.Matrix, len(agents)), first: make([][]int, len(agents))}
	narrow, wide := 0, 0
	for i, neighbours := range w.neighbours {
		var rows []float64
		thin.first[i] = []int{0}
		for n, j := range neighbours {
			own := pairs[i][n][0]
			if j > i {
				back, _ := slices.BinarySearch(w.neighbours[j], i)
				own = pairs[j][back][1]
			}
			rows, thin.first[i] = append(rows, own.Data...), append(thin.first[i], thin.first[i][n]+own.Rows)
		}
		thin.factors[i] = dense.Of(thin.first[i][len(neighbours)], agents[i].Decisions, rows).Transposed()
		narrow, wide = narrow+len(rows), wide+len(w.coupling[i].Data)
	}
	if 2*narrow > wide {
		return nil
	}
	return thin
}

// crossApproximation returns U' and V' with p = U V', by elimination with complete pivoting (Bebendorf, 2000).
func crossApproximation(p dense.Matrix) [2]dense.Matrix {
	rest := p.Clone()
	var u, v []float64
	rank := 0
	for ; rank < min(p.Rows, p.Cols); rank++ {
		at := 0
		for k, x := range rest.Data {
			if math.Abs(x) > math.Abs(rest.Data[at]) {
				at = k
			}
		}
		pivot := rest.Data[at]
		if math.Abs(pivot) <= thinTolerance {
			break
		}
		v = append(v, rest.Row(at/p.Cols)...)
		for i := range p.Rows {
			ratio := rest.At(i, at%p.Cols) / pivot
			u = append(u, ratio)
			dense.Axpy(-ratio, v[rank*p.Cols:], rest.Row(i))
		}
	}
	return [2]dense.Matrix{dense.Of(rank, p.Rows, u), dense.Of(rank, p.Cols, v)}
}

// multiplier is system.multiplier through the thin factors.
func (thin *thinCoupling) multiplier(sys *system, facing [][]dense.Matrix) func(v, out []float64) {
	sent, seen := make([]dense.Matrix, len(facing)), make([]dense.Matrix, len(facing))
	for i, factor := range thin.factors {
		sent[i], seen[i] = dense.New(factor.Cols, sys.rank(i)), dense.New(factor.Cols, sys.rank(i))
	}
	return func(v, out []float64) {
		parallel.For(sys.threads, len(sent), func(j int) {
			dense.Gemm(1, dense.Trans, dense.NoTrans, 1, thin.factors[j], sys.block(v, j), 0, sent[j])
		})
		parallel.For(sys.threads, len(seen), func(i int) {
			for n, j := range sys.weights.neighbours[i] {
				back, _ := slices.BinarySearch(sys.weights.neighbours[j], i)
				from := sent[j].RowRange(thin.first[j][back], thin.first[j][back+1])
				dense.Gemm(1, dense.NoTrans, dense.NoTrans, 1, from, facing[i][n], 0, seen[i].RowRange(thin.first[i][n], thin.first[i][n+1]))
			}
			sys.block(out, i).CopyFrom(sys.block(v, i))
			dense.Gemm(1, dense.NoTrans, dense.NoTrans, 1, thin.factors[i], seen[i], 1, sys.block(out, i))
		})
	}
}
