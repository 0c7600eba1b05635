package estimate

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/decoupled"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// node is a set in branch and bound. The agents are apart as they stand, so the decoupled bound needs no anchor.
type node struct {
	solver *Solver
	set    []int
	cost   float64
	bound  *decoupled.Bound // the last, whose work serves again for the agents that have not changed
	effort float64
}

// Root implements search.Brancher, for sets that only add information.
func (s *Solver) Root(ctx context.Context) (search.Node, error) {
	cost, err := s.Cost(ctx, nil)
	return &node{solver: s, cost: cost}, err
}

func (n *node) Cost() float64 { return n.cost }

func (n *node) Child(ctx context.Context, candidate int, _ []int) (search.Node, error) {
	set := append(slices.Clone(n.set), candidate)
	cost, err := n.solver.Cost(ctx, set)
	return &node{solver: n.solver, set: set, cost: cost, bound: n.bound, effort: n.solver.Effort(len(set))}, err
}

func (n *node) Relax(ctx context.Context, free []int, room search.Room, cutoff float64) (search.Relaxation, error) {
	s, budget := n.solver, decoupled.Budget(room)
	if room.Brief && s.sweepEffort(s.model.Decisions) > budget/4 {
		return search.Relaxation{Bound: math.Inf(-1)}, nil
	}
	holdings := s.model.Holdings(n.set)
	source := func(ctx context.Context, agent int, given []model.Reading, blocks [][]model.Reading, links bool) (*decoupled.Choice, error) {
		if links {
			return nil, nil
		}
		return s.newChoice(ctx, agent, holdings[agent], given, blocks)
	}
	bound, err := decoupled.New(ctx, s.model, source, n.set, free, room.Count, budget/2, n.bound)
	if err != nil {
		return search.Relaxation{}, err
	}
	enough := n.cost - cutoff
	if room.Thorough {
		enough = 0
	}
	err = bound.Tighten(ctx, enough, budget)
	relaxation := bound.Relaxation(n.cost)
	relaxation.Effort += n.effort + 500*float64(s.model.Pick.Rows)
	n.bound, n.effort = bound, 0
	return relaxation, err
}

// sweepEffort estimates the operations of so many products with a base.
func (s *Solver) sweepEffort(products int) float64 { return float64(products) * s.productEffort() }

// choice is one agent's choice among sensors, given a posterior.
type choice struct {
	solver    *Solver
	posterior *posterior
	held      information
	offered   information // block by block
	starts    []int
	draws     uint64 // of rough probes so far
}

func (s *Solver) newChoice(ctx context.Context, agent int, holds, given []model.Reading, blocks [][]model.Reading) (*decoupled.Choice, error) {
	before, err := s.agentCost(ctx, agent, s.informationOf(holds))
	if err != nil {
		return nil, err
	}
	c := &choice{solver: s, held: s.informationOf(slices.Concat(holds, given)), starts: []int{0}}
	c.posterior, err = s.posterior(ctx, agent, c.held)
	if err != nil {
		return nil, err
	}
	for _, block := range blocks {
		c.offered = append(c.offered, s.informationOf(block)...)
		c.starts = append(c.starts, len(c.offered))
	}
	targets := s.model.Agents[agent].Decisions
	made := &decoupled.Choice{
		Given: before - c.posterior.cost, Most: c.posterior.cost, Effort: s.effortOf(float64(len(c.held.beyond(s.initial[agent])))),
		Eigenvalues: c.eigenvalues, EigenvaluesEffort: s.sweepEffort(targets) + decoupled.SpectrumEffort(targets, 100, s.productEffort()),
	}
	if s.lowRank != nil {
		made.EigenvaluesEffort = decoupled.SpectrumEffort(s.lowRank.f.Cols, 0, 0) + s.sweepEffort(s.lowRank.f.Cols)
	}
	if rows := len(c.offered); rows <= s.model.Tuning.RegressionRows && rows*s.model.Pick.Cols <= maxUpdateCells/4 {
		made.Regression, made.RegressionEffort = c.regression, s.sweepEffort(rows)+decoupled.RegressionEffort(rows, targets)
	}
	exact := func(r row) bool { return !isNoisy(r) }
	if s.equations != nil && !slices.ContainsFunc(c.held, exact) && !slices.ContainsFunc(c.offered, exact) {
		made.Tangent, made.TangentEffort = c.tangent, s.sweepEffort(factorProducts+targets)
		if targets > 4*roughProbes {
			made.RoughEffort = s.sweepEffort(factorProducts + roughProbes)
		}
	}
	return made, nil
}

