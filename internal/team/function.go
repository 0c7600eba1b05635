package team

import (
	"context"
	"slices"

	"github.com/infostruct/infostruct/internal/model"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/subset"
)

// limits decide which fast path serves a problem. Tests lower them to reach every path on small problems.
type limits struct {
	denseUnknowns  int // up to here a factor is quicker than iteration
	eagerColumns   int // up to here all of G is computed at once
	wholeColumns   int // up to here branch and bound keeps G in full
	narrowColumns  int // up to here it uses G whatever the candidates' sizes
	decoupledRows  int // up to here it can use the decoupled bound
	borderUnknowns int // up to here the base system is factored densely
	narrowBlock    int // bordering suits candidates that add at most this many unknowns
	cachedCells    int // the most covariances that the screen keeps between steps
}

var defaultLimits = limits{
	denseUnknowns: 400, eagerColumns: 600, wholeColumns: 1200, narrowColumns: 150, decoupledRows: 2000,
	borderUnknowns: model.MaxDense, narrowBlock: 32, cachedCells: 40_000_000,
}

// Function is the deciding team's cost as a set function with all its fast paths.
// The sets must hold only sensors and links.
type Function struct{ *Solver }

// Direction implements search.Monotone.
func (Function) Direction(int) int { return -1 }

// suitsBorder reports whether a solve for each of a candidate's unknowns is cheaper than iterating on the whole system.
func (s *Solver) suitsBorder() bool {
	canFactor := s.base.unknowns() <= s.limits.borderUnknowns || s.base.isSparse()
	return canFactor && (s.columns <= s.limits.eagerColumns || s.typicalBlock <= s.limits.narrowBlock && s.columns*s.typicalBlock <= 4_000_000)
}

// Around implements search.Screener.
func (f Function) Around(ctx context.Context, set []int) (search.Neighbourhood, error) {
	if !f.bordering() {
		screen, err := f.screen()
		if err != nil {
			return nil, err
		}
		return screen.around(ctx, set)
	}
	lazy, err := f.lazy()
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
	return subset.NewLazy(b, b.cost, b.threads, s.limits.eagerColumns), nil
}

// newWhole returns nil where G is too large to hold.
func (s *Solver) newWhole() (*subset.Whole, error) {
	if s.columns > s.limits.wholeColumns || s.base.unknowns() > s.limits.borderUnknowns {
		return nil, nil
	}
	b, err := s.border()
	if err != nil {
		return nil, err
	}
	return subset.NewWhole(b, b.cost), nil
}

// Root implements search.Brancher. The perspective relaxation suits coupled agents whose candidates
// are single readings, and the decoupled bound the rest.
func (f Function) Root(context.Context) (search.Node, error) {
	narrow := f.columns <= f.limits.narrowColumns || f.columns <= f.limits.wholeColumns && (f.typicalBlock == 1 || f.coupled()) && f.mostlyScalar()
	if !narrow && f.model.Pick.Rows <= f.limits.decoupledRows && f.model.Decisions <= f.limits.decoupledRows/2 && len(f.agents) <= 100 {
		// A P too ill-conditioned to split may still do for the other bound.
		if split, err := f.decoupling(); err == nil {
			return &decoupledNode{state: f.base, split: split}, nil
		}
	}
	whole, err := f.whole()
	if whole == nil {
		return nil, err
	}
	return whole.Root(), nil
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
func (f Function) SubmodularityRatio(candidates []int) (ratio float64, ok bool, err error) {
	whole, err := f.whole()
	if whole == nil {
		return 0, false, err
	}
	return whole.SmallestEigenvalue(candidates), true, nil
}
