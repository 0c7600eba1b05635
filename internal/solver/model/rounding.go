package model

import (
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// GainEnergy returns Σ |P_dd| K_ds² σ_s² over an agent's decisions and the readings at some positions, which have the
// variances σ². A relative error ε in each of the readings' covariances moves a cost by about ε times that.
func (m *Model) GainEnergy(agent int, gains dense.Matrix, at []int, variances []float64) (energy float64) {
	a := m.Agents[agent]
	for d := range a.Decisions {
		weight := 0.0
		for _, cost := range m.Costs {
			weight = max(weight, math.Abs(cost.P.At(a.First+d, a.First+d)))
		}
		for k, s := range at {
			energy += weight * gains.At(d, s) * gains.At(d, s) * variances[k]
		}
	}
	return energy
}

// TermVariances returns the sum of the variances of the terms h_i x_i, and the least that is not zero.
// Where X is implicit it returns zero and +Inf.
func (m *Moments) TermVariances(h []float64) (sum, least float64) {
	least = math.Inf(1)
	for i := 0; i < len(h) && !linop.Implicit(m.X); i++ {
		if term := h[i] * h[i]; term > 0 && m.X.At(i, i) > 0 {
			sum, least = sum+term*m.X.At(i, i), min(least, term*m.X.At(i, i))
		}
	}
	return sum, least
}

// rowTerms is TermVariances for some rows. It knows nothing of rows that take a solve to write out.
func (m *Moments) rowTerms(rows []int) (sums, least []float64) {
	sums, least = make([]float64, len(rows)), slices.Repeat([]float64{math.Inf(1)}, len(rows))
	h, isDense := m.Basis.(dense.Matrix)
	for k, row := range rows {
		switch {
		case isDense && m.RowsAreFeatures:
			sums[k], least[k] = m.TermVariances(h.Row(row))
		case m.Basis == nil && !linop.Implicit(m.X):
			EachInRow(m.Pick, row, func(i int, v float64) {
				if term := v * v * m.X.At(i, i); term > 0 {
					sums[k], least[k] = sums[k]+term, min(least[k], term)
				}
			})
		}
	}
	return sums, least
}

// PriorCondition estimates by how much inverting a given precision magnifies rounding: the norm of X once
// the precision's diagonal is scaled to 1. It is 1 where the covariance was given.
func (m *Moments) PriorCondition() float64 {
	m.conditionOnce.Do(func() {
		m.condition = 1
		if m.Inverted == nil {
			return
		}
		roots := make([]float64, m.Size)
		for i := range roots {
			roots[i] = math.Sqrt(m.Inverted.At(i, i))
		}
		scale := sparse.Diagonal(roots)
		m.condition = max(1, dense.EstimateNorm(m.Size, func(_ dense.Op, x dense.Matrix) {
			x.CopyFrom(linop.Chain(x.Clone(), scale, m.X, scale))
		}))
	})
	return m.condition
}

// HasExactReadings reports whether some reading may be free of noise.
func (m *Model) HasExactReadings() bool {
	for row := range m.Noise.Rows {
		if tied, _ := m.Noise.Row(row); len(tied) != 1 {
			return true
		}
	}
	return false
}

// Exposure says whether some set, tried or not, could hold readings whose difference float64 blurs.
type Exposure int

// The degrees.
const (
	// Safe: each reading keeps enough variance of its own in every set, or the problem is too large to tell.
	Safe Exposure = iota
	// Dependent: some nearly noiseless readings together nearly determine another, as true repeats also do.
	Dependent
	// Graded: moreover such a reading adds up terms of very different sizes, so the small ones are likely to be lost.
	Graded
)

const (
	// sharpShare is the share of new variance that leaves a cost eight digits.
	sharpShare = 1e-7
	// sharpRows bounds the rows whose covariance is factored to find the Exposure.
	sharpRows = 500
)

// Exposure looks at the sharp rows: those whose own noise is too small to keep them apart from the others.
func (m *Model) Exposure() Exposure {
	t, quick := m.moments().(*table)
	if !quick {
		return Safe
	}
	sums, least := m.rowTerms(Sequence(0, m.Pick.Rows))
	var sharp []Reading
	var variances []float64
	graded := false
	for row, sum := range sums {
		noise := m.Noise.At(row, row)
		variance := max(sum, t.cov.At(row, row)) + noise
		tied, _ := m.Noise.Row(row)
		if variance > 0 && (noise < sharpShare*variance || len(tied) > 1) {
			sharp, variances = append(sharp, Reading{Row: row}), append(variances, variance)
			graded = graded || noise < sharpShare*variance && least[row] < sharpShare*sum
		}
	}
	if len(sharp) == 0 || len(sharp) > sharpRows {
		return Safe
	}
	cov := m.Joint().Cov(sharp, sharp)
	for k, variance := range variances {
		cov.Add(k, k, -sharpShare*variance)
	}
	switch {
	case dense.Cholesky(1, cov):
		return Safe
	case graded:
		return Graded
	}
	return Dependent
}
