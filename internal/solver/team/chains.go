package team

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Chains solves a team whose agents recall each other, such as a few controllers over many steps.
// It runs the same conjugate gradients as Solver, with a chain of agents in the place of one.
//
// A chain's readings are whitened once, in order of arrival, so that each agent has a prefix of
// them. Its decisions are listed latest first and scaled by a Cholesky factor, which mixes into each
// only earlier ones. The chain's unknowns thus stay a staircase, and its own block of M is the identity.
// No covariance between agents is kept: products go through the pooled readings.
//
// It is safe for concurrent use.
type Chains struct {
	weights *weights
	model   *model.Model
	threads int
	chains  []chain

	pool    []model.Reading // all that anyone may hold
	place   map[model.Reading]int
	cov     dense.Matrix // of the pool
	cross   dense.Matrix // of the scaled Q x with the pool
	p       dense.Matrix // scaled
	central central

	base *chainState // nothing bought
}

// chain is agents that each recall the one before.
type chain struct {
	agents       []int // earliest first
	first, count int   // its rows among the scaled decisions
	scaling      dense.Matrix
}

// SuitsChains reports whether a model for which SoleTeam holds is better served by NewChains than by New.
func SuitsChains(m *model.Model) bool {
	recalling := 0
	for _, a := range m.Agents {
		if a.Recalls >= 0 {
			recalling++
		}
	}
	// A cut may take from an agent what its predecessor keeps.
	if 2*recalling < len(m.Agents) || m.Decisions > m.Tuning.ChainOrder || slices.ContainsFunc(m.Candidates, func(c model.Candidate) bool { return !c.Adds() }) {
		return false
	}
	held, pool := 0, map[model.Reading]bool{}
	for _, readings := range m.Holdings(m.All()) {
		held += len(readings)
		for _, r := range readings {
			pool[r] = true
		}
	}
	return held > m.Tuning.ChainReadings && len(pool) <= m.Tuning.ChainOrder
}

// NewChains prepares a model with no cuts or jams, and solves it with nothing bought.
func NewChains(ctx context.Context, m *model.Model) (*Chains, error) {
	c, err := newWeights(m)
	if err != nil {
		return nil, err
	}
	s := &Chains{weights: c, model: m, threads: c.threads, place: map[model.Reading]int{}}
	everything := m.Holdings(m.All())
	for _, readings := range everything {
		for _, r := range readings {
			if _, pooled := s.place[r]; !pooled {
				s.place[r], s.pool = len(s.pool), append(s.pool, r)
			}
		}
	}
	s.cov = m.Joint().Cov(s.pool, s.pool)
	if trace := floats.Sum(model.Diagonal(s.cov)); !(trace < math.Inf(1)) {
		return nil, model.ErrOverflow
	}
	s.link()
	if err := s.scaleCosts(); err != nil {
		return nil, err
	}
	if s.central, err = s.newCentral(everything); err != nil {
		return nil, err
	}
	s.base, err = s.solve(ctx, nil, nil, math.Inf(1))
	return s, err
}

// link groups the agents into chains.
func (s *Chains) link() {
	byRoot := map[int]int{}
	for i, a := range s.model.Agents {
		if a.Recalls < 0 {
			byRoot[i], s.chains = len(s.chains), append(s.chains, chain{})
		}
		c := &s.chains[byRoot[a.Root]]
		c.agents, c.count = append(c.agents, i), c.count+a.Decisions
	}
	for k := 1; k < len(s.chains); k++ {
		s.chains[k].first = s.chains[k-1].first + s.chains[k-1].count
	}
}

func (c *chain) rows(m dense.Matrix) dense.Matrix { return m.RowRange(c.first, c.first+c.count) }

// eachAgent visits a chain's agents with the rows that each has among the chain's.
func (s *Chains) eachAgent(c *chain, visit func(n, agent, from, to int)) {
	to := c.count
	for n, i := range c.agents {
		from := to - s.model.Agents[i].Decisions
		visit(n, i, from, to)
		to = from
	}
}

