package search

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/infostruct/infostruct/internal/base/refusal"
)

// Limits say which sets may be chosen. Names and Prices cover all candidates.
type Limits struct {
	Names           []string
	Prices          []float64
	Offered         []int   // the candidates to choose from, in increasing order
	Min, Max        int     // of the count
	Budget          float64 // +Inf where there is none
	Require, Forbid []int
	Groups          []Group
	Rules           []Rule
}

// Group bounds how many of its members are chosen.
type Group struct {
	Name     string
	Members  []int
	Min, Max int
}

// Rule says that a set which holds all of When holds one of Needs.
type Rule struct {
	Name        string
	When, Needs []int
}

// Broken reports whether a set breaks the rule.
func (r Rule) Broken(holds func(int) bool) bool {
	return !slices.ContainsFunc(r.When, func(e int) bool { return !holds(e) }) && !slices.ContainsFunc(r.Needs, holds)
}

// Space is the sets that some Limits allow. It is safe for concurrent use.
type Space struct {
	Limits
	open     []int // offered and not forbidden, in increasing order
	cheapest []int // the same, by price
	groupsOf [][]int
	known    knownAllowed
}

// NewSpace refuses limits that no set meets, and names the ones in conflict.
func NewSpace(ctx context.Context, limits Limits) (*Space, error) {
	s := index(limits)
	allowed, found, decided := s.seek(ctx, nil, s.open, longSearch/(10+len(s.Groups)+len(s.Rules)))
	if found {
		s.known.remember(allowed)
		return s, nil
	}
	if !decided {
		return nil, cmp.Or(ctx.Err(), errTangled)
	}
	const shown = 12
	named := conflict(limits)
	if more := len(named) - shown; more > 0 {
		// The count and the budget come last, and are always worth naming.
		named = slices.Concat(named[:shown-2], []string{fmt.Sprintf("%d more", more)}, named[len(named)-2:])
	}
	return nil, refusal.Kindf(refusal.ErrInfeasible, "no set of candidates meets these limits together: %s", strings.Join(named, "; "))
}

func index(limits Limits) *Space {
	s := &Space{Limits: limits, groupsOf: make([][]int, len(limits.Prices))}
	s.Require = slices.Compact(slices.Sorted(slices.Values(s.Require)))
	forbidden := membership(len(s.Prices), s.Forbid)
	s.open = slices.DeleteFunc(slices.Clone(s.Offered), func(e int) bool { return forbidden[e] })
	s.cheapest = slices.Clone(s.open)
	slices.SortStableFunc(s.cheapest, func(a, b int) int { return cmp.Compare(s.Prices[a], s.Prices[b]) })
	s.Max = min(s.Max, len(s.open))
	for g, group := range s.Groups {
		for _, e := range group.Members {
			s.groupsOf[e] = append(s.groupsOf[e], g)
		}
	}
	return s
}

func membership(n int, set []int) []bool {
	in := make([]bool, n)
	for _, e := range set {
		in[e] = true
	}
	return in
}

// Open lists the candidates that are offered and not forbidden.
func (s *Space) Open() []int { return s.open }

// Price sums the prices of a set.
func (s *Space) Price(set []int) float64 {
	total := 0.0
	for _, e := range set {
		total += s.Prices[e]
	}
	return total
}

// spendable is the budget with room for the rounding of a sum, so that 0.1 + 0.2 fits in 0.3.
func (s *Space) spendable() float64 { return s.Budget * (1 + 1e-13) }

func (s *Space) hasBudget() bool { return !math.IsInf(s.Budget, 1) }

// Allows reports whether a set of open candidates meets every limit.
func (s *Space) Allows(set []int) bool {
	if len(set) < s.Min || !s.withinMaxima(set) {
		return false
	}
	holds := func(e int) bool { return slices.Contains(set, e) }
	counts := s.groupCounts(set)
	for g, group := range s.Groups {
		if counts[g] < group.Min {
			return false
		}
	}
	return !slices.ContainsFunc(s.Require, func(e int) bool { return !holds(e) }) &&
		!slices.ContainsFunc(s.Rules, func(r Rule) bool { return r.Broken(holds) })
}

func (s *Space) withinMaxima(set []int) bool {
	if len(set) > s.Max || s.Price(set) > s.spendable() {
		return false
	}
	for g, count := range s.groupCounts(set) {
		if count > s.Groups[g].Max {
			return false
		}
	}
	return true
}

