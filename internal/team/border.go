package team

import (
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/dense"
	"github.com/infostruct/infostruct/internal/model"
	"github.com/infostruct/infostruct/internal/parallel"
)

// border extends the system with nothing bought by the unknowns of every candidate, and
// eliminates the former. What is left is the Schur complement G and the residual g:
// a set S gains g_S' G_SS⁻¹ g_S / 2. It implements subset.Source.
//
// A column is one decision on one new reading, which is scaled to unit variance.
type border struct {
	*state
	solveBase func(dense.Matrix)
	offers    []offers // for each agent
	parts     [][]part // for each candidate
	start     []int    // each candidate's first column
	residual  []float64
	diagonal  []dense.Matrix // lower bounds on G's diagonal blocks; empty where there is none
	exact     bool           // the bounds are the blocks themselves
}

// offers are the new readings that one agent could get.
type offers struct {
	readings []model.Reading
	scale    []float64 // one over the standard deviation
	column   []int     // of the agent's first decision
	// The scaled readings' covariance with the agent's whitened readings, and with its neighbours'.
	own, others dense.Matrix
}

// part is the readings [first, first+count) in an agent's offers.
type part struct {
	agent, first, count int
	novel               dense.Matrix // their covariance given what the agent holds
}

func (s *Solver) newBorder() (*border, error) {
	b := &border{state: s.base, offers: make([]offers, len(s.agents)), parts: make([][]part, len(s.model.Candidates))}
	b.collect()
	b.start = make([]int, len(b.parts)+1)
	for e, parts := range b.parts {
		column := b.start[e]
		for _, p := range parts {
			for k := range p.count {
				b.offers[p.agent].column[p.first+k] = column
				column += s.agents[p.agent].Decisions
			}
		}
		b.start[e+1] = column
	}
	if err := b.factorAndBound(); err != nil {
		return nil, err
	}
	b.findResidual()
	return b, nil
}

// collect gathers each agent's offers, less the readings that would be repeats from the start.
func (b *border) collect() {
	type slot struct{ candidate, part int }
	var lists [][]model.Reading
	var slots []slot
	byAgent := make([][]int, len(b.agents))
	for e, c := range b.model.Candidates {
		for _, d := range c.Deliveries {
			if b.agents[d.Agent].Decisions > 0 {
				byAgent[d.Agent] = append(byAgent[d.Agent], len(lists))
				lists, slots = append(lists, b.model.Delivered(e, d)), append(slots, slot{e, len(b.parts[e])})
				b.parts[e] = append(b.parts[e], part{agent: d.Agent})
			}
		}
	}
	joint := b.model.Between(slices.Concat(lists...), slices.Concat(b.readings...))
	parallel.For(b.threads, len(b.agents), func(i int) {
		o := &b.offers[i]
		all := slices.Concat(model.Select(lists, byAgent[i])...)
		own := b.againstBases(joint, all, []int{i})
		var rows []int
		at := 0
		for _, k := range byAgent[i] {
			p := &b.parts[slots[k].candidate][slots[k].part]
			kept, scale, novel := b.novelty(lists[k], own.RowRange(at, at+len(lists[k])))
			p.first, p.count, p.novel = len(rows), len(kept), novel
			for _, s := range kept {
				rows = append(rows, at+s)
			}
			o.scale = append(o.scale, scale...)
			at += len(lists[k])
		}
		o.readings, o.column = model.Select(all, rows), make([]int, len(rows))
		o.own, o.others = own.PickRows(rows), b.againstBases(joint, o.readings, b.neighbours[i])
		for s, scale := range o.scale {
			o.own.RowRange(s, s+1).Scale(scale)
			o.others.RowRange(s, s+1).Scale(scale)
		}
	})
}

// novelty picks the readings that tell an agent something new, given their covariance with what it holds.
func (b *border) novelty(readings []model.Reading, own dense.Matrix) (kept []int, scale []float64, novel dense.Matrix) {
	cov := b.joint.Cov(readings, readings)
	variances := model.Diagonal(cov)
	dense.Gemm(1, false, true, -1, own, own, 1, cov)
	kept, l := model.Independent(1, cov, variances)
	scale = make([]float64, len(kept))
	for s, at := range kept {
		scale[s] = 1 / math.Sqrt(variances[at])
		l.RowRange(s, s+1).Scale(scale[s])
	}
	return kept, scale, dense.Mul(1, false, true, l, l)
}

func (b *border) findResidual() {
	gains := dense.Of(b.unknowns(), 1, slices.Clone(b.b))
	b.solveBase(gains)
	residual := dense.New(1, b.start[len(b.parts)])
	b.subtractProjection(residual, gains, func(i int) {
		o := &b.offers[i]
		cross := b.scaledCross(i, o.readings)
		for s, column := range o.column {
			for d := range cross.Rows {
				residual.Data[column+d] = cross.At(d, s) * o.scale[s]
			}
		}
	})
	b.residual = residual.Data
}

// Starts implements subset.Source.
func (b *border) Starts() []int { return b.start }

// Residual implements subset.Source.
func (b *border) Residual() []float64 { return b.residual }

// Diagonal implements subset.Source.
func (b *border) Diagonal(candidate int) (block dense.Matrix, exact bool) {
	block = b.diagonal[candidate]
	return block, b.exact && block.Rows > 0
}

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
	near := make([][]placed, len(b.agents))
	for _, p := range parts {
		b.addOwn(p.part, reaction.ColRange(p.row, rows))
		for _, j := range append([]int{p.agent}, b.neighbours[p.agent]...) {
			near[j] = append(near[j], p)
		}
	}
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
		cov := b.joint.Cov(readings, b.offers[j].readings)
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
		dense.Gemm(1, false, false, -1, o.own.RowRange(first, first+count), b.cov[agent][n], 1, cov.ColRange(at, at+b.rank(j)))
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
	batch := x.Cols
	of := func(j int) dense.Matrix {
		return dense.Of(b.agents[j].Decisions, b.rank(j)*batch, x.Data[b.offset[j]*batch:])
	}
	parallel.Chunks(b.threads, len(b.agents), 1+len(b.agents)/16, func(from, to int) {
		for i := from; i < to; i++ {
			o := &b.offers[i]
			if len(o.column) == 0 {
				continue
			}
			prepare(i)
			decisions, width := b.agents[i].Decisions, o.others.Cols
			// pull holds, for each decision, the neighbours' gains as that decision feels them.
			pull := dense.Borrow(decisions, width*batch)
			seen := dense.Borrow(len(o.column), batch)
			at := 0
			b.eachNeighbour(i, func(_, j int, p dense.Matrix) {
				dense.Gemm(1, false, false, 1, p, of(j), 0, pull.ColRange(at, at+b.rank(j)*batch))
				at += b.rank(j) * batch
			})
			for d := range decisions {
				dense.Gemm(1, false, false, 1, o.own, dense.Of(b.rank(i), batch, of(i).Row(d)), 0, seen)
				dense.Gemm(1, false, false, 1, o.others, dense.Of(width, batch, pull.Row(d)), 1, seen)
				for r := range batch {
					row := out.Row(r)
					for s, column := range o.column {
						row[column+d] -= seen.Data[s*batch+r]
					}
				}
			}
			dense.Release(pull)
			dense.Release(seen)
		}
	})
}
