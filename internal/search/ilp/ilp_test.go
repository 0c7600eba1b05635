package ilp

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"
)

var toTheEnd = Goal{Enough: -1, Ceiling: math.Inf(1), Effort: math.Inf(1)}

// randomProgram mixes covers, maxima and rules, with equal, decimal or irregular costs.
func randomProgram(random *rand.Rand, variables int) Program {
	var p Program
	kind, negations := random.IntN(3), random.IntN(3)
	for range variables {
		p.Costs = append(p.Costs, []float64{1, float64(random.IntN(30)) / 10, random.Float64()}[kind])
	}
	for range variables + random.IntN(2*variables) {
		var row Row
		for _, v := range random.Perm(variables)[:2+random.IntN(4)] {
			if random.IntN(8) < negations {
				row.Literals = append(row.Literals, Not(v))
			} else {
				row.Literals = append(row.Literals, Is(v))
			}
		}
		row.Need = 1 + random.IntN(len(row.Literals))/3
		p.Rows = append(p.Rows, row)
	}
	return p
}

// costOf is +Inf for values that break a row.
func costOf(p Program, value func(v int) bool) (total float64) {
	for _, row := range p.Rows {
		for _, l := range row.Literals {
			if value(l.variable()) != l.negated() {
				row.Need--
			}
		}
		if row.Need > 0 {
			return math.Inf(1)
		}
	}
	for v, cost := range p.Costs {
		if value(v) {
			total += cost
		}
	}
	return total
}

func enumerate(p Program) float64 {
	least := math.Inf(1)
	for mask := range 1 << len(p.Costs) {
		least = min(least, costOf(p, func(v int) bool { return mask>>v&1 == 1 }))
	}
	return least
}

func same(a, b float64) bool { return a == b || math.Abs(a-b) < 1e-8 }

func TestSolveEqualsEnumeration(t *testing.T) {
	random, infeasible := rand.New(rand.NewPCG(1, 2)), 0
	for trial := range 1500 {
		p := randomProgram(random, 6+random.IntN(8))
		want, got := enumerate(p), Solve(t.Context(), p, toTheEnd)
		if !same(got.Cost, want) || !same(got.Bound, want) {
			t.Fatalf("trial %d: cost %v and bound %v, want %v", trial, got.Cost, got.Bound, want)
		}
		if math.IsInf(want, 1) {
			infeasible++
		} else if cost := costOf(p, func(v int) bool { return got.Values[v] }); !same(cost, want) {
			t.Fatalf("trial %d: the values cost %v, want %v", trial, cost, want)
		}
	}
	if infeasible == 0 {
		t.Error("no program was infeasible")
	}
}

// Small programs are settled by the reductions and a few cuts, so here the tree has neither.
func TestBranchingAloneAgreesAndItsBoundsAreTrueAtEveryPause(t *testing.T) {
	random, branched := rand.New(rand.NewPCG(3, 4)), 0
	for trial := range 40 {
		p := randomProgram(random, 40)
		want := Solve(t.Context(), p, toTheEnd).Cost
		plain := newTree(component{Program: p})
		plain.cutRounds, plain.nextTry = 0, math.Inf(1)
		for !plain.finished() {
			plain.advance(t.Context(), 1e4)
			branched += min(1, len(plain.open))
			if plain.bound() > want+1e-8 {
				t.Fatalf("trial %d: the bound %v passes the optimum %v", trial, plain.bound(), want)
			}
		}
		if !same(plain.bestCost, want) {
			t.Fatalf("trial %d: branching gives %v, and with reductions and cuts %v", trial, plain.bestCost, want)
		}
	}
	if branched == 0 {
		t.Error("no tree branched")
	}
}

// lattice asks for a pick on or beside each point of a square, which no reduction simplifies.
func lattice(side int) Program {
	var p Program
	for v := range side * side {
		row := Row{Literals: []Literal{Is(v)}, Need: 1}
		for _, step := range [][2]int{{0, 1}, {1, 0}, {0, -1}, {-1, 0}} {
			if x, y := v/side+step[0], v%side+step[1]; min(x, y) >= 0 && max(x, y) < side {
				row.Literals = append(row.Literals, Is(x*side+y))
			}
		}
		p.Costs, p.Rows = append(p.Costs, 1), append(p.Rows, row)
	}
	return p
}

func TestLatticesHaveTheirKnownDominationNumbers(t *testing.T) {
	for side, want := range map[int]float64{4: 4, 6: 10, 8: 16, 9: 20} {
		if got := Solve(t.Context(), lattice(side), toTheEnd); got.Cost != want || got.Bound != want {
			t.Errorf("side %d: cost %v and bound %v, want %v", side, got.Cost, got.Bound, want)
		}
	}
}

func TestGoalsAndTheContextStopTheSearch(t *testing.T) {
	const optimum = 60 // ⌊(n + 2)²/5⌋ − 4 for a side n of 16 or more
	p := lattice(16)
	if got := Solve(t.Context(), p, Goal{Enough: 80, Ceiling: 80, Effort: math.Inf(1)}); got.Cost > 80 || got.Bound > optimum {
		t.Errorf("with 80 enough: cost %v and bound %v", got.Cost, got.Bound)
	}
	if got := Solve(t.Context(), p, Goal{Enough: 50, Ceiling: 50, Effort: math.Inf(1)}); got.Bound <= 50 || got.Bound > optimum {
		t.Errorf("with a ceiling of 50: bound %v", got.Bound)
	}
	if got := Solve(t.Context(), p, Goal{Ceiling: 100, Effort: 1e7}); got.Effort > 2e7 || got.Bound > optimum {
		t.Errorf("with an effort of 1e7: spent %v for the bound %v", got.Effort, got.Bound)
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if got := Solve(ended, p, toTheEnd); !math.IsInf(got.Cost, 1) || got.Bound > optimum {
		t.Errorf("with an ended context: cost %v and bound %v", got.Cost, got.Bound)
	}
}

func TestUnit(t *testing.T) {
	for want, costs := range map[float64][]float64{1: {1, 0, 3}, 0.05: {0.1, 0.25, 1.15}, 2500: {5000, 7500}, 0: {1, math.Pi}} {
		if got := Unit(costs); got != want {
			t.Errorf("the unit of %v is %v, want %v", costs, got, want)
		}
	}
}
