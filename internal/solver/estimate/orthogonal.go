package estimate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
)

const (
	// standIn is the share of the equations' median variance that an exact one gets in the factor. The error falls with
	// it and the rounding grows; on most grids one step of refinement removes both.
	standIn = 1e-8
	// pinWeight is a pin's length against the median row's. Far from it, taking the pin out again costs digits.
	pinWeight = 0.1
	// A row of more than longRow unknowns would fill the factor. Up to maxLongRows of them form a dense border.
	longRow     = 200
	maxLongRows = 32
)

// orthogonal whitens the equations like readings, and factors all the rows by QR (Simões-Costa and Quintana, 1981).
// Having no multipliers, the factor is a quarter the size of hachtel's. It returns nil if the equations' errors are
// correlated, or if that fails.
func (eq *equations) orthogonal(readings *sparse.Matrix) *augmented {
	if !eq.covariance.IsDiagonal() {
		return nil
	}
	all := sparse.Stack(eq.jacobian, readings)
	norms, variances := rowNorms(all), slices.Repeat([]float64{1}, all.Rows)
	var lengths, noisy []float64 // of the whitened rows, and the equations' variances
	for i, norm := range norms {
		if i < eq.jacobian.Rows {
			variances[i] = eq.covariance.At(i, i)
		}
		if variances[i] > 0 && norm > 0 {
			lengths = append(lengths, norm/math.Sqrt(variances[i]))
		}
		if variances[i] > 0 && i < eq.jacobian.Rows {
			noisy = append(noisy, variances[i])
		}
	}
	if noisy == nil {
		return nil
	}
	// An exact row must outweigh every whitened row, or refinement creeps and its small steps hide the error.
	penalty, longest := 1/math.Sqrt(standIn*median(noisy)), slices.Max(lengths)

	var short, long, penalised []int
	var weights []float64
	var longVariances []sparse.Entry
	for _, i := range byFirstColumn(all) {
		index, _ := all.Row(i)
		variance := variances[i]
		switch {
		case len(index) > longRow:
			longVariances, long = append(longVariances, sparse.Entry{Row: len(long), Col: len(long), Value: variance}), append(long, i)
		case variance == 0:
			penalised = append(penalised, len(short))
			short, weights = append(short, i), append(weights, max(penalty, longest/norms[i]))
		default:
			short, weights = append(short, i), append(weights, 1/math.Sqrt(variance))
		}
	}
	if len(long) > maxLongRows {
		return nil
	}
	soft, border := all.PickRows(short).Scaled(weights, nil), all.PickRows(long)
	pins := pinsFor(border, pinWeight*median(lengths))
	factor, err := sparse.QR(sparse.Stack(soft, pins))
	if err != nil {
		return nil
	}
	a := newAugmented(soft, saddle(border, longVariances), eq.left)
	a.penalised, a.solve = penalised, factor.Solve
	if len(long) > 0 {
		a.solve = borderedSolver(factor, sparse.Stack(border, pins), model.Select(variances, long))
	}
	return a
}

// byFirstColumn lists the rows that are not empty, in the order that keeps a product in cache.
func byFirstColumn(a *sparse.Matrix) []int {
	rows := slices.DeleteFunc(model.Sequence(0, a.Rows), func(i int) bool { return a.Start[i] == a.Start[i+1] })
	slices.SortFunc(rows, func(i, j int) int { return cmp.Or(a.Index[a.Start[i]]-a.Index[a.Start[j]], i-j) })
	return rows
}

// pinsFor returns a reading of the largest unknown in each long row. Without a row such as the mean of all angles
// the others may be singular, and the pin holds its place in the factor.
func pinsFor(long *sparse.Matrix, weight float64) *sparse.Matrix {
	pins := make([]sparse.Entry, long.Rows)
	for k := range pins {
		index, value := long.Row(k)
		largest := slices.Index(value, slices.MaxFunc(value, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) }))
		pins[k] = sparse.Entry{Row: k, Col: index[largest], Value: weight}
	}
	return sparse.New(long.Rows, long.Cols, pins)
}

// borderedSolver takes the long rows in and their pins out by block elimination. With M factored, and B the long rows
// over the pins, it solves [M B'; B −D], where D holds the long rows' variances and then −1 for each pin.
func borderedSolver(factor *sparse.Factor, border *sparse.Matrix, variances []float64) func(dense.Matrix) {
	n, long := border.Cols, len(variances)
	solved := border.Transposed().Dense()
	factor.Solve(solved)
	schur := border.Mul(solved)
	for k, variance := range variances {
		schur.Add(k, k, variance)
		schur.Add(long+k, long+k, -1)
	}
	small := dense.FactorLU(1, schur)
	return func(b dense.Matrix) {
		unknowns, own := b.RowRange(0, n), b.RowRange(n, n+long)
		factor.Solve(unknowns)
		multipliers := border.Mul(unknowns)
		for k := range long {
			dense.Axpy(-1, own.Row(k), multipliers.Row(k))
		}
		small.Solve(1, dense.NoTrans, multipliers)
		dense.Gemm(1, dense.NoTrans, dense.NoTrans, -1, solved, multipliers, 1, unknowns)
		own.CopyFrom(multipliers.RowRange(0, long))
	}
}

func rowNorms(a *sparse.Matrix) []float64 {
	norms := make([]float64, a.Rows)
	for i := range norms {
		_, value := a.Row(i)
		norms[i] = floats.Norm(value, 2)
	}
	return norms
}
