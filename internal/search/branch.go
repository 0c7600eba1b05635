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
	Quota    float64  // the effort after which it hands back what is left
	Budget   *float64 // if set, it narrows the space
	Target   *float64 // if set, any one set that costs no more will do, and no other is of use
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

// cutoff is the bound from which a subtree is not worth exploring, given the best sets.
func (t Task) cutoff(best *incumbents) float64 {
	// Stopping this much short of the gap leaves room for the rounding of the gap that is reported.
	const gapMargin = 1e-6
	cutoff := best.cutoff()
	if t.Target != nil {
		return min(cutoff, math.Nextafter(*t.Target, math.Inf(1)))
	}
	if t.Gap > 0 && cutoff < t.Baseline && !math.IsInf(t.Baseline, 1) {
		// This solves (cost − bound)/(baseline − bound) = gap for the bound.
		return cutoff - (t.Baseline-cutoff)*t.Gap/(1-t.Gap)*(1-gapMargin)
	}
	return cutoff
}

// nodeEffort is the search's own work at a node.
const nodeEffort = 1e4

// Explore runs a task depth first. When the context ends it returns what it has, without an error.
func Explore(ctx context.Context, f Function, space *Space, task Task) (Explored, error) {
	if task.Budget != nil {
		space = space.withBudget(*task.Budget, nil)
	}
	x := &explorer{task: task, space: space}
	x.result = Explored{Discarded: math.Inf(1), Effort: nodeEffort + f.Effort(len(task.Set))}
	x.best = incumbents{
		space: space, size: task.Top, baseline: task.Baseline, resolution: f.Resolution(), sets: slices.Clone(task.Best),
	}
	node, err := topNode(ctx, f, task.Subtree)
	if err == nil {
		x.offer(task.Set, node.Cost())
		err = x.explore(ctx, node, task.Subtree)
	} else {
		x.leave(task.Subtree)
	}
	if err != nil && ctx.Err() == nil {
		return Explored{}, err
	}
	x.result.Found = x.best.sets
	return x.result, nil
}

// topNode builds the node at the top of a subtree.
func topNode(ctx context.Context, f Function, tree Subtree) (Node, error) {
	root, err := ownRoot(ctx, f)
	if err != nil {
		return nil, err
	}
	if root != nil {
		return descendFrom(ctx, root, tree)
	}
	cost, err := f.Cost(ctx, tree.Set)
	return &plainNode{f: f, set: tree.Set, cost: cost}, err
}

