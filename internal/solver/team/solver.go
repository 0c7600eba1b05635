// Package team solves the problem of a single team, as one positive definite system in the
// agents' gains (docs/method.md), and offers its cost to the search as a set function.
//
// Throughout, each agent's readings are whitened and its decisions scaled so that its own
// block of P is the identity. The system is then M k = −b with identity blocks on the diagonal.
package team

import (
	"context"
	"math"
	"sync"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/solver/subset"
)

// Solver is safe for concurrent use.
type Solver struct {
	*costs
	model  *model.Model
	base   *state // nothing bought
	relays []int

	columns      int // the unknowns that all candidates add
	typicalBlock int // the size of the candidate that a typical one of them belongs to

	choice rootChoice
	// The fast paths, each set up on first use.
	bordering  func() bool
	border     func() (*border, error)
	lazy       func() (*subset.Lazy, error)
	whole      func() (*subset.Whole, error)
	decoupling func() (decoupling, error)
	screen     func() (*screen, error)
}

// costs is what does not depend on anyone's information.
type costs struct {
	team       int
	sign       float64 // of the deciding team's cost, relative to the model's one cost
	agents     []model.Agent
	scalings   []model.Scaling
	neighbours [][]int
	coupling   []dense.Matrix // of each agent: the scaled P against its neighbours' decisions, side by side
	constant   float64        // the cost when nobody knows anything
	inverse    func() (*inverseP, error)
}

// New prepares a model for which SoleTeam holds, and solves it with nothing bought.
func New(ctx context.Context, m *model.Model) (*Solver, error) {
	c, err := newCosts(m)
	if err != nil {
		return nil, err
	}
	return newSolver(ctx, m, c)
}

func newSolver(ctx context.Context, m *model.Model, c *costs) (*Solver, error) {
	s := &Solver{costs: c, model: m, relays: m.Relays(m.All())}
	s.bordering, s.border, s.screen = sync.OnceValue(s.suitsBorder), sync.OnceValues(s.newBorder), sync.OnceValues(s.newScreen)
	s.lazy, s.whole, s.decoupling = sync.OnceValues(s.newLazy), sync.OnceValues(s.newWhole), sync.OnceValues(s.newDecoupling)
	squares := 0
	for e := range m.Candidates {
		size := s.columnsOf(e)
		s.columns, squares = s.columns+size, squares+size*size
	}
	s.typicalBlock = squares / max(1, s.columns)
	var err error
	s.base, err = s.solve(ctx, nil, m.Holdings(nil))
	return s, err
}

func newCosts(m *model.Model) (*costs, error) {
	team, _ := m.SoleTeam()
	c := &costs{team: team, sign: m.Teams[team].Sign, agents: m.Agents, neighbours: m.Coupling(0)}
	var err error
	if c.scalings, err = m.Scalings(); err != nil {
		return nil, err
	}
	c.coupling = make([]dense.Matrix, len(m.Agents))
	parallel.For(c.threadsFor(m), len(m.Agents), func(i int) { c.coupling[i] = c.scaledRow(m, i) })
	c.inverse = sync.OnceValues(func() (*inverseP, error) { return c.invert(m) })

	c.constant = c.sign * m.StateTerm(0)
	return c, nil
}

// threadsFor keeps small problems on one thread, where starting others costs more than it saves.
func (c *costs) threadsFor(m *model.Model) int {
	if m.Decisions < 100 {
		return 1
	}
	return m.Threads
}

func (c *costs) scaledRow(m *model.Model, i int) dense.Matrix {
	width := 0
	for _, j := range c.neighbours[i] {
		width += m.Agents[j].Decisions
	}
	row, at := dense.New(m.Agents[i].Decisions, width), 0
	for _, j := range c.neighbours[i] {
		block := model.Block(m.Costs[0].P, m.Agents[i], m.Agents[j])
		c.scalings[j].Right(block)
		row.ColRange(at, at+block.Cols).CopyFrom(block)
		at += block.Cols
	}
	c.scalings[i].Left(dense.NoTrans, row)
	row.Scale(c.sign)
	return row
}

// eachNeighbour visits agent i's n-th neighbour j with the scaled block P_ij.
func (c *costs) eachNeighbour(i int, visit func(n, j int, p dense.Matrix)) {
	at := 0
	for n, j := range c.neighbours[i] {
		width := c.agents[j].Decisions
		visit(n, j, c.coupling[i].ColRange(at, at+width))
		at += width
	}
}

// Cost is the deciding team's optimal cost once the set is bought.
func (s *Solver) Cost(ctx context.Context, set []int) (float64, error) {
	st, err := s.at(ctx, set)
	if err != nil {
		return 0, err
	}
	return st.cost, nil
}

func (s *Solver) at(ctx context.Context, set []int) (*state, error) {
	if len(set) == 0 {
		return s.base, nil
	}
	return s.solve(ctx, s.base, s.model.Holdings(set))
}

// Costs gives every team's cost once the set is bought.
func (s *Solver) Costs(ctx context.Context, set []int) ([]float64, error) {
	cost, err := s.Cost(ctx, set)
	return s.model.TeamCosts(cost), err
}

// Resolution implements search.Function.
func (s *Solver) Resolution() float64 {
	return 1e-13*math.Abs(s.base.cost-s.constant) + 5e-16*math.Abs(s.constant)
}

// Effort implements search.Function.
func (s *Solver) Effort(size int) float64 {
	n := float64(s.base.unknowns()) + float64(size*s.columns)/float64(max(1, len(s.model.Candidates)))
	overhead := 1e5 * float64(len(s.agents))
	if n <= float64(s.model.Tuning.DenseUnknowns) {
		return overhead + n*n*n/3 + 50*n*n
	}
	return overhead + 100*s.base.productEffort()*n/float64(max(1, s.base.unknowns())) + 1e4*n
}

// columnsOf is the most unknowns that a candidate adds.
func (s *Solver) columnsOf(candidate int) int {
	columns := 0
	for _, d := range s.model.Candidates[candidate].Deliveries {
		for _, signal := range d.Signals {
			columns += s.agents[d.Agent].Decisions * s.model.Signals[signal].Rows
		}
	}
	return columns
}

// Solve returns the optimal strategies once the set is bought.
func (s *Solver) Solve(ctx context.Context, set []int) (*model.Outcome, error) {
	st, err := s.at(ctx, set)
	if err != nil {
		return nil, err
	}
	if st, err = st.polished(ctx); err != nil {
		return nil, err
	}
	o := s.model.NewOutcome(st.readings, st.bases, func(i int) dense.Matrix {
		gain := st.block(st.gains, i).Clone()
		s.scalings[i].Left(dense.Trans, gain)
		return gain
	})
	o.Costs = s.model.TeamCosts(st.cost)
	o.Rounding += model.Epsilon * math.Abs(s.constant)
	return o, nil
}

// MeanResponse returns −P⁻¹ times the linear term.
func (c *costs) MeanResponse(linear func(cost int) dense.Matrix) (dense.Matrix, error) {
	inverse, err := c.inverse()
	if err != nil {
		return dense.Matrix{}, err
	}
	return inverse.model.Respond(c.scalings, linear, inverse.solve), nil
}
