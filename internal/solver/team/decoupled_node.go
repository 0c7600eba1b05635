package team

import (
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/solver/subset"
)

// decoupledNode implements search.Node with that bound.
type decoupledNode struct {
	*state
	split  decoupling
	set    []int
	anchor []int // further picks, under which the optimal strategy serves as a
	effort float64
}

// The operations that one pass may spend on trying subsets: while it looks for an anchor, and then for the bound.
const (
	quickPass = 2e7
	fullPass  = 4e9
)

func (n *decoupledNode) Cost() float64 { return n.cost }

func (n *decoupledNode) Child(ctx context.Context, candidate int, _ []int) (search.Node, error) {
	set := append(slices.Clone(n.set), candidate)
	st, err := n.solve(ctx, n.state, n.model.Holdings(set))
	return &decoupledNode{state: st, split: n.split, set: set, anchor: n.anchor, effort: n.Effort(len(set))}, err
}

// Relax improves a over a few passes: each moves it towards the strategy of the set that the last pass favoured.
func (n *decoupledNode) Relax(ctx context.Context, free []int, room search.Room, cutoff float64) (search.Relaxation, error) {
	const passes = 6
	best := search.Relaxation{Bound: math.Inf(-1), With: slices.Repeat([]float64{math.Inf(-1)}, len(free)), Weights: make([]float64, len(free))}
	keep := func(o outlook) {
		best.Bound = max(best.Bound, o.bound)
		for k, bound := range o.with {
			best.With[k] = max(best.With[k], bound)
		}
	}
	coupled := n.coupled()
	a, choice := blend{state: n.state}, slices.DeleteFunc(slices.Clone(n.anchor), func(e int) bool { return !slices.Contains(free, e) })
	var chosen *state
	tightest := outlook{tried: math.Inf(-1)}
	for pass := 1; pass <= passes && best.Bound < cutoff; pass++ {
		var err error
		if coupled && len(choice) > 0 {
			if a, err = n.mix(ctx, a, choice); err != nil {
				return best, err
			}
		}
		o, err := n.pass(ctx, a.state, free, room.Count, quickPass)
		if err != nil {
			return best, err
		}
		if keep(o); o.tried > tightest.tried {
			tightest, chosen = o, a.state
		}
		for k, e := range free {
			if best.Weights[k] *= float64(pass-1) / float64(pass); slices.Contains(o.choice, e) {
				best.Weights[k] += 1 / float64(pass)
			}
		}
		if !coupled || a.count == 1 && slices.Equal(choice, o.choice) {
			break
		}
		choice = o.choice
	}
	if !tightest.complete && best.Bound < cutoff && chosen != nil {
		o, err := n.pass(ctx, chosen, free, room.Count, fullPass)
		if err != nil {
			return best, err
		}
		keep(o)
		tightest = o
	}
	best.Priority, best.Effort, n.effort, n.anchor = tightest.priority, n.effort, 0, tightest.choice
	return best, nil
}

// blend is the mean of the optimal strategies of count sets, as gains on the readings of their union.
type blend struct {
	*state
	union []int
	count int
}

func (n *decoupledNode) mix(ctx context.Context, old blend, choice []int) (blend, error) {
	st, err := n.solve(ctx, n.state, n.model.Holdings(slices.Concat(n.set, choice)))
	n.effort += n.Effort(len(n.set) + len(choice))
	if err != nil || old.count == 0 {
		return blend{st, choice, 1}, err
	}
	mixed := blend{union: model.Distinct(slices.Concat(old.union, choice)), count: old.count + 1}
	sys, err := n.build(old.system, n.model.Holdings(slices.Concat(n.set, mixed.union)))
	if err != nil {
		return mixed, err
	}
	mixed.state = &state{system: sys, gains: make([]float64, sys.unknowns())}
	mixed.inherit(old.state, float64(old.count)/float64(mixed.count))
	mixed.inherit(st, 1/float64(mixed.count))
	return mixed, nil
}

// outlook is the result of one pass.
type outlook struct {
	bound, tried   float64 // for all sets, and for those tried
	with, priority []float64
	choice         []int // the best set among those tried
	complete       bool  // every subset was tried
}

