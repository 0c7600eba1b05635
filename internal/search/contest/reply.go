package contest

import (
	"context"
	"math"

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

func (f expected) Resolution() float64 { return f.oracle.Resolution }

func (f expected) Effort(size int) float64 {
	return float64(len(f.against.Sets)) * f.oracle.Effort(size+len(f.against.Sets[0]))
}

func (f expected) Direction(candidate int) int { return f.oracle.Direction(f.side, candidate) }

// enumerableEffort is the most work for which a best reply is found by trying every set: about half a minute on one core.
const enumerableEffort = 1e12

// reply is the best set found against some play.
type reply struct {
	search.Scored
	proven bool
}

// bestReply searches quickly by exchanges, or thoroughly. If the context ends it still returns an allowed set.
func (o *oracle) bestReply(ctx context.Context, side int, against Mixed, thorough bool) (reply, error) {
	f := expected{o, side, against}
	options := search.Options{Method: search.Swap, Threads: o.Threads, Bare: true, Evaluate: f.batch}
	if thorough {
		options.Method = search.Auto
		limit := enumerableEffort / f.Effort(min(o.Spaces[side].Max, 10))
		if _, within := o.Spaces[side].CountUpTo(ctx, int(math.Min(limit, remembered))); within {
			options.Method = search.Exhaustive
		}
	}
	found, err := search.Minimise(ctx, f, o.Spaces[side], options)
	if err != nil {
		return reply{}, err
	}
	return reply{found.Best[0], found.Optimal}, nil
}
