package search

import (
	"cmp"
	"context"
	"math"
	"slices"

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
	Waivers         []Waiver
	Rules           []Rule
}

// Group bounds how many of its members are chosen.
type Group struct {
	Purpose  string // shared by the groups that ask for one thing together, or empty
	Name     string
	Members  []int
	Min, Max int
}

func (g Group) capped() bool { return g.Max < len(g.Members) }

// Waiver stands in for one missing member of any one of some groups, given by their positions.
type Waiver struct {
	Groups []int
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

// Space is the sets that some Limits allow. It never changes, so it is safe for concurrent use.
type Space struct {
	Limits
	first     []int // an allowed set
	open      []int // offered and not forbidden, in increasing order
	isOpen    []bool
	byPrice   []int   // the open candidates, cheapest first
	groupsOf  [][]int // by candidate
	waiversOf [][]int // by group
	minima    int     // how many groups have one
	isCover   bool    // those are too many for a depth-first search
}

// fewMinima is the most groups with a minimum for which a depth-first search is quicker than an integer program.
const fewMinima = 16

// NewSpace refuses limits that no set meets, and names the ones in conflict.
func NewSpace(ctx context.Context, limits Limits) (*Space, error) {
	s := index(limits, nil)
	var found bool
	s.first, found = s.complete(s.Require, s.open)
	if found {
		return s, nil
	}
	outcome := s.findAllowed(ctx, nil, s.open, autoWork)
	switch {
	case outcome.found:
		s.first = outcome.set
		return s, nil
	case outcome.impossible:
		return nil, s.conflict(ctx)
	}
	return nil, cmp.Or(ctx.Err(), refusal.TooLargef("the groups and rules overlap in too many ways to tell whether "+
		"any set meets them; allow more picks, or require a set that is known to meet them"))
}

// index builds the space of some limits. first should be an allowed set, or near to one.
func index(limits Limits, first []int) *Space {
	s := &Space{Limits: limits, first: first}
	s.Require = slices.Compact(sorted(s.Require))
	forbidden := membership(len(s.Prices), s.Forbid)
	s.open = slices.DeleteFunc(slices.Clone(s.Offered), func(e int) bool { return forbidden[e] })
	s.isOpen = membership(len(s.Prices), s.open)
	s.byPrice = slices.Clone(s.open)
	slices.SortStableFunc(s.byPrice, func(a, b int) int { return cmp.Compare(s.Prices[a], s.Prices[b]) })
	s.Max = min(s.Max, len(s.open))
	s.groupsOf, s.waiversOf = make([][]int, len(s.Prices)), make([][]int, len(s.Groups))
	for g, group := range s.Groups {
		s.minima += min(1, group.Min)
		for _, e := range group.Members {
			s.groupsOf[e] = append(s.groupsOf[e], g)
		}
	}
	for w, waiver := range s.Waivers {
		for _, g := range waiver.Groups {
			s.waiversOf[g] = append(s.waiversOf[g], w)
		}
	}
	s.isCover = s.minima > fewMinima
	return s
}

// withBudget narrows the space, given a set that it then still allows.
func (s *Space) withBudget(budget float64, first []int) *Space {
	narrowed := *s
	narrowed.Budget, narrowed.first = min(budget, s.Budget), first
	return &narrowed
}

// AtPriceOf narrows the space to the sets that are no dearer than the given one.
func (s *Space) AtPriceOf(set []int) *Space { return s.withBudget(s.Price(set), set) }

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

// spendable is the budget with room for the rounding of a sum.
func (s *Space) spendable() float64 { return s.Budget * (1 + priceRounding) }

func (s *Space) hasBudget() bool { return !math.IsInf(s.Budget, 1) }

func (s *Space) highestPrice() float64 {
	if len(s.open) == 0 {
		return 0
	}
	return s.Prices[s.byPrice[len(s.open)-1]]
}

// pricesMatter reports whether a budget does more than limit the count.
func (s *Space) pricesMatter() bool {
	return s.hasBudget() && len(s.open) > 0 && s.Prices[s.byPrice[0]] != s.highestPrice()
}

// onlyCounts reports whether there are neither groups nor rules.
func (s *Space) onlyCounts() bool { return len(s.Groups)+len(s.Rules) == 0 }

// hasMinima reports whether a set can be within every maximum and still lead nowhere,
// other than by running out of candidates.
func (s *Space) hasMinima() bool {
	return len(s.Rules) > 0 || s.minima > 0 || s.Min > 0 && (len(s.Groups) > 0 || s.hasBudget())
}

func (s *Space) allOpen(set []int) bool {
	return !slices.ContainsFunc(set, func(e int) bool { return !s.isOpen[e] })
}

// Admits is Allows for any candidates.
func (s *Space) Admits(set []int) bool { return s.allOpen(set) && s.Allows(set) }

// Allows reports whether a set of open candidates meets every limit.
func (s *Space) Allows(set []int) bool {
	if len(set) < s.Min || !s.withinMaxima(set) {
		return false
	}
	holds := func(e int) bool { return slices.Contains(set, e) }
	if slices.ContainsFunc(s.Require, func(e int) bool { return !holds(e) }) {
		return false
	}
	if s.minima > 0 && s.coverageOf(set).shortfall() != nil {
		return false
	}
	return !slices.ContainsFunc(s.Rules, func(r Rule) bool { return r.Broken(holds) })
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

// replacements narrows the fitting candidates to those that could make a set allowed in one move.
func (s *Space) replacements(set, candidates []int) []int {
	if s.minima > 0 && len(s.Rules) == 0 {
		coverage := s.coverageOf(set)
		if short := coverage.shortfall(); short != nil {
			needed := membership(len(s.Prices), s.membersOf(short))
			candidates = slices.DeleteFunc(candidates, func(e int) bool { return !needed[e] })
		}
	}
	return s.fitting(set, candidates)
}

// membersOf lists the members of some groups, each once.
func (s *Space) membersOf(groups []int) []int {
	if len(groups) == 1 {
		return s.Groups[groups[0]].Members
	}
	var members []int
	for _, g := range groups {
		members = append(members, s.Groups[g].Members...)
	}
	return slices.Compact(sorted(members))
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

func without(set []int, drop ...int) []int {
	const few = 16 // up to here a scan is quicker than a table
	if len(drop) > few {
		in := membership(slices.Max(drop)+1, drop)
		return slices.DeleteFunc(slices.Clone(set), func(e int) bool { return e < len(in) && in[e] })
	}
	return slices.DeleteFunc(slices.Clone(set), func(e int) bool { return slices.Contains(drop, e) })
}

func with(set []int, add ...int) []int { return slices.Concat(set, add) }

func sorted(set []int) []int {
	set = with(set)
	slices.Sort(set)
	return set
}
