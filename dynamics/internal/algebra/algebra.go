// Package algebra holds the few matrix operations that keep the recursions of control close to their formulas.
package algebra

import (
	"context"
	"math"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Products multiplies matrices for one call of the library. Once that call's context has ended, products
// are skipped, so that a recursion of any length runs out at once. Its result then means nothing:
// ask Err before using or keeping it.
type Products struct {
	Context context.Context
	Threads int
}

// Err is the context's error.
func (p Products) Err() error { return p.Context.Err() }

// panelWork is the multiplications between two looks at the context, about a tenth of a second on one core.
const panelWork = 2e9

// Gemm adds alpha·op(a)·op(b) to c, and returns c.
func (p Products) Gemm(transA, transB dense.Op, alpha float64, a, b, c dense.Matrix) dense.Matrix {
	depth, panel := a.Cols, a.RowRange
	if transA == dense.Trans {
		depth, panel = a.Rows, a.ColRange
	}
	height := 1 + panelWork/(1+depth*c.Cols)
	for from := 0; from < c.Rows && p.Err() == nil; from += height {
		to := min(from+height, c.Rows)
		dense.Gemm(p.Threads, transA, transB, alpha, panel(from, to), b, 1, c.RowRange(from, to))
	}
	return c
}

// AddMul adds a b to c, and returns c.
func (p Products) AddMul(c, a, b dense.Matrix) dense.Matrix {
	return p.Gemm(dense.NoTrans, dense.NoTrans, 1, a, b, c)
}

// SubMul subtracts a b from c, and returns c.
func (p Products) SubMul(c, a, b dense.Matrix) dense.Matrix {
	return p.Gemm(dense.NoTrans, dense.NoTrans, -1, a, b, c)
}

// Mul returns a b.
func (p Products) Mul(a, b dense.Matrix) dense.Matrix {
	return p.AddMul(dense.New(a.Rows, b.Cols), a, b)
}

// MulT returns a b'.
func (p Products) MulT(a, b dense.Matrix) dense.Matrix {
	return p.Gemm(dense.NoTrans, dense.Trans, 1, a, b, dense.New(a.Rows, b.Rows))
}

// TMul returns a' b.
func (p Products) TMul(a, b dense.Matrix) dense.Matrix {
	return p.Gemm(dense.Trans, dense.NoTrans, 1, a, b, dense.New(a.Cols, b.Cols))
}

// Sandwich returns base + a m a' for symmetric base and m.
func (p Products) Sandwich(base, a, m dense.Matrix) dense.Matrix {
	sum := p.Gemm(dense.NoTrans, dense.Trans, 1, p.Mul(a, m), a, base.Clone())
	sum.MirrorLower()
	return sum
}

// Add adds alpha·b to a, and returns a. A narrower b goes to a's first columns.
func Add(a dense.Matrix, alpha float64, b dense.Matrix) dense.Matrix {
	for i := range b.Rows {
		dense.Axpy(alpha, b.Row(i), a.Row(i))
	}
	return a
}

// Inner returns tr(a'b).
func Inner(a, b dense.Matrix) (sum float64) {
	for i := range a.Rows {
		sum += dense.Dot(a.Row(i), b.Row(i))
	}
	return sum
}

// Norm is the Frobenius norm.
func Norm(a dense.Matrix) float64 { return math.Sqrt(Inner(a, a)) }

// Step returns the rows that belong to time t, of a matrix with size rows for each step.
func Step(m dense.Matrix, t, size int) dense.Matrix { return m.RowRange(t*size, (t+1)*size) }

// UnitDiagonal returns a semidefinite matrix scaled to ones on its diagonal, and the roots of its old diagonal.
func UnitDiagonal(a dense.Matrix) (scaled dense.Matrix, roots []float64) {
	scaled, roots = dense.New(a.Rows, a.Rows), model.Diagonal(a)
	for i, v := range roots {
		roots[i] = math.Sqrt(max(v, 0))
	}
	for i, ri := range roots {
		for j, rj := range roots {
			if ri > 0 && rj > 0 {
				scaled.Set(i, j, a.At(i, j)/ri/rj)
			}
		}
	}
	return scaled, roots
}

// Root returns F with F F' = a, and as few columns as will do.
func Root(a dense.Matrix) dense.Matrix {
	const rounding = 2e-15 // of a variance
	scaled, roots := UnitDiagonal(a)
	order, l := dense.PivotedCholesky(1, scaled, rounding)
	f := dense.New(a.Rows, l.Cols)
	for row, i := range order {
		dense.Axpy(roots[i], l.Row(row), f.Row(i))
	}
	return f
}
