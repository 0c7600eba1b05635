package team

import (
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/dense"
	"github.com/infostruct/infostruct/internal/model"
	"github.com/infostruct/infostruct/internal/parallel"
	"github.com/infostruct/infostruct/internal/refusal"
)

// survey is one pass of the screen over a solved system.
type survey struct {
	*screen
	st      *state
	pool    model.Basis           // of everyone's readings
	held    []model.Reading       // everyone's independent readings, each once
	column  map[model.Reading]int // into held
	against dense.Matrix          // features × held
	views   []*view
}

// view is what one agent's prospects look like in the survey.
type view struct {
	against  dense.Matrix // the agent's features × held
	felt     dense.Matrix // decisions × held: the agent's part of P u, as gains on the held readings
	canon    []canonical
	together dense.Matrix // batches × prospects: each batch's share of the ceiling
}

// canonical is a prospect's readings in the coordinates where V = I and V_pool is diagonal.
type canonical struct {
	pick     dense.Matrix
	unseen   []float64 // that diagonal: the share of each that no other agent can predict
	inflate  float64   // covers the rounding
	unproven bool      // rounding is too large for any bound
}

// ceilings bounds the gain of the wanted prospects of some agents. The others get +Inf.
func (sc *screen) ceilings(ctx context.Context, st *state, agents []int, wanted [][]bool) ([][]float64, error) {
	sv := &survey{screen: sc, st: st, views: make([]*view, len(sc.agents))}
	if err := sv.gather(agents); err != nil {
		return nil, err
	}
	defer dense.Release(sv.against)
	for _, i := range agents {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		sv.views[i] = sv.look(i, wanted[i])
	}
	pieces := sc.pieces(agents)
	err := parallel.Try(st.threads, len(pieces), func(k int) error {
		sv.accumulate(pieces[k])
		return ctx.Err()
	})
	// The solution is not exact, and its error can hide this much of the root of a gain.
	hidden := math.Sqrt(st.residual/2) / sc.floor
	ceilings := make([][]float64, len(sc.agents))
	for _, i := range agents {
		v := sv.views[i]
		dense.Release(v.against)
		ceilings[i] = make([]float64, len(v.canon))
		for k, c := range v.canon {
			sum := 0.0
			for batch := range v.together.Rows {
				sum += v.together.At(batch, k)
			}
			root := math.Sqrt(sum*c.inflate/2) + hidden
			if ceilings[i][k] = root * root; c.unproven || math.IsNaN(root) {
				ceilings[i][k] = math.Inf(1)
			}
		}
	}
	return ceilings, err
}

// gather computes the covariances with the readings that matter to some agents: their own, and if they have neighbours, everyone's.
func (sv *survey) gather(agents []int) error {
	coupled := slices.ContainsFunc(agents, func(i int) bool { return len(sv.neighbours[i]) > 0 })
	sv.column = map[model.Reading]int{}
	for i, basis := range sv.st.bases {
		if !slices.Contains(agents, i) && (!coupled || len(sv.neighbours[i]) == 0) {
			continue
		}
		for _, r := range basis.Readings {
			if _, seen := sv.column[r]; !seen {
				sv.column[r], sv.held = len(sv.held), append(sv.held, r)
			}
		}
	}
	if len(sv.held)*max(len(sv.held), sv.model.Pick.Cols) > maxNumbers {
		return refusal.Newf("screening candidates against %d readings is a size that would not fit in memory", len(sv.held))
	}
	sv.against = sv.model.Against(model.Rows(sv.held))
	if coupled {
		cov := sv.model.Pick.PickRows(model.Rows(sv.held)).Mul(sv.against)
		sv.model.AddNoise(cov, sv.held, sv.held)
		sv.pool.At, sv.pool.L = model.Independent(sv.st.threads, cov, model.Diagonal(cov))
	}
	return nil
}

func (sv *survey) columnsOf(i int) []int {
	columns := make([]int, sv.st.rank(i))
	for s, r := range sv.st.bases[i].Readings {
		columns[s] = sv.column[r]
	}
	return columns
}

func (sv *survey) look(i int, wanted []bool) *view {
	p, threads := sv.agents[i], sv.st.threads
	_, batches := p.batches(sv.costs.agents[i].Decisions)
	v := &view{
		against: dense.Borrow(len(p.features)+len(p.entangled), len(sv.held)), felt: sv.felt(i),
		canon: make([]canonical, len(p.list)), together: dense.New(batches, len(p.list)),
	}
	for k, f := range p.features {
		copy(v.against.Row(k), sv.against.Row(f))
	}
	noises := v.against.RowRange(len(p.features), v.against.Rows)
	noises.Zero()
	sv.model.AddNoise(noises, p.entangled, sv.held)

	whitened := func(columns []int, l dense.Matrix) dense.Matrix {
		white := v.against.Pick(model.Sequence(0, v.against.Rows), columns)
		parallel.Chunks(threads, white.Rows, 256, func(from, to int) { dense.SolveRight(1, true, l, white.RowRange(from, to)) })
		return white
	}
	own := whitened(sv.columnsOf(i), sv.st.bases[i].L)
	var pooled dense.Matrix
	if len(sv.neighbours[i]) > 0 {
		pooled = whitened(sv.pool.At, sv.pool.L)
	}
	holds := make(map[model.Reading]bool, len(sv.st.readings[i]))
	for _, r := range sv.st.readings[i] {
		holds[r] = true
	}
	parallel.Chunks(threads, len(p.list), 16, func(from, to int) {
		for k := from; k < to; k++ {
			if v.canon[k].unproven = !wanted[k]; wanted[k] {
				v.canon[k] = p.list[k].less(holds).canonical(own, pooled, len(sv.neighbours[i]) > 0)
			}
		}
	})
	dense.Release(own)
	dense.Release(pooled)
	return v
}

