package team

import (
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/decoupled"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// anchoredNode is a set in branch and bound, under the decoupled bound of split.go. It looks for a good anchor a.
type anchoredNode struct {
	solver *Solver
	state  *state
	set    []int
	anchor []int // further picks, whose optimal strategy was the last good anchor
	effort float64
}

// How many anchors are tried: while branching, and for the best bound at the root.
const (
	branchPasses   = 6
	thoroughPasses = 30
)

func (n *anchoredNode) Cost() float64 { return n.state.cost }

func (n *anchoredNode) Child(ctx context.Context, candidate int, _ []int) (search.Node, error) {
	s, set := n.solver, append(slices.Clone(n.set), candidate)
	st, err := s.solve(ctx, n.state, s.model.Holdings(set))
	return &anchoredNode{solver: s, state: st, set: set, anchor: n.anchor, effort: s.Effort(len(set))}, err
}

// pass is the bound under one anchor.
type pass struct {
	bound *decoupled.Bound
	base  float64 // constant − E[a'Fa]/2
	picks []int   // the best that it tried
	value float64 // what it gives for those; the bound can rise no higher
}

// Relax runs fictitious play (Brown, 1951): each anchor is the mean of the optimal strategies of the sets that earlier
// passes favoured. Only the most promising pass is then tightened.
func (n *anchoredNode) Relax(ctx context.Context, free []int, room search.Room, cutoff float64) (search.Relaxation, error) {
	budget, passes := decoupled.Budget(room), branchPasses
	if room.Thorough {
		cutoff = math.Inf(1)
	}
	if room.Thorough && !room.Brief {
		passes = thoroughPasses
	}
	best := search.Relaxation{Bound: math.Inf(-1), With: slices.Repeat([]float64{math.Inf(-1)}, len(free))}
	split, ok := n.affordSplit(free, budget)
	if !ok {
		return search.Relaxation{Bound: math.Inf(-1), Effort: budget}, nil
	}
	keep := func(p *pass) {
		r := p.bound.Relaxation(p.base)
		if r.Bound > best.Bound {
			best.Bound, best.Name = r.Bound, r.Name
		}
		for k, bound := range r.With {
			best.With[k] = max(best.With[k], bound)
		}
		best.Priority, best.Weights, n.effort = r.Priority, r.Weights, n.effort+r.Effort
	}

	var chosen *pass
	var err error
	anchor := blend{state: n.state}
	picks := slices.DeleteFunc(slices.Clone(n.anchor), func(e int) bool { return !slices.Contains(free, e) })
	for turn := 0; turn < passes && best.Bound < cutoff && (turn == 0 || n.effort < budget/2); turn++ {
		var p *pass
		anchor, err = n.mix(ctx, anchor, picks)
		if err == nil {
			p, err = n.pass(ctx, split, anchor.state, free, room.Count)
		}
		if err != nil {
			break
		}
		keep(p)
		if chosen == nil || p.value > chosen.value {
			chosen = p
		}
		if !n.solver.weights.coupled() || anchor.count == 1 && slices.Equal(picks, p.picks) {
			break
		}
		picks = p.picks
	}
	if chosen == nil || err != nil && ctx.Err() == nil {
		return best, err
	}
	err = chosen.bound.Tighten(ctx, chosen.base-cutoff, budget/2)
	keep(chosen)
	best.Effort, n.effort, n.anchor = n.effort, 0, chosen.picks
	return best, err
}

// affordSplit returns the split of P, unless one pass would take half the budget or P is too ill-conditioned.
func (n *anchoredNode) affordSplit(free []int, budget float64) (split, bool) {
	m := n.solver.model
	rows := make([]int, len(m.Agents))
	for _, e := range free {
		for _, d := range m.Candidates[e].Deliveries {
			for _, signal := range d.Signals {
				rows[d.Agent] += m.Signals[signal].Rows
			}
		}
	}
	effort := math.Pow(float64(m.Decisions), 3)
	for i, a := range m.Agents {
		effort += n.regressionEffort(rows[i]+n.state.system.rank(i), a.Decisions)
	}
	if effort > budget/2 || slices.Max(rows) > m.Tuning.RegressionRows {
		return nil, false
	}
	found, err := n.solver.split()
	return found, err == nil
}

func (n *anchoredNode) regressionEffort(rows, decisions int) float64 {
	return decoupled.RegressionEffort(rows, decisions) + 2*float64(rows)*n.solver.model.RowEffort()
}

// blend is the mean of the optimal strategies of count sets, as gains on the readings of their union.
type blend struct {
	state *state
	union []int
	count int
}

// mix adds the optimal strategy for some further picks to a blend.
func (n *anchoredNode) mix(ctx context.Context, old blend, picks []int) (blend, error) {
	s := n.solver
	if len(picks) == 0 || !s.weights.coupled() {
		return old, nil
	}
	st, err := s.solve(ctx, n.state, s.model.Holdings(slices.Concat(n.set, picks)))
	n.effort += s.Effort(len(n.set) + len(picks))
	if err != nil || old.count == 0 {
		return blend{st, picks, 1}, err
	}
	mixed := blend{union: model.Distinct(slices.Concat(old.union, picks)), count: old.count + 1}
	sys, err := s.build(old.state.system, s.model.Holdings(slices.Concat(n.set, mixed.union)))
	if err != nil {
		return mixed, err
	}
	mixed.state = &state{system: sys, gains: make([]float64, sys.unknowns())}
	mixed.state.inherit(old.state, float64(old.count)/float64(mixed.count))
	mixed.state.inherit(st, 1/float64(mixed.count))
	return mixed, nil
}

func (n *anchoredNode) pass(ctx context.Context, d split, anchor *state, free []int, count int) (*pass, error) {
	m := n.solver.model
	// What an agent holds already counts as given.
	source := func(ctx context.Context, i int, given []model.Reading, blocks [][]model.Reading, _ bool) (*decoupled.Choice, error) {
		readings := slices.Concat(n.state.system.bases[i].Readings, given)
		starts := []int{len(readings)}
		for _, block := range blocks {
			readings = append(readings, block...)
			starts = append(starts, len(readings))
		}
		cov := m.Joint().Cov(readings, readings)
		regression, gain := decoupled.NewRegression(cov, d.target(anchor, i, readings), model.Diagonal(cov), m.OwnNoise(readings), starts)
		return &decoupled.Choice{
			Given: gain, Most: math.Inf(1), Effort: n.regressionEffort(len(readings), m.Agents[i].Decisions),
			Regression: func(context.Context) (*decoupled.Regression, error) { return regression, nil },
		}, ctx.Err()
	}
	bound, err := decoupled.New(ctx, m, source, n.set, free, count, math.Inf(1), nil)
	if err != nil {
		return nil, err
	}
	p := &pass{bound: bound, base: n.solver.weights.constant - d.energy(anchor)/2}
	var gain float64
	p.picks, gain = bound.Tried()
	p.value = p.base - gain
	return p, nil
}
