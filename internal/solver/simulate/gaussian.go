package simulate

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Gaussian draws zero-mean normal vectors.
type Gaussian struct {
	size   int
	colour func(white dense.Matrix) dense.Matrix
}

// Draw returns count vectors as columns.
func (g Gaussian) Draw(random *rand.Rand, count int) dense.Matrix {
	white := dense.New(g.size, count)
	for i := range white.Data {
		white.Data[i] = random.NormFloat64()
	}
	return g.colour(white)
}

// WithPrecision prepares draws whose covariance is the inverse of a sparse matrix.
func WithPrecision(precision *sparse.Matrix) (Gaussian, error) {
	factor, err := sparse.Cholesky(precision, nil)
	if err != nil {
		return Gaussian{}, refusal.Newf("cannot draw from the precision: %v", err)
	}
	return Gaussian{precision.Rows, func(white dense.Matrix) dense.Matrix {
		factor.Colour(white)
		return white
	}}, nil
}

// WithCovariance prepares draws with a semidefinite covariance. Independent blocks of a sparse one are taken one by one.
func WithCovariance(covariance mat.Matrix) (Gaussian, error) {
	n, _ := covariance.Dims()
	s, isSparse := covariance.(*sparse.Matrix)
	if !isSparse {
		root, err := squareRoot(linop.Dense(1, covariance))
		return Gaussian{n, func(white dense.Matrix) dense.Matrix { return linop.Apply(root, white) }}, err
	}
	var entries []sparse.Entry
	for _, members := range components(s) {
		if len(members) > model.MaxDense {
			return Gaussian{}, refusal.TooLargef("%d correlated variables are a size that would not fit in memory; give a sparse precision", len(members))
		}
		block, _ := model.Compact(withDiagonal(s, members))
		root, err := squareRoot(block.Dense())
		if err != nil {
			return Gaussian{}, err
		}
		for i, row := range members {
			model.EachInRow(root, i, func(j int, v float64) { entries = append(entries, sparse.Entry{Row: row, Col: members[j], Value: v}) })
		}
	}
	return Gaussian{n, sparse.New(n, n, entries).Mul}, nil
}

// withDiagonal returns some rows of s, with their diagonal in the pattern even where it is zero.
func withDiagonal(s *sparse.Matrix, rows []int) *sparse.Matrix {
	entries := s.PickRows(rows).Entries()
	for i, row := range rows {
		entries = append(entries, sparse.Entry{Row: i, Col: row})
	}
	return sparse.New(len(rows), s.Cols, entries)
}

// components lists the connected parts of a symmetric pattern, each in increasing order.
func components(s *sparse.Matrix) (parts [][]int) {
	seen := make([]bool, s.Rows)
	for first := range s.Rows {
		if seen[first] {
			continue
		}
		part := []int{first}
		seen[first] = true
		for k := 0; k < len(part); k++ {
			neighbours, _ := s.Row(part[k])
			for _, j := range neighbours {
				if !seen[j] {
					part, seen[j] = append(part, j), true
				}
			}
		}
		parts = append(parts, model.Distinct(part))
	}
	return parts
}

// squareRoot returns F with F F' = a, from the eigenvectors of the correlation matrix.
// The solver uses Cholesky factors; this way a fault there cannot hide itself.
func squareRoot(a dense.Matrix) (dense.Matrix, error) {
	deviations, correlation := model.Diagonal(a), a.Clone()
	for i, v := range deviations {
		deviations[i] = math.Sqrt(v)
	}
	for i, si := range deviations {
		for j, sj := range deviations {
			if si > 0 && sj > 0 {
				correlation.Set(i, j, a.At(i, j)/si/sj)
			}
		}
	}
	values, root, ok := dense.SymEigen(correlation)
	if !ok {
		return root, refusal.Newf("a covariance is too ill-conditioned to draw from")
	}
	for i, si := range deviations {
		for k, v := range values {
			if v < 1e-14 {
				v = 0
			}
			root.Set(i, k, si*root.At(i, k)*math.Sqrt(v))
		}
	}
	return root, nil
}
