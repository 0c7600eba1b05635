package infostruct

import (
	"errors"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/search"
)

// members marks some of a problem's candidates.
type members []bool

func newMembers(candidates int, lists ...[]int) members {
	m := make(members, candidates)
	for _, list := range lists {
		for _, e := range list {
			m[e] = true
		}
	}
	return m
}

// hold reports whether the lists name only members, and none twice.
func (m members) hold(lists ...[]int) bool {
	left := slices.Clone(m)
	for _, list := range lists {
		for _, e := range list {
			if e < 0 || e >= len(left) || !left[e] {
				return false
			}
			left[e] = false
		}
	}
	return true
}

// checker tells whether subtrees and their results, which come from another machine, belong to a space.
type checker struct {
	space *search.Space
	open  members
}

func newChecker(space *search.Space) checker {
	return checker{space, newMembers(len(space.Prices), space.Open())}
}

func (c checker) scored(s search.Scored) bool {
	return c.open.hold(s.Set) && slices.IsSorted(s.Set) && c.space.Allows(s.Set) && math.Abs(s.Cost) < math.Inf(1)
}

func (c checker) ranking(sets []search.Scored, top int) bool {
	return len(sets) <= top && !slices.ContainsFunc(sets, func(s search.Scored) bool { return !c.scored(s) })
}

// subtree reports whether a tree holds all of fixed, and nothing beyond within.
func (c checker) subtree(tree search.Subtree, fixed []int, within members) bool {
	return within.hold(tree.Set, tree.Free) && slices.IsSorted(tree.Free) && len(tree.Set) <= c.space.Max && !math.IsNaN(tree.Bound) &&
		!slices.ContainsFunc(fixed, func(e int) bool { return !slices.Contains(tree.Set, e) })
}

func (c checker) task(t search.Task) error {
	switch {
	case !c.subtree(t.Subtree, c.space.Require, c.open):
		return errors.New("the task's subtree lies outside the limits")
	case t.Top < 1 || t.Top > maxTop || !(t.Gap >= 0 && t.Gap < 1) || !(t.Quota > 0) || math.IsInf(t.Quota, 1) || notACost(t.Baseline):
		return errors.New("the task's settings are out of range")
	case !c.ranking(t.Best, t.Top):
		return errors.New("the task's best sets are not allowed ones")
	}
	return nil
}

func (c checker) explored(t search.Task, x *search.Explored) error {
	if x == nil || math.IsNaN(x.Discarded) || x.Evaluations < 0 || x.Valueless < 0 {
		return errors.New("it is not the result of a subtree")
	}
	if !c.ranking(x.Found, t.Top) {
		return errors.New("it holds a set that is not allowed")
	}
	within := newMembers(len(c.open), t.Set, t.Free)
	if slices.ContainsFunc(x.Open, func(tree search.Subtree) bool { return !c.subtree(tree, t.Set, within) }) {
		return errors.New("it leaves open a subtree outside its task")
	}
	return nil
}

// maxExpanded bounds the elements that a worker writes out from implicit matrices (4 GB).
const maxExpanded = 500e6

// checkExpansion refuses a problem in which a few bytes stand for more than fits in memory.
// It covers the implicit matrices that compile writes out in full.
func (p *Problem) checkExpansion() error {
	expanded := []Matrix{p.State.Precision}
	for _, team := range p.teams() {
		if team.Cost != nil {
			expanded = append(expanded, team.Cost.P)
		}
	}
	var basis *linop.Product
	signal := func(h, r Matrix) {
		if through, ok := h.(*linop.Through); ok && (basis == nil || basis == through.Basis) {
			basis, h = through.Basis, nil
		}
		expanded = append(expanded, h, r)
	}
	for _, s := range p.Signals {
		signal(s.H, s.R)
	}
	for _, a := range p.Agents {
		signal(a.H, a.R)
	}
	for _, c := range p.Candidates {
		signal(c.H, c.R)
	}
	for _, c := range p.Correlations {
		expanded = append(expanded, c.R)
	}
	elements := 0.0
	for _, m := range expanded {
		if rows, cols := dims(m); linop.Implicit(m) {
			elements += float64(rows) * float64(cols)
		}
	}
	if elements > maxExpanded {
		return inputErrorf("", "the problem's implicit matrices have %.3g elements, which would not fit in a worker's memory", elements)
	}
	return nil
}
