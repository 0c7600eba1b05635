package search

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/infostruct/infostruct/internal/base/refusal"
)

// Overlapping groups make it NP-hard to find an allowed set. One long search decides whether there is any;
// later ones are short, and fall back on the allowed sets already known.
const (
	longSearch  = 3e7 // steps times the groups and rules
	shortSearch = 300 // steps beyond one for each pick
	knownSets   = 4096
)

var errTangled = refusal.TooLargef("the groups and rules overlap in too many ways to tell whether any set meets them; allow more picks, or require a set that is known to meet them")

// completion is a depth-first search for an allowed superset.
type completion struct {
	*Space
	set      []int
	in, free []bool
	counts   []int
	steps    int // left
	ctx      context.Context
}

// complete extends a set to an allowed one by open candidates. It reports false also where a short search cannot tell.
func (s *Space) complete(set []int) (allowed []int, found bool) {
	allowed, found, decided := s.seek(context.Background(), set, s.open, shortSearch)
	s.known.Lock()
	defer s.known.Unlock()
	if found {
		s.known.remember(allowed)
	}
	if decided {
		return allowed, found
	}
	for _, known := range slices.Backward(s.known.sets) {
		if rest := without(known, set...); len(rest)+len(set) == len(known) {
			return with(set, rest...), true
		}
	}
	return allowed, found
}

// knownAllowed holds the first allowed set found and the latest ones.
type knownAllowed struct {
	sync.Mutex
	sets [][]int
}

func (k *knownAllowed) remember(set []int) {
	if k.sets = append(k.sets, set); len(k.sets) > knownSets {
		k.sets = slices.Delete(k.sets, 1, knownSets/4)
	}
}

// mayComplete is false only if no allowed set extends the given one by candidates of free.
func (s *Space) mayComplete(set, free []int) bool {
	_, found, decided := s.seek(context.Background(), set, free, shortSearch)
	return found || !decided
}

func (s *Space) seek(ctx context.Context, set, free []int, steps int) (allowed []int, found, decided bool) {
	c := &completion{Space: s, set: slices.Clone(set), in: membership(len(s.Prices), set), free: membership(len(s.Prices), free), steps: steps + s.Max, ctx: ctx}
	for _, e := range s.Require {
		if c.in[e] {
			continue
		}
		if !c.free[e] {
			return nil, false, true
		}
		c.set, c.in[e] = append(c.set, e), true
	}
	c.counts = s.groupCounts(c.set)
	if !s.withinMaxima(c.set) {
		return nil, false, true
	}
	found = c.extend(s.spendable() - s.Price(c.set))
	return c.set, found, found || c.steps >= 0
}

func (c *completion) usable(e int, money float64) bool {
	return c.free[e] && !c.in[e] && c.Prices[e] <= money && !c.fillsGroup(e, c.counts)
}

func (c *completion) extend(money float64) bool {
	options, met := c.tightestNeed(money)
	if met {
		return true
	}
	if c.steps--; c.steps%1024 == 0 && c.ctx.Err() != nil {
		c.steps = -1
	}
	if len(c.set) >= c.Max || c.steps < 0 || !c.withinReach(money) {
		return false
	}
	var tried []int
	defer func() {
		for _, e := range tried {
			c.free[e] = true
		}
	}()
	for _, e := range options {
		if c.steps < 0 {
			break
		}
		if !c.usable(e, money) {
			continue
		}
		// A dearer candidate in the same groups cannot succeed where a cheaper one failed.
		dominated := len(c.Rules) == 0 && slices.ContainsFunc(tried, func(t int) bool {
			return c.Prices[t] <= c.Prices[e] && slices.Equal(c.groupsOf[t], c.groupsOf[e])
		})
		if !dominated {
			c.toggle(e, 1)
			if c.extend(money - c.Prices[e]) {
				return true
			}
			c.toggle(e, -1)
		}
		c.free[e], tried = false, append(tried, e)
	}
	return false
}

func (c *completion) toggle(e, change int) {
	if c.in[e] = change > 0; c.in[e] {
		c.set = append(c.set, e)
	} else {
		c.set = c.set[:len(c.set)-1]
	}
	for _, g := range c.groupsOf[e] {
		c.counts[g] += change
	}
}

