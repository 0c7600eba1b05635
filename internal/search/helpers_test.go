package search

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// table is a function given by the costs of all sets, by bit mask. It has no fast path.
type table struct {
	costs []float64
}

func maskOf(set []int) (mask int) {
	for _, e := range set {
		mask |= 1 << e
	}
	return mask
}

func setOfMask(mask int) (set []int) {
	for ; mask != 0; mask &= mask - 1 {
		set = append(set, bits.TrailingZeros(uint(mask)))
	}
	return set
}

func (f *table) Cost(_ context.Context, set []int) (float64, error) {
	return f.costs[maskOf(set)], nil
}
func (*table) Resolution() float64 { return 1e-12 }
func (*table) Effort(int) float64  { return 1e5 }

// randomTable has single gains and synergies of either sign.
func randomTable(random *rand.Rand, n int) *table {
	f := &table{costs: make([]float64, 1<<n)}
	f.costs[0] = 100
	for e := range n {
		gain, synergy := 5*random.Float64(), make([]float64, e)
		for other := range synergy {
			synergy[other] = random.NormFloat64()
		}
		for mask := range 1 << e {
			f.costs[mask|1<<e] = f.costs[mask] - gain
			for _, other := range setOfMask(mask) {
				f.costs[mask|1<<e] += synergy[other]
			}
		}
	}
	return f
}

// bounded is a table whose nodes have true bounds, loosened by a slack.
type bounded struct {
	*table
	slack float64
}

func (f bounded) Root(context.Context) (Node, error) { return tableNode{f: f}, nil }

type tableNode struct {
	f    bounded
	mask int
}

func (n tableNode) Cost() float64 { return n.f.costs[n.mask] }

func (n tableNode) Child(_ context.Context, e int, _ []int) (Node, error) {
	return tableNode{n.f, n.mask | 1<<e}, nil
}

func (n tableNode) Relax(_ context.Context, free []int, room Room, _ float64) (Relaxation, error) {
	none := slices.Repeat([]float64{math.Inf(1)}, len(free))
	r := Relaxation{Bound: math.Inf(-1), Name: "table", With: none, Without: slices.Clone(none), Effort: 1e6}
	all := maskOf(free)
	for add := all; ; add = (add - 1) & all {
		for i, e := range free {
			side := r.Without
			if add>>e&1 == 1 {
				side = r.With
			}
			if bits.OnesCount(uint(add)) <= room.Count {
				side[i] = min(side[i], n.f.costs[n.mask|add]-n.f.slack)
			}
		}
		if add == 0 {
			return r, nil
		}
	}
}

// anyOf allows between least and most of n candidates, each of price 1.
func anyOf(n, least, most int) Limits {
	l := Limits{Min: least, Max: most, Budget: math.Inf(1)}
	for e := range n {
		l.Names, l.Prices, l.Offered = append(l.Names, fmt.Sprint("c", e)), append(l.Prices, 1), append(l.Offered, e)
	}
	return l
}

// randomLimits draws every kind of limit. Half of the draws have enough groups to count as covers.
func randomLimits(random *rand.Rand, n int) Limits {
	count := n/3 + random.IntN(n/2)
	l := []Limits{anyOf(n, count, count), anyOf(n, 0, count), anyOf(n, 0, n)}[random.IntN(3)]
	some := func(count int) []int { return random.Perm(n)[:count] }
	if kind := random.IntN(3); kind > 0 {
		for e := range l.Prices {
			l.Prices[e] = []float64{float64(random.IntN(20)) / 10, 2 * random.Float64()}[kind-1]
		}
	}
	if random.IntN(3) == 0 {
		l.Budget = float64(n) * (0.2 + random.Float64()/2)
	}
	l.Require, l.Forbid = some(random.IntN(5)/4), some(random.IntN(5)/4)
	for g := range []int{random.IntN(5), fewMinima + 3}[random.IntN(2)] {
		group := Group{Name: fmt.Sprint("g", g), Members: some(2 + random.IntN(4)), Min: 1 + random.IntN(8)/7, Max: n}
		if random.IntN(12) == 0 {
			group.Min, group.Max = random.IntN(2), 1+random.IntN(2)
		}
		l.Groups = append(l.Groups, group)
	}
	for range random.IntN(4) * min(1, len(l.Groups)) {
		l.Waivers = append(l.Waivers, Waiver{random.Perm(len(l.Groups))[:1+random.IntN(min(4, len(l.Groups)))]})
	}
	for range random.IntN(6) - 3 {
		l.Rules = append(l.Rules, Rule{When: some(1 + random.IntN(2)), Needs: some(random.IntN(3))})
	}
	return l
}

// plainlyAllowed is the plain reading of the limits. It tries every use of the waivers.
func plainlyAllowed(l Limits, mask int) bool {
	held := func(set []int) int { return bits.OnesCount(uint(mask & maskOf(set))) }
	size := bits.OnesCount(uint(mask))
	ok := size >= l.Min && size <= l.Max && priceOf(l, mask) <= l.Budget+1e-12
	ok = ok && held(l.Require) == len(l.Require) && held(l.Forbid) == 0
	for _, rule := range l.Rules {
		ok = ok && (held(rule.When) < len(rule.When) || held(rule.Needs) > 0)
	}
	short := make([]int, len(l.Groups))
	for g, group := range l.Groups {
		short[g] = group.Min - held(group.Members)
		ok = ok && held(group.Members) <= group.Max
	}
	return ok && waivable(short, l.Waivers)
}

func waivable(short []int, waivers []Waiver) bool {
	if len(waivers) == 0 {
		return !slices.ContainsFunc(short, func(missing int) bool { return missing > 0 })
	}
	return slices.ContainsFunc(waivers[0].Groups, func(g int) bool {
		short[g]--
		defer func() { short[g]++ }()
		return waivable(short, waivers[1:])
	})
}

func priceOf(l Limits, mask int) (price float64) {
	for _, e := range setOfMask(mask) {
		price += l.Prices[e]
	}
	return price
}

func allowedMasks(l Limits) (masks []int) {
	for mask := range 1 << len(l.Prices) {
		if plainlyAllowed(l, mask) {
			masks = append(masks, mask)
		}
	}
	return masks
}

// formula is a function of any number of candidates.
type formula struct {
	cost   func(set []int) float64
	effort float64
}

func (f formula) Cost(_ context.Context, set []int) (float64, error) { return f.cost(set), nil }
func (formula) Resolution() float64                                  { return 1e-13 }
func (f formula) Effort(int) float64                                 { return f.effort }
