package decoupled

import (
	"cmp"
	"math"
	"slices"
)

// profile is what is known of the gain of at most j blocks, for each j up to a count.
type profile struct {
	best  []float64   // no such set gains more
	with  [][]float64 // nor, for each block, one that holds it
	names []string    // of the bound that gives best

	tried     []float64 // the gain of the best set that was tried
	sets      [][]int
	fractions [][]float64 // the blocks' fractional precisions, where those were worked out
}

func newProfile(blocks, count int, most float64) *profile {
	if blocks == 0 {
		most = 0
	}
	p := &profile{
		best: slices.Repeat([]float64{most}, count+1), names: slices.Repeat([]string{byEnumeration}, count+1),
		tried: make([]float64, count+1), sets: make([][]int, count+1), fractions: make([][]float64, count+1),
	}
	p.best[0] = 0
	for row := range slices.Chunk(slices.Repeat(p.best, blocks), count+1) {
		p.with = append(p.with, row)
	}
	return p
}

func (p *profile) count() int { return len(p.best) - 1 }

// lower takes in a bound, given for the sets that hold each block. A set of j blocks
// holds j of them, so it gains no more than the j-th largest of their bounds.
func (p *profile) lower(name string, with func(block, size int) float64) {
	bounds := make([]float64, len(p.with))
	for size := 1; size <= p.count() && len(bounds) > 0; size++ {
		for k, own := range p.with {
			own[size] = min(own[size], with(k, size))
			bounds[k] = own[size]
		}
		if best := largest(bounds, size)[min(size, len(bounds))-1]; best < p.best[size] {
			p.best[size], p.names[size] = best, name
		}
	}
}

// lowerBySum takes in the bound that a set gains at most limit(the sum of its blocks' terms), for a rising limit.
func (p *profile) lowerBySum(name string, terms []float64, limit func(sum float64) float64) {
	top := largest(terms, p.count())
	sums := make([]float64, len(top)+1)
	for k, term := range top {
		sums[k+1] = sums[k] + term
	}
	p.lower(name, func(block, size int) float64 {
		size = min(size, len(top))
		return limit(sums[size-1] + min(top[size-1], terms[block]))
	})
}

// largest returns the count largest values, or all, in falling order.
func largest(values []float64, count int) []float64 {
	top := make([]float64, 0, count+1)
	for _, v := range values {
		if len(top) == count && !(v > top[count-1]) {
			continue
		}
		at, _ := slices.BinarySearchFunc(top, v, func(a, b float64) int { return cmp.Compare(b, a) })
		top = slices.Insert(top, at, v)
		top = top[:min(len(top), count)]
	}
	return top
}

// note records a set that was tried.
func (p *profile) note(set []int, gain float64) {
	if len(set) > p.count() || !(gain > p.tried[len(set)]) {
		return
	}
	set = slices.Clone(set)
	for size := len(set); size <= p.count() && gain > p.tried[size]; size++ {
		p.tried[size], p.sets[size] = gain, set
	}
}

var unbounded = math.Inf(1)
