package subset

import (
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/search"
)

// The perspective relaxation (Frangioni and Gentile, 2007). With G = F + I, F ⪰ 0 and ρ = g − F a, for every vector a,
//
//	2·gain(S) ≤ a'F a + Σ_{e∈S} ‖ρ_e‖².
//
// A knapsack over the terms bounds all sets at once, however poor a is. The best a maximises
// 2g'a − a'F a − Σ ‖a_e‖²/z_e over weights 0 ≤ z ≤ 1 within the room.

// A split ages as candidates are chosen or ruled out. It is renewed where enough picks are left to repay the work.
const (
	includeAge = 0.1
	renewAge   = 0.15
	renewCount = 4
)

func (n *node) relax(ctx context.Context, room search.Room, cutoff float64) search.Relaxation {
	n.brief = room.Brief
	if !n.split {
		if dependent := n.makeSplit(ctx); len(dependent) > 0 {
			return n.relaxSingular(ctx, dependent, room, cutoff)
		}
	}
	target := 2 * (n.cost - cutoff)
	p := n.newRelaxed(room)
	p.solve(target, room)
	turns := 0
	if room.Brief {
		turns = 1
	} else if room.Thorough {
		turns = max(1, min(12, int(3e10/math.Pow(float64(len(n.residual)+1), 3)/50)))
	} else if n.age >= renewAge && room.Count >= renewCount {
		turns = 1
	}
	best := p
	for ; turns > 0 && best.upper > target && ctx.Err() == nil; turns-- {
		if !n.renewSplit(ctx, p.z) {
			break
		}
		p = n.newRelaxed(room)
		p.solve(target, room)
		if p.upper < best.upper {
			best = p
		}
	}
	return best.relaxation()
}

// relaxSingular bounds a singular problem by handing over the dependent candidates for nothing,
// and asks to branch on those first.
func (n *node) relaxSingular(ctx context.Context, dependent []int, room search.Room, cutoff float64) search.Relaxation {
	var others []int
	for at := range n.ids {
		if !slices.Contains(dependent, at) {
			others = append(others, at)
		}
	}
	given := n.given(dependent, others)
	relaxation := search.Relaxation{Bound: given.cost, Priority: n.gains(), Weights: make([]float64, len(n.ids))}
	best := slices.Max(relaxation.Priority)
	for _, at := range dependent {
		if best > 0 {
			relaxation.Weights[at] = relaxation.Priority[at] / best
		}
		relaxation.Priority[at] += best
	}
	if len(others) > 0 && (given.cost >= cutoff || room.Thorough) {
		inner := given.relax(ctx, room, cutoff)
		relaxation.Bound, relaxation.With = inner.Bound, slices.Repeat([]float64{inner.Bound}, len(n.ids))
		for i, at := range others {
			relaxation.Weights[at] = inner.Weights[i]
			if inner.With != nil {
				relaxation.With[at] = inner.With[i]
			}
		}
	} else if len(others) > 0 {
		relaxation.Bound = n.given(slices.Concat(dependent, others), nil).cost
	}
	n.effort += given.effort
	return relaxation
}