func (n *decoupledNode) pass(ctx context.Context, a *state, free []int, count int, budget float64) (o outlook, err error) {
	ground := n.constant - n.anchorEnergy(a)/2
	owned, lists, gifts := n.sortOffers(free)
	tables := make([]*subset.Table, len(n.agents))
	o.complete = true
	for i := range n.agents {
		held := slices.Concat(n.bases[i].Readings, gifts[i])
		readings, starts := held, []int{0, len(held)}
		for _, list := range lists[i] {
			readings = append(readings, list...)
			starts = append(starts, len(readings))
		}
		tables[i] = subset.Tabulate(n.joint.Cov(readings, readings), n.target(a, i, readings), starts, count, budget*float64(len(lists[i]))/float64(len(free)))
		ground, o.complete, n.effort = ground-tables[i].Given, o.complete && tables[i].Complete, n.effort+tables[i].Effort
		if err := ctx.Err(); err != nil {
			return o, err
		}
	}
	gain, with := subset.Combine(tables, count)
	tried, choice := subset.BestTried(tables, count)
	o.tried = ground - tried
	o.bound, o.with, o.priority = ground-gain, slices.Repeat([]float64{ground - gain}, len(free)), make([]float64, len(free))
	for i, positions := range owned {
		for k, at := range positions {
			o.with[at], o.priority[at] = ground-with[i][k], tables[i].Single(k)
			if slices.Contains(choice[i], k) {
				o.priority[at], o.choice = o.priority[at]+gain, append(o.choice, free[at])
			}
		}
	}
	slices.Sort(o.choice)
	return o, nil
}

// sortOffers lists, for each agent, the positions in free of the candidates that count as its own, and
// their readings. A candidate counts for its first receiver; the others get it as a gift.
func (n *decoupledNode) sortOffers(free []int) (owned [][]int, lists [][][]model.Reading, gifts [][]model.Reading) {
	owned, lists, gifts = make([][]int, len(n.agents)), make([][][]model.Reading, len(n.agents)), make([][]model.Reading, len(n.agents))
	for at, e := range free {
		counted := false
		for _, d := range n.model.Candidates[e].Deliveries {
			switch i := d.Agent; {
			case n.agents[i].Decisions == 0:
			case counted:
				gifts[i] = append(gifts[i], n.model.Delivered(e, d)...)
			default:
				owned[i], lists[i], counted = append(owned[i], at), append(lists[i], n.model.Delivered(e, d)), true
			}
		}
	}
	return owned, lists, gifts
}

// anchorEnergy is E[a'Fa].
func (n *decoupledNode) anchorEnergy(a *state) float64 {
	image := make([]float64, len(a.gains))
	a.multiplier()(a.gains, image)
	energy := dense.Dot(a.gains, image)
	for i, l := range n.split {
		root := a.block(a.gains, i)
		if l.Rows > 0 {
			root = dense.Mul(1, dense.Trans, dense.NoTrans, l, root)
		}
		energy -= dense.Dot(root.Data, root.Data)
	}
	return energy
}

// target is the covariance of some readings with t_i (readings × decisions).
func (n *decoupledNode) target(a *state, i int, readings []model.Reading) dense.Matrix {
	t, l := a.scaledCross(i, readings), n.split[i]
	if l.Rows == 0 {
		return t.Transposed()
	}
	decisionsOf := func(j int) dense.Matrix {
		return dense.Mul(1, dense.NoTrans, dense.Trans, a.block(a.gains, j), a.againstBases(a.joint, readings, []int{j}))
	}
	a.eachNeighbour(i, func(_, j int, p dense.Matrix) {
		dense.Gemm(1, dense.NoTrans, dense.NoTrans, 1, p, decisionsOf(j), 1, t)
	})
	own := decisionsOf(i)
	dense.Axpy(1, own.Data, t.Data)
	dense.SolveLeft(1, dense.NoTrans, l, t)
	dense.Gemm(1, dense.Trans, dense.NoTrans, -1, l, own, 1, t)
	return t.Transposed()
}
