package team

import (
	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Rows implements subset.Source.
func (b *border) Rows(candidates []int) dense.Matrix {
	type placed struct {
		part
		row int
	}
	var parts []placed
	rows := 0
	for _, e := range candidates {
		for _, p := range b.parts[e] {
			parts = append(parts, placed{p, rows})
			rows += p.count * b.agents[p.agent].Decisions
		}
	}
	// reaction is how the old gains give way to each new unknown.
	reaction := dense.Borrow(b.unknowns(), rows)
	defer dense.Release(reaction)
	reaction.Zero()
	parallel.For(b.threads, len(parts), func(k int) { b.writeCoupling(parts[k].part, reaction.ColRange(parts[k].row, rows)) })
	b.solveBase(reaction)
	var fetched, offered []model.Reading
	for _, o := range b.offers {
		offered = append(offered, o.readings...)
	}
	near := make([][]placed, len(b.agents))
	for _, p := range parts {
		fetched = append(fetched, b.offers[p.agent].readings[p.first:p.first+p.count]...)
		b.addOwn(p.part, reaction.ColRange(p.row, rows))
		for _, j := range append([]int{p.agent}, b.neighbours[p.agent]...) {
			near[j] = append(near[j], p)
		}
	}
	joint := b.model.Between(fetched, offered)
	out := dense.Borrow(rows, b.start[len(b.parts)])
	parallel.For(b.threads, rows, func(r int) { clear(out.Row(r)) })
	b.subtractProjection(out, reaction, func(j int) {
		var readings []model.Reading
		for _, p := range near[j] {
			readings = append(readings, b.offers[p.agent].readings[p.first:p.first+p.count]...)
		}
		if len(readings) == 0 {
			return
		}
		cov := joint.Cov(readings, b.offers[j].readings)
		for _, p := range near[j] {
			b.writeDirect(p.part, j, cov.RowRange(0, p.count), out.RowRange(p.row, rows))
			cov = cov.RowRange(p.count, cov.Rows)
		}
	})
	return out
}

// innovations returns the covariance of what is new in some offers with the neighbours' whitened readings.
func (b *border) innovations(agent, first, count int) dense.Matrix {
	o := &b.offers[agent]
	cov, at := o.others.RowRange(first, first+count).Clone(), 0
	for n, j := range b.neighbours[agent] {
		dense.Gemm(1, dense.NoTrans, dense.NoTrans, -1, o.own.RowRange(first, first+count), b.cov[agent][n], 1, cov.ColRange(at, at+b.rank(j)))
		at += b.rank(j)
	}
	return cov
}

// writeCoupling writes M's elements between the old unknowns and what is new in a part.
func (b *border) writeCoupling(p part, out dense.Matrix) {
	cov, at := b.innovations(p.agent, p.first, p.count).Transposed(), 0
	b.eachNeighbour(p.agent, func(_, j int, block dense.Matrix) {
		back := block.Transposed()
		for e := range back.Rows {
			for t := range b.rank(j) {
				dense.Kronecker(out.Row(b.offset[j]+e*b.rank(j)+t), cov.Row(at+t), back.Row(e))
			}
		}
		at += b.rank(j)
	})
}

// addOwn adds back the part of the readings that the agent could predict, which its old gains simply absorb.
func (b *border) addOwn(p part, out dense.Matrix) {
	decisions, rank := b.agents[p.agent].Decisions, b.rank(p.agent)
	for s := range p.count {
		for d := range decisions {
			for t, v := range b.offers[p.agent].own.Row(p.first + s) {
				out.Add(b.offset[p.agent]+d*rank+t, s*decisions+d, v)
			}
		}
	}
}

// writeDirect writes M's elements between a part and agent j's offers, given their raw covariance.
func (b *border) writeDirect(p part, j int, cov, out dense.Matrix) {
	decisions := b.agents[p.agent].Decisions
	var block dense.Matrix
	if j == p.agent {
		block = dense.Identity(decisions)
	} else {
		at := 0
		for _, other := range b.neighbours[p.agent] {
			if other < j {
				at += b.agents[other].Decisions
			}
		}
		block = b.coupling[p.agent].ColRange(at, at+b.agents[j].Decisions)
	}
	for s := range p.count {
		for d := range decisions {
			row, weights := out.Row(s*decisions+d), block.Row(d)
			for t, column := range b.offers[j].column {
				c := cov.At(s, t) * b.offers[p.agent].scale[p.first+s] * b.offers[j].scale[t]
				for e, w := range weights {
					row[column+e] = c * w
				}
			}
		}
	}
}

// subtractProjection subtracts x'C from out, where C couples the old unknowns to the new and x
// has a row for each old unknown. It calls prepare for each agent before touching its columns.
func (b *border) subtractProjection(out, x dense.Matrix, prepare func(agent int)) {
	parallel.Chunks(b.threads, len(b.agents), 1+len(b.agents)/64, func(from, to int) {
		for i := from; i < to; i++ {
			o := &b.offers[i]
			if len(o.column) == 0 {
				continue
			}
			prepare(i)
			seen := b.project(i, x)
			for r := range x.Cols {
				row := out.Row(r)
				for s, column := range o.column {
					for d := range seen.Rows {
						row[column+d] -= seen.Data[d*seen.Stride+s*x.Cols+r]
					}
				}
			}
			dense.Release(seen)
		}
	})
}

// project returns C'x for one agent's offers: for each decision, a matrix of offers × x's columns, flattened.
func (b *border) project(i int, x dense.Matrix) dense.Matrix {
	const cachedCells = 40_000
	o, batch, decisions := &b.offers[i], x.Cols, b.agents[i].Decisions
	of := func(j int) dense.Matrix {
		return dense.Of(b.agents[j].Decisions, b.rank(j)*batch, x.Data[b.offset[j]*batch:])
	}
	seen := dense.Borrow(decisions, len(o.column)*batch)
	add := func(cov, gains dense.Matrix, beta float64) {
		for d := range decisions {
			dense.Gemm(1, dense.NoTrans, dense.NoTrans, 1, cov, dense.Of(cov.Cols, batch, gains.Row(d)), beta, dense.Of(cov.Rows, batch, seen.Row(d)))
		}
	}
	add(o.own, of(i), 0)
	// pull holds some neighbours' gains as each decision feels them, few enough to stay in cache.
	room := min(o.others.Cols, cachedCells/max(1, decisions*batch))
	for _, j := range b.neighbours[i] {
		room = max(room, b.rank(j))
	}
	pull, done, filled := dense.Borrow(decisions, room*batch), 0, 0
	defer dense.Release(pull)
	b.eachNeighbour(i, func(_, j int, p dense.Matrix) {
		if filled+b.rank(j) > room {
			add(o.others.ColRange(done, done+filled), pull, 1)
			done, filled = done+filled, 0
		}
		dense.Gemm(1, dense.NoTrans, dense.NoTrans, 1, p, of(j), 0, pull.ColRange(filled*batch, (filled+b.rank(j))*batch))
		filled += b.rank(j)
	})
	add(o.others.ColRange(done, done+filled), pull, 1)
	return seen
}
