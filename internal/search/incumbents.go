package search

import (
	"math"
	"slices"
)

// Scored is a sorted set with its cost.
type Scored struct {
	Set  []int
	Cost float64
}

// The margins on costs, as shares of their scale. Each comes on top of the function's Resolution.
const (
	// roundingShare is the error that a long chain of updates leaves in a cost.
	roundingShare = 1e-11
	// tieShare is ten times that, so that the order of the updates decides no comparison.
	tieShare = 1e-10
	// priceRounding is the error in a sum of some thousand prices, so that 0.1 + 0.2 fits in 0.3.
	priceRounding = 1e-13
)

// incumbents are the best few allowed sets so far, best first.
type incumbents struct {
	space      *Space
	size       int
	baseline   float64
	resolution float64
	sets       []Scored
}

// scale is that of a cost's error: the gain, or the cost itself where that is smaller.
// A function that is centred on its best set thus has its rivals told apart, however large the gain.
func (b *incumbents) scale(cost float64) float64 {
	gain := math.Abs(b.baseline - cost)
	if gain < math.Inf(1) {
		return min(gain, math.Abs(cost))
	}
	return 0
}

// rounding is the error in a cost.
func (b *incumbents) rounding(cost float64) float64 {
	return b.resolution + roundingShare*b.scale(cost)
}

// tolerance is how far from cost another set's must be to count as different.
func (b *incumbents) tolerance(cost float64) float64 { return b.resolution + tieShare*b.scale(cost) }

// Tolerance is how far from one of a function's costs another must be to count as different.
func Tolerance(f Function, baseline, cost float64) float64 {
	return (&incumbents{baseline: baseline, resolution: f.Resolution()}).tolerance(cost)
}

func (b *incumbents) empty() bool { return len(b.sets) == 0 }

func (b *incumbents) cost() float64 {
	if b.empty() {
		return math.Inf(1)
	}
	return b.sets[0].Cost
}

// improvesOn reports whether the best set is clearly below a cost.
func (b *incumbents) improvesOn(cost float64) bool { return b.cost() < cost-b.tolerance(cost) }

// cutoff is the cost that a set must be below to be clearly worth keeping.
func (b *incumbents) cutoff() float64 {
	if len(b.sets) < b.size {
		return math.Inf(1)
	}
	worst := b.sets[b.size-1].Cost
	return worst - b.tolerance(worst)
}

// offer keeps an allowed set if it is among the best. Ties go to the cheaper set, then the smaller, then the earlier.
func (b *incumbents) offer(set []int, cost float64) {
	beaten := len(b.sets) == b.size && cost > b.sets[b.size-1].Cost+b.tolerance(cost)
	if beaten || !(cost < math.Inf(1)) {
		return
	}
	entry := Scored{sorted(set), cost}
	if slices.ContainsFunc(b.sets, func(s Scored) bool { return slices.Equal(s.Set, entry.Set) }) {
		return
	}
	at := len(b.sets)
	for at > 0 && b.precedes(entry, b.sets[at-1]) {
		at--
	}
	b.sets = slices.Insert(b.sets, at, entry)
	b.sets = b.sets[:min(len(b.sets), b.size)]
}

func (b *incumbents) precedes(x, y Scored) bool {
	if math.Abs(x.Cost-y.Cost) > b.tolerance(x.Cost) {
		return x.Cost < y.Cost
	}
	priceX, priceY := b.space.Price(x.Set), b.space.Price(y.Set)
	if math.Abs(priceX-priceY) > 10*priceRounding*priceX {
		return priceX < priceY
	}
	if len(x.Set) != len(y.Set) {
		return len(x.Set) < len(y.Set)
	}
	return slices.Compare(x.Set, y.Set) < 0
}
