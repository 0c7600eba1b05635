package contest

import (
	"context"

	"github.com/infostruct/infostruct/internal/search"
)

// Mixed is a probability for each of some sets.
type Mixed struct {
	Sets          [][]int
	Probabilities []float64
}

func pure(set []int) Mixed { return Mixed{[][]int{set}, []float64{1}} }

// expected is one side's expected cost against the other's mixed play, as a set function.
type expected struct {
	oracle  *oracle
	side    int
	against Mixed
}

func (f expected) Cost(ctx context.Context, set []int) (float64, error) {
	costs, err := f.batch(ctx, [][]int{set})
	if err != nil {
		return 0, err
	}
	return costs[0], nil
}

func (f expected) batch(ctx context.Context, sets [][]int) ([]float64, error) {
	table, err := f.oracle.table(ctx, sets, f.against.Sets)
	if err != nil {
		return nil, err
	}
	costs := make([]float64, len(sets))
	for i, row := range table {
		for j, cell := range row {
			costs[i] += f.against.Probabilities[j] * cell[f.side]
		}
	}
	return costs, nil
}

func (f expected) Resolution() float64 { return f.oracle.game.Resolution }

func (f expected) Effort(size int) float64 {
	return float64(len(f.against.Sets)) * f.oracle.game.Effort(size+len(f.against.Sets[0]))
}

func (f expected) Direction(candidate int) int { return f.oracle.game.Direction(f.side, candidate) }

// enumerableEffort is the most work for which a best reply is found by trying every set.
const enumerableEffort = 1e12

// reply is the best set found against some play.
type reply struct {
	set    []int
	cost   float64
	proven bool
}

// bestReply searches quickly by exchanges, or thoroughly. If the context ends it still returns an allowed set.
func (o *oracle) bestReply(ctx context.Context, side int, against Mixed, thorough bool) (reply, error) {
	mean, space := expected{o, side, against}, o.game.Spaces[side]
	options := search.Options{Method: search.Swap, Threads: o.game.Threads, Bare: true, Evaluate: mean.batch}
	limit := min(enumerableEffort/mean.Effort(min(space.Max, typicalPicks)), remembered)
	unopposed := len(against.Sets) == 1 && len(against.Sets[0]) == 0
	enumerable := false
	if thorough || unopposed {
		_, enumerable = space.CountUpTo(ctx, int(limit))
	}
	switch {
	case thorough && enumerable:
		options.Method = search.Exhaustive
	case thorough:
		options.Method = search.Auto
	}
	var f search.Function = mean
	if unopposed && !enumerable && o.game.Alone[side] != nil {
		f, options.Evaluate = o.game.Alone[side], nil
	}
	found, err := search.Minimise(ctx, f, space, options)
	if err != nil {
		return reply{}, err
	}
	return reply{found.Best[0].Set, found.Best[0].Cost, found.Optimal}, nil
}
