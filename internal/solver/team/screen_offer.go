package team

import (
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// offer is a candidate for one agent, as the screen sees it.
type offer struct {
	readings []model.Reading
	features []int        // positions among the agent's
	pick     dense.Matrix // readings × features
	cov      dense.Matrix
	rounding float64 // the error in cov, relative to the variances
}

// canonical is an offer's readings in the coordinates where V = I and V_all is diagonal.
type canonical struct {
	pick     dense.Matrix
	private  []float64 // that diagonal: the share of each that no other agent can predict
	safety   float64   // the factor on a gain that covers the rounding
	unproven bool      // rounding is too large for any bound
}

// subtractExplained conditions a covariance of the offer's readings on white ones, from their covariance with the features.
func (c *offer) subtractExplained(white, cov dense.Matrix) {
	seen := dense.Borrow(c.pick.Rows, white.Cols)
	defer dense.Release(seen)
	seen.Zero()
	for s := range seen.Rows {
		for k, weight := range c.pick.Row(s) {
			if weight != 0 {
				dense.Axpy(weight, white.Row(c.features[k]), seen.Row(s))
			}
		}
	}
	dense.Gemm(1, dense.NoTrans, dense.Trans, -1, seen, seen, 1, cov)
}

// The margins on which the screen's bounds rest. Each moves a bound only to the safe side.
const (
	// roundingGrowth is by how much conditioning on some hundred readings may multiply the error in a covariance.
	roundingGrowth = 100
	// maxDoubt is the relative error in V beyond which first-order allowances no longer hold.
	maxDoubt = 0.1
	// gainRounding covers the sums that make up a gain.
	gainRounding = 1e-9
	// negligibleShare is taken off each private share, for the error of the eigenvalues. A smaller share only raises the bound.
	negligibleShare = 1e-6
)

// canonical takes the covariance given everyone's readings, which is empty for an agent without neighbours.
func (c *offer) canonical(holds map[model.Reading]bool, own, givenAll dense.Matrix) canonical {
	fresh := slices.DeleteFunc(model.Sequence(0, len(c.readings)), func(s int) bool { return holds[c.readings[s]] })
	novel := c.cov.Clone()
	c.subtractExplained(own, novel)
	variances := model.Select(model.Diagonal(c.cov), fresh)
	kept, l := model.Independent(1, novel.Pick(fresh, fresh), variances)
	least := 1.0
	for s, at := range kept {
		least = min(least, l.At(s, s)*l.At(s, s)/variances[at])
	}
	// A reading that was dropped may have been no repeat, unless the rounding is well below the rank tolerance.
	repeatsAreSure := 10*c.rounding <= model.RankTolerance
	doubt := roundingGrowth * c.rounding / least
	if doubt > maxDoubt || len(kept) < len(fresh) && !repeatsAreSure {
		return canonical{unproven: true}
	}
	kept = model.Select(fresh, kept)
	canon := canonical{pick: c.pick.PickRows(kept), safety: 1 + gainRounding + 2*doubt, private: slices.Repeat([]float64{1}, len(kept))}
	dense.SolveLeft(1, dense.NoTrans, l, canon.pick)
	if givenAll.Rows == 0 {
		return canon
	}
	share := givenAll.Pick(kept, kept)
	dense.SolveLeft(1, dense.NoTrans, l, share)
	dense.SolveRight(1, dense.Trans, l, share)
	clear(canon.private)
	if dense.Dot(share.Data, share.Data) < negligibleShare {
		return canon // a link, as a rule: someone knows it all
	}
	values, vectors, ok := dense.SymEigen(share)
	if !ok {
		return canonical{unproven: true}
	}
	for s, v := range values {
		canon.private[s] = min(1, max(0, v-doubt-negligibleShare))
	}
	canon.pick = dense.Mul(1, dense.Trans, dense.NoTrans, vectors, canon.pick)
	return canon
}
