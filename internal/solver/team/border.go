package team

import (
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// border extends the system with nothing bought by the unknowns of every candidate, and
// eliminates the former. What is left is the Schur complement G and the residual g:
// a set S gains g_S' G_SS⁻¹ g_S / 2. It implements subset.Source.
//
// A column is one decision on one new reading, which is scaled to unit variance.
type border struct {
	base        *state
	model       *model.Model
	weights     *weights
	system      *system // the base's
	solveBase   func(dense.Matrix)
	newReadings []newReadings // for each agent
	parts       [][]part      // for each candidate
	start       []int         // each candidate's first column
	residual    []float64
	diagonal    []dense.Matrix // lower bounds on G's diagonal blocks; empty where there is none
	exact       bool           // the bounds are the blocks themselves
}

// newReadings are the new readings that one agent could get.
type newReadings struct {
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
	b := &border{base: s.base, model: s.model, weights: s.weights, system: s.base.system,
		newReadings: make([]newReadings, len(s.model.Agents)), parts: make([][]part, len(s.model.Candidates)),
	}
	b.collect()
	b.start = make([]int, len(b.parts)+1)
	for e, parts := range b.parts {
		column := b.start[e]
		for _, p := range parts {
			for k := range p.count {
				b.newReadings[p.agent].column[p.first+k] = column
				column += s.model.Agents[p.agent].Decisions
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
	byAgent := make([][]int, len(b.model.Agents))
	for e, c := range b.model.Candidates {
		for _, d := range c.Deliveries {
			if b.model.Agents[d.Agent].Decisions > 0 {
				byAgent[d.Agent] = append(byAgent[d.Agent], len(lists))
				lists, slots = append(lists, b.model.Delivered(e, d)), append(slots, slot{e, len(b.parts[e])})
				b.parts[e] = append(b.parts[e], part{agent: d.Agent})
			}
		}
	}
	joint := b.model.Between(slices.Concat(lists...), slices.Concat(b.system.readings...))
	parallel.For(b.system.threads, len(b.model.Agents), func(i int) {
		o := &b.newReadings[i]
		all := slices.Concat(model.Select(lists, byAgent[i])...)
		own := b.system.againstBases(joint, all, []int{i})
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
		o.own, o.others = own.PickRows(rows), b.system.againstBases(joint, o.readings, b.weights.neighbours[i])
		for s, scale := range o.scale {
			o.own.RowRange(s, s+1).Scale(scale)
			o.others.RowRange(s, s+1).Scale(scale)
		}
	})
}

// novelty picks the readings that tell an agent something new, given their covariance with what it holds.
func (b *border) novelty(readings []model.Reading, own dense.Matrix) (kept []int, scale []float64, novel dense.Matrix) {
	cov := b.system.joint.Cov(readings, readings)
	variances := model.Diagonal(cov)
	dense.Gemm(1, dense.NoTrans, dense.Trans, -1, own, own, 1, cov)
	kept, l := model.Independent(1, cov, variances)
	scale = make([]float64, len(kept))
	for s, at := range kept {
		scale[s] = 1 / math.Sqrt(variances[at])
		l.RowRange(s, s+1).Scale(scale[s])
	}
	return kept, scale, dense.Mul(1, dense.NoTrans, dense.Trans, l, l)
}

func (b *border) findResidual() {
	gains := dense.Of(b.system.unknowns(), 1, slices.Clone(b.system.b))
	b.solveBase(gains)
	residual := dense.New(1, b.start[len(b.parts)])
	b.subtractProjection(residual, gains, func(i int) {
		o := &b.newReadings[i]
		cross := b.system.scaledCross(i, o.readings)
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
