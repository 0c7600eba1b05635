package search

import (
	"cmp"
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
	Stopped    bool // by the context
	Squares    int
	Skipped    int // because one of the sets has no value
	// The squares with the greatest positive and negative synergy beyond rounding, or nil.
	Complements, Substitutes *Square
	// Ratio is the exact submodularity ratio of the gain, if every set was evaluated, and otherwise NaN.
	Ratio float64
}

const (
	exhaustiveCandidates = 14   // the exact ratio takes 3ⁿ steps
	curvatureEffort      = 5e11 // that solving all sets, or the default sample, may take
	sampledSetSize       = 8
	// The default sample is as large as that effort allows, within these.
	fewestSamples, mostSamples = 10, 2000
)

// Margins within which a difference is put down to rounding.
const (
	synergyResolutions = 100  // a synergy is a sum of four costs, each from a solve of its own
	synergyShare       = 1e-9 // of the spread of those costs
	ratioResolutions   = 1000 // a smaller joint gain would leave the ratio under three digits
)

// Examination says which squares to look at.
type Examination struct {
	Candidates []int
	Allowed    func([]int) bool // which sets may be evaluated
	Samples    int              // where the candidates are too many for all squares; zero lets the effort decide
	Seed       uint64
	Threads    int
}

// Examine looks at every square if the candidates are few, and otherwise at a seeded sample.
// If the context ends, it looks at the squares whose costs are known by then.
func Examine(ctx context.Context, f Function, x Examination) (*Curvature, error) {
	n := len(x.Candidates)
	affordable := n <= exhaustiveCandidates && math.Ldexp(f.Effort(n/2), n) <= curvatureEffort
	c := &Curvature{Ratio: math.NaN(), Exhaustive: n <= 2 || affordable}
	if c.Exhaustive {
		return c, c.examineAll(ctx, f, x)
	}
	squares := x.draw(f)
	var sets [][]int
	for _, s := range squares {
		sets = append(sets, s.Set, with(s.Set, s.A), with(s.Set, s.B), with(s.Set, s.A, s.B))
	}
	costs, err := c.evaluate(ctx, f, x, sets)
	if err != nil {
		return nil, err
	}
	for i, s := range squares {
		s.Costs = [4]float64(costs[4*i:])
		c.note(s, f.Resolution())
	}
	return c, nil
}

// draw returns a sample of squares without their costs.
func (x Examination) draw(f Function) []Square {
	samples := x.Samples
	if samples == 0 {
		samples = int(max(fewestSamples, min(mostSamples, curvatureEffort/4/f.Effort(sampledSetSize))))
	}
	random := rand.New(rand.NewPCG(x.Seed, 0))
	squares, order := make([]Square, samples), slices.Clone(x.Candidates)
	for i := range squares {
		size := random.IntN(min(len(order)-2, sampledSetSize) + 1)
		for k := range size + 2 {
			j := k + random.IntN(len(order)-k)
			order[k], order[j] = order[j], order[k]
		}
		squares[i] = Square{Set: sorted(order[2 : size+2]), A: min(order[0], order[1]), B: max(order[0], order[1])}
	}
	return squares
}

// evaluate gives +Inf for a set that is not allowed, and NaN for one that the context left no time for.
func (c *Curvature) evaluate(ctx context.Context, f Function, x Examination, sets [][]int) ([]float64, error) {
	costs := slices.Repeat([]float64{math.NaN()}, len(sets))
	err := parallel.Try(x.Threads, len(sets), func(i int) (err error) {
		cost := math.Inf(1)
		if ctx.Err() == nil && x.Allowed(sets[i]) {
			cost, err = f.Cost(ctx, sets[i])
		}
		err = cmp.Or(err, ctx.Err())
		if err == nil {
			costs[i] = cost
		}
		return err
	})
	if err != nil && ctx.Err() != nil {
		c.Exhaustive, c.Stopped, err = false, true, nil
	}
	return costs, err
}

func (c *Curvature) note(s Square, resolution float64) {
	low, high := slices.Min(s.Costs[:]), slices.Max(s.Costs[:])
	if math.IsNaN(high) {
		return
	}
	if math.IsInf(high, 1) {
		c.Skipped++
		return
	}
	c.Squares++
	synergy, margin := s.Synergy(), synergyResolutions*resolution+synergyShare*(high-low)
	switch {
	case synergy > margin && (c.Complements == nil || synergy > c.Complements.Synergy()):
		c.Complements = &s
	case synergy < -margin && (c.Substitutes == nil || synergy < c.Substitutes.Synergy()):
		c.Substitutes = &s
	}
}

func (c *Curvature) examineAll(ctx context.Context, f Function, x Examination) error {
	candidates, resolution := x.Candidates, f.Resolution()
	sets := make([][]int, 1<<len(candidates))
	for mask := 1; mask < len(sets); mask++ {
		top := bits.Len(uint(mask)) - 1
		sets[mask] = with(sets[mask^1<<top], candidates[top])
	}
	costs, err := c.evaluate(ctx, f, x, sets)
	if err != nil {
		return err
	}
	for mask, set := range sets {
		for b := range candidates {
			for a := range b {
				if mask&(1<<a|1<<b) == 0 {
					corners := [4]float64{costs[mask], costs[mask|1<<a], costs[mask|1<<b], costs[mask|1<<a|1<<b]}
					c.note(Square{set, candidates[a], candidates[b], corners}, resolution)
				}
			}
		}
	}
	if c.Exhaustive && c.Skipped == 0 {
		c.Ratio = submodularityRatio(costs, resolution)
	}
	return nil
}

// submodularityRatio is the least, over disjoint L and S, of the sum of S's single gains given L over
// their joint gain (Das and Kempe, 2011). It takes the costs of all sets, by bit mask.
func submodularityRatio(costs []float64, resolution float64) float64 {
	ratio, all := 1.0, len(costs)-1
	singles := make([]float64, len(costs))
	for given := range costs {
		rest := all &^ given
		for s := -rest & rest; s != 0; s = (s - rest) & rest {
			lowest := s & -s
			singles[s] = singles[s^lowest] + costs[given] - costs[given|lowest]
			joint := costs[given] - costs[given|s]
			if joint > ratioResolutions*resolution {
				ratio = min(ratio, singles[s]/joint)
			}
		}
	}
	return max(0, ratio)
}
