package ilp

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// tree is branch and cut on one component. It dives from the open node of least bound, and can pause at any pivot.
type tree struct {
	component
	lp   *simplex
	unit float64 // of the costs, or zero

	current   *node
	open      []*node // by falling bound
	abandoned float64 // the least bound of the nodes that rounding left undecided
	cutRounds int     // left
	nextTry   float64 // the effort at which tryNearby is due

	best     []bool
	bestCost float64
}

// node is the solutions in which its own literals and its ancestors' are true.
type node struct {
	parent *node
	fixed  []Literal
	bound  float64
}

// Tolerance is the share of a cost by which a solution may still be beaten when it counts as proven best.
const Tolerance = 1e-9

// cutRounds bounds the rounds of cuts at the root. Sparse covers run out of cuts sooner.
const cutRounds = 50

func newTree(part component) *tree {
	t := &tree{component: part, unit: Unit(part.Costs), current: &node{}, cutRounds: cutRounds, nextTry: 10 * firstTurn}
	t.abandoned, t.bestCost = math.Inf(1), math.Inf(1)
	t.lp = newSimplex(t.perturbedCosts())
	for _, row := range part.Rows {
		linear := inequality{least: float64(row.Need)}
		for _, l := range row.Literals {
			coefficient := 1.0
			if l.negated() {
				coefficient = -1
				linear.least--
			}
			linear.terms = append(linear.terms, term{l.variable(), coefficient})
		}
		t.lp.add(linear)
	}
	return t
}

// perturbedCosts are scaled to at most 1, and break the ties on which the simplex method would stall.
// Together the changes stay well below one unit or the Tolerance, so that they spoil no proof.
func (t *tree) perturbedCosts() []float64 {
	const share = 0.02 // of that room
	random := rand.New(rand.NewPCG(1, 0))
	costs, scale := make([]float64, len(t.Costs)), t.scale()
	for v, cost := range t.Costs {
		room := max(t.unit/float64(len(costs)), Tolerance*cost)
		costs[v] = (cost + share*room*random.Float64()) / scale
	}
	return costs
}

func (t *tree) scale() float64 { return cmp.Or(slices.Max(t.Costs), 1) }

func (t *tree) finished() bool { return t.current == nil }

func (t *tree) bound() float64 {
	bound := min(t.bestCost, t.abandoned)
	if t.current != nil && !t.closes(t.current.bound) {
		bound = min(bound, t.current.bound)
	}
	if last := len(t.open) - 1; last >= 0 && !t.closes(t.open[last].bound) {
		bound = min(bound, t.open[last].bound)
	}
	return bound
}

// roundUp raises a bound to the next cost that a solution can have.
func (t *tree) roundUp(bound float64) float64 {
	const rounding = 1e-6 // in units
	if t.unit == 0 {
		return bound
	}
	return t.unit * math.Ceil(bound/t.unit-rounding)
}

// closes reports whether nothing above a bound beats the best solution.
func (t *tree) closes(bound float64) bool { return t.roundUp(bound) >= t.bestCost*(1-Tolerance) }

// advance works on for about the given effort.
func (t *tree) advance(ctx context.Context, effort float64) {
	for limit := t.lp.effort + effort; t.current != nil; {
		status := t.lp.solve(ctx, limit)
		bound, reduced := t.lagrangian()
		t.current.bound = max(t.current.bound, t.roundUp(bound))
		switch {
		case status == infeasible || t.closes(t.current.bound):
			t.backtrack()
		case status == paused:
			return
		case status == stuck:
			t.abandon()
		case t.lp.effort >= t.nextTry:
			t.tryNearby(ctx)
		case !t.cut():
			t.branch(bound, reduced)
		}
	}
}

func (t *tree) lagrangian() (bound float64, reduced []float64) {
	multipliers, scale := slices.Clone(t.lp.reduced[t.lp.n:]), t.scale()
	for i := range multipliers {
		multipliers[i] *= scale
	}
	return t.lp.lagrangian(t.Costs, multipliers)
}

// cut tightens the root's relaxation, and reports whether it did.
func (t *tree) cut() bool {
	if t.current.parent != nil || t.cutRounds == 0 {
		return false
	}
	t.cutRounds--
	t.lp.dropSlack(len(t.Rows))
	return t.lp.addCuts() > 0
}

