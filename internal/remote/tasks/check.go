package tasks

import (
	"errors"
	"math"
	"slices"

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
	wellFormed := slices.IsSorted(tree.Free) && len(tree.Set) <= c.space.Max && !math.IsNaN(tree.Bound)
	lacks := func(e int) bool { return !slices.Contains(tree.Set, e) }
	return wellFormed && within.hold(tree.Set, tree.Free) && !slices.ContainsFunc(fixed, lacks)
}

func (c checker) task(t search.Task) error {
	switch {
	case !c.subtree(t.Subtree, c.space.Require, c.open):
		return errors.New("the task's subtree lies outside the limits")
	case t.Top < 1 || t.Top > search.MaxTop, !(t.Gap >= 0 && t.Gap < 1), !(t.Quota > 0) || math.IsInf(t.Quota, 1),
		notACost(t.Baseline), t.Budget != nil && !(*t.Budget >= 0), t.Target != nil && notACost(*t.Target):
		return errors.New("the task's settings are out of range")
	case !c.ranking(t.Best, t.Top):
		return errors.New("the task's best sets are not allowed ones")
	}
	return nil
}

func (c checker) explored(t search.Task, x *search.Explored) error {
	if x == nil || math.IsNaN(x.Discarded) || x.Evaluations < 0 || x.Valueless < 0 || !(x.Effort > 0) {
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