func (s *Space) groupCounts(set []int) []int {
	counts := make([]int, len(s.Groups))
	for _, e := range set {
		for _, g := range s.groupsOf[e] {
			counts[g]++
		}
	}
	return counts
}

// fitting returns those of the candidates that could join the set without passing a maximum.
func (s *Space) fitting(set, candidates []int) []int {
	if len(set) >= s.Max {
		return nil
	}
	left, counts := s.spendable()-s.Price(set), s.groupCounts(set)
	fit := make([]int, 0, len(candidates))
	for _, e := range candidates {
		if s.Prices[e] <= left && !s.fillsGroup(e, counts) {
			fit = append(fit, e)
		}
	}
	return fit
}

func (s *Space) fillsGroup(e int, counts []int) bool {
	for _, g := range s.groupsOf[e] {
		if counts[g] >= s.Groups[g].Max {
			return true
		}
	}
	return false
}

// outside lists the open candidates that are not in the set.
func (s *Space) outside(set []int) []int {
	in := membership(len(s.Prices), set)
	return slices.DeleteFunc(slices.Clone(s.open), func(e int) bool { return in[e] })
}

// room is what a set leaves of the count and the budget.
func (s *Space) room(set, free []int) Room {
	room := Room{Count: min(s.Max-len(set), len(free)), Budget: s.spendable() - s.Price(set), Prices: s.Prices}
	if s.hasBudget() {
		prices := make([]float64, len(free))
		for i, e := range free {
			prices[i] = s.Prices[e]
		}
		slices.Sort(prices)
		count, spent := 0, 0.0
		for count < room.Count && spent+prices[count] <= room.Budget {
			count, spent = count+1, spent+prices[count]
		}
		room.Count = count
	}
	return room
}

// conflict drops each limit in turn, and keeps those without which some set would be allowed.
func conflict(l Limits) []string {
	var needed []string
	try := func(description string, drop func(*Limits)) {
		relaxed := l
		drop(&relaxed)
		if s := index(relaxed); s.mayComplete(nil, s.open) {
			needed = append(needed, description)
		} else {
			l = relaxed
		}
	}
	for _, e := range l.Forbid {
		try(fmt.Sprintf("forbid %q", l.Names[e]), func(r *Limits) { r.Forbid = without(r.Forbid, e) })
	}
	for _, e := range l.Require {
		try(fmt.Sprintf("require %q (price %g)", l.Names[e], l.Prices[e]), func(r *Limits) { r.Require = without(r.Require, e) })
	}
	l.Groups = slices.Clone(l.Groups)
	for g, group := range l.Groups {
		try(group.describe(), func(r *Limits) { r.Groups = slices.Replace(slices.Clone(r.Groups), g, g+1, Group{}) })
	}
	if len(l.Rules) > 0 {
		try(describeRules(l.Rules), func(r *Limits) { r.Rules = nil })
	}
	try(fmt.Sprintf("the budget of %g", l.Budget), func(r *Limits) { r.Budget = math.Inf(1) })
	count := fmt.Sprintf("at most %d picks (--at-most)", l.Max)
	if l.Min > 0 {
		count = fmt.Sprintf("exactly %d picks (-k) from the %d candidates", l.Min, len(l.Offered))
	}
	try(count, func(r *Limits) { r.Min, r.Max = 0, math.MaxInt })
	return needed
}

func (g Group) describe() string {
	if g.Max >= len(g.Members) && g.Max >= g.Min {
		return fmt.Sprintf("group %q (min %d of its %d candidates)", g.Name, g.Min, len(g.Members))
	}
	return fmt.Sprintf("group %q (min %d, max %d)", g.Name, g.Min, g.Max)
}

func describeRules(rules []Rule) string {
	if len(rules) == 1 {
		return fmt.Sprintf("the rule %q", rules[0].Name)
	}
	return fmt.Sprintf("the %d rules on which sets are admissible, such as %q", len(rules), rules[0].Name)
}

func without(set []int, drop ...int) []int {
	return slices.DeleteFunc(slices.Clone(set), func(e int) bool { return slices.Contains(drop, e) })
}

func with(set []int, add ...int) []int { return slices.Concat(set, add) }

func sorted(set []int) []int { return slices.Sorted(slices.Values(set)) }