// regression takes the sensors' noise as new. A gift may have brought the same reading already, and then that only raises the gains.
func (c *choice) regression(ctx context.Context) (*decoupled.Regression, error) {
	s := c.solver
	pick := s.model.Pick.PickRows(c.offered.numbers())
	against, variances, err := s.against(ctx, c.posterior, pick)
	if err != nil {
		return nil, err
	}
	defer dense.Release(against)
	cov, noise := pick.Mul(against), make([]float64, len(c.offered))
	cov.MirrorLower()
	for k, r := range c.offered {
		cov.Add(k, k, r.variance)
		noise[k], variances[k] = r.variance, variances[k]+r.variance
	}
	regression, _ := decoupled.NewRegression(cov, s.targets(c.posterior.agent, against).Transposed(), variances, noise, c.starts)
	return regression, nil
}

// eigenvalues bounds those of T Σ T'. A prior of low rank gives them outright, by Weyl's inequality, and the posterior lies below it.
func (c *choice) eigenvalues(ctx context.Context, count int) ([]float64, error) {
	s, agent := c.solver, c.posterior.agent
	if s.lowRank != nil {
		t := s.targetMaps[agent].own
		rest := sparse.Product(sparse.Product(t, s.lowRank.d), t.Transposed())
		return decoupled.WholeSums(s.lowRank.grams[agent], rest.Norm(), count), nil
	}
	times := func(w dense.Matrix) (dense.Matrix, error) {
		cov, err := s.againstTargets(ctx, c.posterior, w)
		defer dense.Release(cov)
		return s.targets(agent, cov), err
	}
	const strip = 8 * linop.Batch
	n, squares := s.model.Agents[agent].Decisions, 0.0
	for from := 0; from < n; from += strip {
		columns, err := times(linop.Units(n, from, min(n, from+strip)))
		if err != nil {
			return nil, err
		}
		squares += dense.Dot(columns.Data, columns.Data)
	}
	return decoupled.LeadingSums(n, times, squares, count)
}

const (
	// factorProducts is how many products cost as much as factoring the augmented system.
	factorProducts = 800
	// roughProbes is how many random combinations of the targets stand for them all in a rough tangent.
	roughProbes = 64
	// tangentSafety is how many times the solves' accuracy a tangent is raised.
	tangentSafety = 100
)

// tangent conditions on every sensor with its noise divided by z. A sensor's slope is then ‖R^(−1/2) c Σ T'‖²/2.
func (c *choice) tangent(ctx context.Context, z []float64, rough bool) (decoupled.Tangent, error) {
	s, agent := c.solver, c.posterior.agent
	all := slices.Clone(c.held)
	for k, fraction := range z {
		for _, r := range c.offered[c.starts[k]:c.starts[k+1]] {
			all = append(all, row{r.number, r.variance / fraction})
		}
	}
	system, err := s.condition(agent, all)
	if err != nil {
		return decoupled.Tangent{}, nil //nolint:nilerr // the other bounds still serve
	}
	targets := s.model.Agents[agent].Decisions
	probes, count := func(from, to int) dense.Matrix { return linop.Units(targets, from, to) }, targets
	if rough {
		c.draws++
		probes, count = func(from, to int) dense.Matrix { return randomSigns(targets, to-from, c.draws, uint64(from)) }, roughProbes
	}
	pick := s.model.Pick.PickRows(c.offered.numbers())
	variances, squares := s.sweep(ctx, agent, system.times, probes, count, len(c.offered), func(cov dense.Matrix, sums []float64) {
		seen := pick.Mul(cov)
		for k := range sums {
			sums[k] += dense.Dot(seen.Row(k), seen.Row(k))
		}
		dense.Release(seen)
	})
	margin := tangentSafety * max(system.accuracy, c.posterior.base.accuracy)
	t := decoupled.Tangent{Constant: (1+margin)*c.posterior.cost - floats.Sum(variances)/2, Slopes: make([]float64, len(z))}
	for k := range z {
		for at := c.starts[k]; at < c.starts[k+1]; at++ {
			t.Slopes[k] += squares[at] / c.offered[at].variance / 2
		}
		t.Constant -= z[k] * t.Slopes[k]
		t.Slopes[k] *= 1 + margin
	}
	return t, ctx.Err()
}

func randomSigns(rows, cols int, draw, batch uint64) dense.Matrix {
	random, signs := rand.New(rand.NewPCG(draw, batch)), dense.New(rows, cols)
	for i := range signs.Data {
		signs.Data[i] = float64(2*random.IntN(2) - 1)
	}
	return signs
}
