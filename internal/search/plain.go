package search

import (
	"context"
	"math"
	"slices"
)

// plainNeighbourhood evaluates every move afresh. It serves functions without a Screener.
type plainNeighbourhood struct {
	evaluate func(context.Context, [][]int) ([]float64, error)
	set      []int
	cost     float64
}

func (n *plainNeighbourhood) Cost() float64 { return n.cost }

func (n *plainNeighbourhood) Floors(_ context.Context, candidates []int) ([]float64, error) {
	return slices.Repeat([]float64{math.Inf(-1)}, len(candidates)), nil
}

func (n *plainNeighbourhood) Try(ctx context.Context, moves []Move) ([]float64, error) {
	sets := make([][]int, len(moves))
	for i, move := range moves {
		sets[i] = with(n.set, move.Add...)
	}
	return n.evaluate(ctx, sets)
}

func (n *plainNeighbourhood) Add(ctx context.Context, candidates []int) error {
	costs, err := n.Try(ctx, []Move{{Add: candidates}})
	if err == nil {
		n.set, n.cost = with(n.set, candidates...), costs[0]
	}
	return err
}

// plainNode bounds by monotonicity alone: no extension beats all the helpful candidates together.
// It serves functions without a Brancher.
type plainNode struct {
	f        Function
	set      []int
	cost     float64
	children map[int]float64
}

const (
	// monotoneEffort is the most that one such bound may cost.
	monotoneEffort = 2e10
	// monotonePayoff is how many times its effort a bound must stand to save, since most rule out nothing.
	monotonePayoff = 3
)

// setsAhead is roughly how many sets of the next two levels are still to be solved.
func (n *plainNode) setsAhead(free []int, room Room) float64 {
	if room.Count < 2 {
		return float64(len(free) - len(n.children))
	}
	return float64(len(free) * len(free))
}

func (n *plainNode) Cost() float64 { return n.cost }

func (n *plainNode) Child(ctx context.Context, candidate int, _ []int) (Node, error) {
	cost, err := n.costWith(ctx, candidate)
	return &plainNode{f: n.f, set: with(n.set, candidate), cost: cost}, err
}

func (n *plainNode) costWith(ctx context.Context, candidate int) (float64, error) {
	if cost, known := n.children[candidate]; known {
		return cost, nil
	}
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	cost, err := n.f.Cost(ctx, with(n.set, candidate))
	if err != nil {
		return 0, err
	}
	if n.children == nil {
		n.children = map[int]float64{}
	}
	n.children[candidate] = cost
	return cost, nil
}

func (n *plainNode) Relax(ctx context.Context, free []int, room Room, cutoff float64) (Relaxation, error) {
	relaxation := Relaxation{Bound: math.Inf(-1)}
	single := n.f.Effort(len(n.set) + 1)
	if helpful, ok := Helpful(n.f, free); ok {
		effort := n.f.Effort(len(n.set) + len(helpful))
		if effort <= monotoneEffort && (room.Thorough || monotonePayoff*effort < single*n.setsAhead(free, room)) {
			bound, err := n.f.Cost(ctx, with(n.set, helpful...))
			if err != nil {
				return relaxation, err
			}
			relaxation.Effort += effort
			if !math.IsInf(bound, 1) {
				relaxation.Bound = bound
			}
		}
	}
	if relaxation.Bound >= cutoff || room.Thorough {
		return relaxation, nil
	}
	costs := make([]float64, len(free))
	relaxation.Priority = make([]float64, len(free))
	known := len(n.children)
	for i, e := range free {
		var err error
		costs[i], err = n.costWith(ctx, e)
		if err != nil {
			return relaxation, err
		}
		relaxation.Priority[i] = -costs[i]
	}
	relaxation.Effort += single * float64(len(n.children)-known)
	if room.Count == 1 {
		relaxation.With, relaxation.Bound = costs, min(n.cost, slices.Min(costs))
	}
	return relaxation, nil
}

// Helpful lists the candidates that never raise the cost. It reports false if some
// candidate's direction is unknown, for then adding those bounds nothing.
func Helpful(f Function, candidates []int) (helpful []int, ok bool) {
	monotone, ok := f.(Monotone)
	if !ok {
		return nil, false
	}
	for _, e := range candidates {
		switch direction := monotone.Direction(e); {
		case direction == 0:
			return nil, false
		case direction < 0:
			helpful = append(helpful, e)
		}
	}
	return helpful, true
}
