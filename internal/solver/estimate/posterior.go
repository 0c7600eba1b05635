package estimate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// posterior is one agent's covariance of the features: Σ = base + Σ_updates sign·U U'. It is never changed.
type posterior struct {
	agent   int
	base    *base
	updates []*update
	cost    float64 // tr(T Σ T')/2
}

// update takes in readings c with the noise R (sign −1), or takes them out again (+1):
// U = Σ c'L⁻ᵀ, where L L' = R − sign·c Σ c' (Sherman, Morrison and Woodbury).
type update struct {
	sign      float64
	rows      information // without repeats
	variances []float64   // of those readings under the base
	lost      bool        // a noisy reading was dropped as a repeat, which only rounding can make it
	l         dense.Matrix
	u, tu     dense.Matrix // U and T U
}

// maxUpdateCells bounds the numbers in one update (800 MB).
const maxUpdateCells = 100_000_000

func newPosterior(agent int, b *base) *posterior {
	return &posterior{agent: agent, base: b, cost: floats.Sum(b.variances) / 2}
}

func isNoisy(r row) bool { return r.variance > 0 }

// firstPosterior is an agent's posterior with nothing bought.
func (s *Solver) firstPosterior(ctx context.Context, agent int, held information) (*posterior, error) {
	var inBase information
	if s.equations != nil && len(held) > s.model.Tuning.UpdateRows {
		inBase = held.where(isNoisy)
	}
	b, err := s.newBase(ctx, agent, inBase, s.sensorsFor(agent, nil))
	if err != nil {
		return nil, err
	}
	s.initial[agent] = held
	return s.moved(ctx, newPosterior(agent, b), inBase, held)
}

// posterior updates the agent's first posterior if few readings differ. Otherwise it factors anew: for the
// installed signals alone if the sensors bought are few, so that other sets can share that base.
// The way depends only on what is held, so the same question always gets the same rounding.
func (s *Solver) posterior(ctx context.Context, agent int, held information) (*posterior, error) {
	initial, limit := s.initial[agent], s.model.Tuning.UpdateRows
	lost := initial.beyond(held)
	few := len(lost)+len(held.beyond(initial)) <= limit
	exactLost := slices.ContainsFunc(lost, func(r row) bool { return !isNoisy(r) })
	if !exactLost && (few || s.equations == nil) {
		return s.moved(ctx, s.start[agent], initial, held)
	}
	b := s.start[agent].base
	if !few && s.equations != nil {
		inBase := held.where(func(r row) bool { return isNoisy(r) && r.number < s.firstSensorRow })
		if len(held)-len(inBase) > limit {
			inBase = held.where(isNoisy)
		}
		var err error
		b, err = s.bases.get(inBase.key(agent), func() (*base, error) { return s.newBase(ctx, agent, inBase, nil) })
		if err != nil {
			return nil, err
		}
	}
	return s.moved(ctx, newPosterior(agent, b), b.held, held)
}

// moved takes a posterior from one information to another.
func (s *Solver) moved(ctx context.Context, p *posterior, from, to information) (*posterior, error) {
	p, err := s.updated(ctx, p, 1, from.beyond(to))
	if err != nil {
		return nil, err
	}
	return s.updated(ctx, p, -1, to.beyond(from))
}

func (s *Solver) updated(ctx context.Context, p *posterior, sign float64, rows information) (*posterior, error) {
	if len(rows) == 0 {
		return p, nil
	}
	if len(rows)*max(len(rows), s.model.Pick.Cols) > maxUpdateCells {
		return nil, refusal.TooLargef("agent %q holds %d readings, a size that would not fit in memory", s.model.Agents[p.agent].Name, len(rows))
	}
	pick := s.model.Pick.PickRows(rows.numbers())
	against, variances, err := s.against(ctx, p, pick)
	if err != nil {
		return nil, err
	}
	defer dense.Release(against)
	cov := pick.Mul(against)
	cov.Scale(-sign)
	for k, r := range rows {
		cov.Add(k, k, r.variance)
		variances[k] += r.variance
	}
	if !(floats.Sum(variances) < math.Inf(1)) {
		return nil, model.ErrOverflow
	}
	kept, l := model.Independent(1, cov, variances)
	if sign > 0 && len(kept) < len(rows) {
		return nil, model.ErrIllConditioned
	}
	up := &update{sign: sign, rows: model.Select(rows, kept), variances: model.Select(variances, kept), l: l}
	up.u = against.Pick(model.Sequence(0, against.Rows), kept)
	dense.SolveRight(s.model.Threads, dense.Trans, l, up.u)
	up.tu = s.targets(p.agent, up.u)
	for k, r := range rows {
		if isNoisy(r) && !slices.Contains(kept, k) {
			up.lost = true
		}
	}
	cost := p.cost + sign*dense.Dot(up.tu.Data, up.tu.Data)/2
	return &posterior{agent: p.agent, base: p.base, updates: append(slices.Clip(p.updates), up), cost: cost}, nil
}

// against returns Σ c' for some rows c, and their variances under the base.
func (s *Solver) against(ctx context.Context, p *posterior, pick *sparse.Matrix) (cov dense.Matrix, variances []float64, err error) {
	cov, err = p.base.against(ctx, s.model.Threads, pick.Transposed().Dense())
	if err != nil {
		return cov, nil, err
	}
	variances = make([]float64, pick.Rows)
	for k := range variances {
		model.EachInRow(pick, k, func(j int, v float64) { variances[k] += v * cov.At(j, k) })
	}
	for _, up := range p.updates {
		dense.Gemm(s.model.Threads, dense.NoTrans, dense.Trans, up.sign, up.u, pick.Mul(up.u), 1, cov)
	}
	return cov, variances, nil
}

// againstTargets returns Σ T'w, for columns w of weights on the targets.
func (s *Solver) againstTargets(ctx context.Context, p *posterior, w dense.Matrix) (dense.Matrix, error) {
	cov, err := p.base.against(ctx, s.model.Threads, s.loadings(p.agent, w))
	for _, up := range p.updates {
		weights := dense.Mul(s.model.Threads, dense.Trans, dense.NoTrans, up.tu, w)
		dense.Gemm(s.model.Threads, dense.NoTrans, dense.NoTrans, up.sign, up.u, weights, 1, cov)
	}
	return cov, err
}
