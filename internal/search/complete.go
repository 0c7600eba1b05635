package search

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// Overlapping groups make it NP-hard to find an allowed set. A short depth-first search decides most
// cases with few groups. Beyond that, a known allowed set is adapted, or an integer program decides (cover.go).
const (
	shortSearch = 300 // steps beyond one for each pick
	stepEffort  = 300 // of one step, for each group and rule
)

// complete quickly extends a set to an allowed one, which begins with it. It reports false also where it cannot tell.
// near is a set that is allowed, or nearly so. If it is allowed and holds the set, complete succeeds.
func (s *Space) complete(set, near []int) (allowed []int, found bool) {
	if !s.allOpen(set) {
		return nil, false
	}
	if !s.isCover {
		outcome := s.seek(set, s.open)
		if outcome.found || outcome.impossible {
			return outcome.set, outcome.found
		}
	}
	return s.adapt(set, near)
}

// mayComplete is false only if no allowed set extends the given one by candidates of free.
func (s *Space) mayComplete(ctx context.Context, set, free []int) (may bool, effort float64) {
	const mostEffort = second / 100
	var outcome completion
	if s.isCover {
		outcome = s.findAllowed(ctx, set, free, mostEffort)
	} else {
		outcome = s.seek(set, free)
	}
	return !outcome.impossible, outcome.effort
}

// completion is the outcome of a search for an allowed superset. It may be neither found nor impossible.
type completion struct {
	set               []int
	found, impossible bool
	bound             float64 // on its price, or on whatever an integer program minimised
	effort            float64
}

// seeker is the depth-first search.
type seeker struct {
	space    *Space
	set      []int
	in, free []bool
	coverage *coverage
	steps    int // left
}

func (s *Space) seek(set, free []int) completion {
	steps := shortSearch + s.Max
	c := &seeker{space: s, in: membership(len(s.Prices), set), free: membership(len(s.Prices), free), steps: steps}
	c.set = slices.Clone(set)
	for _, e := range s.Require {
		if c.in[e] {
			continue
		}
		if !c.free[e] {
			return completion{impossible: true}
		}
		c.set, c.in[e] = append(c.set, e), true
	}
	if !s.withinMaxima(c.set) {
		return completion{impossible: true}
	}
	c.coverage = s.coverageOf(c.set)
	found := c.extend(s.spendable() - s.Price(c.set))
	effort := float64(stepEffort * (1 + steps - c.steps) * (len(s.Groups) + len(s.Rules)))
	return completion{set: c.set, found: found, impossible: !found && c.steps >= 0, effort: effort}
}

func (c *seeker) usable(e int, money float64) bool {
	return c.free[e] && !c.in[e] && c.space.Prices[e] <= money && !c.space.fillsGroup(e, c.coverage.counts)
}

func (c *seeker) extend(money float64) bool {
	options, met := c.tightestNeed(money)
	if met {
		return true
	}
	c.steps--
	if len(c.set) >= c.space.Max || c.steps < 0 || !c.withinReach(money) {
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
		dominated := len(c.space.Rules) == 0 && slices.ContainsFunc(tried, func(t int) bool {
			return c.space.Prices[t] <= c.space.Prices[e] && slices.Equal(c.space.groupsOf[t], c.space.groupsOf[e])
		})
		if !dominated {
			c.set, c.in[e] = append(c.set, e), true
			c.coverage.add(e)
			if c.extend(money - c.space.Prices[e]) {
				return true
			}
			c.set, c.in[e] = c.set[:len(c.set)-1], false
			c.coverage.remove(e)
		}
		c.free[e], tried = false, append(tried, e)
	}
	return false
}

// tightestNeed returns the candidates of the unmet need that the fewest can serve:
// first those that serve the most groups, then the cheapest.
func (c *seeker) tightestNeed(money float64) (options []int, met bool) {
	met = true
	consider := func(members []int) {
		usable := c.usableOf(members, money)
		if met || len(usable) < len(options) {
			options, met = usable, false
		}
	}
	for _, rule := range c.space.Rules {
		if rule.Broken(func(e int) bool { return c.in[e] }) {
			consider(rule.Needs)
		}
	}
	for g := range c.space.Groups {
		if !c.coverage.meet(g) {
			consider(c.space.membersOf(c.coverage.reached))
		}
	}
	if met && len(c.set) < c.space.Min {
		return c.space.byPrice, false
	}
	slices.SortStableFunc(options, func(a, b int) int { return c.coverage.needsServed(b) - c.coverage.needsServed(a) })
	return options, met
}

func (c *seeker) usableOf(members []int, money float64) []int {
	usable := slices.DeleteFunc(slices.Clone(members), func(e int) bool { return !c.usable(e, money) })
	slices.SortStableFunc(usable, func(a, b int) int { return cmp.Compare(c.space.Prices[a], c.space.Prices[b]) })
	return usable
}

// withinReach is a quick necessary test that the count and money left can meet the minima.
func (c *seeker) withinReach(money float64) bool {
	picks, price := 0, 0.0
	claimed := map[int]bool{}
	for g, group := range c.space.Groups {
		short := group.Min - c.coverage.counts[g] - len(c.space.waiversOf[g])
		if short <= 0 {
			continue
		}
		usable := c.usableOf(group.Members, money)
		if len(usable) < short {
			return false
		}
		if !slices.ContainsFunc(usable, func(e int) bool { return claimed[e] }) {
			picks, price = picks+short, price+c.space.Price(usable[:short])
			for _, e := range usable {
				claimed[e] = true
			}
		}
	}
	fill := c.cheapestFill(money)
	return len(c.set)+picks <= c.space.Max && max(price, fill) <= money && !math.IsInf(fill, 1)
}

// cheapestFill bounds the price of reaching the least count; it is +Inf if that is out of reach.
// Counting each candidate against one group alone makes the greedy choice the cheapest.
func (c *seeker) cheapestFill(money float64) float64 {
	short, price := c.space.Min-len(c.set), 0.0
	counts := slices.Clone(c.coverage.counts)
	for _, e := range c.space.byPrice {
		if short <= 0 {
			break
		}
		if !c.usable(e, money) {
			continue
		}
		at := slices.IndexFunc(c.space.groupsOf[e], func(g int) bool { return c.space.Groups[g].capped() })
		if at >= 0 {
			g := c.space.groupsOf[e][at]
			if counts[g] >= c.space.Groups[g].Max {
				continue
			}
			counts[g]++
		}
		short, price = short-1, price+c.space.Prices[e]
	}
	if short > 0 {
		return math.Inf(1)
	}
	return price
}

// bundles lists the smallest ways to add a candidate to a set so that no rule is broken and the limits can
// still be met. near is as for complete.
func (s *Space) bundles(set, near []int, candidate int) [][]int {
	const (
		most   = 4   // each is a solve
		widest = 256 // the ways of one size that are followed up
	)
	for level := [][]int{{candidate}}; len(level) > 0; {
		var found, next [][]int
		for _, add := range level {
			trial := with(set, add...)
			if _, ok := s.complete(trial, near); !ok {
				continue
			}
			holds := func(e int) bool { return slices.Contains(trial, e) }
			broken := slices.IndexFunc(s.Rules, func(r Rule) bool { return r.Broken(holds) })
			if broken < 0 {
				found = append(found, add)
				continue
			}
			for _, e := range s.Rules[broken].Needs {
				if s.isOpen[e] && len(next) < widest {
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
