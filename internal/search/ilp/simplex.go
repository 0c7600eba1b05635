package ilp

import (
	"context"
	"math"
	"slices"
)

// term is a variable with its coefficient.
type term struct {
	variable    int
	coefficient float64
}

// inequality is a'x ≥ least. Its numbers are whole, so sums of them are exact.
type inequality struct {
	terms []term
	least float64
}

// equation gives a basic variable as a sum over nonbasic ones, in order.
type equation struct {
	basic int
	terms []term
	norm  float64 // 1 + the sum of the squared coefficients
}

// simplex is the dual simplex method for min c'x subject to Ax ≥ b and lower ≤ x ≤ upper, on a sparse tableau.
// Variable n + i is the activity of inequality i. The basis stays dual feasible when bounds change or
// inequalities are added, so every solve starts from the last.
type simplex struct {
	n            int
	inequalities []inequality
	tableau      []equation
	// By variable. A nonbasic variable rests on a bound, and only it has a reduced cost.
	lower, upper, value, reduced []float64
	equationOf                   []int // -1 for a nonbasic variable

	scratch []term
	effort  float64
}

const (
	feasibility   = 1e-7  // a value this close to a bound or a whole number counts as on it
	smallestPivot = 1e-7  // smaller ones would magnify the tableau's rounding past that
	negligible    = 1e-11 // a coefficient below this is what cancellation left of zero
)

func newSimplex(costs []float64) *simplex {
	n := len(costs)
	return &simplex{
		n: n, lower: make([]float64, n), upper: slices.Repeat([]float64{1}, n), value: make([]float64, n),
		reduced: costs, equationOf: slices.Repeat([]int{-1}, n),
	}
}

// add appends an inequality, with its activity as a basic variable.
func (s *simplex) add(row inequality) {
	added, activity := equation{basic: len(s.value)}, 0.0
	for _, t := range row.terms {
		activity += t.coefficient * s.value[t.variable]
		if s.equationOf[t.variable] < 0 {
			added.terms = append(added.terms, t)
		}
	}
	slices.SortFunc(added.terms, func(a, b term) int { return a.variable - b.variable })
	s.accumulate(&added, 0, nil)
	for _, t := range row.terms {
		if at := s.equationOf[t.variable]; at >= 0 {
			s.accumulate(&added, t.coefficient, s.tableau[at].terms)
		}
	}
	s.lower, s.upper = append(s.lower, row.least), append(s.upper, math.Inf(1))
	s.value, s.reduced = append(s.value, activity), append(s.reduced, 0)
	s.equationOf = append(s.equationOf, len(s.tableau))
	s.inequalities, s.tableau = append(s.inequalities, row), append(s.tableau, added)
}

// dropSlack forgets the inequalities from the given one on that do not bind.
func (s *simplex) dropSlack(from int) {
	s.tableau = slices.DeleteFunc(s.tableau, func(e equation) bool {
		slack := e.basic >= s.n+from && s.value[e.basic] > s.lower[e.basic]+feasibility
		if slack {
			s.inequalities[e.basic-s.n], s.equationOf[e.basic] = inequality{}, -1
		}
		return slack
	})
	for at, e := range s.tableau {
		s.equationOf[e.basic] = at
	}
}

// accumulate adds factor × terms to an equation.
func (s *simplex) accumulate(e *equation, factor float64, terms []term) {
	sum, own := s.scratch[:0], e.terms
	for _, t := range terms {
		for len(own) > 0 && own[0].variable < t.variable {
			sum, own = append(sum, own[0]), own[1:]
		}
		t.coefficient *= factor
		if len(own) > 0 && own[0].variable == t.variable {
			t.coefficient, own = t.coefficient+own[0].coefficient, own[1:]
		}
		if math.Abs(t.coefficient) > negligible {
			sum = append(sum, t)
		}
	}
	s.scratch = append(sum, own...)
	e.terms, e.norm = append(e.terms[:0], s.scratch...), 1
	for _, t := range e.terms {
		e.norm += t.coefficient * t.coefficient
	}
	s.effort += float64(visitEffort * len(e.terms))
}