// branch dives into the half where a fractional variable is 1, and leaves the other half open.
func (t *tree) branch(bound float64, reduced []float64) {
	choice := t.branchingVariable()
	if choice < 0 {
		t.offerSolution()
		t.abandon()
		return
	}
	// Moving a variable off its favoured bound would raise the Lagrangian by its reduced cost.
	for v, cost := range reduced {
		if t.lp.lower[v] < t.lp.upper[v] && v != choice && t.closes(bound+math.Abs(cost)) {
			favoured := Not(v)
			if cost < 0 {
				favoured = Is(v)
			}
			t.current.fixed = append(t.current.fixed, favoured)
		}
	}
	other := &node{t.current, []Literal{Not(choice)}, t.current.bound}
	at, _ := slices.BinarySearchFunc(t.open, other.bound, func(n *node, bound float64) int {
		return cmp.Or(cmp.Compare(bound, n.bound), -1)
	})
	t.open = slices.Insert(t.open, at, other)
	t.enter(&node{t.current, []Literal{Is(choice)}, t.current.bound})
}

// branchingVariable returns the fractional variable nearest to 1, one that has a cost if possible, or -1.
func (t *tree) branchingVariable() int {
	choice, highest := -1, 0.0
	for v, cost := range t.Costs {
		if !t.lp.fractional(v) {
			continue
		}
		score := t.lp.value[v]
		if cost > 0 {
			score++
		}
		if score > highest {
			choice, highest = v, score
		}
	}
	return choice
}

// tryNearby solves the small program that is left once the variables on which the relaxation and the best
// solution agree are fixed (Danna, Rothberg and Le Pape, 2005). The reductions split it into many components.
// While there is no solution, the relaxation's larger values are rounded up too.
func (t *tree) tryNearby(ctx context.Context) {
	nearby := Program{Costs: t.Costs, Rows: slices.Clone(t.Rows)}
	var fixed []Literal
	for v, cost := range t.Costs {
		value := t.lp.value[v]
		switch {
		case cost == 0:
		case t.best == nil && value > 0.5+feasibility, t.best != nil && t.best[v] && value > 1-feasibility:
			fixed = append(fixed, Is(v))
		case value < feasibility && (t.best == nil || !t.best[v]):
			fixed = append(fixed, Not(v))
		}
	}
	if len(fixed) > 0 {
		nearby.Rows = append(nearby.Rows, Row{Literals: fixed, Need: len(fixed)})
		found := Solve(ctx, nearby, Goal{Enough: t.current.bound, Ceiling: t.bestCost, Effort: t.lp.effort / 2})
		t.lp.effort += found.Effort
		if found.Cost < t.bestCost {
			t.best, t.bestCost = found.Values, found.Cost
		}
	}
	t.nextTry = 1.5 * t.lp.effort
}

// offerSolution keeps the relaxation's whole solution if it is better, and truly meets every row.
func (t *tree) offerSolution() {
	values := make([]bool, len(t.Costs))
	for v := range values {
		values[v] = t.lp.value[v] > 0.5
	}
	if cost := t.CostOf(values); cost < t.bestCost {
		t.best, t.bestCost = values, cost
	}
}

// abandon leaves a node that cannot be branched, and keeps its bound unless that closes it.
func (t *tree) abandon() {
	if !t.closes(t.current.bound) {
		t.abandoned = min(t.abandoned, t.current.bound)
	}
	t.backtrack()
}

func (t *tree) backtrack() {
	last := len(t.open) - 1
	if last < 0 || t.closes(t.open[last].bound) {
		t.current, t.open = nil, nil
		return
	}
	next := t.open[last]
	t.open = t.open[:last]
	t.enter(next)
}

func (t *tree) enter(n *node) {
	t.current = n
	for v := range t.Costs {
		t.lp.lower[v], t.lp.upper[v] = 0, 1
	}
	for ; n != nil; n = n.parent {
		for _, l := range n.fixed {
			if l.negated() {
				t.lp.upper[l.variable()] = 0
			} else {
				t.lp.lower[l.variable()] = 1
			}
		}
	}
	t.lp.effort += float64(2 * visitEffort * len(t.Costs))
	t.lp.restart()
}
