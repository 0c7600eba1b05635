package linop

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// Batch is how many vectors to multiply at once: enough to fill the vector units,
// few enough to stay in cache.
const Batch = 32

// Apply returns a·x in new storage. It runs on one thread and is safe for concurrent use.
func Apply(a mat.Matrix, x dense.Matrix) dense.Matrix { return apply(a, dense.NoTrans, x, false) }

// Chain returns the product of the factors with x, and uses up x, whose storage it reuses. Nil factors are skipped.
func Chain(x dense.Matrix, factors ...mat.Matrix) dense.Matrix {
	for _, factor := range slices.Backward(factors) {
		if factor != nil {
			x = apply(factor, dense.NoTrans, x, true)
		}
	}
	return x
}

// apply may overwrite or release x if it is spare.
func apply(a mat.Matrix, transposed dense.Op, x dense.Matrix, spare bool) (y dense.Matrix) {
	switch a := a.(type) {
	case mat.Transpose:
		return apply(a.Matrix, !transposed, x, spare)
	case *Through:
		return apply(Multiply(a.Rows, a.Basis), transposed, x, spare)
	case *Product:
		order := slices.Backward(a.Factors)
		if transposed {
			order = slices.All(a.Factors)
		}
		for _, factor := range order {
			x, spare = apply(factor, transposed, x, spare), true
		}
		return x
	case *Inverse:
		if !spare {
			x = x.Clone()
		}
		if transposed {
			a.factor.SolveTransposed(x)
		} else {
			a.factor.Solve(x)
		}
		return x
	case Scalar:
		y = x.Clone()
		y.Scale(float64(a))
	case *sparse.Matrix:
		if transposed == dense.Trans && !a.IsDiagonal() {
			y = a.MulT(x)
		} else {
			y = a.Mul(x)
		}
	case *Sum:
		y = apply(a.Terms[0], transposed, x, false)
		for _, term := range a.Terms[1:] {
			more := apply(term, transposed, x, false)
			dense.Axpy(1, more.Data, y.Data)
			dense.Release(more)
		}
	default:
		y = dense.Mul(1, transposed, dense.NoTrans, Dense(1, a), x)
	}
	if spare {
		dense.Release(x)
	}
	return y
}

// Implicit reports whether a is known only through its products.
func Implicit(a mat.Matrix) bool {
	switch a := a.(type) {
	case *Inverse, *Product, *Sum, *Through:
		return true
	case mat.Transpose:
		return Implicit(a.Matrix)
	}
	return false
}

// Dense writes a out in full. The result may share a's storage.
func Dense(threads int, a mat.Matrix) dense.Matrix {
	switch a := a.(type) {
	case dense.Matrix:
		return a
	case *sparse.Matrix:
		return a.Dense()
	case *mat.Dense:
		raw := a.RawMatrix()
		return dense.Matrix{Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride, Data: raw.Data}
	}
	rows, cols := a.Dims()
	full := dense.New(rows, cols)
	switch {
	case !Implicit(a):
		for i := range rows {
			for j := range cols {
				full.Set(i, j, a.At(i, j))
			}
		}
	case rows < cols:
		parallel.Chunks(threads, rows, Batch, func(from, to int) {
			full.RowRange(from, to).CopyTransposed(Chain(Units(rows, from, to), a.T()))
		})
	default:
		parallel.Chunks(threads, cols, Batch, func(from, to int) {
			full.ColRange(from, to).Take(Chain(Units(cols, from, to), a))
		})
	}
	return full
}

// Elements counts the multiplications in a product of a with a vector. A sparse one counts as so many, and solve gives those of an inverse.
func Elements(a mat.Matrix, perSparse float64, solve func(*Inverse) float64) (count float64) {
	var parts []mat.Matrix
	switch a := a.(type) {
	case nil:
	case mat.Transpose:
		parts = []mat.Matrix{a.Matrix}
	case *Product:
		parts = a.Factors
	case *Sum:
		parts = a.Terms
	case *sparse.Matrix:
		return perSparse * float64(a.Rows+len(a.Value))
	case *Inverse:
		return solve(a)
	default:
		rows, cols := a.Dims()
		return float64(rows) * float64(cols)
	}
	for _, part := range parts {
		count += Elements(part, perSparse, solve)
	}
	return count
}

// Effort estimates the work of a product with a vector, in operations of dense arithmetic.
func Effort(a mat.Matrix) float64 {
	const perSparse, fill = 5, 4 // how much slower sparse arithmetic is, and how much a network's factor fills in
	return 2 * Elements(a, perSparse, func(inverse *Inverse) float64 { return perSparse * fill * float64(len(inverse.A.Value)) })
}
