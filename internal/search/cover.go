package search

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/search/ilp"
)

// adapt joins a set and one near to it, drops what the limits do not need, and fills up to the least count.
func (s *Space) adapt(set, near []int) (allowed []int, found bool) {
	extra := slices.DeleteFunc(without(near, set...), func(e int) bool { return !s.isOpen[e] })
	if len(set)+len(extra) == len(near) && len(near) == s.Min && s.Allows(near) {
		return with(set, extra...), true
	}
	for _, rest := range [][]int{s.needed(set, extra), extra} {
		allowed = s.filled(with(set, rest...))
		if s.Allows(allowed) {
			return allowed, true
		}
	}
	return nil, false
}

// needed returns those of the extra candidates that the set cannot do without.
// It tries to spare first those with the highest price for each of their groups.
func (s *Space) needed(set, extra []int) []int {
	all := with(set, extra...)
	coverage, in := s.coverageOf(all), membership(len(s.Prices), all)
	if coverage.shortfall() != nil {
		return extra
	}
	extra = slices.Clone(extra)
	slices.SortStableFunc(extra, func(a, b int) int {
		return cmp.Compare(s.Prices[b]*float64(len(s.groupsOf[a])), s.Prices[a]*float64(len(s.groupsOf[b])))
	})
	broken := func(r Rule) bool { return r.Broken(func(e int) bool { return in[e] }) }
	return slices.DeleteFunc(extra, func(e int) bool {
		in[e] = false
		_, required := slices.BinarySearch(s.Require, e)
		spared := !required && !slices.ContainsFunc(s.Rules, broken) && coverage.spare(e)
		in[e] = !spared
		return spared
	})
}

// filled adds the cheapest candidates that fit, up to the least count.
func (s *Space) filled(set []int) []int {
	if len(set) >= s.Min {
		return set
	}
	coverage, in := s.coverageOf(set), membership(len(s.Prices), set)
	for _, e := range s.byPrice {
		if len(set) < s.Min && !in[e] && !s.fillsGroup(e, coverage.counts) {
			set = append(set, e)
			coverage.add(e)
		}
	}
	return set
}

// findAllowed decides by an integer program whether candidates of free can complete a set.
func (s *Space) findAllowed(ctx context.Context, set, free []int, effort float64) completion {
	costs, most := s.unitPrices(), float64(s.Max)
	if s.hasBudget() {
		costs, most = s.Prices, min(s.spendable(), float64(s.Max)*s.highestPrice()*(1+priceRounding))
	}
	outcome := s.solveCover(ctx, set, free, costs, ilp.Goal{Enough: most, Ceiling: most, Effort: effort})
	outcome.impossible = !outcome.found && outcome.bound > most
	return outcome
}

// cheapestAllowed returns the cheapest set that it finds, and a bound on the price of all.
func (s *Space) cheapestAllowed(ctx context.Context, effort float64) completion {
	outcome := s.solveCover(ctx, nil, s.open, s.Prices, untilProven(effort))
	if !outcome.found || s.Price(s.first) < s.Price(outcome.set) {
		outcome.set, outcome.found = s.first, true
	}
	return outcome
}

func untilProven(effort float64) ilp.Goal {
	return ilp.Goal{Enough: math.Inf(-1), Ceiling: math.MaxFloat64, Effort: effort}
}

func (s *Space) unitPrices() []float64 { return slices.Repeat([]float64{1}, len(s.Prices)) }

// priceUnit is the step between the prices that sets can have, or zero.
func (s *Space) priceUnit() float64 {
	prices := make([]float64, len(s.open))
	for i, e := range s.open {
		prices[i] = s.Prices[e]
	}
	return ilp.Unit(prices)
}

// solveCover minimises the sum of some costs over the allowed sets that extend one by candidates of free.
// The count would tie all components together, so it joins the program only if the answer without it will not do.
func (s *Space) solveCover(ctx context.Context, set, free []int, costs []float64, goal ilp.Goal) (outcome completion) {
	program := s.program(set, free, costs)
	for _, cost := range slices.Sorted(slices.Values(costs))[:min(s.Min, len(costs))] {
		outcome.bound += cost
	}
	least := math.Inf(1)
	for range 2 {
		solution := s.solveWithWaivers(ctx, &program, set, free, goal)
		outcome.effort += solution.Effort
		outcome.bound = max(outcome.bound, solution.Bound)
		if math.IsInf(solution.Cost, 1) || outcome.bound > goal.Ceiling {
			break
		}
		picked := slices.DeleteFunc(slices.Clone(s.open), func(e int) bool { return !solution.Values[e] })
		allowed, found := s.adapt(set, picked)
		total := 0.0
		for _, e := range allowed {
			total += costs[e]
		}
		if found && total < least {
			outcome.set, outcome.found, least = allowed, true, total
		}
		// The count is not to blame if the set is as good as the program's solution, or that is itself too dear.
		if least <= max(goal.Enough, outcome.bound, solution.Cost)*(1+priceRounding) || solution.Cost > goal.Ceiling {
			break
		}
		program.Rows = append(program.Rows, atLeast(s.Min, s.open), atMost(s.Max, s.open))
	}
	return outcome
}

// program states the limits, but for the count and the budget. Its first rows are the minima, in which
// each waiver serves all its groups at once.
func (s *Space) program(set, free []int, costs []float64) ilp.Program {
	program := ilp.Program{Costs: costs}
	available := membership(len(costs), with(set, free...))
	var absent []int
	for e := range costs {
		if !available[e] {
			absent = append(absent, e)
		}
	}
	for g, group := range s.Groups {
		program.Rows = append(program.Rows, atLeast(group.Min-len(s.waiversOf[g]), group.Members))
	}
	for _, group := range s.Groups {
		if group.capped() {
			program.Rows = append(program.Rows, atMost(group.Max, group.Members))
		}
	}
	for _, rule := range s.Rules {
		// A rule that needs one of its own conditions always holds.
		if len(without(rule.Needs, rule.When...)) == len(rule.Needs) {
			literals := slices.Concat(atMost(0, rule.When).Literals, atLeast(1, rule.Needs).Literals)
			program.Rows = append(program.Rows, ilp.Row{Literals: literals, Need: 1})
		}
	}
	program.Rows = append(program.Rows, atLeast(len(set), set), atLeast(len(s.Require), s.Require), atMost(0, absent))
	return program
}

func atLeast(count int, variables []int) ilp.Row {
	row := ilp.Row{Literals: make([]ilp.Literal, len(variables)), Need: count}
	for i, v := range variables {
		row.Literals[i] = ilp.Is(v)
	}
	return row
}

func atMost(count int, variables []int) ilp.Row {
	row := ilp.Row{Literals: make([]ilp.Literal, len(variables)), Need: len(variables) - count}
	for i, v := range variables {
		row.Literals[i] = ilp.Not(v)
	}
	return row
}
