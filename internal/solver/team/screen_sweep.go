package team

import (
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Up to this many agents, each one's work is shared among threads, since they are too few to balance.
const fewAgents = 12

// sweep is one pass of the screen over a solved system.
type sweep struct {
	screen   *screen
	st       *state
	model    *model.Model
	weights  *weights
	common   *commonBasis
	inCommon []int                 // the common basis's positions in held
	held     []model.Reading       // everyone's independent readings, each once
	column   map[model.Reading]int // into held
	against  dense.Matrix          // features × held
}

// agentSweep is one agent's part of a sweep.
type agentSweep struct {
	against      dense.Matrix // the agent's features × held
	coupledGains dense.Matrix // decisions × held: the agent's part of P u, as gains on the held readings
	canon        []canonical
	// Each batch's share of each offer's gain (batches × offers): at most, and if only the agent itself adapts.
	together, alone dense.Matrix
}

// gainRange brackets a candidate's gain.
type gainRange struct{ least, most float64 }

// gainRanges covers the wanted offers of some agents. The others get no bound.
func (sc *screen) gainRanges(ctx context.Context, st *state, common *commonBasis, agents []int, wanted [][]bool) ([][]gainRange, error) {
	sw := &sweep{screen: sc, st: st, common: common, model: sc.model, weights: sc.weights}
	if err := sw.gather(agents); err != nil {
		return nil, err
	}
	defer dense.Release(sw.against)
	ranges := make([][]gainRange, len(sc.offers))
	// Large agents keep all threads busy by themselves; small ones go side by side.
	outer, inner := 1, st.system.threads
	if len(agents) > fewAgents {
		outer, inner = inner, outer
	}
	return ranges, parallel.Try(outer, len(agents), func(k int) error {
		i := agents[k]
		v := sw.prepare(inner, i, wanted[i])
		defer dense.Release(v.against)
		parallel.For(inner, v.together.Rows, func(batch int) { sw.accumulate(v, piece{i, batch}) })
		ranges[i] = sw.sumUp(i, v)
		return ctx.Err()
	})
}

func (sw *sweep) sumUp(i int, v *agentSweep) []gainRange {
	// The solution is not exact, and its error can take this much from the root of a gain.
	p := sw.screen.offers[i]
	inexact := math.Sqrt(sw.st.aboveOptimum(sw.screen.least) * (p.level + slices.Max(append([]float64{0}, p.excess...))))
	ranges := make([]gainRange, len(v.canon))
	for k, c := range v.canon {
		together, alone := 0.0, 0.0
		for batch := range v.together.Rows {
			together, alone = together+v.together.At(batch, k), alone+v.alone.At(batch, k)
		}
		root := math.Sqrt(together*c.safety/2) + inexact
		ranges[k] = gainRange{alone / 2, root * root}
		if c.unproven || math.IsNaN(root) {
			ranges[k] = gainRange{0, math.Inf(1)}
		}
	}
	return ranges
}

// gather computes the covariances with the readings that matter to some agents: their own, and if they have neighbours, everyone's.
func (sw *sweep) gather(agents []int) error {
	coupled := slices.ContainsFunc(agents, func(i int) bool { return len(sw.weights.neighbours[i]) > 0 })
	sw.column = map[model.Reading]int{}
	if coupled {
		sw.held = slices.Clone(sw.common.readings)
	}
	for s, r := range sw.held {
		sw.column[r] = s
	}
	for i, basis := range sw.st.system.bases {
		if !slices.Contains(agents, i) && (!coupled || len(sw.weights.neighbours[i]) == 0) {
			continue
		}
		for _, r := range basis.Readings {
			if _, seen := sw.column[r]; !seen {
				sw.column[r], sw.held = len(sw.held), append(sw.held, r)
			}
		}
	}
	if len(sw.held)*max(len(sw.held), sw.model.Pick.Cols) > maxNumbers {
		return refusal.TooLargef("screening candidates against %d readings is a size that would not fit in memory", len(sw.held))
	}
	sw.against = sw.model.Against(model.Rows(sw.held))
	if coupled {
		sw.inCommon = sw.common.extend(sw.model, sw.st.system.threads, sw.held, sw.against)
	}
	return nil
}

func (sw *sweep) columnsOf(i int) []int {
	columns := make([]int, sw.st.system.rank(i))
	for s, r := range sw.st.system.bases[i].Readings {
		columns[s] = sw.column[r]
	}
	return columns
}

func (sw *sweep) prepare(threads, i int, wanted []bool) *agentSweep {
	p, coupled := sw.screen.offers[i], len(sw.weights.neighbours[i]) > 0
	_, batches := p.batches(sw.model.Agents[i].Decisions)
	v := &agentSweep{
		against: dense.Borrow(len(p.features)+len(p.correlated), len(sw.held)), coupledGains: sw.coupledGains(threads, i),
		canon: make([]canonical, len(p.list)), together: dense.New(batches, len(p.list)), alone: dense.New(batches, len(p.list)),
	}
	noises := v.against.RowRange(len(p.features), v.against.Rows)
	noises.Zero()
	sw.model.AddNoise(noises, p.correlated, sw.held)
	own, columns := dense.Borrow(v.against.Rows, sw.st.system.rank(i)), sw.columnsOf(i)
	defer dense.Release(own)
	parallel.Chunks(threads, own.Rows, 256, func(from, to int) {
		for k := from; k < min(to, len(p.features)); k++ {
			copy(v.against.Row(k), sw.against.Row(p.features[k]))
		}
		own.RowRange(from, to).Take(v.against.Pick(model.Sequence(from, to-from), columns))
		dense.SolveRight(1, dense.Trans, sw.st.system.bases[i].L, own.RowRange(from, to))
	})
	var arrived dense.Matrix
	if coupled {
		arrived = sw.common.arrived(threads, i, v.against, sw.inCommon)
	}
	if sw.common.unexplained[i] == nil {
		sw.common.unexplained[i] = make([]dense.Matrix, len(p.list))
	}
	holds := make(map[model.Reading]bool, len(sw.st.system.readings[i]))
	for _, r := range sw.st.system.readings[i] {
		holds[r] = true
	}
	parallel.Chunks(threads, len(p.list), 8, func(from, to int) {
		for k := from; k < to; k++ {
			c, givenAll := &p.list[k], &sw.common.unexplained[i][k]
			if coupled && givenAll.Rows == 0 {
				*givenAll = c.cov.Clone()
			}
			if coupled {
				c.subtractExplained(arrived, *givenAll)
			}
			v.canon[k].unproven = !wanted[k]
			if wanted[k] {
				v.canon[k] = c.canonical(holds, own, *givenAll)
			}
		}
	})
	return v
}

// coupledGains takes the agent's own gains to be exactly the best reply to the others'. What it could
// already predict of a new reading then adds nothing to the residual, however the iteration ended.
func (sw *sweep) coupledGains(threads, i int) dense.Matrix {
	st := sw.st
	gains := dense.New(sw.model.Agents[i].Decisions, len(sw.held))
	spread := func(j int, white dense.Matrix) {
		dense.SolveRight(threads, dense.NoTrans, st.system.bases[j].L, white)
		for s, column := range sw.columnsOf(j) {
			for d := range white.Rows {
				gains.Add(d, column, white.At(d, s))
			}
		}
	}
	reply := st.system.block(st.system.b, i).Clone()
	reply.Scale(-1)
	sw.weights.eachNeighbour(i, func(n, j int, p dense.Matrix) {
		weighted := dense.Mul(threads, dense.NoTrans, dense.NoTrans, p, st.system.block(st.gains, j))
		dense.Gemm(threads, dense.NoTrans, dense.Trans, -1, weighted, st.system.cov[i][n], 1, reply)
		spread(j, weighted)
	})
	spread(i, reply)
	return gains
}

// accumulate adds up r'S⁻¹r over one batch of probes, for each of the agent's offers. In canonical
// coordinates the bound on S⁻¹ is 1/(private + (1 − private)/π) along a direction in which Π⁻¹ is π.
func (sw *sweep) accumulate(v *agentSweep, at piece) {
	p := sw.screen.offers[at.agent]
	decisions := sw.model.Agents[at.agent].Decisions
	residual := sw.screen.cross(at.agent, at.batch).Clone()
	defer dense.Release(residual)
	own, _ := p.batches(decisions)
	var excess []float64
	if at.batch < own {
		dense.Gemm(1, dense.NoTrans, dense.Trans, 1, v.against, v.coupledGains.RowRange(at.batch*probeBatch, at.batch*probeBatch+residual.Cols), 1, residual)
	} else {
		probes, first := p.probes(decisions, at.batch)
		dense.Gemm(1, dense.NoTrans, dense.Trans, 1, v.against, dense.Mul(1, dense.Trans, dense.NoTrans, probes, v.coupledGains), 1, residual)
		excess = p.excess[first : first+residual.Cols]
	}
	line := make([]float64, residual.Cols)
	for k, c := range v.canon {
		sum, alone := 0.0, 0.0
		for s, private := range c.private {
			clear(line)
			for f, weight := range c.pick.Row(s) {
				if weight != 0 {
					dense.Axpy(weight, residual.Row(p.list[k].features[f]), line)
				}
			}
			atLevel := 1 / (private + (1-private)/p.level)
			if excess == nil {
				squared := dense.Dot(line, line)
				sum, alone = sum+atLevel*squared, alone+squared
			}
			for d, more := range excess {
				raised := p.level + more
				sum += line[d] * line[d] * (raised/(private*raised+1-private) - atLevel)
			}
		}
		v.together.Set(at.batch, k, sum)
		v.alone.Set(at.batch, k, alone)
	}
}
