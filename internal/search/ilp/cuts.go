package ilp

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

const (
	largestDenominator = 60   // of a cut's multipliers; at 12, a zero-injection cover of 2,383 buses stays open
	longestCut         = 200  // in terms; long cuts fill the tableau
	largestCoefficient = 100  // keeps cuts of cuts well scaled, and their arithmetic exact
	leastViolation     = 0.05 // a shallower cut hardly moves the bound
)

// addCuts adds inequalities that every 0-1 solution meets and the present optimum does not, and returns how many.
// The deepest go first. No two share a fractional variable, which keeps the tableau sparse.
func (s *simplex) addCuts() int {
	type scored struct {
		inequality
		depth float64 // the distance by which it cuts off the optimum
	}
	var cuts []scored
	for i := range s.tableau {
		e := &s.tableau[i]
		if !s.fractional(e.basic) {
			continue
		}
		for _, sign := range []float64{1, -1} {
			cut := s.gomory(e, sign)
			if depth := s.depth(cut); depth > 0 {
				cuts = append(cuts, scored{cut, depth})
			}
		}
	}
	slices.SortStableFunc(cuts, func(a, b scored) int { return cmp.Compare(b.depth, a.depth) })
	added, used := 0, make([]bool, s.n)
	for _, cut := range cuts {
		if slices.ContainsFunc(cut.terms, func(t term) bool { return used[t.variable] }) {
			continue
		}
		for _, t := range cut.terms {
			used[t.variable] = s.fractional(t.variable)
		}
		s.add(cut.inequality)
		added++
	}
	return added
}

// depth is zero for a cut that is not worth having.
func (s *simplex) depth(cut inequality) float64 {
	violation, norm := cut.least, 0.0
	for _, t := range cut.terms {
		if math.Abs(t.coefficient) > largestCoefficient {
			return 0
		}
		violation -= t.coefficient * s.value[t.variable]
		norm += t.coefficient * t.coefficient
	}
	if violation < leastViolation || len(cut.terms) > longestCut || norm == 0 {
		return 0
	}
	return violation / math.Sqrt(norm)
}

// gomory derives a Chvátal–Gomory cut: for any u ≥ 0, whole x ≥ 0 with Ax ≥ b also meet ⌈u'A⌉x ≥ ⌈u'b⌉.
// The fractional parts of an equation's coefficients make a u whose cut is violated (Gomory, 1958).
// A variable at 1 is complemented first. The cut is empty if u has no small denominator.
func (s *simplex) gomory(e *equation, sign float64) inequality {
	first, _ := e.position(s.n)
	activities := e.terms[first:]
	denominator := commonDenominator(activities)
	if denominator == 0 {
		return inequality{}
	}
	// Both sides are kept multiplied by the denominator, and so whole.
	sum, least := map[int]float64{}, 0.0
	for _, activity := range activities {
		numerator := math.Round(sign * activity.coefficient * denominator)
		numerator -= denominator * math.Floor(numerator/denominator)
		if numerator == 0 {
			continue
		}
		row := s.inequalities[activity.variable-s.n]
		least += numerator * row.least
		for _, t := range row.terms {
			sum[t.variable] += numerator * t.coefficient
		}
		s.effort += float64(5 * visitEffort * len(row.terms))
	}
	var cut inequality
	for _, v := range slices.Sorted(maps.Keys(sum)) {
		coefficient := math.Ceil(sum[v] / denominator)
		if s.value[v] > 0.5 {
			coefficient = math.Floor(sum[v] / denominator)
			least -= sum[v] - coefficient*denominator
		}
		if coefficient != 0 {
			cut.terms = append(cut.terms, term{v, coefficient})
		}
	}
	cut.least = math.Ceil(least / denominator)
	return cut
}

// commonDenominator returns the least one that makes all coefficients whole, or zero.
func commonDenominator(terms []term) float64 {
	for denominator := 2.0; denominator <= largestDenominator; denominator++ {
		broken := func(t term) bool {
			scaled := t.coefficient * denominator
			return math.Abs(scaled-math.Round(scaled)) > 10*feasibility
		}
		if !slices.ContainsFunc(terms, broken) {
			return denominator
		}
	}
	return 0
}
