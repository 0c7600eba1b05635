package team

import (
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// prospect is a candidate for one agent, as the screen sees it.
type prospect struct {
	readings []model.Reading
	features []int        // positions among the agent's
	pick     dense.Matrix // readings × features
	cov      dense.Matrix
	rounding float64 // the error in cov, relative to the variances
}

// canonical is a prospect's readings in the coordinates where V = I and V_pool is diagonal.
type canonical struct {
	pick     dense.Matrix
	unseen   []float64 // that diagonal: the share of each that no other agent can predict
	inflate  float64   // covers the rounding
	unproven bool      // rounding is too large for any bound
}

// subtractExplained conditions a covariance of the prospect's readings on white ones, from their covariance with the features.
func (c *prospect) subtractExplained(white, cov dense.Matrix) {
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

// canonical takes the covariance given the pool, which is empty for an agent without neighbours.
func (c *prospect) canonical(holds map[model.Reading]bool, own, pooled dense.Matrix) canonical {
	fresh := slices.DeleteFunc(model.Sequence(0, len(c.readings)), func(s int) bool { return holds[c.readings[s]] })
	novel := c.cov.Clone()
	c.subtractExplained(own, novel)
	variances := model.Select(model.Diagonal(c.cov), fresh)
	kept, l := model.Independent(1, novel.Pick(fresh, fresh), variances)
	least := 1.0
	for s, at := range kept {
		least = min(least, l.At(s, s)*l.At(s, s)/variances[at])
	}
	doubt := 100 * c.rounding / least
	if doubt > 0.1 || len(kept) < len(fresh) && 10*c.rounding > model.RankTolerance {
		return canonical{unproven: true}
	}
	kept = model.Select(fresh, kept)
	canon := canonical{pick: c.pick.PickRows(kept), inflate: 1 + 1e-9 + 2*doubt, unseen: slices.Repeat([]float64{1}, len(kept))}
	dense.SolveLeft(1, dense.NoTrans, l, canon.pick)
	if pooled.Rows == 0 {
		return canon
	}
	pool := pooled.Pick(kept, kept)
	dense.SolveLeft(1, dense.NoTrans, l, pool)
	dense.SolveRight(1, dense.Trans, l, pool)
	if clear(canon.unseen); dense.Dot(pool.Data, pool.Data) < 1e-6 {
		return canon // a link, as a rule: someone knows it all
	}
	values, vectors, ok := dense.SymEigen(pool)
	if !ok {
		return canonical{unproven: true}
	}
	for s, v := range values {
		canon.unseen[s] = min(1, max(0, v-doubt-1e-6))
	}
	canon.pick = dense.Mul(1, dense.Trans, dense.NoTrans, vectors, canon.pick)
	return canon
}