// position finds a variable among an equation's terms.
func (e *equation) position(variable int) (at int, found bool) {
	low, high := 0, len(e.terms)
	for low < high {
		middle := int(uint(low+high) / 2)
		if e.terms[middle].variable < variable {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low, low < len(e.terms) && e.terms[low].variable == variable
}

// restart moves each nonbasic variable to the bound that its reduced cost favours, once bounds have changed.
func (s *simplex) restart() {
	for v := range s.n {
		switch {
		case s.equationOf[v] >= 0:
		case s.reduced[v] < 0:
			s.value[v] = s.upper[v]
		default:
			s.value[v] = s.lower[v]
		}
	}
	for _, e := range s.tableau {
		value := 0.0
		for _, t := range e.terms {
			value += t.coefficient * s.value[t.variable]
		}
		s.value[e.basic] = value
		s.effort += float64(visitEffort + 4*len(e.terms))
	}
}

// status is how a solve ended.
type status int

const (
	optimal    status = iota
	infeasible        // proven so
	stuck             // rounding leaves neither a pivot nor a proof
	paused            // the effort is spent or the context has ended
)

// solve pivots until the basis is optimal or s.effort has reached the limit.
func (s *simplex) solve(ctx context.Context, limit float64) status {
	for s.effort < limit && ctx.Err() == nil {
		leaving, shortfall := s.mostInfeasible()
		if leaving == nil {
			return optimal
		}
		direction := math.Copysign(1, shortfall)
		entering := s.ratioTest(leaving, direction)
		switch {
		case entering >= 0:
			s.pivot(leaving, entering, shortfall)
		case s.refutes(leaving, direction):
			return infeasible
		default:
			return stuck
		}
	}
	return paused
}

// mostInfeasible picks the equation to leave the basis by steepest edge (Forrest and Goldfarb, 1992).
// The shortfall is the change that would bring its variable within bounds.
func (s *simplex) mostInfeasible() (leaving *equation, shortfall float64) {
	steepest := 0.0
	for i := range s.tableau {
		e := &s.tableau[i]
		var change float64
		switch value := s.value[e.basic]; {
		case value < s.lower[e.basic]-feasibility:
			change = s.lower[e.basic] - value
		case value > s.upper[e.basic]+feasibility:
			change = s.upper[e.basic] - value
		}
		if change*change > steepest*e.norm {
			leaving, shortfall, steepest = e, change, change*change/e.norm
		}
	}
	s.effort += float64(2 * visitEffort * len(s.tableau))
	return leaving, shortfall
}

// ratioTest returns the position of the term that moves the basic variable in the direction at least cost, or -1.
func (s *simplex) ratioTest(e *equation, direction float64) int {
	best, least := -1, math.Inf(1)
	for at, t := range e.terms {
		v, slope := t.variable, direction*t.coefficient
		movable := slope > smallestPivot && s.value[v] < s.upper[v] || slope < -smallestPivot && s.value[v] > s.lower[v]
		// The small addend breaks ties in favour of large pivots.
		if ratio := (math.Abs(s.reduced[v]) + negligible) / math.Abs(slope); movable && ratio < least {
			best, least = at, ratio
		}
	}
	return best
}

// pivot solves an equation for the variable at a position, and substitutes it in the others.
func (s *simplex) pivot(e *equation, position int, shortfall float64) {
	leaving, entering, pivot := e.basic, e.terms[position].variable, e.terms[position].coefficient
	step := shortfall / pivot
	s.value[entering] += step
	s.value[leaving] = math.Round(s.value[leaving] + shortfall)

	solved := slices.Delete(slices.Clone(e.terms), position, position+1)
	e.basic, e.terms = entering, append(e.terms[:0], term{leaving, 1 / pivot})
	s.accumulate(e, -1/pivot, solved)
	s.equationOf[entering], s.equationOf[leaving] = s.equationOf[leaving], -1

	for _, t := range e.terms {
		s.reduced[t.variable] += s.reduced[entering] * t.coefficient
	}
	s.reduced[entering] = 0
	for i := range s.tableau {
		other := &s.tableau[i]
		if at, found := other.position(entering); found {
			factor := other.terms[at].coefficient
			s.value[other.basic] += factor * step
			other.terms = slices.Delete(other.terms, at, at+1)
			s.accumulate(other, factor, e.terms)
		}
	}
}

// lagrangian returns y'b + min (c − A'y)'x over the bounds, and c − A'y. For any multipliers y ≥ 0 of the
// inequalities, that is a lower bound on c'x. Negative ones count as zero.
func (s *simplex) lagrangian(costs, multipliers []float64) (bound float64, reduced []float64) {
	const rounding = 1e-13 // of a long sum, relative to the sum of its terms' sizes
	reduced, size := slices.Clone(costs), 0.0
	for i, y := range multipliers {
		if y <= 0 {
			continue
		}
		row := s.inequalities[i]
		bound += y * row.least
		for _, t := range row.terms {
			reduced[t.variable] -= y * t.coefficient
			size += math.Abs(y * t.coefficient)
		}
		s.effort += float64(visitEffort * len(row.terms))
	}
	for v, cost := range reduced {
		bound += min(cost*s.lower[v], cost*s.upper[v])
	}
	return bound - rounding*size, reduced
}

// refutes reports whether an equation that cannot be met gives multipliers that prove it (Farkas' lemma).
func (s *simplex) refutes(e *equation, direction float64) bool {
	multipliers := make([]float64, len(s.value))
	multipliers[e.basic] = direction
	for _, t := range e.terms {
		multipliers[t.variable] = -direction * t.coefficient
	}
	bound, _ := s.lagrangian(make([]float64, s.n), multipliers[s.n:])
	return bound > 0
}

// fractional reports whether a variable's value is not whole.
func (s *simplex) fractional(v int) bool {
	return math.Abs(s.value[v]-math.Round(s.value[v])) > 10*feasibility
}
