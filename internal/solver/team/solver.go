package team

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/solver/subset"
)

// Solver is safe for concurrent use.
type Solver struct {
	model   *model.Model
	weights *weights
	base    *state // nothing bought
	relays  []int

	columns      int // the unknowns that all candidates add
	typicalBlock int // the size of the candidate that a typical one of those belongs to

	// The fast paths, each set up on first use.
	border           func() (*border, error)
	lazy             func() (*subset.Lazy, error)
	whole            func() (*subset.Whole, error)
	split            func() (split, error)
	screen           parallel.Once[*screen]
	prefersDecoupled parallel.Once[bool]

	mutex   sync.Mutex
	lastSet []int // a search ends by costing its best set and then solving it
	last    *state
}

// New prepares a model for which SoleTeam holds, and solves it with nothing bought.
func New(ctx context.Context, m *model.Model) (*Solver, error) {
	w, err := newWeights(m)
	if err != nil {
		return nil, err
	}
	return newSolver(ctx, m, w)
}

func newSolver(ctx context.Context, m *model.Model, w *weights) (*Solver, error) {
	s := &Solver{model: m, weights: w, relays: m.Relays(m.All())}
	s.border, s.lazy = sync.OnceValues(s.newBorder), sync.OnceValues(s.newLazy)
	s.whole, s.split = sync.OnceValues(s.newWhole), sync.OnceValues(s.newSplit)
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

// Cost is the deciding team's optimal cost once the set is bought.
func (s *Solver) Cost(ctx context.Context, set []int) (float64, error) {
	st, err := s.at(ctx, set)
	if err != nil {
		return 0, err
	}
	return st.cost, nil
}

// at solves a set from the base, so that its rounding depends on nothing else.
func (s *Solver) at(ctx context.Context, set []int) (*state, error) {
	if len(set) == 0 {
		return s.base, nil
	}
	set = slices.Sorted(slices.Values(set))
	s.mutex.Lock()
	last, same := s.last, slices.Equal(set, s.lastSet)
	s.mutex.Unlock()
	if same {
		return last, nil
	}
	st, err := s.solve(ctx, s.base, s.model.Holdings(set))
	if err != nil {
		return nil, err
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.last, s.lastSet = st, set
	return st, nil
}

// Costs gives every team's cost once the set is bought.
func (s *Solver) Costs(ctx context.Context, set []int) ([]float64, error) {
	cost, err := s.Cost(ctx, set)
	return s.model.TeamCosts(cost), err
}

// Direction implements search.Monotone: information never hurts a team.
func (*Solver) Direction(int) int { return -1 }

// Resolution implements search.Function.
func (s *Solver) Resolution() float64 { return s.weights.resolution(s.base.cost) }

// Effort implements search.Function.
func (s *Solver) Effort(size int) float64 {
	const perAgent, products, perUnknown = 1e5, 100, 1e4
	base := s.base.system
	n := float64(base.unknowns()) + float64(size*s.columns)/float64(max(1, len(s.model.Candidates)))
	overhead := perAgent * float64(len(s.model.Agents))
	if n <= float64(s.model.Tuning.DenseUnknowns) {
		return overhead + n*n*n/3 + 50*n*n
	}
	return overhead + products*base.productEffort()*n/float64(max(1, base.unknowns())) + perUnknown*n
}

// columnsOf is the most unknowns that a candidate adds.
func (s *Solver) columnsOf(candidate int) int {
	columns := 0
	for _, d := range s.model.Candidates[candidate].Deliveries {
		for _, signal := range d.Signals {
			columns += s.model.Agents[d.Agent].Decisions * s.model.Signals[signal].Rows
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
	st, err = st.polished(ctx)
	if err != nil {
		return nil, err
	}
	o := s.model.NewOutcome(st.system.readings, st.system.bases, func(i int) dense.Matrix {
		gain := st.system.block(st.gains, i).Clone()
		s.weights.scalings[i].Left(dense.Trans, gain)
		return gain
	})
	o.Costs = s.model.TeamCosts(st.cost)
	o.Rounding += model.Epsilon * math.Abs(s.weights.constant)
	return o, nil
}

// MeanResponse returns −P⁻¹ times the linear term.
func (s *Solver) MeanResponse(linear func(cost int) dense.Matrix) (dense.Matrix, error) {
	return s.weights.meanResponse(linear)
}
