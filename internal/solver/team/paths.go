package team

import (
	"context"
	"math"

	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/subset"
)

// bordering reports whether a solve for each of a candidate's unknowns is cheaper than iterating on the whole system.
func (s *Solver) bordering() bool {
	tuning, base := s.model.Tuning, s.base.system
	canFactor := base.unknowns() <= tuning.BorderUnknowns || base.isSparse()
	narrow := s.typicalBlock <= tuning.NarrowBlock && s.columns*s.typicalBlock <= tuning.BorderCells
	return canFactor && len(s.relays) == 0 && (narrow || s.columns <= tuning.EagerColumns)
}

// Around implements search.Screener.
func (s *Solver) Around(ctx context.Context, set []int) (search.Neighbourhood, error) {
	if s.bordering() {
		lazy, err := s.lazy()
		if err != nil {
			return nil, err
		}
		return lazy.Around(ctx, set)
	}
	screen, err := s.screen.Get(func() (*screen, error) { return s.newScreen(ctx) })
	if err != nil {
		return nil, err
	}
	return screen.around(ctx, set)
}

func (s *Solver) newLazy() (*subset.Lazy, error) {
	b, err := s.border()
	if err != nil {
		return nil, err
	}
	return subset.NewLazy(b, s.base.cost, s.weights.threads, s.model.Tuning.EagerColumns), nil
}

// fitsWhole reports whether the candidates' Schur complement can be held in full. What a relay adds depends on the set.
func (s *Solver) fitsWhole() bool {
	tuning := s.model.Tuning
	return len(s.relays) == 0 && s.columns <= tuning.WholeColumns && s.base.system.unknowns() <= tuning.BorderUnknowns
}

func (s *Solver) newWhole() (*subset.Whole, error) {
	b, err := s.border()
	if err != nil {
		return nil, err
	}
	return subset.NewWhole(b, s.base.cost), nil
}

// Root implements search.Brancher.
func (s *Solver) Root(ctx context.Context) (search.Node, error) {
	decoupled, err := s.prefersDecoupled.Get(func() (bool, error) { return s.chooseBound(ctx) })
	if err != nil {
		return nil, err
	}
	return s.root(decoupled)
}

func (s *Solver) root(decoupled bool) (search.Node, error) {
	if decoupled {
		return &anchoredNode{solver: s, state: s.base}, nil
	}
	if !s.fitsWhole() {
		return nil, nil
	}
	whole, err := s.whole()
	if err != nil {
		return nil, err
	}
	return whole.Root(), nil
}

const (
	trialPicks  = 5 // the count at which the two bounds are compared
	fewUnknowns = 4 // of a candidate, for the perspective relaxation to be cheap
)

// chooseBound reports whether the decoupled bound suits better than the perspective relaxation. The relaxation
// suits small problems, and the decoupled bound candidates of several readings. Between those, a trial decides.
func (s *Solver) chooseBound(ctx context.Context) (decoupled bool, err error) {
	m := s.model
	switch {
	case len(m.Agents) > m.Tuning.DecoupledAgents || m.Decisions > m.Tuning.DecoupledDecisions:
		return false, nil
	case s.fitsWhole() && s.columns <= m.Tuning.NarrowColumns:
		return false, nil
	case !s.fitsWhole() || !s.mostlyScalar():
		return true, nil
	case m.Weights() != nil && s.columns > fewUnknowns*len(m.Candidates):
		// With a diagonal P the decoupled bound gives nothing away, and its nodes are far cheaper.
		return true, nil
	}
	room := search.Room{Count: min(trialPicks, len(m.Candidates)), Budget: math.Inf(1), Thorough: true, Brief: true}
	var bounds [2]float64
	for i := range bounds {
		node, err := s.root(i == 1)
		if err != nil {
			return false, err
		}
		relaxation, err := node.Relax(ctx, m.All(), room, math.Inf(1))
		if err != nil {
			return false, err
		}
		bounds[i] = relaxation.Bound
	}
	return bounds[1] > bounds[0], ctx.Err()
}

// mostlyScalar reports whether most candidates are one reading, or add very few unknowns.
func (s *Solver) mostlyScalar() bool {
	scalar := 0
	for e, c := range s.model.Candidates {
		if len(c.Deliveries) > 0 && s.columnsOf(e) <= max(fewUnknowns, s.model.Agents[c.Deliveries[0].Agent].Decisions) {
			scalar++
		}
	}
	return 2*scalar > len(s.model.Candidates)
}

// SubmodularityRatio bounds that ratio from below over some candidates. It reports false where the problem is too large.
func (s *Solver) SubmodularityRatio(candidates []int) (ratio float64, ok bool, err error) {
	if !s.fitsWhole() {
		return 0, false, nil
	}
	whole, err := s.whole()
	if err != nil {
		return 0, false, err
	}
	return whole.SmallestEigenvalue(candidates), true, nil
}
