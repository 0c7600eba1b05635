package field

import (
	"math"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// sitesAtOnce is how many columns of the history are turned into rows together, to stay in cache.
const sitesAtOnce = 64

// block is the rows [from, to) of the history. The zero value is empty.
type block struct{ from, to int }

// sample holds the sample mean, and the sample covariance as S = D D'.
type sample struct {
	mean, variance []float64
	deviations     dense.Matrix // D, with a row for each site
}

// sample takes the moments of the history without one block of rows.
//
// A gap counts as no deviation, and a site's row of D is divided by the root of its own count less one. So S is
// semidefinite, which a covariance over each pair's common rows is not, and its diagonal is each site's own variance.
func (e *evidence) sample(heldOut block) sample {
	sites := e.history.Cols
	before, after := e.history.RowRange(0, heldOut.from), e.history.RowRange(heldOut.to, e.history.Rows)
	rows := before.Rows + after.Rows
	s := sample{make([]float64, sites), make([]float64, sites), dense.Of(sites, rows, make([]float64, sites*rows))}
	parallel.Chunks(e.threads, sites, sitesAtOnce, func(from, to int) {
		part := s.deviations.RowRange(from, to)
		part.ColRange(0, before.Rows).CopyTransposed(before.ColRange(from, to))
		part.ColRange(before.Rows, rows).CopyTransposed(after.ColRange(from, to))
		for site := from; site < to; site++ {
			row := s.deviations.Row(site)
			s.mean[site] = centre(row)
			s.variance[site] = dense.Dot(row, row)
		}
	})
	return s
}

// centre turns a site's readings into its row of D, and returns their mean, which is NaN if there are none.
func centre(readings []float64) (mean float64) {
	// Summing differences from one reading leaves a constant site with no variance at all.
	origin, sum, count := math.NaN(), 0.0, 0.0
	for _, v := range readings {
		if math.IsNaN(v) {
			continue
		}
		if count == 0 {
			origin = v
		}
		sum, count = sum+(v-origin), count+1
	}
	mean = origin + sum/count
	scale := 1 / math.Sqrt(max(1, count-1))
	for i, v := range readings {
		readings[i] = 0
		if !math.IsNaN(v) {
			readings[i] = (v - mean) * scale
		}
	}
	return mean
}

// state returns the mean and the covariance (1 − a) S + a diag(S) for the shrinkage a, and uses up the sample.
// Where there are more sites than rows it stays low rank plus diagonal.
func (e *evidence) state(s sample, shrinkage float64) infostruct.State {
	for site, mean := range s.mean {
		// A site that was read only in the block keeps its overall mean, and nothing explains the rest.
		if math.IsNaN(mean) {
			s.mean[site] = centre(e.history.ColRange(site, site+1).Transposed().Data)
		}
	}
	factor := s.deviations
	if factor.Rows > factor.Cols && e.kriging == nil {
		factor.Scale(math.Sqrt(1 - shrinkage))
		diagonal := sparse.Diagonal(s.variance)
		for site := range diagonal.Value {
			diagonal.Value[site] *= shrinkage
		}
		covariance := linop.Add(linop.Multiply(factor, factor.T()), diagonal)
		return infostruct.State{Size: factor.Rows, Mean: s.mean, Covariance: covariance}
	}
	covariance := dense.New(factor.Rows, factor.Rows)
	dense.Syrk(e.threads, dense.NoTrans, 1-shrinkage, factor, 0, covariance)
	covariance.MirrorLower()
	for site, variance := range s.variance {
		covariance.Set(site, site, variance)
	}
	if e.kriging != nil {
		return e.kriging.extend(e.threads, s.mean, covariance)
	}
	return infostruct.State{Size: factor.Rows, Mean: s.mean, Covariance: covariance}
}
