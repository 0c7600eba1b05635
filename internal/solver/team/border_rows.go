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
			rows += p.count * b.model.Agents[p.agent].Decisions
		}
	}
	// reaction is −1 times the change of the old gains with each new unknown.
	reaction := dense.Borrow(b.system.unknowns(), rows)
	defer dense.Release(reaction)
	reaction.Zero()
	parallel.For(b.system.threads, len(parts), func(k int) { b.writeCoupling(parts[k].part, reaction.ColRange(parts[k].row, rows)) })
	b.solveBase(reaction)
	var fetched, offered []model.Reading
	for _, o := range b.newReadings {
		offered = append(offered, o.readings...)
	}
	near := make([][]placed, len(b.model.Agents))
	for _, p := range parts {
		fetched = append(fetched, b.newReadings[p.agent].readings[p.first:p.first+p.count]...)
		b.addOwn(p.part, reaction.ColRange(p.row, rows))
		for _, j := range append([]int{p.agent}, b.weights.neighbours[p.agent]...) {
			near[j] = append(near[j], p)
		}
	}
	joint := b.model.Between(fetched, offered)
	out := dense.Borrow(rows, b.start[len(b.parts)])
	parallel.For(b.system.threads, rows, func(r int) { clear(out.Row(r)) })
	b.subtractProjection(out, reaction, func(j int) {
		var readings []model.Reading
		for _, p := range near[j] {
			readings = append(readings, b.newReadings[p.agent].readings[p.first:p.first+p.count]...)
		}
		if len(readings) == 0 {
			return
		}
		cov := joint.Cov(readings, b.newReadings[j].readings)
		for _, p := range near[j] {
			b.writeDirect(p.part, j, cov.RowRange(0, p.count), out.RowRange(p.row, rows))
			cov = cov.RowRange(p.count, cov.Rows)
		}
	})
	return out
}

// innovations returns the covariance of what is new in some offers with the neighbours' whitened readings.
func (b *border) innovations(agent, first, count int) dense.Matrix {
	o := &b.newReadings[agent]
	cov, at := o.others.RowRange(first, first+count).Clone(), 0
	for n, j := range b.weights.neighbours[agent] {
		dense.Gemm(1, dense.NoTrans, dense.NoTrans, -1, o.own.RowRange(first, first+count), b.system.cov[agent][n], 1, cov.ColRange(at, at+b.system.rank(j)))
		at += b.system.rank(j)
	}
	return cov
}

// writeCoupling writes M's elements between the old unknowns and what is new in a part.
func (b *border) writeCoupling(p part, out dense.Matrix) {
	cov, at := b.innovations(p.agent, p.first, p.count).Transposed(), 0
	b.weights.eachNeighbour(p.agent, func(_, j int, block dense.Matrix) {
		back := block.Transposed()
		for e := range back.Rows {
			for t := range b.system.rank(j) {
				dense.Kronecker(out.Row(b.system.offset[j]+e*b.system.rank(j)+t), cov.Row(at+t), back.Row(e))
			}
		}
		at += b.system.rank(j)
	})
}

// addOwn adds back the part of the readings that the agent could predict, which its old gains simply absorb.
func (b *border) addOwn(p part, out dense.Matrix) {
	decisions, rank := b.model.Agents[p.agent].Decisions, b.system.rank(p.agent)
	for s := range p.count {
		for d := range decisions {
			for t, v := range b.newReadings[p.agent].own.Row(p.first + s) {
				out.Add(b.system.offset[p.agent]+d*rank+t, s*decisions+d, v)
			}
		}
	}
}

// writeDirect writes M's elements between a part and agent j's offers, given their raw covariance.
func (b *border) writeDirect(p part, j int, cov, out dense.Matrix) {
	decisions := b.model.Agents[p.agent].Decisions
	var block dense.Matrix
	if j == p.agent {
		block = dense.Identity(decisions)
	} else {
		at := 0
		for _, other := range b.weights.neighbours[p.agent] {
			if other < j {
				at += b.model.Agents[other].Decisions
			}
		}
		block = b.weights.coupling[p.agent].ColRange(at, at+b.model.Agents[j].Decisions)
	}
	for s := range p.count {
		for d := range decisions {
			row, weights := out.Row(s*decisions+d), block.Row(d)
			for t, column := range b.newReadings[j].column {
				c := cov.At(s, t) * b.newReadings[p.agent].scale[p.first+s] * b.newReadings[j].scale[t]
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
	parallel.Chunks(b.system.threads, len(b.model.Agents), 1+len(b.model.Agents)/64, func(from, to int) {
		for i := from; i < to; i++ {
			o := &b.newReadings[i]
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
	o, batch, decisions := &b.newReadings[i], x.Cols, b.model.Agents[i].Decisions
	of := func(j int) dense.Matrix {
		return dense.Of(b.model.Agents[j].Decisions, b.system.rank(j)*batch, x.Data[b.system.offset[j]*batch:])
	}
	seen := dense.Borrow(decisions, len(o.column)*batch)
	add := func(cov, gains dense.Matrix, beta float64) {
		for d := range decisions {
			dense.Gemm(1, dense.NoTrans, dense.NoTrans, 1, cov, dense.Of(cov.Cols, batch, gains.Row(d)), beta, dense.Of(cov.Rows, batch, seen.Row(d)))
		}
	}
	add(o.own, of(i), 0)
	// coupled holds some neighbours' gains times their blocks of P, few enough to stay in cache.
	room := min(o.others.Cols, cachedCells/max(1, decisions*batch))
	for _, j := range b.weights.neighbours[i] {
		room = max(room, b.system.rank(j))
	}
	coupled, done, filled := dense.Borrow(decisions, room*batch), 0, 0
	defer dense.Release(coupled)
	b.weights.eachNeighbour(i, func(_, j int, p dense.Matrix) {
		if filled+b.system.rank(j) > room {
			add(o.others.ColRange(done, done+filled), coupled, 1)
			done, filled = done+filled, 0
		}
		dense.Gemm(1, dense.NoTrans, dense.NoTrans, 1, p, of(j), 0, coupled.ColRange(filled*batch, (filled+b.system.rank(j))*batch))
		filled += b.system.rank(j)
	})
	add(o.others.ColRange(done, done+filled), coupled, 1)
	return seen
}
