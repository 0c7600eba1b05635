package reference

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct"
)

// Paper is the solution of the paper's equations for one team, as printed:
//
//	P_ii A_i + Σ_{j≠i} P_ij A_j = −Q_i
//	P_ii B_i + Σ_{j≠i} P_ij B_j X H_j'(H_j X H_j' + R_j)⁻¹ H_j = −Q_i
type Paper struct {
	A, B *mat.Dense // the agents' blocks, stacked
	Cost float64
}

// SolvePaper needs the paper's setting: private signals with independent noise, and sensors for one agent each.
func SolvePaper(p *infostruct.Problem, with []string) (Paper, error) {
	n := p.State.Size
	x := Full(p.State.Covariance, n, n)
	var owner []int
	var filters []*mat.Dense // X H'(H X H' + R)⁻¹ H
	for i, a := range p.Agents {
		filter, err := estimator(p, a, with, x)
		if err != nil {
			return Paper{}, err
		}
		owner, filters = append(owner, slices.Repeat([]int{i}, a.Decisions)...), append(filters, filter)
	}
	m := len(owner)
	q, weights := Full(p.Cost.Q, m, n), Full(p.Cost.P, m, m)
	paper := Paper{A: &mat.Dense{}}
	if err := paper.A.Solve(weights, q); err != nil {
		return paper, fmt.Errorf("solving for A: %w", err)
	}
	paper.A.Scale(-1, paper.A)

	system := mat.NewDense(m*n, m*n, nil)
	for d, i := range owner {
		for e, j := range owner {
			block := system.Slice(d*n, d*n+n, e*n, e*n+n).(*mat.Dense)
			if i == j {
				block.Copy(Full(infostruct.Scalar(weights.At(d, e)), n, n))
			} else {
				block.Scale(weights.At(d, e), filters[j].T())
			}
		}
	}
	var b mat.VecDense
	if err := b.SolveVec(system, mat.NewVecDense(m*n, q.RawMatrix().Data)); err != nil {
		return paper, fmt.Errorf("solving for B: %w", err)
	}
	b.ScaleVec(-1, &b)
	paper.B = mat.NewDense(m, n, b.RawVector().Data)

	// At the optimum the cost is E[u'Qx]/2.
	pull := product(q, x)
	for d, i := range owner {
		paper.Cost += mat.Inner(paper.B.RowView(d), filters[i], pull.RowView(d)) / 2
	}
	if p.State.Mean != nil {
		mean := mat.NewVecDense(n, p.State.Mean)
		paper.Cost += mat.Inner(mean, product(paper.A.T(), q), mean) / 2
	}
	return paper, nil
}

func estimator(p *infostruct.Problem, a infostruct.Agent, with []string, x *mat.Dense) (*mat.Dense, error) {
	rows, _ := a.H.Dims()
	h, r := mat.DenseCopyOf(a.H), Full(a.R, rows, rows)
	for _, c := range p.Candidates {
		if c.To[0] != a.Name || !slices.Contains(with, c.Name) {
			continue
		}
		more, _ := c.H.Dims()
		var stacked mat.Dense
		stacked.Stack(h, c.H)
		h, r = &stacked, r.Grow(more, more).(*mat.Dense)
		r.Slice(rows, rows+more, rows, rows+more).(*mat.Dense).Copy(Full(c.R, more, more))
		rows += more
	}
	var innovation, solved mat.Dense
	innovation.Add(product(h, x, h.T()), r)
	if err := solved.Solve(&innovation, h); err != nil {
		return nil, fmt.Errorf("the readings of %s: %w", a.Name, err)
	}
	return product(x, h.T(), &solved), nil
}

// Greedy is the paper's Algorithm 1 on any cost: each step solves afresh for every candidate.
// Costs within the margin count as equal, and the earlier candidate wins.
func Greedy(candidates []string, k int, margin float64, cost func(set []string) float64) (set []string, last float64) {
	for range k {
		costs := make([]float64, len(candidates))
		for e, name := range candidates {
			if costs[e] = math.Inf(1); !slices.Contains(set, name) {
				costs[e] = cost(append(slices.Clone(set), name))
			}
		}
		least := slices.Min(costs)
		best := slices.IndexFunc(costs, func(c float64) bool { return c <= least+margin })
		set, last = append(set, candidates[best]), costs[best]
	}
	return set, last
}