// tightestNeed returns the candidates of the unmet need that the fewest can serve: first those that serve the most groups, then the cheapest.
func (c *completion) tightestNeed(money float64) (options []int, met bool) {
	met = true
	consider := func(members []int) {
		if usable := c.usableOf(members, money); met || len(usable) < len(options) {
			options, met = usable, false
		}
	}
	for _, rule := range c.Rules {
		if rule.Broken(func(e int) bool { return c.in[e] }) {
			consider(rule.Needs)
		}
	}
	for g, group := range c.Groups {
		if c.counts[g] < group.Min {
			consider(group.Members)
		}
	}
	if met && len(c.set) < c.Min {
		return c.cheapest, false
	}
	slices.SortStableFunc(options, func(a, b int) int { return c.needsServed(b) - c.needsServed(a) })
	return options, met
}

func (c *completion) needsServed(e int) (count int) {
	for _, g := range c.groupsOf[e] {
		if c.counts[g] < c.Groups[g].Min {
			count++
		}
	}
	return count
}

func (c *completion) usableOf(members []int, money float64) []int {
	usable := slices.DeleteFunc(slices.Clone(members), func(e int) bool { return !c.usable(e, money) })
	slices.SortStableFunc(usable, func(a, b int) int { return cmp.Compare(c.Prices[a], c.Prices[b]) })
	return usable
}

// withinReach is a quick necessary test that the count and money left can meet the minima.
func (c *completion) withinReach(money float64) bool {
	picks, price := 0, 0.0
	claimed := map[int]bool{}
	for g, group := range c.Groups {
		short := group.Min - c.counts[g]
		if short <= 0 {
			continue
		}
		usable := c.usableOf(group.Members, money)
		if len(usable) < short || group.Min > group.Max {
			return false
		}
		if !slices.ContainsFunc(usable, func(e int) bool { return claimed[e] }) {
			picks, price = picks+short, price+c.Price(usable[:short])
			for _, e := range usable {
				claimed[e] = true
			}
		}
	}
	fill := c.cheapestFill(money)
	return len(c.set)+picks <= c.Max && max(price, fill) <= money && !math.IsInf(fill, 1)
}

// cheapestFill bounds the price of reaching the least count; it is +Inf if that is out of reach.
// Counting each candidate against one group alone makes the greedy choice the cheapest.
func (c *completion) cheapestFill(money float64) float64 {
	short, price := c.Min-len(c.set), 0.0
	counts := slices.Clone(c.counts)
	for _, e := range c.cheapest {
		if short <= 0 {
			break
		}
		if !c.usable(e, money) {
			continue
		}
		if at := slices.IndexFunc(c.groupsOf[e], func(g int) bool { return c.Groups[g].Max < len(c.Groups[g].Members) }); at >= 0 {
			g := c.groupsOf[e][at]
			if counts[g] >= c.Groups[g].Max {
				continue
			}
			counts[g]++
		}
		short, price = short-1, price+c.Prices[e]
	}
	if short > 0 {
		return math.Inf(1)
	}
	return price
}

// hasMinima reports whether a set can be within every maximum and still lead nowhere, other than by running out of candidates.
func (s *Space) hasMinima() bool {
	return len(s.Rules) > 0 || len(s.Groups) > 0 && (s.Min > 0 || slices.ContainsFunc(s.Groups, func(g Group) bool { return g.Min > 0 })) ||
		s.Min > 0 && s.hasBudget()
}

// bundles lists the smallest ways to add a candidate to a set so that no rule is broken and the limits can still be met.
func (s *Space) bundles(set []int, candidate int) [][]int {
	const most = 4
	open := membership(len(s.Prices), s.open)
	for level := [][]int{{candidate}}; len(level) > 0; {
		var found, next [][]int
		for _, add := range level {
			trial := with(set, add...)
			if _, ok := s.complete(trial); !ok {
				continue
			}
			holds := func(e int) bool { return slices.Contains(trial, e) }
			broken := slices.IndexFunc(s.Rules, func(r Rule) bool { return r.Broken(holds) })
			if broken < 0 {
				found = append(found, add)
				continue
			}
			for _, e := range s.Rules[broken].Needs {
				if open[e] && len(next) < 256 {
					next = append(next, with(add, e))
				}
			}
		}
		if len(found) > 0 {
			return found[:min(most, len(found))]
		}
		level = next
	}
	return nil
}
