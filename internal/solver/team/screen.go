package team

import (
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// screen bounds every candidate's gain without a solve, for agents with too many decisions to
// border the system. A candidate of agent i gains r'S⁻¹r/2, with r its residual, and
//
//	S ⪰ I ⊗ V_all + Π ⊗ (V − V_all),
//
// because the others cannot react to what none of them can see. V and V_all are the new
// readings' covariances given the agent's readings and given everyone's, and Π⁻¹ is the
// agent's block of P⁻¹.
type screen struct {
	solver  *Solver
	model   *model.Model
	weights *weights
	least   float64 // a lower bound on M's eigenvalues
	offers  []*agentOffers
	where   []place // of each candidate
}

// place finds a candidate among an agent's offers. The agent is noGain or severalAgents where there is not just one.
type place struct{ agent, index int }

const (
	noGain        = -1
	severalAgents = -2
)

// agentOffers are the candidates of one agent.
type agentOffers struct {
	list     []offer
	features []int
	// correlated are readings whose noise others may hold. Each noise is one more feature.
	correlated []model.Reading

	// Π⁻¹ ⪯ level·I + directions·diag(excess)·directions'. The directions are orthonormal, and few,
	// because an area is coupled to the others only through its ties.
	directions dense.Matrix
	excess     []float64
	level      float64

	crosses []dense.Matrix // each batch of probes' part of Q x against the features; nil if too large to keep
}

// probeBatch is how many directions in an agent's decisions are handled at once.
const probeBatch = 128

func (s *Solver) newScreen(ctx context.Context) (*screen, error) {
	inverse, err := s.weights.inverse()
	if err != nil {
		return nil, err
	}
	spectrum := inverse.spectrum()
	sc := &screen{solver: s, model: s.model, weights: s.weights, least: spectrum.least, offers: make([]*agentOffers, len(s.model.Agents))}
	lists, byAgent := sc.sortCandidates()
	cells := 0
	for _, readings := range lists {
		cells += 3 * len(readings) * len(readings)
	}
	if cells > maxNumbers {
		return nil, refusal.TooLargef("the candidates' own covariances have %d elements, a size that would not fit in memory", cells/3)
	}
	covs, rounding := s.model.Within(ctx, lists)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	parallel.For(s.model.Threads, len(s.model.Agents), func(i int) {
		if len(byAgent[i]) == 0 {
			return
		}
		p := s.newAgentOffers(model.Select(lists, byAgent[i]), byAgent[i])
		for k, e := range byAgent[i] {
			p.list[k].cov, p.list[k].rounding = covs[e], rounding[e]
		}
		p.findExcess(spectrum.own[i])
		sc.offers[i] = p
	})
	sc.keepCrosses(ctx)
	return sc, ctx.Err()
}

// sortCandidates lists the readings of each one-receiver candidate, and each agent's such candidates.
func (sc *screen) sortCandidates() (lists [][]model.Reading, byAgent [][]int) {
	candidates := sc.model.Candidates
	sc.where, lists, byAgent = make([]place, len(candidates)), make([][]model.Reading, len(candidates)), make([][]int, len(sc.offers))
	for e, c := range candidates {
		useful := slices.DeleteFunc(slices.Clone(c.Deliveries), func(d model.Delivery) bool { return sc.model.Agents[d.Agent].Decisions == 0 })
		switch {
		case len(useful) == 0:
			sc.where[e].agent = noGain
		case len(useful) == 1 && !c.Relay:
			i := useful[0].Agent
			sc.where[e], lists[e], byAgent[i] = place{i, len(byAgent[i])}, sc.model.Delivered(e, useful[0]), append(byAgent[i], e)
		default:
			sc.where[e].agent = severalAgents
		}
	}
	return lists, byAgent
}

func (s *Solver) newAgentOffers(lists [][]model.Reading, candidates []int) *agentOffers {
	p := &agentOffers{list: make([]offer, len(lists))}
	all := slices.Concat(lists...)
	var pick *sparse.Matrix
	pick, p.features = model.Compact(s.model.Pick.PickRows(model.Rows(all)))
	first := 0
	for k, readings := range lists {
		own, features := model.Compact(pick.PickRows(model.Sequence(first, len(readings))))
		first += len(readings)
		weights := own.Dense()
		if s.model.SharesNoise(candidates[k]) {
			weights = dense.New(own.Rows, own.Cols+own.Rows)
			weights.ColRange(0, own.Cols).CopyFrom(own.Dense())
			weights.ColRange(own.Cols, weights.Cols).CopyFrom(dense.Identity(own.Rows))
			features = append(features, model.Sequence(len(p.features)+len(p.correlated), len(readings))...)
			p.correlated = append(p.correlated, readings...)
		}
		p.list[k] = offer{readings: readings, features: features, pick: weights}
	}
	return p
}

// minorExcess is an eigenvalue of Π⁻¹ − I too small to be worth a direction. What is left out goes into the level.
const minorExcess = 1e-3

// findExcess bounds the agent's block of P⁻¹ by the identity plus a part of low rank.
func (p *agentOffers) findExcess(own dense.Matrix) {
	p.level = 1
	if own.Rows == 0 {
		return
	}
	excess := own.Clone()
	for d := range excess.Rows {
		excess.Add(d, d, -1)
	}
	excess.MirrorLower()
	order, l := dense.PivotedCholesky(1, excess, minorExcess/float64(excess.Rows))
	p.level += 2 * minorExcess // the remainder, whose trace is below minorExcess, and as much again for rounding
	values, vectors, ok := dense.SymEigen(dense.Mul(1, dense.Trans, dense.NoTrans, l, l))
	if !ok {
		p.level = math.Inf(1)
		return
	}
	small, _ := slices.BinarySearch(values, minorExcess)
	if small > 0 {
		p.level += minorExcess
	}
	p.excess = values[small:]
	p.directions = dense.New(own.Rows, len(p.excess))
	ordered := dense.Mul(1, dense.NoTrans, dense.NoTrans, l, vectors.ColRange(small, len(values)))
	for row, d := range order {
		for k, v := range ordered.Row(row) {
			p.directions.Set(d, k, v/math.Sqrt(p.excess[k]))
		}
	}
}

// batches counts the agent's batches of probes: first its own decisions, then the directions of excess.
func (p *agentOffers) batches(decisions int) (own, all int) {
	own = (decisions + probeBatch - 1) / probeBatch
	return own, own + (len(p.excess)+probeBatch-1)/probeBatch
}

// probes returns one batch as columns, and the first direction in it, or -1 for a batch of decisions.
func (p *agentOffers) probes(decisions, batch int) (probes dense.Matrix, firstDirection int) {
	own, _ := p.batches(decisions)
	if batch < own {
		return linop.Units(decisions, batch*probeBatch, min(decisions, (batch+1)*probeBatch)), -1
	}
	first := (batch - own) * probeBatch
	return p.directions.ColRange(first, min(len(p.excess), first+probeBatch)), first
}

// cross returns the covariance of the agent's features with its part of Q x along a batch of probes.
func (sc *screen) cross(i, batch int) dense.Matrix {
	p, a := sc.offers[i], sc.model.Agents[i]
	if p.crosses != nil && p.crosses[batch].Data != nil {
		return p.crosses[batch]
	}
	probes, _ := p.probes(a.Decisions, batch)
	cross := dense.New(len(p.features)+len(p.correlated), probes.Cols)
	for from := 0; from < probes.Cols; from += linop.Batch {
		to := min(probes.Cols, from+linop.Batch)
		weights := dense.Borrow(sc.model.Decisions, to-from)
		weights.Zero()
		own := weights.RowRange(a.First, a.First+a.Decisions)
		own.CopyFrom(probes.ColRange(from, to))
		sc.weights.scalings[i].Left(dense.Trans, own)
		own.Scale(sc.weights.sign)
		all := sc.model.AgainstCost(0, weights)
		for k, f := range p.features {
			copy(cross.Row(k)[from:to], all.Row(f))
		}
		dense.Release(all)
	}
	return cross
}

type piece struct{ agent, batch int }

// pieces lists the batches of some agents.
func (sc *screen) pieces(agents []int) []piece {
	var pieces []piece
	for _, i := range agents {
		_, all := sc.offers[i].batches(sc.model.Agents[i].Decisions)
		for batch := range all {
			pieces = append(pieces, piece{i, batch})
		}
	}
	return pieces
}

func (sc *screen) keepCrosses(ctx context.Context) {
	var kept []int
	cells := 0
	for i, p := range sc.offers {
		if p == nil {
			continue
		}
		decisions := sc.model.Agents[i].Decisions
		if more := len(p.features) * (decisions + len(p.excess)); cells+more <= sc.model.Tuning.CachedCells {
			_, all := p.batches(decisions)
			cells, kept, p.crosses = cells+more, append(kept, i), make([]dense.Matrix, all)
		}
	}
	pieces := sc.pieces(kept)
	parallel.For(sc.model.Threads, len(pieces), func(k int) {
		if at := pieces[k]; ctx.Err() == nil {
			sc.offers[at.agent].crosses[at.batch] = sc.cross(at.agent, at.batch)
		}
	})
}
