package search

import (
	"fmt"
	"slices"
	"strings"
)

// Purposes counts the groups by their purpose. It is nil if none has one.
func (s *Space) Purposes() (counts map[string]int) {
	for _, group := range s.Groups {
		if group.Purpose == "" {
			continue
		}
		if counts == nil {
			counts = map[string]int{}
		}
		counts[group.Purpose]++
	}
	return counts
}

// Unmet says how a set of offered candidates fails the limits. It is nil if the set is allowed.
func (s *Space) Unmet(set []int) (faults []string) {
	note := func(names []string, format string) {
		if len(names) > 0 {
			faults = append(faults, fmt.Sprintf(format, someOf(names)))
		}
	}
	named := func(candidates []int) (names []string) {
		for _, e := range candidates {
			names = append(names, s.Names[e])
		}
		return names
	}
	note(named(without(s.Require, set...)), "it lacks the required %s")
	note(named(without(set, s.open...)), "it holds the forbidden %s")
	if len(set) < s.Min {
		faults = append(faults, fmt.Sprintf("it has fewer picks than %d", s.Min))
	} else if len(set) > s.Max && s.Max < len(s.open) {
		faults = append(faults, fmt.Sprintf("it has more picks than %d", s.Max))
	}
	if s.Price(set) > s.spendable() {
		faults = append(faults, "it is over the budget")
	}
	var short, over, broken []string
	coverage := s.coverageOf(set)
	for g, group := range s.Groups {
		if !coverage.meet(g) {
			short = append(short, group.Name)
		} else if coverage.counts[g] > group.Max {
			over = append(over, group.Name)
		}
	}
	for _, rule := range s.Rules {
		if rule.Broken(func(e int) bool { return slices.Contains(set, e) }) {
			broken = append(broken, rule.Name)
		}
	}
	note(short, "it has too few picks for %s")
	note(over, "it has too many picks for %s")
	note(broken, "it breaks the rule %s")
	return faults
}

func someOf(names []string) string {
	const most = 8
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}
