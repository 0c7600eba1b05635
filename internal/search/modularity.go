package search

import (
	"context"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/infostruct/infostruct/internal/base/parallel"
)

// Square is a set S and two further candidates a and b, with the costs of S, S+a, S+b and S+a+b.
// A function is supermodular exactly if no square has positive Synergy, and submodular if none has negative.
type Square struct {
	Set   []int
	A, B  int
	Costs [4]float64
}

// Synergy is how much more a and b gain together than apart.
func (s Square) Synergy() float64 { return s.Costs[1] + s.Costs[2] - s.Costs[0] - s.Costs[3] }

// Curvature is what a look at many squares found.
type Curvature struct {
	Exhaustive bool
	Squares    int
	Skipped    int // because one of the sets has no value
	// The squares with the greatest positive and negative synergy beyond rounding, or nil.
	Complements, Substitutes *Square
	// Ratio is the exact submodularity ratio of the gain, if every set was evaluated, and otherwise NaN.
	Ratio float64
}

const (
	exhaustiveCandidates = 14
	curvatureEffort      = 5e11
	sampledSetSize       = 8
)

// Examine looks at every square among the candidates if they are few, and otherwise at a seeded sample.
// allowed says which sets may be evaluated.
func Examine(ctx context.Context, f Function, candidates []int, allowed func([]int) bool, samples int, seed uint64, threads int) (*Curvature, error) {
	evaluate := func(sets [][]int) ([]float64, error) {
		costs := slices.Repeat([]float64{math.Inf(1)}, len(sets))
		return costs, parallel.Try(threads, len(sets), func(i int) (err error) {
			if allowed(sets[i]) {
				costs[i], err = f.Cost(ctx, sets[i])
			}
			return err
		})
	}
	n := len(candidates)
	c := &Curvature{Ratio: math.NaN(), Exhaustive: n <= 2 || n <= exhaustiveCandidates && math.Ldexp(f.Effort(n/2), n) <= curvatureEffort}
	if c.Exhaustive {
		return c, c.examineAll(candidates, evaluate, f.Resolution())
	}
	if samples == 0 {
		samples = int(max(10, min(2000, curvatureEffort/4/f.Effort(sampledSetSize))))
	}
	random := rand.New(rand.NewPCG(seed, 0))
	squares, order := make([]Square, samples), slices.Clone(candidates)
	var sets [][]int
	for i := range squares {
		size := random.IntN(min(n-2, sampledSetSize) + 1)
		for k := range size + 2 {
			j := k + random.IntN(n-k)
			order[k], order[j] = order[j], order[k]
		}
		s := Square{Set: sorted(order[2 : size+2]), A: min(order[0], order[1]), B: max(order[0], order[1])}
		squares[i], sets = s, append(sets, s.Set, with(s.Set, s.A), with(s.Set, s.B), with(s.Set, s.A, s.B))
	}
	costs, err := evaluate(sets)
	if err != nil {
		return nil, err
	}
	for i, s := range squares {
		s.Costs = [4]float64(costs[4*i:])
		c.note(s, f.Resolution())
	}
	return c, nil
}

func (c *Curvature) note(s Square, resolution float64) {
	low, high := slices.Min(s.Costs[:]), slices.Max(s.Costs[:])
	if math.IsInf(high, 1) {
		c.Skipped++
		return
	}
	c.Squares++
	switch synergy, margin := s.Synergy(), 100*resolution+1e-9*(high-low); {
	case synergy > margin && (c.Complements == nil || synergy > c.Complements.Synergy()):
		c.Complements = &s
	case synergy < -margin && (c.Substitutes == nil || synergy < c.Substitutes.Synergy()):
		c.Substitutes = &s
	}
}

func (c *Curvature) examineAll(candidates []int, evaluate func([][]int) ([]float64, error), resolution float64) error {
	sets := make([][]int, 1<<len(candidates))
	for mask := 1; mask < len(sets); mask++ {
		top := bits.Len(uint(mask)) - 1
		sets[mask] = with(sets[mask^1<<top], candidates[top])
	}
	costs, err := evaluate(sets)
	if err != nil {
		return err
	}
	for mask, set := range sets {
		for b := range candidates {
			for a := range b {
				if mask&(1<<a|1<<b) == 0 {
					c.note(Square{set, candidates[a], candidates[b], [4]float64{costs[mask], costs[mask|1<<a], costs[mask|1<<b], costs[mask|1<<a|1<<b]}}, resolution)
				}
			}
		}
	}
	if c.Skipped == 0 {
		c.Ratio = submodularityRatio(costs, resolution)
	}
	return nil
}

// submodularityRatio is the least, over disjoint L and S, of the sum of S's single gains given L over their joint gain.
// It takes the costs of all sets, by bit mask.
func submodularityRatio(costs []float64, resolution float64) float64 {
	ratio, all := 1.0, len(costs)-1
	singles := make([]float64, len(costs))
	for given := range costs {
		rest := all &^ given
		for s := -rest & rest; s != 0; s = (s - rest) & rest {
			lowest := s & -s
			singles[s] = singles[s^lowest] + costs[given] - costs[given|lowest]
			if joint := costs[given] - costs[given|s]; joint > 1000*resolution {
				ratio = min(ratio, singles[s]/joint)
			}
		}
	}
	return max(0, ratio)
}
