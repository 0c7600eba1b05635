package team

import (
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/search"
)

// chainNeighbourhood tries moves from the solution of a set, and gives each up once it cannot reach its cutoff.
type chainNeighbourhood struct {
	solver *Chains
	set    []int
	st     *chainState

	bestAdd []int // the best move tried, whose solution Add reuses
	best    *chainState
}

// Around implements search.Screener.
func (s *Chains) Around(ctx context.Context, set []int) (search.Neighbourhood, error) {
	st, err := s.at(ctx, set)
	return &chainNeighbourhood{solver: s, set: set, st: st}, err
}

func (n *chainNeighbourhood) Cost() float64 { return n.st.cost }

// Floors bounds each gain by what the central team would make of the first residual.
func (n *chainNeighbourhood) Floors(ctx context.Context, candidates []int) ([]float64, error) {
	floors := make([]float64, len(candidates))
	for k := range candidates {
		st, err := n.solver.solve(ctx, n.st, slices.Concat(n.set, candidates[k:k+1]), math.Inf(-1))
		if err != nil {
			return nil, err
		}
		floors[k] = st.cost
	}
	return floors, nil
}

func (n *chainNeighbourhood) Try(ctx context.Context, moves []search.Move) ([]float64, error) {
	move := moves[0]
	st, err := n.solver.solve(ctx, n.st, slices.Concat(n.set, move.Add), move.Cutoff)
	if err != nil {
		return nil, err
	}
	if st.cost <= move.Cutoff && (n.best == nil || st.cost < n.best.cost) {
		n.best, n.bestAdd = st, move.Add
	}
	return []float64{st.cost}, nil
}

func (n *chainNeighbourhood) Add(ctx context.Context, candidates []int) (err error) {
	set, st := slices.Concat(n.set, candidates), n.best
	if st == nil || !slices.Equal(n.bestAdd, candidates) {
		if st, err = n.solver.solve(ctx, n.st, set, math.Inf(1)); err != nil {
			return err
		}
	}
	n.set, n.st, n.best = set, st, nil
	return nil
}
