package model

import (
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// local computes moments of sparse rows from single elements of X. With a sparse precision
// it knows only those that one team's system needs: between the rows of coupled agents.
type local struct {
	*Moments
	x interface{ At(i, j int) float64 }
	q []*sparse.Matrix
}

// Beyond these sizes whole products are cheaper than single elements.
const (
	localRowLength = 32
	localClique    = 400
)

// newLocal returns nil where the problem is not of that shape.
func (m *Model) newLocal() *local {
	l := &local{Moments: m.Moments, x: m.X}
	for _, cost := range m.Costs {
		q, ok := cost.Q.(*sparse.Matrix)
		if !ok || len(q.Value) > localRowLength*q.Rows {
			return nil
		}
		l.q = append(l.q, q)
	}
	if len(m.Pick.Value) > localRowLength*m.Pick.Rows {
		return nil
	}
	if !linop.Implicit(m.X) {
		return l
	}
	if _, sole := m.SoleTeam(); !sole || m.Precision == nil {
		return nil
	}
	cliques := m.coupledStates(l.q[0])
	if slices.ContainsFunc(cliques, func(c []int) bool { return len(c) > localClique }) {
		return nil
	}
	if s, ok := m.Costs[0].S.(*sparse.Matrix); ok {
		for _, e := range s.Entries() {
			cliques = append(cliques, []int{e.Row, e.Col})
		}
	}
	factor, err := sparse.Cholesky(m.Precision, cliques)
	if err != nil {
		return nil // too much fill; products still work
	}
	l.x = factor.SelectedInverse()
	return l
}

// coupledStates lists, for each agent and each coupled pair, the states that they can read or care about.
func (m *Model) coupledStates(q *sparse.Matrix) [][]int {
	states := make([][]int, len(m.Agents))
	read := func(agent int, signals []int) {
		for _, signal := range signals {
			s := m.Signals[signal]
			states[agent] = append(states[agent], m.Pick.Index[m.Pick.Start[s.First]:m.Pick.Start[s.First+s.Rows]]...)
		}
	}
	for i, a := range m.Agents {
		read(i, a.Holds)
	}
	for i, received := range m.received(m.All(), nil) {
		for _, h := range received {
			read(i, []int{h.signal})
		}
	}
	for i := range states {
		states[i] = Distinct(states[i])
	}
	var cliques [][]int
	for i, neighbours := range m.Coupling(0) {
		a := m.Agents[i]
		cliques = append(cliques, Distinct(slices.Concat(states[i], q.Index[q.Start[a.First]:q.Start[a.First+a.Decisions]])))
		for _, j := range neighbours {
			if j < i {
				cliques = append(cliques, Distinct(slices.Concat(states[i], states[j])))
			}
		}
	}
	return cliques
}

// Distinct sorts values in place and drops repeats.
func Distinct(values []int) []int {
	slices.Sort(values)
	return slices.Compact(values)
}

func (l *local) between(a, b []int) dense.Matrix { return l.bilinear(l.Pick, a, b) }

func (l *local) cross(cost, first, count int, rows []int) dense.Matrix {
	return l.bilinear(l.q[cost], Sequence(first, count), rows)
}

// bilinear returns left_a X H_b'.
func (l *local) bilinear(left *sparse.Matrix, a, b []int) dense.Matrix {
	out := dense.New(len(a), len(b))
	for i, ra := range a {
		ia, va := left.Row(ra)
		for j, rb := range b {
			ib, vb := l.Pick.Row(rb)
			sum := 0.0
			for s, state := range ia {
				for t, other := range ib {
					sum += va[s] * vb[t] * l.x.At(state, other)
				}
			}
			out.Set(i, j, sum)
		}
	}
	return out
}
