package search

import (
	"context"
	"math"
	"slices"
)

// Subtree is the sets that hold all of Set and otherwise only candidates of Free.
// No such set costs less than Bound.
type Subtree struct {
	Set, Free []int
	Bound     float64
}

// Task is a unit of branch and bound. Its result depends on nothing else, so that it does
// not matter where, when or how often it runs.
type Task struct {
	Subtree
	Best     []Scored // the best sets known
	Top      int      // how many are wanted
	Baseline float64
	Gap      float64
	Quota    float64 // the effort after which it hands back what is left
}

// Explored is the result of a Task.
type Explored struct {
	Found       []Scored
	Open        []Subtree // what is left to explore
	Discarded   float64   // the least bound of all that was ruled out
	Evaluations int
	Valueless   int // sets that had no value
	Effort      float64
}

// Explore runs a task depth first. When the context ends it returns what it has, without an error.
func Explore(ctx context.Context, f Function, space *Space, task Task) (Explored, error) {
	x := &explorer{
		Task: task, space: space, tangled: space.hasMinima(), result: Explored{Discarded: math.Inf(1)},
		best: pool{space: space, size: task.Top, baseline: task.Baseline, resolution: f.Resolution(), sets: slices.Clone(task.Best)},
	}
	node, err := descend(ctx, f, task.Subtree)
	if err == nil {
		x.offer(task.Set, node.Cost())
		err = x.explore(ctx, node, task.Subtree)
	} else {
		x.result.Open = []Subtree{task.Subtree}
	}
	if err != nil && ctx.Err() == nil {
		return Explored{}, err
	}
	x.result.Found = x.best.sets
	return x.result, nil
}

// descend builds the node at the top of a subtree.
func descend(ctx context.Context, f Function, tree Subtree) (Node, error) {
	node, err := ownRoot(ctx, f)
	if err != nil {
		return nil, err
	}
	if node == nil {
		cost, err := f.Cost(ctx, tree.Set)
		return &plainNode{f: f, set: tree.Set, cost: cost}, err
	}
	for i, e := range tree.Set {
		if node, err = node.Child(ctx, e, sorted(with(tree.Free, tree.Set[i+1:]...))); err != nil {
			return nil, err
		}
	}
	return node, nil
}

func ownRoot(ctx context.Context, f Function) (Node, error) {
	if brancher, ok := f.(Brancher); ok {
		return brancher.Root(ctx)
	}
	return nil, nil
}

type explorer struct {
	Task
	space   *Space
	tangled bool
	best    pool
	result  Explored
}

// cutoff is the bound from which a subtree is not worth exploring.
func (x *explorer) cutoff() float64 {
	cutoff := x.best.cutoff()
	if x.Gap > 0 && cutoff < x.Baseline && !math.IsInf(x.Baseline, 1) {
		return cutoff - (x.Baseline-cutoff)*x.Gap/(1-x.Gap)*(1-1e-6)
	}
	return cutoff
}

func (x *explorer) offer(set []int, cost float64) {
	x.result.Evaluations++
	if math.IsInf(cost, 1) {
		x.result.Valueless++
	}
	if cost < x.best.cutoff() && x.space.Allows(set) {
		x.best.offer(set, cost)
	}
}

func (x *explorer) discard(bound float64) { x.result.Discarded = min(x.result.Discarded, bound) }

// explore covers the proper extensions of the node's set. Whatever it does not finish, it leaves open.
func (x *explorer) explore(ctx context.Context, node Node, tree Subtree) error {
	leave := func(err error) error {
		x.result.Open = append(x.result.Open, Subtree{slices.Clone(tree.Set), slices.Clone(tree.Free), tree.Bound})
		return err
	}
	for tree.Free = x.space.fitting(tree.Set, tree.Free); x.leadsSomewhere(tree); {
		if tree.Bound >= x.cutoff() {
			x.discard(tree.Bound)
			return nil
		}
		if err := ctx.Err(); err != nil || x.result.Effort > x.Quota && x.result.Evaluations > 1 {
			return leave(err)
		}
		relaxation, err := node.Relax(ctx, tree.Free, x.space.room(tree.Set, tree.Free), x.cutoff())
		if err != nil {
			return leave(err)
		}
		x.result.Effort += relaxation.Effort + 1e4
		if tree.Bound = max(tree.Bound, relaxation.Bound); tree.Bound >= x.cutoff() {
			continue
		}
		choice, kept := x.choose(tree.Free, relaxation)
		if choice < 0 {
			return nil
		}
		branch := Subtree{with(tree.Set, tree.Free[choice]), kept, tree.Bound}
		if relaxation.With != nil {
			branch.Bound = max(branch.Bound, relaxation.With[choice])
		}
		if !x.tangled || x.space.mayComplete(branch.Set, kept) {
			child, err := node.Child(ctx, tree.Free[choice], x.space.fitting(branch.Set, kept))
			if err != nil {
				return leave(err)
			}
			x.offer(branch.Set, child.Cost())
			// If this fails, the child has left itself open and the next turn leaves the rest.
			if err := x.explore(ctx, child, branch); err != nil && ctx.Err() == nil {
				return err
			}
		}
		if tree.Free = kept; relaxation.Without != nil {
			tree.Bound = max(tree.Bound, relaxation.Without[choice])
		}
	}
	return nil
}

func (x *explorer) leadsSomewhere(tree Subtree) bool {
	return len(tree.Free) > 0 && len(tree.Set)+len(tree.Free) >= x.space.Min && (!x.tangled || x.space.mayComplete(tree.Set, tree.Free))
}

// choose rules out the candidates that the relaxation condemns. Of the others it returns the
// position of the one to branch on, or -1, and the rest.
func (x *explorer) choose(free []int, relaxation Relaxation) (choice int, kept []int) {
	choice, kept = -1, make([]int, 0, len(free))
	cutoff := x.cutoff()
	for i, e := range free {
		if relaxation.With != nil && relaxation.With[i] >= cutoff {
			x.discard(relaxation.With[i])
			continue
		}
		kept = append(kept, e)
		if choice < 0 || relaxation.Priority != nil && relaxation.Priority[i] > relaxation.Priority[choice] {
			choice = i
		}
	}
	if choice >= 0 {
		kept = slices.DeleteFunc(kept, func(e int) bool { return e == free[choice] })
	}
	return choice, kept
}
