package dynamics

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// A pattern is quadratically invariant if no controller can tell another anything new through the
// plant. For all controllers a and b and outputs j and l,
//
//	delay(a, l) ≤ delay(a, j) + lag(b, j) + delay(b, l)
//
// wherever the right side is within the horizon.

// cancelled is the share of the terms of an element of C A^k B below which their sum is only rounding.
const cancelled = 2e-15

// lags finds, for each controller and output, the first k with C A^(k−1) B ≠ 0. A small
// element counts, however small, unless it is what is left of terms that cancel.
func (st *structure) lags() pattern {
	lag := blankPattern(len(st.sets), st.outputs)
	effect, terms := st.b.Clone(), absolute(st.b)
	a, c := absolute(st.a), absolute(st.c)
	// By Cayley and Hamilton, what does not show within as many steps as there are states never does.
	for k := 1; k <= min(st.states, st.horizon-1) && st.Err() == nil; k++ {
		shown, size := st.Mul(st.c, effect), st.Mul(c, terms)
		for i, inputs := range st.sets {
			for j := range st.outputs {
				if slices.ContainsFunc(inputs, func(u int) bool { return math.Abs(shown.At(j, u)) > cancelled*size.At(j, u) }) {
					lag[i][j] = min(lag[i][j], k)
				}
			}
		}
		effect, terms = st.Mul(st.a, effect), st.Mul(a, terms)
	}
	return lag
}

func absolute(m dense.Matrix) dense.Matrix {
	m = m.Clone()
	for i, v := range m.Data {
		m.Data[i] = math.Abs(v)
	}
	return m
}

// notices returns how soon one who sees outputs with these delays notices b's inputs, and in which output.
func (st *structure) notices(delays []int, b int) (steps, output int) {
	steps = never
	for j, d := range delays {
		if d+st.lag[b][j] < steps {
			steps, output = d+st.lag[b][j], j
		}
	}
	return steps, output
}

// closure returns the least invariant pattern that holds what the set gives.
func (st *structure) closure(set []int) pattern {
	p, acting := st.with(set), st.acting()
	for news := true; news; {
		news = false
		for _, a := range acting {
			for _, b := range acting {
				steps, _ := st.notices(p[a], b)
				news = st.relay(p[a], p[b], steps) || news
			}
		}
	}
	return p
}

// way is what a controller sees to begin with (no candidate), or through one candidate.
type way struct {
	candidates []int
	delays     []int
}

func (st *structure) ways() [][]way {
	ways := make([][]way, len(st.base))
	for i, delays := range st.base {
		ways[i] = []way{{delays: delays}}
	}
	for e, o := range st.offers {
		for _, i := range o.to {
			delays := slices.Repeat([]int{never}, st.outputs)
			for _, j := range o.outputs {
				if o.delay < st.base[i][j] {
					delays[j] = o.delay
				}
			}
			ways[i] = append(ways[i], way{[]int{e}, delays})
		}
	}
	return ways
}

// rule is an infostruct.Rule over indices.
type rule struct {
	name        string
	when, needs []int
}

const (
	maxRules   = 200_000
	rulePrefix = "to be invariant"
)

// rules returns rules that a set of candidates meets exactly if its pattern is invariant.
func (st *structure) findRules() ([]rule, error) {
	var rules []rule
	ways, acting, seen := st.ways(), st.acting(), map[string]bool{}
	add := func(r rule) {
		if key := fmt.Sprint(r.when, r.needs); !seen[key] {
			seen[key], rules = true, append(rules, r)
		}
	}
	for _, a := range acting {
		for _, b := range acting {
			if a != b {
				st.rulesBetween(a, b, ways, add)
			}
			if len(rules) > maxRules {
				return nil, faultf("candidates", "invariance ties these candidates together by more than %d rules; offer fewer", maxRules)
			}
		}
		if err := st.Err(); err != nil {
			return nil, err
		}
	}
	return rules, nil
}

// rulesBetween makes a learn whatever b could signal to it through the plant.
func (st *structure) rulesBetween(a, b int, ways [][]way, add func(rule)) {
	atFirst, _ := st.notices(st.base[a], b)
	for _, watching := range ways[a] {
		steps, _ := st.notices(watching.delays, b)
		if watching.candidates != nil && steps >= atFirst {
			continue
		}
		for _, hearing := range ways[b] {
			for l, d := range hearing.delays {
				due := steps + d
				if due >= min(st.base[a][l], st.horizon) {
					continue
				}
				r := rule{when: model.Distinct(slices.Concat(watching.candidates, hearing.candidates))}
				for _, w := range ways[a] {
					if w.delays[l] <= due {
						r.needs = append(r.needs, w.candidates...)
					}
				}
				if !slices.ContainsFunc(r.when, func(e int) bool { return slices.Contains(r.needs, e) }) {
					r.name = fmt.Sprintf("%s, %s must see %s", rulePrefix, st.names[a], sight([]int{l}, due))
					add(r)
				}
			}
		}
	}
}

func (st *structure) publish(rules []rule) (public []infostruct.Rule) {
	for _, r := range rules {
		public = append(public, infostruct.Rule{Name: r.name, When: st.offerNames(r.when), Needs: st.offerNames(r.needs)})
	}
	return public
}

func (st *structure) offerNames(set []int) (names []string) {
	for _, e := range set {
		names = append(names, st.offers[e].name)
	}
	return names
}

// sight reads "outputs 1, 2 with a delay of at most 3".
func sight(outputs []int, delay int) string {
	numbers, noun := make([]string, len(outputs)), "output"
	for k, j := range outputs {
		numbers[k] = fmt.Sprint(j + 1)
	}
	if len(outputs) > 1 {
		noun = "outputs"
	}
	return fmt.Sprintf("%s %s with a delay of at most %d", noun, strings.Join(numbers, ", "), delay)
}
