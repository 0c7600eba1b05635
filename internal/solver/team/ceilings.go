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

// survey is one pass of the screen over a solved system.
type survey struct {
	*screen
	st      *state
	pool    *pool
	pooled  []int                 // the pool's positions in held
	held    []model.Reading       // everyone's independent readings, each once
	column  map[model.Reading]int // into held
	against dense.Matrix          // features × held
}

// view is what one agent's prospects look like in the survey.
type view struct {
	against dense.Matrix // the agent's features × held
	felt    dense.Matrix // decisions × held: the agent's part of P u, as gains on the held readings
	canon   []canonical
	// Each batch's share of each prospect's gain (batches × prospects): at most, and if only the agent itself adapts.
	together, alone dense.Matrix
}

// forecast brackets a candidate's gain.
type forecast struct{ least, most float64 }

// forecasts covers the wanted prospects of some agents. The others get no ceiling.
func (sc *screen) forecasts(ctx context.Context, st *state, pool *pool, agents []int, wanted [][]bool) ([][]forecast, error) {
	sv := &survey{screen: sc, st: st, pool: pool}
	if err := sv.gather(agents); err != nil {
		return nil, err
	}
	defer dense.Release(sv.against)
	forecasts := make([][]forecast, len(sc.agents))
	// Large agents keep all threads busy by themselves; small ones go side by side.
	outer, inner := 1, st.threads
	if len(agents) > fewAgents {
		outer, inner = inner, outer
	}
	return forecasts, parallel.Try(outer, len(agents), func(k int) error {
		i := agents[k]
		v := sv.look(inner, i, wanted[i])
		defer dense.Release(v.against)
		parallel.For(inner, v.together.Rows, func(batch int) { sv.accumulate(v, piece{i, batch}) })
		forecasts[i] = sv.sumUp(i, v)
		return ctx.Err()
	})
}

func (sv *survey) sumUp(i int, v *view) []forecast {
	// The solution is not exact, and its error can hide this much of the root of a gain.
	p := sv.agents[i]
	hidden := math.Sqrt(sv.st.excess(sv.floor) * (p.slack + slices.Max(append([]float64{0}, p.give...))))
	forecasts := make([]forecast, len(v.canon))
	for k, c := range v.canon {
		together, alone := 0.0, 0.0
		for batch := range v.together.Rows {
			together, alone = together+v.together.At(batch, k), alone+v.alone.At(batch, k)
		}
		root := math.Sqrt(together*c.inflate/2) + hidden
		if forecasts[k] = (forecast{alone / 2, root * root}); c.unproven || math.IsNaN(root) {
			forecasts[k] = forecast{0, math.Inf(1)}
		}
	}
	return forecasts
}

