package extended

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// Apply returns op(a)·x in new storage, for a matrix of any kind that linop knows.
func Apply(a mat.Matrix, op dense.Op, x Vector) Vector {
	switch a := a.(type) {
	case mat.Transpose:
		return Apply(a.Matrix, !op, x)
	case *linop.Through:
		return Apply(linop.Multiply(a.Rows, a.Basis), op, x)
	case *linop.Product:
		order := slices.Backward(a.Factors)
		if op == dense.Trans {
			order = slices.All(a.Factors)
		}
		for _, factor := range order {
			x = Apply(factor, op, x)
		}
		return x
	case *linop.Sum:
		y := Apply(a.Terms[0], op, x)
		for _, term := range a.Terms[1:] {
			y.AddScaled(Of(1), Apply(term, op, x))
		}
		return y
	case *linop.Inverse:
		if op == dense.Trans {
			return Solve(a.A.T(), a.T(), x)
		}
		return Solve(a.A, a, x)
	case linop.Scalar:
		return applySparse(sparse.Identity(len(x), float64(a)), op, x)
	case *sparse.Matrix:
		return applySparse(a, op, x)
	}
	return applyDense(linop.Dense(1, a), op, x)
}

func applySparse(a *sparse.Matrix, op dense.Op, x Vector) Vector {
	y := make(Vector, a.Rows)
	if op == dense.Trans {
		y = make(Vector, a.Cols)
	}
	for row := range a.Rows {
		index, value := a.Row(row)
		for k, col := range index {
			to, from := row, col
			if op == dense.Trans {
				to, from = col, row
			}
			if x[from].hi != 0 {
				y[to] = y[to].Add(x[from].Scale(value[k]))
			}
		}
	}
	return y
}

func applyDense(a dense.Matrix, op dense.Op, x Vector) Vector {
	size, step, stride := a.Rows, a.Stride, 1
	if op == dense.Trans {
		size, step, stride = a.Cols, 1, a.Stride
	}
	y := make(Vector, size)
	for j, v := range x {
		for i := 0; i < size && v.hi != 0; i++ {
			y[i] = y[i].Add(v.Scale(a.Data[i*step+j*stride]))
		}
	}
	return y
}

// Solve returns a⁻¹b, given an inverse that is right to a few digits.
func Solve(a, inverse mat.Matrix, b Vector) Vector {
	x := make(Vector, len(b))
	Refine(x, func() []float64 {
		residual := slices.Clone(b)
		residual.AddScaled(Of(-1), Apply(a, dense.NoTrans, x))
		return linop.Apply(inverse, dense.Of(len(b), 1, residual.Floats())).Data
	})
	return x
}

// maxRefinements suffices for corrections that gain one digit each.
const maxRefinements = 40

// Refine is iterative refinement: it adds corrections to x for as long as they shrink.
// It returns the size of the last one relative to the first, which estimates the error left.
func Refine(x Vector, correction func() []float64) float64 {
	first, last := 0.0, math.Inf(1)
	for range maxRefinements {
		step := correction()
		x.AddScaled(Of(1), VectorOf(step))
		size := 0.0
		for _, v := range step {
			size = max(size, math.Abs(v))
		}
		if size == 0 {
			return 0
		}
		first = max(first, size)
		if !(size < last/2) || size < 100*Epsilon*first {
			return size / first
		}
		last = size
	}
	return last / first
}
