package search

import "slices"

// coverage keeps track of how a set meets the groups' minima. The waivers are matched to the
// groups that are short, by augmenting paths (Kuhn, 1955).
type coverage struct {
	space  *Space
	counts []int // by group: the members in the set
	waived []int // by group: the waivers that serve it, never more than it needs
	serves []int // by waiver: its group, or -1
	// reached is the groups of the last search for a waiver. If that failed, one of them needs another member (Hall, 1935).
	reached []int
}

func (s *Space) coverageOf(set []int) *coverage {
	c := &coverage{space: s, counts: s.groupCounts(set)}
	if len(s.Waivers) > 0 {
		c.waived, c.serves = make([]int, len(s.Groups)), slices.Repeat([]int{-1}, len(s.Waivers))
	}
	return c
}

func (c *coverage) missing(g int) int {
	missing := c.space.Groups[g].Min - c.counts[g]
	if c.waived != nil {
		missing -= c.waived[g]
	}
	return missing
}

func (c *coverage) add(e int) {
	for _, g := range c.space.groupsOf[e] {
		c.counts[g]++
		for _, w := range c.space.waiversOf[g] {
			if c.serves[w] == g && c.missing(g) < 0 {
				c.serves[w] = -1
				c.waived[g]--
			}
		}
	}
}

func (c *coverage) remove(e int) {
	for _, g := range c.space.groupsOf[e] {
		c.counts[g]--
	}
}

// needsServed counts a candidate's groups that have too few members.
func (c *coverage) needsServed(e int) (count int) {
	for _, g := range c.space.groupsOf[e] {
		if c.counts[g] < c.space.Groups[g].Min {
			count++
		}
	}
	return count
}

// meet gives a group the waivers that it needs, and reports whether its minimum is then met.
func (c *coverage) meet(g int) bool {
	for c.missing(g) > 0 {
		c.reached = c.reached[:0]
		if !c.findWaiver(g) {
			return false
		}
		c.waived[g]++
	}
	return true
}

// findWaiver makes one more waiver serve a group: a free one, or one whose group can get another.
func (c *coverage) findWaiver(g int) bool {
	c.reached = append(c.reached, g)
	waivers := c.space.waiversOf[g]
	at := slices.IndexFunc(waivers, func(w int) bool { return c.serves[w] < 0 })
	if at < 0 {
		at = slices.IndexFunc(waivers, func(w int) bool {
			return !slices.Contains(c.reached, c.serves[w]) && c.findWaiver(c.serves[w])
		})
	}
	if at >= 0 {
		c.serves[waivers[at]] = g
	}
	return at >= 0
}

// shortfall returns groups of which one needs another member, or nil if all minima are met.
func (c *coverage) shortfall() []int {
	for g := range c.space.Groups {
		if !c.meet(g) {
			return c.reached
		}
	}
	return nil
}

// spare takes a candidate out if the minima are met without it, and reports whether they are.
func (c *coverage) spare(e int) bool {
	c.remove(e)
	groups := c.space.groupsOf[e]
	if !slices.ContainsFunc(groups, func(g int) bool { return !c.meet(g) }) {
		return true
	}
	c.add(e)
	return false
}