// scaleCosts puts P and Q in the chains' order, and makes each chain's own block of P the identity.
func (s *Chains) scaleCosts() error {
	n := s.model.Decisions
	s.p, s.cross = dense.New(n, n), dense.New(n, len(s.pool))
	row := make([]int, n)
	for k := range s.chains {
		c := &s.chains[k]
		s.eachAgent(c, func(_, i, from, to int) {
			copy(row[s.model.Agents[i].First:], model.Sequence(c.first+from, to-from))
			c.rows(s.cross).RowRange(from, to).CopyFrom(s.model.Joint().Cross(0, i, s.pool))
		})
	}
	for d := range n {
		model.EachInRow(s.model.Costs[0].P, d, func(e int, v float64) { s.p.Set(row[d], row[e], s.weights.sign*v) })
	}
	s.cross.Scale(s.weights.sign)
	for k := range s.chains {
		c := &s.chains[k]
		c.scaling = s.p.View(c.first, c.first, c.count, c.count).Clone()
		if !dense.Cholesky(s.threads, c.scaling) {
			return model.ErrIllConditioned
		}
		dense.SolveLeft(s.threads, dense.NoTrans, c.scaling, c.rows(s.cross))
		dense.SolveLeft(s.threads, dense.NoTrans, c.scaling, c.rows(s.p))
		dense.SolveRight(s.threads, dense.Trans, c.scaling, s.p.ColRange(c.first, c.first+c.count))
	}
	s.p.MirrorLower()
	return nil
}

func (s *Chains) at(ctx context.Context, set []int) (*chainState, error) {
	if len(set) == 0 {
		return s.base, nil
	}
	return s.solve(ctx, s.base, set, math.Inf(1))
}

// Cost is the deciding team's optimal cost once the set is bought.
func (s *Chains) Cost(ctx context.Context, set []int) (float64, error) {
	st, err := s.at(ctx, set)
	if err != nil {
		return 0, err
	}
	return st.cost, nil
}

// Costs gives every team's cost once the set is bought.
func (s *Chains) Costs(ctx context.Context, set []int) ([]float64, error) {
	cost, err := s.Cost(ctx, set)
	return s.model.TeamCosts(cost), err
}

// Resolution implements search.Function.
func (s *Chains) Resolution() float64 {
	const factors = 8 // a product goes through so many more matrices than Solver's
	return s.weights.resolution(s.base.cost) + (factors-1)*s.weights.resolution(s.weights.constant)
}

// MeanResponse returns −P⁻¹ times the linear term.
func (s *Chains) MeanResponse(linear func(cost int) dense.Matrix) (dense.Matrix, error) {
	return s.weights.meanResponse(linear)
}

// Effort implements search.Function.
func (s *Chains) Effort(int) float64 {
	const products = 40
	n, pool := float64(s.p.Rows), float64(len(s.pool))
	return 1e3*n*pool + products*n*pool*(3*pool+2*n)
}

// Direction implements search.Monotone.
func (*Chains) Direction(int) int { return -1 }

// Solve returns the optimal strategies once the set is bought.
func (s *Chains) Solve(ctx context.Context, set []int) (*model.Outcome, error) {
	readings := s.model.Holdings(set)
	st := s.start(s.base, readings)
	if err := st.converge(ctx, strategyTolerance, math.Inf(1)); err != nil {
		return nil, err
	}
	o := &model.Outcome{Costs: s.model.TeamCosts(st.cost), Readings: readings, Gains: make([]dense.Matrix, len(s.model.Agents))}
	pooled, kept := st.pooled(), make([][]int, len(s.model.Agents))
	parallel.For(s.threads, len(s.chains), func(k int) {
		c, w := &s.chains[k], st.white[k]
		dense.SolveLeft(1, dense.Trans, c.scaling, c.rows(pooled))
		s.eachAgent(c, func(n, i, from, to int) {
			places := s.places(readings[i])
			o.Gains[i] = pooled.Pick(model.Sequence(c.first+from, to-from), places)
			for at, place := range places {
				if slices.Contains(w.kept[:w.rank[n]], place) {
					kept[i] = append(kept[i], at)
				}
			}
		})
	})
	for i, a := range s.model.Agents {
		if a.Decisions > 0 {
			s.model.NoteLostReading(o, i, kept[i])
			variances := model.Select(model.Diagonal(s.cov), s.places(model.Select(readings[i], kept[i])))
			o.Rounding += model.Epsilon * s.model.GainEnergy(i, o.Gains[i], kept[i], variances)
		}
	}
	o.Rounding += model.Epsilon * math.Abs(s.weights.constant)
	return o, nil
}

func (s *Chains) places(readings []model.Reading) []int {
	places := make([]int, len(readings))
	for k, r := range readings {
		places[k] = s.place[r]
	}
	return places
}
