package search

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/infostruct/infostruct/internal/base/refusal"
)

// limit is one of the Limits, and the way to do without it.
type limit struct {
	description string
	drop        func(*Limits)
}

// conflict is the error for a space without a set. It names limits that cannot be met together.
func (s *Space) conflict(ctx context.Context) error {
	filter := deletionFilter{limits: s.Limits, budget: second / 2}
	if s.Max == len(s.open) {
		filter.limits.Max = cmp.Or(s.Min, len(s.Offered)) // it was cut to the candidates that are not forbidden
	}
	filter.sift(ctx, s.eachLimit())
	named, shown, least := filter.needed, 12, s.leastNeeded(ctx)
	if least != "" && s.isCover {
		shown = 4 // that figure says more than the groups' names
	}
	if more := len(named) - shown; more > 0 {
		// The count and the budget come last, and are always worth naming.
		named = slices.Concat(named[:shown-2], []string{fmt.Sprintf("%d more", more)}, named[len(named)-2:])
	}
	return refusal.Kindf(refusal.ErrInfeasible,
		"no set of candidates meets these limits together: %s%s", strings.Join(named, "; "), least)
}

// leastNeeded says what a cover takes, where that is more than the count or the budget allows.
func (s *Space) leastNeeded(ctx context.Context) string {
	if s.minima < 2 {
		return ""
	}
	limits := s.Limits
	limits.Min, limits.Max, limits.Budget = 0, math.MaxInt, math.Inf(1)
	free := index(limits, nil)
	groups := "The groups"
	if purposes := s.Purposes(); purposes != nil {
		groups += " (" + strings.Join(slices.Sorted(maps.Keys(purposes)), "; ") + ")"
	}
	picks := free.solveCover(ctx, nil, s.open, s.unitPrices(), untilProven(second)).bound
	if picks > float64(s.Max) && !math.IsInf(picks, 1) {
		return fmt.Sprintf(". %s take at least %g picks", groups, picks)
	}
	price := free.solveCover(ctx, nil, s.open, s.Prices, untilProven(second)).bound
	if price > s.spendable() && !math.IsInf(price, 1) {
		return fmt.Sprintf(". %s take a price of at least %.10g", groups, price)
	}
	return ""
}

// deletionFilter drops limits while the rest still have no set (Chinneck and Dravnieks, 1991).
type deletionFilter struct {
	limits Limits
	needed []string
	budget float64 // once it is spent, the remaining limits count as needed
}

// sift tries to drop some limits at once, and otherwise each half.
func (f *deletionFilter) sift(ctx context.Context, some []limit) {
	if f.budget > 0 && ctx.Err() == nil {
		relaxed := f.limits
		relaxed.Groups = slices.Clone(relaxed.Groups)
		for _, l := range some {
			l.drop(&relaxed)
		}
		space := index(relaxed, nil)
		may, effort := space.mayComplete(ctx, nil, space.open)
		f.budget -= effort
		if !may {
			f.limits = relaxed
			return
		}
	}
	if len(some) == 1 {
		f.needed = append(f.needed, some[0].description)
		return
	}
	f.sift(ctx, some[:len(some)/2])
	f.sift(ctx, some[len(some)/2:])
}

func (s *Space) eachLimit() (limits []limit) {
	add := func(drop func(*Limits), format string, args ...any) {
		limits = append(limits, limit{fmt.Sprintf(format, args...), drop})
	}
	for _, e := range s.Forbid {
		add(func(l *Limits) { l.Forbid = without(l.Forbid, e) }, "forbid %q", s.Names[e])
	}
	for _, e := range s.Require {
		add(func(l *Limits) { l.Require = without(l.Require, e) }, "require %q (price %.10g)", s.Names[e], s.Prices[e])
	}
	for g, group := range s.Groups {
		add(func(l *Limits) { l.Groups[g] = Group{} }, "%s", group.describe())
	}
	if len(s.Rules) > 0 {
		add(func(l *Limits) { l.Rules = nil }, "%s", describeRules(s.Rules))
	}
	if s.hasBudget() {
		add(func(l *Limits) { l.Budget = math.Inf(1) }, "the budget of %.10g", s.Budget)
	}
	anyCount := func(l *Limits) { l.Min, l.Max = 0, math.MaxInt }
	if s.Min > 0 {
		add(anyCount, "exactly %d of the %d candidates", s.Min, len(s.Offered))
	} else if s.Max < len(s.open) {
		add(anyCount, "at most %d of the %d candidates", s.Max, len(s.Offered))
	}
	return limits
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
