// Package ilp solves 0-1 programs whose rows say "at least so many of these literals are true".
// Covers, group maxima and rules all have that form.
//
// Reductions (reduce.go) fix most variables of a sparse cover and leave independent components.
// Each is solved by branch and cut (branch.go) on its linear relaxation (simplex.go), which
// Chvátal–Gomory cuts tighten (cuts.go). See Wolsey, Integer Programming, chapters 7, 8 and 10.
// Cuts are derived in integers and bounds by Lagrangian duality, so neither rests on the simplex method's accuracy.
package ilp

import (
	"context"
	"math"
)

// Literal is a variable or its negation.
type Literal int

// Is is true where the variable is 1.
func Is(variable int) Literal { return Literal(2 * variable) }

// Not is true where the variable is 0.
func Not(variable int) Literal { return Literal(2*variable + 1) }

func (l Literal) variable() int     { return int(l / 2) }
func (l Literal) negated() bool     { return l%2 == 1 }
func (l Literal) opposite() Literal { return l ^ 1 }

// Row asks that at least Need of the literals be true. No variable appears in it twice.
type Row struct {
	Literals []Literal
	Need     int
}

// Program asks for the values of least total cost that meet every row. No cost is negative.
type Program struct {
	Costs []float64
	Rows  []Row
}

// CostOf returns the cost of some values, or +Inf if they break a row.
func (p Program) CostOf(values []bool) (total float64) {
	for _, row := range p.Rows {
		for _, l := range row.Literals {
			if values[l.variable()] != l.negated() {
				row.Need--
			}
		}
		if row.Need > 0 {
			return math.Inf(1)
		}
	}
	for v, cost := range p.Costs {
		if values[v] {
			total += cost
		}
	}
	return total
}

// Goal says when Solve may stop short of a proof.
type Goal struct {
	Enough  float64 // a solution that costs no more than this will do
	Ceiling float64 // no solution that costs more is of use
	Effort  float64 // the operations that may be spent
}

// Solution is the best that was found.
type Solution struct {
	Values []bool
	Cost   float64 // +Inf if none was found; Values then means nothing
	Bound  float64 // no solution costs less; +Inf if there is none
	Effort float64
}

// firstTurn is the effort of a component's first turn. Turns double, so a hard component starves no other.
const firstTurn = 1e6

// Solve returns what it has when the goal is met, the effort is spent or the context ends.
// But for the context, the result depends only on the arguments.
func Solve(ctx context.Context, program Program, goal Goal) Solution {
	reduced := reduce(ctx, program)
	if reduced.infeasible {
		return Solution{Cost: math.Inf(1), Bound: math.Inf(1), Effort: reduced.effort}
	}
	var trees []*tree
	for _, part := range reduced.components() {
		trees = append(trees, newTree(part))
	}
	for turn := firstTurn; ; turn *= 2 {
		solution, open := assemble(reduced, trees)
		decided := solution.Cost <= goal.Enough || solution.Bound > goal.Ceiling || math.IsInf(solution.Bound, 1)
		if decided || open == 0 || solution.Effort >= goal.Effort || ctx.Err() != nil {
			return solution
		}
		share := min(turn, (goal.Effort-solution.Effort)/float64(open)+1)
		for _, t := range trees {
			t.advance(ctx, share)
		}
	}
}

// assemble joins the fixed variables and the components' best values, and counts the components that are still open.
func assemble(reduced *reduction, trees []*tree) (solution Solution, open int) {
	solution = Solution{Values: make([]bool, len(reduced.costs)), Effort: reduced.effort}
	for v, cost := range reduced.costs {
		if reduced.isTrue[Is(v)] {
			solution.Values[v] = true
			solution.Cost += cost
		}
	}
	solution.Bound = solution.Cost
	for _, t := range trees {
		for v, value := range t.best {
			solution.Values[t.variables[v]] = value
		}
		solution.Cost += t.bestCost
		solution.Bound += t.bound()
		solution.Effort += t.lp.effort
		if !t.finished() {
			open++
		}
	}
	return solution, open
}

// Unit returns the largest number of which all costs are whole multiples, or zero if they are no short decimals.
func Unit(costs []float64) float64 {
	const (
		finest   = 1e6   // costs may have up to six decimals
		largest  = 1e11  // beyond this many units, a cost's rounding could hide a fraction of one
		rounding = 1e-15 // of a decimal in binary, and of its scaling
	)
	for scale := 1.0; scale <= finest; scale *= 10 {
		divisor, whole := int64(0), true
		for _, cost := range costs {
			units := math.Round(cost * scale)
			whole = whole && units <= largest && math.Abs(cost*scale-units) <= rounding*units
			if whole {
				divisor = gcd(divisor, int64(units))
			}
		}
		if whole {
			return float64(divisor) / scale
		}
	}
	return 0
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
