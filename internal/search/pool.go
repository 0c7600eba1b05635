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

// pool keeps the best few allowed sets, best first.
type pool struct {
	space      *Space
	size       int
	baseline   float64
	resolution float64
	sets       []Scored
}

// rounding is the error in a cost, which grows with its distance from the baseline.
func (p *pool) rounding(cost float64) float64 { return p.resolution + 1e-11*p.distance(cost) }

// tolerance is how far from cost another set's must be to count as different.
func (p *pool) tolerance(cost float64) float64 { return p.resolution + 1e-10*p.distance(cost) }

// distance is the scale of a cost's error: the gain, or the cost itself where that is smaller.
// A function that is centred on its best set thus has its rivals told apart, however large the gain.
func (p *pool) distance(cost float64) float64 {
	if gain := math.Abs(p.baseline - cost); gain < math.Inf(1) {
		return min(gain, math.Abs(cost))
	}
	return 0
}

func (p *pool) cost() float64 {
	if len(p.sets) == 0 {
		return math.Inf(1)
	}
	return p.sets[0].Cost
}

// cutoff is the cost that a set must be below to be clearly worth keeping.
func (p *pool) cutoff() float64 {
	if len(p.sets) < p.size {
		return math.Inf(1)
	}
	worst := p.sets[p.size-1].Cost
	return worst - p.tolerance(worst)
}

// offer keeps an allowed set if it is among the best. Ties go to the cheaper set, then the smaller, then the earlier.
func (p *pool) offer(set []int, cost float64) {
	if !(cost < math.Inf(1)) || len(p.sets) == p.size && cost > p.sets[p.size-1].Cost+p.tolerance(cost) {
		return
	}
	entry := Scored{sorted(set), cost}
	if slices.ContainsFunc(p.sets, func(s Scored) bool { return slices.Equal(s.Set, entry.Set) }) {
		return
	}
	at := len(p.sets)
	for at > 0 && p.precedes(entry, p.sets[at-1]) {
		at--
	}
	p.sets = slices.Insert(p.sets, at, entry)
	p.sets = p.sets[:min(len(p.sets), p.size)]
}

func (p *pool) precedes(a, b Scored) bool {
	if math.Abs(a.Cost-b.Cost) > p.tolerance(a.Cost) {
		return a.Cost < b.Cost
	}
	if pa, pb := p.space.Price(a.Set), p.space.Price(b.Set); math.Abs(pa-pb) > 1e-12*pa {
		return pa < pb
	}
	if len(a.Set) != len(b.Set) {
		return len(a.Set) < len(b.Set)
	}
	return slices.Compare(a.Set, b.Set) < 0
}