// gather computes the covariances with the readings that matter to some agents: their own, and if they have neighbours, everyone's.
func (sv *survey) gather(agents []int) error {
	coupled := slices.ContainsFunc(agents, func(i int) bool { return len(sv.neighbours[i]) > 0 })
	sv.column = map[model.Reading]int{}
	if coupled {
		sv.held = slices.Clone(sv.pool.readings)
	}
	for s, r := range sv.held {
		sv.column[r] = s
	}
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
		return refusal.TooLargef("screening candidates against %d readings is a size that would not fit in memory", len(sv.held))
	}
	sv.against = sv.model.Against(model.Rows(sv.held))
	if coupled {
		sv.pooled = sv.pool.extend(sv.model, sv.st.threads, sv.held, sv.against)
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

func (sv *survey) look(threads, i int, wanted []bool) *view {
	p, coupled := sv.agents[i], len(sv.neighbours[i]) > 0
	_, batches := p.batches(sv.costs.agents[i].Decisions)
	v := &view{
		against: dense.Borrow(len(p.features)+len(p.entangled), len(sv.held)), felt: sv.felt(threads, i),
		canon: make([]canonical, len(p.list)), together: dense.New(batches, len(p.list)), alone: dense.New(batches, len(p.list)),
	}
	noises := v.against.RowRange(len(p.features), v.against.Rows)
	noises.Zero()
	sv.model.AddNoise(noises, p.entangled, sv.held)
	own, columns := dense.Borrow(v.against.Rows, sv.st.rank(i)), sv.columnsOf(i)
	defer dense.Release(own)
	parallel.Chunks(threads, own.Rows, 256, func(from, to int) {
		for k := from; k < min(to, len(p.features)); k++ {
			copy(v.against.Row(k), sv.against.Row(p.features[k]))
		}
		own.RowRange(from, to).Take(v.against.Pick(model.Sequence(from, to-from), columns))
		dense.SolveRight(1, dense.Trans, sv.st.bases[i].L, own.RowRange(from, to))
	})
	var news dense.Matrix
	if coupled {
		news = sv.pool.news(threads, i, v.against, sv.pooled)
	}
	if sv.pool.unexplained[i] == nil {
		sv.pool.unexplained[i] = make([]dense.Matrix, len(p.list))
	}
	holds := make(map[model.Reading]bool, len(sv.st.readings[i]))
	for _, r := range sv.st.readings[i] {
		holds[r] = true
	}
	parallel.Chunks(threads, len(p.list), 8, func(from, to int) {
		for k := from; k < to; k++ {
			c, pooled := &p.list[k], &sv.pool.unexplained[i][k]
			if coupled && pooled.Rows == 0 {
				*pooled = c.cov.Clone()
			}
			if coupled {
				c.subtractExplained(news, *pooled)
			}
			if v.canon[k].unproven = !wanted[k]; wanted[k] {
				v.canon[k] = c.canonical(holds, own, *pooled)
			}
		}
	})
	return v
}

// felt takes the agent's own gains to be exactly the best reply to the others'. What it could
// already predict of a new reading then adds nothing to the residual, however the iteration ended.
func (sv *survey) felt(threads, i int) dense.Matrix {
	st := sv.st
	felt := dense.New(sv.costs.agents[i].Decisions, len(sv.held))
	spread := func(j int, white dense.Matrix) {
		dense.SolveRight(threads, dense.NoTrans, st.bases[j].L, white)
		for s, column := range sv.columnsOf(j) {
			for d := range white.Rows {
				felt.Add(d, column, white.At(d, s))
			}
		}
	}
	reply := st.block(st.b, i).Clone()
	reply.Scale(-1)
	sv.eachNeighbour(i, func(n, j int, p dense.Matrix) {
		pull := dense.Mul(threads, dense.NoTrans, dense.NoTrans, p, st.block(st.gains, j))
		dense.Gemm(threads, dense.NoTrans, dense.Trans, -1, pull, st.cov[i][n], 1, reply)
		spread(j, pull)
	})
	spread(i, reply)
	return felt
}

// accumulate adds up r'S⁻¹r over one batch of probes, for each of the agent's prospects.
func (sv *survey) accumulate(v *view, at piece) {
	p := sv.agents[at.agent]
	decisions := sv.costs.agents[at.agent].Decisions
	residual := sv.pull(at.agent, at.batch).Clone()
	defer dense.Release(residual)
	own, _ := p.batches(decisions)
	var give []float64
	if at.batch < own {
		dense.Gemm(1, dense.NoTrans, dense.Trans, 1, v.against, v.felt.RowRange(at.batch*probeBatch, at.batch*probeBatch+residual.Cols), 1, residual)
	} else {
		probes, first := p.probes(decisions, at.batch)
		dense.Gemm(1, dense.NoTrans, dense.Trans, 1, v.against, dense.Mul(1, dense.Trans, dense.NoTrans, probes, v.felt), 1, residual)
		give = p.give[first : first+residual.Cols]
	}
	line := make([]float64, residual.Cols)
	for k, c := range v.canon {
		sum, alone := 0.0, 0.0
		for s, unseen := range c.unseen {
			clear(line)
			for f, weight := range c.pick.Row(s) {
				if weight != 0 {
					dense.Axpy(weight, residual.Row(p.list[k].features[f]), line)
				}
			}
			stiff := 1 / (unseen + (1-unseen)/p.slack)
			if give == nil {
				squared := dense.Dot(line, line)
				sum, alone = sum+stiff*squared, alone+squared
			}
			for d, more := range give {
				soft := p.slack + more
				sum += line[d] * line[d] * (soft/(unseen*soft+1-unseen) - stiff)
			}
		}
		v.together.Set(at.batch, k, sum)
		v.alone.Set(at.batch, k, alone)
	}
}
