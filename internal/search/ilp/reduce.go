package ilp

import (
	"context"
	"slices"
)

// reduction simplifies a program without changing its least cost (Weihe, "Covering trains by stations", 1998).
type reduction struct {
	costs      []float64
	rows       []Row   // with sorted literals, none of them fixed; a row that is met or implied has none
	rowsOf     [][]int // the rows that hold each literal, in order
	isTrue     []bool  // by literal
	infeasible bool
	changed    bool
	effort     float64
}

// visitEffort is the cost of one look at a literal or a row, in the operations of dense arithmetic that take as long.
const visitEffort = 20

func reduce(ctx context.Context, program Program) *reduction {
	literals := 2 * len(program.Costs)
	r := &reduction{costs: program.Costs, rowsOf: make([][]int, literals), isTrue: make([]bool, literals), changed: true}
	for i, row := range program.Rows {
		row.Literals = slices.Clone(row.Literals)
		slices.Sort(row.Literals)
		r.rows = append(r.rows, row)
		for _, l := range row.Literals {
			r.rowsOf[l] = append(r.rowsOf[l], i)
		}
		r.effort += float64(10 * visitEffort * len(row.Literals))
	}
	for r.changed && !r.infeasible {
		r.changed = false
		for i := range r.rows {
			r.settleRow(i)
		}
		for i := 0; i < len(r.rows) && ctx.Err() == nil; i++ {
			r.dropImpliedBy(i)
		}
		for v := 0; v < len(r.costs) && ctx.Err() == nil; v++ {
			r.settleVariable(v)
		}
	}
	return r
}

func (r *reduction) fixed(v int) bool { return r.isTrue[Is(v)] || r.isTrue[Not(v)] }

// fix makes a literal true, and takes its variable out of every row.
func (r *reduction) fix(l Literal) {
	r.isTrue[l], r.changed = true, true
	for _, i := range r.rowsOf[l] {
		r.rows[i].Need--
	}
	for _, side := range []Literal{l, l.opposite()} {
		for _, i := range r.rowsOf[side] {
			r.rows[i].Literals = remove(r.rows[i].Literals, side)
		}
		r.rowsOf[side] = nil
	}
}

func (r *reduction) dropRow(i int) {
	for _, l := range r.rows[i].Literals {
		r.rowsOf[l], r.changed = remove(r.rowsOf[l], i), true
	}
	r.rows[i] = Row{}
}

// settleRow drops a row that is met, and fixes the literals of one that needs them all.
func (r *reduction) settleRow(i int) {
	r.effort += visitEffort
	switch row := r.rows[i]; {
	case row.Need <= 0:
		r.dropRow(i)
	case row.Need > len(row.Literals):
		r.infeasible = true
	case row.Need == len(row.Literals):
		for _, l := range slices.Clone(row.Literals) {
			r.fix(l)
		}
	}
}

// dropImpliedBy drops the rows that hold all the literals of row i and need no more.
func (r *reduction) dropImpliedBy(i int) {
	row := r.rows[i]
	if len(row.Literals) == 0 {
		return
	}
	rarest := slices.MinFunc(row.Literals, func(a, b Literal) int { return len(r.rowsOf[a]) - len(r.rowsOf[b]) })
	for _, other := range slices.Clone(r.rowsOf[rarest]) {
		r.effort += 3 * visitEffort
		if other != i && r.rows[other].Need <= row.Need && subset(row.Literals, r.rows[other].Literals) {
			r.dropRow(other)
		}
	}
}

// settleVariable fixes a variable that helps no row, one that is free and harms none, and one that is dominated.
func (r *reduction) settleVariable(v int) {
	r.effort += visitEffort
	switch {
	case r.fixed(v):
	case len(r.rowsOf[Is(v)]) == 0:
		r.fix(Not(v))
	case r.costs[v] == 0 && len(r.rowsOf[Not(v)]) == 0:
		r.fix(Is(v))
	case r.dominated(v):
		r.fix(Not(v))
	}
}

// dominated reports whether another variable costs no more, harms no other row, and by itself meets all that v helps.
func (r *reduction) dominated(v int) bool {
	helped := r.rowsOf[Is(v)]
	if slices.ContainsFunc(helped, func(i int) bool { return r.rows[i].Need > 1 }) {
		return false
	}
	shortest := slices.MinFunc(helped, func(a, b int) int { return len(r.rows[a].Literals) - len(r.rows[b].Literals) })
	return slices.ContainsFunc(r.rows[shortest].Literals, func(l Literal) bool {
		r.effort += 3 * visitEffort
		return !l.negated() && l != Is(v) && r.costs[l.variable()] <= r.costs[v] &&
			subset(helped, r.rowsOf[l]) && subset(r.rowsOf[l.opposite()], r.rowsOf[Not(v)])
	})
}

// component is a program over some of the variables, which it numbers from zero.
type component struct {
	Program
	variables []int
}

// components splits what is left into programs that share no variable.
func (r *reduction) components() []component {
	var parts []component
	local := slices.Repeat([]int{-1}, len(r.costs))
	taken := make([]bool, len(r.rows))
	for first := range r.costs {
		if r.fixed(first) || local[first] >= 0 {
			continue
		}
		var part component
		enter := func(v int) int {
			if local[v] < 0 {
				local[v] = len(part.variables)
				part.variables, part.Costs = append(part.variables, v), append(part.Costs, r.costs[v])
			}
			return local[v]
		}
		for next := enter(first); next < len(part.variables); next++ {
			v := part.variables[next]
			for _, i := range slices.Concat(r.rowsOf[Is(v)], r.rowsOf[Not(v)]) {
				if taken[i] {
					continue
				}
				taken[i] = true
				row := Row{Need: r.rows[i].Need}
				for _, l := range r.rows[i].Literals {
					row.Literals = append(row.Literals, Is(enter(l.variable()))+l%2)
				}
				part.Rows = append(part.Rows, row)
			}
		}
		parts = append(parts, part)
	}
	return parts
}

// remove deletes an element of a sorted list.
func remove[T ~int](list []T, element T) []T {
	at, _ := slices.BinarySearch(list, element)
	return slices.Delete(list, at, at+1)
}

// subset reports whether one sorted list lies within another.
func subset[T ~int](part, whole []T) bool {
	for _, element := range part {
		at, found := slices.BinarySearch(whole, element)
		if !found {
			return false
		}
		whole = whole[at+1:]
	}
	return true
}