// descendFrom adds the candidates of tree.Set to a node.
func descendFrom(ctx context.Context, node Node, tree Subtree) (_ Node, err error) {
	for i, e := range tree.Set {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		node, err = node.Child(ctx, e, sorted(with(tree.Free, tree.Set[i+1:]...)))
		if err != nil {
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

// tightest is the best bound that a relaxation implies: every extension either holds a candidate or does not.
func (r Relaxation) tightest() float64 {
	bound := r.Bound
	for i := range min(len(r.With), len(r.Without)) {
		bound = max(bound, min(r.With[i], r.Without[i]))
	}
	return bound
}

type explorer struct {
	task   Task
	space  *Space
	best   incumbents
	result Explored
}

func (x *explorer) cutoff() float64 { return x.task.cutoff(&x.best) }

func (x *explorer) offer(set []int, cost float64) {
	x.result.Evaluations++
	if math.IsInf(cost, 1) {
		x.result.Valueless++
	}
	meetsTarget := x.task.Target != nil && cost <= *x.task.Target
	if (cost < x.best.cutoff() || meetsTarget) && x.space.Allows(set) {
		x.best.offer(set, cost)
	}
}

func (x *explorer) discard(bound float64) { x.result.Discarded = min(x.result.Discarded, bound) }

func (x *explorer) leave(tree Subtree) {
	x.result.Open = append(x.result.Open, Subtree{slices.Clone(tree.Set), slices.Clone(tree.Free), tree.Bound})
}

// done reports whether the task should hand back what is left. It always takes one step first.
func (x *explorer) done() bool {
	met := x.task.Target != nil && x.best.cost() <= *x.task.Target
	return met || x.result.Effort > x.task.Quota && x.result.Evaluations > 1
}

// explore covers the proper extensions of the node's set. Whatever it does not finish, it leaves open.
func (x *explorer) explore(ctx context.Context, node Node, tree Subtree) error {
	tree.Free = x.space.fitting(tree.Set, tree.Free)
	for len(tree.Free) > 0 && x.mayComplete(ctx, tree) {
		if tree.Bound >= x.cutoff() {
			x.discard(tree.Bound)
			return nil
		}
		if ctx.Err() != nil || x.done() {
			x.leave(tree)
			return ctx.Err()
		}
		var err error
		tree, err = x.split(ctx, node, tree)
		if err != nil {
			x.leave(tree)
			return err
		}
	}
	return nil
}

// split bounds a subtree, explores the part of it that holds some candidates, and returns the rest.
func (x *explorer) split(ctx context.Context, node Node, tree Subtree) (rest Subtree, err error) {
	relaxation, err := node.Relax(ctx, tree.Free, x.space.room(tree.Set, tree.Free), x.cutoff())
	if err != nil {
		return tree, err
	}
	x.result.Effort += relaxation.Effort + nodeEffort
	tree.Bound = max(tree.Bound, relaxation.tightest())
	if tree.Bound >= x.cutoff() {
		return tree, nil
	}
	chosen, others := x.choose(tree.Free, relaxation)
	if len(chosen) == 0 {
		return Subtree{}, nil
	}
	// An extension holds all the chosen candidates, or lacks one. Several are chosen only if no good one lacks any.
	added, part := make([]int, len(chosen)), Subtree{Free: others, Bound: tree.Bound}
	rest = Subtree{Set: tree.Set, Free: others, Bound: math.Inf(1)}
	for k, i := range chosen {
		added[k] = tree.Free[i]
		part.Bound = max(part.Bound, boundAt(relaxation.With, i))
		rest.Bound = min(rest.Bound, max(tree.Bound, boundAt(relaxation.Without, i)))
	}
	part.Set = with(tree.Set, added...)
	if len(chosen) > 1 {
		x.discard(rest.Bound)
		rest.Free = nil
	}
	if len(chosen) > 1 && !x.space.withinMaxima(part.Set) || !x.mayComplete(ctx, part) {
		return rest, nil
	}
	child, err := descendFrom(ctx, node, Subtree{Set: added, Free: x.space.fitting(part.Set, others)})
	if err != nil {
		return tree, err
	}
	x.offer(part.Set, child.Cost())
	return rest, x.explore(ctx, child, part)
}

func boundAt(bounds []float64, i int) float64 {
	if bounds == nil {
		return math.Inf(-1)
	}
	return bounds[i]
}

func (x *explorer) mayComplete(ctx context.Context, tree Subtree) bool {
	if len(tree.Set)+len(tree.Free) < x.space.Min {
		return false
	}
	if !x.space.hasMinima() {
		return true
	}
	may, effort := x.space.mayComplete(ctx, tree.Set, tree.Free)
	x.result.Effort += effort
	return may
}

// choose fixes candidates both ways. It drops those that no good extension holds, and returns the positions of those
// that every good one holds or else of the one to branch on. The others stay free.
func (x *explorer) choose(free []int, relaxation Relaxation) (chosen, others []int) {
	cutoff, branch := x.cutoff(), -1
	others = make([]int, 0, len(free))
	for i, e := range free {
		switch {
		case boundAt(relaxation.With, i) >= cutoff:
			x.discard(relaxation.With[i])
		case boundAt(relaxation.Without, i) >= cutoff:
			chosen = append(chosen, i)
		default:
			others = append(others, e)
			if branch < 0 || relaxation.Priority != nil && relaxation.Priority[i] > relaxation.Priority[branch] {
				branch = i
			}
		}
	}
	if len(chosen) > 0 || branch < 0 {
		return chosen, others
	}
	return []int{branch}, slices.DeleteFunc(others, func(e int) bool { return e == free[branch] })
}
