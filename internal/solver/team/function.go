package team

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/solver/subset"
)

// Direction implements search.Monotone.
func (*Solver) Direction(int) int { return -1 }

// suitsBorder reports whether a solve for each of a candidate's unknowns is cheaper than iterating on the whole system.
func (s *Solver) suitsBorder() bool {
	tuning := s.model.Tuning
	canFactor := s.base.unknowns() <= tuning.BorderUnknowns || s.base.isSparse()
	return canFactor && len(s.relays) == 0 && (s.columns <= tuning.EagerColumns || s.typicalBlock <= tuning.NarrowBlock && s.columns*s.typicalBlock <= 4_000_000)
}

// Around implements search.Screener.
func (s *Solver) Around(ctx context.Context, set []int) (search.Neighbourhood, error) {
	if !s.bordering() {
		screen, err := s.screen()
		if err != nil {
			return nil, err
		}
		return screen.around(ctx, set)
	}
	lazy, err := s.lazy()
	if err != nil {
		return nil, err
	}
	return lazy.Around(ctx, set)
}

func (s *Solver) newLazy() (*subset.Lazy, error) {
	b, err := s.border()
	if err != nil {
		return nil, err
	}
	return subset.NewLazy(b, b.cost, b.threads, s.model.Tuning.EagerColumns, s.model.Tuning.WideColumns), nil
}

// newWhole returns nil where G is too large to hold.
func (s *Solver) newWhole() (*subset.Whole, error) {
	if len(s.relays) > 0 || s.columns > s.model.Tuning.WholeColumns || s.base.unknowns() > s.model.Tuning.BorderUnknowns {
		return nil, nil
	}
	b, err := s.border()
	if err != nil {
		return nil, err
	}
	return subset.NewWhole(b, b.cost), nil
}

// rootChoice remembers which bound suits the problem.
type rootChoice struct {
	sync.Mutex
	made, decoupled bool
}

// Root implements search.Brancher.
func (s *Solver) Root(ctx context.Context) (node search.Node, err error) {
	s.choice.Lock()
	if !s.choice.made {
		s.choice.decoupled, err = s.prefersDecoupled(ctx)
		s.choice.made = err == nil
	}
	decoupled := s.choice.decoupled
	s.choice.Unlock()
	if err != nil {
		return nil, err
	}
	return s.root(decoupled)
}

func (s *Solver) root(decoupled bool) (search.Node, error) {
	if decoupled {
		split, err := s.decoupling()
		return &decoupledNode{state: s.base, split: split}, err
	}
	whole, err := s.whole()
	if whole == nil {
		return nil, err
	}
	return whole.Root(), nil
}

// prefersDecoupled chooses between the two bounds. The perspective relaxation suits small problems,
// and the decoupled bound candidates of several readings. Between those, a trial with a few picks decides.
func (s *Solver) prefersDecoupled(ctx context.Context) (bool, error) {
	tuning := s.model.Tuning
	if len(s.relays) > 0 || s.columns <= tuning.NarrowColumns || s.model.Pick.Rows > tuning.DecoupledRows || s.model.Decisions > tuning.DecoupledRows/2 || len(s.agents) > 100 {
		return false, nil
	}
	if _, err := s.decoupling(); err != nil {
		return false, nil //nolint:nilerr // a P too ill-conditioned to split may still do for the other bound
	}
	if s.columns > tuning.WholeColumns || !s.mostlyScalar() {
		return true, nil
	}
	free := model.Sequence(0, len(s.model.Candidates))
	var bounds [2]float64
	for i := range bounds {
		node, err := s.root(i == 1)
		if node == nil || err != nil {
			return true, err
		}
		relaxation, err := node.Relax(ctx, free, search.Room{Count: min(5, len(free)), Budget: math.Inf(1), Thorough: true, Brief: true}, math.Inf(1))
		if err != nil {
			return false, err
		}
		bounds[i] = relaxation.Bound
	}
	return bounds[1] > bounds[0], nil
}

func (c *costs) coupled() bool {
	return slices.ContainsFunc(c.neighbours, func(neighbours []int) bool { return len(neighbours) > 0 })
}

func (s *Solver) mostlyScalar() bool {
	scalar := 0
	for e, c := range s.model.Candidates {
		if len(c.Deliveries) > 0 && s.columnsOf(e) <= max(4, s.agents[c.Deliveries[0].Agent].Decisions) {
			scalar++
		}
	}
	return 2*scalar > len(s.model.Candidates)
}

// SubmodularityRatio bounds that ratio from below over some candidates. It reports false where the problem is too large.
func (s *Solver) SubmodularityRatio(candidates []int) (ratio float64, ok bool, err error) {
	whole, err := s.whole()
	if whole == nil {
		return 0, false, err
	}
	return whole.SmallestEigenvalue(candidates), true, nil
}
