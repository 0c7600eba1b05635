package estimate

import (
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
)

// screen bounds the gain of each of one agent's sensors, tr[(c Σ c' + R)⁻¹ c Σ T'T Σ c']/2, and keeps
// the two blocks in that formula up to date as the agent's posterior moves on.
type screen struct {
	tracker     tracker
	cost        float64
	blocks      blocks
	targetError []float64 // for each row, as ownError
	ceilings    []float64 // for each sensor; nil once the posterior has moved
}

// tracker follows one agent's posterior through greedy's picks.
type tracker interface {
	try(ctx context.Context, rows information) (*trial, error)
}

// trial is what some further readings would gain. take moves the screen on to them.
type trial struct {
	screen *screen
	gain   float64
	take   func(ctx context.Context) error
}

func (t *trial) accept(ctx context.Context) error {
	t.screen.cost, t.screen.ceilings = t.screen.cost-t.gain, nil
	return t.take(ctx)
}

// sensorsFor lists the sensors that would reach an agent, directly or over the given relays.
func (s *Solver) sensorsFor(agent int, relays []int) (sensors []int) {
	m := s.model
	relays = slices.DeleteFunc(slices.Clone(relays), func(r int) bool { return !m.Candidates[r].Reaches(agent) })
	for e := range m.Candidates {
		if c := &m.Candidates[e]; c.Sensor && (c.Reaches(agent) || len(m.Forwarding(e, relays)) > 0) {
			sensors = append(sensors, e)
		}
	}
	return sensors
}

// newScreen starts from the blocks of the agent's base, and takes in what else it holds.
func (s *Solver) newScreen(ctx context.Context, agent int, held information, sensors []int) (*screen, error) {
	p, compact := newPosterior(agent, s.start[agent].base), s.lowRank != nil && len(held) <= s.model.Tuning.UpdateRows
	if !compact || len(p.base.held) > 0 {
		var err error
		p, err = s.posterior(ctx, agent, held)
		if err != nil {
			return nil, err
		}
		compact = false
	}
	shared, err := s.blocksOf(ctx, agent, p.base, sensors)
	if err != nil {
		return nil, err
	}
	sc := &screen{cost: p.cost, blocks: *shared, targetError: make([]float64, len(shared.noise))}
	sc.blocks.own, sc.blocks.target = slices.Clone(shared.own), slices.Clone(shared.target)
	for k := range sensors {
		target := shared.square(shared.target, k)
		for r := range target.Rows {
			sc.targetError[shared.first[k]+r] = p.base.accuracy * target.At(r, r)
		}
	}
	if !compact {
		general := &updateTracker{solver: s, screen: sc, posterior: newPosterior(agent, p.base)}
		sc.tracker = general
		return sc, general.advance(ctx, p)
	}
	sc.tracker = s.newLowRankTracker(agent, sc)
	first, err := sc.tracker.try(ctx, held)
	if err != nil {
		return nil, err
	}
	return sc, first.accept(ctx)
}

// updateTracker follows any posterior, by its updates.
type updateTracker struct {
	solver    *Solver
	screen    *screen
	posterior *posterior
}

func (t *updateTracker) try(ctx context.Context, rows information) (*trial, error) {
	p, err := t.solver.updated(ctx, t.posterior, -1, rows)
	if err != nil {
		return nil, err
	}
	take := func(ctx context.Context) error { return t.advance(ctx, p) }
	return &trial{screen: t.screen, gain: t.posterior.cost - p.cost, take: take}, nil
}

// advance moves the blocks to a posterior that has further updates.
func (t *updateTracker) advance(ctx context.Context, p *posterior) error {
	for done := len(t.posterior.updates); done < len(p.updates); done++ {
		up := p.updates[done]
		before := &posterior{agent: p.agent, base: p.base, updates: p.updates[:done]}
		cov, err := t.solver.againstTargets(ctx, before, up.tu)
		if err != nil {
			return err
		}
		t.screen.blocks.update(up.sign, up.u, cov, dense.Mul(1, dense.Trans, dense.NoTrans, up.tu, up.tu))
	}
	t.posterior = p
	return nil
}

// update moves the blocks from Σ to Σ + sign·U U', given U, Σ T'T U (which it uses up) and U'T'T U. With g = c U and
// h = c Σ T'T U + sign·g U'T'T U/2, they grow by sign·g g' and by sign·(g h' + h g').
func (bl *blocks) update(sign float64, u, targetCov, gram dense.Matrix) {
	g, h := bl.pick.Mul(u), linop.Chain(targetCov, bl.pick)
	dense.Gemm(1, dense.NoTrans, dense.NoTrans, sign/2, g, gram, 1, h)
	bl.addProducts(bl.own, sign, g, g)
	bl.addProducts(bl.target, sign, g, h)
	bl.addProducts(bl.target, sign, h, g)
	dense.Release(g)
	dense.Release(h)
}

// findCeilings takes each block's rounding to the side on which it raises the gain. A block that is then
// not definite gets no ceiling. A forwarded sensor counts as noiselessly forwarded, which only raises it too.
func (sc *screen) findCeilings() {
	bl := &sc.blocks
	sc.ceilings = make([]float64, len(bl.sensors))
	var own, target []float64
	for k := range sc.ceilings {
		first, size := bl.first[k], bl.first[k+1]-bl.first[k]
		own = append(own[:0], bl.own[bl.corner[k]:bl.corner[k+1]]...)
		target = append(target[:0], bl.target[bl.corner[k]:bl.corner[k+1]]...)
		for r := range size {
			at := r * (size + 1)
			own[at] += bl.noise[first+r] - float64(size)*bl.ownError[first+r]
			target[at] += float64(size) * sc.targetError[first+r]
			if own[at] == 0 && bl.ownError[first+r] == 0 {
				own[at] = 1 // the reading is a constant
			}
		}
		sc.ceilings[k] = traceOfRatio(own, target, size) / 2
	}
}

// traceOfRatio returns tr(A⁻¹B) from the lower triangles, which it overwrites, or +Inf unless A is definite.
func traceOfRatio(a, b []float64, n int) (trace float64) {
	for p := n - 1; p >= 0; p-- {
		pivot, along, with := a[p*n+p], a[p*n:p*n+p], b[p*n:p*n+p]
		if !(pivot > 0) {
			return math.Inf(1)
		}
		own := b[p*n+p] / pivot
		trace += own
		for i, v := range along {
			ratio := v / pivot
			for j := range i + 1 {
				a[i*n+j] -= ratio * along[j]
				b[i*n+j] += ratio*(own*along[j]-with[j]) - with[i]*along[j]/pivot
			}
		}
	}
	return max(0, trace)
}
