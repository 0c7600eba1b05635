package dynamics

import (
	"fmt"
	"slices"
	"strings"
)

// checkInvariant refuses a set whose pattern is not invariant, and says how to mend it.
func (m *invariant) checkInvariant(set []int) error {
	has := m.with(set)
	cause := m.leak(has)
	if cause == "" {
		return nil
	}
	lines := append([]string{
		"the pattern is not quadratically invariant, so its optimal cost cannot be computed: " + cause + ".",
		"With patterns: any, you get a good linear controller for it, and a bound on the best.",
		"The fewest additions that make it invariant:",
	}, m.additions(has, m.closure(set))...)
	if more := m.fewestCandidates(set); more != nil {
		lines = append(lines, "The fewest candidates that do so: "+strings.Join(m.offerNames(more), ","))
	}
	return faultf("controllers", "%s", strings.Join(lines, "\n"))
}

// leak describes the first way in which a controller can signal through the plant. It is empty if there is none.
func (st *structure) leak(p pattern) string {
	acting := st.acting()
	for _, a := range acting {
		for _, b := range acting {
			steps, j := st.notices(p[a], b)
			for l, d := range p[b] {
				if steps+d < min(p[a][l], st.horizon) {
					return fmt.Sprintf("%s knows output %d, and its inputs show in output %d, which %s sees; so %s must see %s",
						st.names[b], l+1, j+1, st.names[a], st.names[a], sight([]int{l}, steps+d))
				}
			}
		}
	}
	return ""
}

// additions lists, a line for each controller, what it needs beyond what it has.
func (st *structure) additions(has, needs pattern) (lines []string) {
	for i, name := range st.names {
		byDelay := make([][]int, st.horizon)
		for j, d := range needs[i] {
			if d < has[i][j] {
				byDelay[d] = append(byDelay[d], j)
			}
		}
		var parts []string
		for d, outputs := range byDelay {
			if outputs != nil {
				parts = append(parts, sight(outputs, d))
			}
		}
		if parts != nil {
			lines = append(lines, fmt.Sprintf("  %s must see %s", name, strings.Join(parts, "; ")))
		}
	}
	return lines
}

// fewestCandidates returns a smallest addition to the set that breaks no rule of invariance,
// or nil if there is none or it is not found quickly.
func (m *invariant) fewestCandidates(set []int) []int {
	work := 20_000_000
	var extend func(set []int, room int) []int
	extend = func(set []int, room int) []int {
		work -= len(m.rules)
		held := func(e int) bool { return slices.Contains(set, e) }
		broken := slices.IndexFunc(m.rules, func(r rule) bool {
			return !slices.ContainsFunc(r.when, func(e int) bool { return !held(e) }) && !slices.ContainsFunc(r.needs, held)
		})
		if broken < 0 {
			return set
		}
		for _, e := range m.rules[broken].needs {
			if room == 0 || work < 0 {
				break
			}
			if found := extend(append(slices.Clip(set), e), room-1); found != nil {
				return found
			}
		}
		return nil
	}
	for room := 1; room <= len(m.offers) && work > 0; room++ {
		if found := extend(set, room); found != nil {
			return slices.Sorted(slices.Values(found[len(set):]))
		}
	}
	return nil
}