// felt takes the agent's own gains to be exactly the best reply to the others'. What it could
// already predict of a new reading then adds nothing to the residual, however the iteration ended.
func (sv *survey) felt(i int) dense.Matrix {
	st := sv.st
	felt := dense.New(sv.costs.agents[i].Decisions, len(sv.held))
	spread := func(j int, white dense.Matrix) {
		dense.SolveRight(st.threads, false, st.bases[j].L, white)
		for s, column := range sv.columnsOf(j) {
			for d := range white.Rows {
				felt.Add(d, column, white.At(d, s))
			}
		}
	}
	reply := st.block(st.b, i).Clone()
	reply.Scale(-1)
	sv.eachNeighbour(i, func(n, j int, p dense.Matrix) {
		pull := dense.Mul(st.threads, false, false, p, st.block(st.gains, j))
		dense.Gemm(st.threads, false, true, -1, pull, st.cov[i][n], 1, reply)
		spread(j, pull)
	})
	spread(i, reply)
	return felt
}

// less returns the prospect without the readings that the agent has already.
func (c *prospect) less(holds map[model.Reading]bool) *prospect {
	if !slices.ContainsFunc(c.readings, func(r model.Reading) bool { return holds[r] }) {
		return c
	}
	fresh := slices.DeleteFunc(model.Sequence(0, len(c.readings)), func(s int) bool { return holds[c.readings[s]] })
	return &prospect{model.Select(c.readings, fresh), c.features, c.pick.PickRows(fresh), c.cov.Pick(fresh, fresh), c.rounding}
}

// given returns the prospect's covariance given some white readings, from their covariance with the features.
func (c *prospect) given(white dense.Matrix) dense.Matrix {
	seen := dense.New(c.pick.Rows, white.Cols)
	for s := range seen.Rows {
		for k, weight := range c.pick.Row(s) {
			if weight != 0 {
				dense.Axpy(weight, white.Row(c.features[k]), seen.Row(s))
			}
		}
	}
	cov := c.cov.Clone()
	dense.Gemm(1, false, true, -1, seen, seen, 1, cov)
	return cov
}

func (c *prospect) canonical(own, pooled dense.Matrix, coupled bool) canonical {
	variances := model.Diagonal(c.cov)
	kept, l := model.Independent(1, c.given(own), variances)
	least := 1.0
	for s, at := range kept {
		least = min(least, l.At(s, s)*l.At(s, s)/variances[at])
	}
	doubt := 100 * c.rounding / least
	if doubt > 0.1 || len(kept) < len(variances) && 10*c.rounding > model.RankTolerance {
		return canonical{unproven: true}
	}
	canon := canonical{pick: c.pick.PickRows(kept), inflate: 1 + 1e-9 + 2*doubt, unseen: slices.Repeat([]float64{1}, len(kept))}
	dense.SolveLeft(1, false, l, canon.pick)
	if !coupled || len(kept) == 0 {
		return canon
	}
	pool := c.given(pooled).Pick(kept, kept)
	dense.SolveLeft(1, false, l, pool)
	dense.SolveRight(1, true, l, pool)
	values, vectors, ok := dense.SymEigen(pool)
	if !ok {
		return canonical{unproven: true}
	}
	for s, v := range values {
		canon.unseen[s] = min(1, max(0, v-doubt-1e-6))
	}
	canon.pick = dense.Mul(1, true, false, vectors, canon.pick)
	return canon
}

// accumulate adds up r'S⁻¹r over one batch of probes, for each of the agent's prospects.
func (sv *survey) accumulate(at piece) {
	p, v := sv.agents[at.agent], sv.views[at.agent]
	decisions := sv.costs.agents[at.agent].Decisions
	residual := sv.pull(at.agent, at.batch).Clone()
	defer dense.Release(residual)
	own, _ := p.batches(decisions)
	var give []float64
	if at.batch < own {
		dense.Gemm(1, false, true, 1, v.against, v.felt.RowRange(at.batch*probeBatch, at.batch*probeBatch+residual.Cols), 1, residual)
	} else {
		probes, first := p.probes(decisions, at.batch)
		dense.Gemm(1, false, true, 1, v.against, dense.Mul(1, true, false, probes, v.felt), 1, residual)
		give = p.give[first : first+residual.Cols]
	}
	line := make([]float64, residual.Cols)
	for k, c := range v.canon {
		sum := 0.0
		for s, unseen := range c.unseen {
			clear(line)
			for f, weight := range c.pick.Row(s) {
				dense.Axpy(weight, residual.Row(p.list[k].features[f]), line)
			}
			stiff := 1 / (unseen + (1-unseen)/p.slack)
			if give == nil {
				sum += stiff * dense.Dot(line, line)
			}
			for d, more := range give {
				soft := p.slack + more
				sum += line[d] * line[d] * (soft/(unseen*soft+1-unseen) - stiff)
			}
		}
		v.together.Set(at.batch, k, sum)
	}
}
