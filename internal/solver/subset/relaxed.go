package subset

import (
	"cmp"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/search"
)

// relaxed is the relaxation at one node, for one split.
type relaxed struct {
	node   *node
	count  int
	budget float64
	prices []float64 // nil without a budget
	// The iteration sees one constraint, load·z ≤ capacity: whichever of the two is tighter.
	load     []float64
	capacity float64

	z         []float64
	threshold float64 // the multiplier's inverse root, from which the next projection starts
	scratch   []float64

	// The best bound on twice the gain, and the knapsack that gave it.
	upper    float64
	surplus  []float64 // each term, less its load at the multiplier
	priority []float64
}

func (n *node) newRelaxed(room search.Room) *relaxed {
	m := len(n.ids)
	space := make([]float64, 5*m)
	p := &relaxed{
		node: n, count: min(room.Count, m), budget: room.Budget, capacity: float64(room.Count), upper: math.Inf(1),
		load: space[:m], z: space[m : 2*m], scratch: space[2*m : 3*m], surplus: space[3*m : 4*m], priority: space[4*m:],
	}
	for at := range p.load {
		p.load[at] = 1
	}
	if !math.IsInf(room.Budget, 1) {
		p.prices = pick(room.Prices, n.ids)
		total := 0.0
		for _, price := range p.prices {
			total += price
		}
		if room.Budget*float64(m) < total*float64(room.Count) {
			p.load, p.capacity = p.prices, room.Budget
		}
	}
	return p
}

// solve runs accelerated proximal gradient steps (Beck and Teboulle, 2009) until it is clear whether the bound reaches the target.
func (p *relaxed) solve(target float64, room search.Room) {
	size, m := len(p.node.residual), len(p.node.ids)
	space := make([]float64, 6*size+3*m)
	take := func(n int) []float64 { v := space[:n]; space = space[n:]; return v }
	x, fx, y, fy, next, fnext := take(size), take(size), take(size), take(size), take(size), take(size)
	curvature, norms, terms := take(m), take(m), take(m)
	for at := range curvature {
		for c := p.node.start[at]; c < p.node.start[at+1]; c++ {
			curvature[at] = max(curvature[at], p.node.gram.At(c, c))
		}
	}
	copy(x, p.node.solution)
	p.timesF(x, fx)
	copy(y, x)
	copy(fy, fx)
	p.node.step = max(0.8*p.node.step, 0.5)
	limit, closeness, momentum := 30, 1e-4, 0.0
	if room.Thorough && !room.Brief {
		limit, closeness = 1000, 1e-7
	}
	for iteration := 0; iteration < limit; iteration++ {
		penalty := p.proximal(y, fy, curvature, norms, next)
		p.timesF(next, fnext)
		p.node.effort += float64(600*m + 100*size)
		if p.overshot(y, fy, next, fnext, curvature) && p.node.step < 1e4 {
			p.node.step *= 1.5
			continue
		}
		quadratic := dense.Dot(next, fnext)
		lower := 2*dense.Dot(p.node.residual, next) - quadratic - penalty
		p.bound(quadratic, fnext, terms)
		turn := 0.0
		for i, v := range next {
			turn += (y[i] - v) * (v - x[i])
		}
		momentum++
		if turn > 0 {
			momentum = 1
		}
		beta := (momentum - 1) / (momentum + 2)
		for i, v := range next {
			y[i], fy[i] = v+beta*(v-x[i]), fnext[i]+beta*(fnext[i]-fx[i])
		}
		x, fx, next, fnext = next, fnext, x, fx
		if p.upper-lower <= closeness*p.upper || !room.Thorough && (p.upper <= target || lower > target && iteration >= 3) {
			break
		}
	}
	p.node.solution = x
	for at := range p.priority {
		for i := p.node.start[at]; i < p.node.start[at+1]; i++ {
			p.priority[at] += x[i] * x[i] * p.node.gram.At(i, i)
		}
	}
}

// timesF sets out = F a = G a − a, using that a is mostly zero.
func (p *relaxed) timesF(a, out []float64) {
	clear(out)
	for c, v := range a {
		if v != 0 {
			dense.Axpy(v, p.node.gram.Row(c), out)
			out[c] -= v
			p.node.effort += float64(100 + 4*len(out))
		}
	}
}

// overshot reports whether the step was longer than F's curvature allows.
func (p *relaxed) overshot(y, fy, next, fnext, curvature []float64) bool {
	actual, allowed := 0.0, 0.0
	for at, c := range curvature {
		for i := p.node.start[at]; i < p.node.start[at+1]; i++ {
			d := next[i] - y[i]
			actual, allowed = actual+d*(fnext[i]-fy[i]), allowed+c*d*d
		}
	}
	return actual > p.node.step*allowed*(1+1e-9)+1e-300
}

// proximal takes a gradient step from y into next, shrinks it by the best weights, and returns Σ ‖a_e‖²/z_e.
func (p *relaxed) proximal(y, fy, curvature, norms, next []float64) (penalty float64) {
	reach := p.scratch
	for at, c := range curvature {
		reach[at] = 1 / (p.node.step * max(c, 1))
		squared := 0.0
		for i := p.node.start[at]; i < p.node.start[at+1]; i++ {
			next[i] = y[i] + (p.node.residual[i]-fy[i])*reach[at]
			squared += next[i] * next[i]
		}
		norms[at] = math.Sqrt(squared / max(p.load[at], 1e-200))
	}
	p.project(norms, reach)
	for at, z := range p.z {
		shrink := z / (z + reach[at])
		for i := p.node.start[at]; i < p.node.start[at+1]; i++ {
			penalty += next[i] * next[i] * shrink / (z + reach[at])
			next[i] *= shrink
		}
	}
	return penalty
}

// project sets z = clip(norm·u − reach, 0, 1) with the u that fills the capacity, by safeguarded Newton steps.
func (p *relaxed) project(norms, reach []float64) {
	u, low, high := p.threshold, 0.0, math.Inf(1)
	if u == 0 {
		u = 1 / max(slices.Max(norms), 1e-100)
	}
	for range 400 {
		used, slope, waiting := 0.0, 0.0, false
		for at, norm := range norms {
			z := norm*u - reach[at]
			switch {
			case z <= 0:
				z, waiting = 0, waiting || norm > 0
			case z >= 1:
				z = 1
			default:
				slope += norm * p.load[at]
			}
			p.z[at], used = z, used+z*p.load[at]
		}
		short := p.capacity - used
		if math.Abs(short) <= 1e-9*p.capacity || short > 0 && slope == 0 && !waiting {
			break
		}
		if short > 0 {
			low = u
		} else {
			high = u
		}
		u += short / slope
		if !(u > low && u < high) {
			u = min((low+high)/2, 4*low+high/2)
			if math.IsInf(high, 1) {
				u = 4 * low
			}
		}
	}
	p.threshold = u
}

// bound evaluates the knapsacks, given a'F a and F a, and keeps the result if it is the best so far.
func (p *relaxed) bound(quadratic float64, fa, terms []float64) {
	for at := range terms {
		term := 0.0
		for i := p.node.start[at]; i < p.node.start[at+1]; i++ {
			rho := p.node.residual[i] - fa[i]
			term += rho * rho
		}
		terms[at] = term
	}
	consider := func(multiplier, capacity float64, loads []float64) {
		total := quadratic + multiplier*capacity
		for at, term := range terms {
			p.scratch[at] = term - multiplier
			if loads != nil {
				p.scratch[at] = term - multiplier*loads[at]
			}
			if p.scratch[at] > 0 {
				total += p.scratch[at]
			}
		}
		if total < p.upper {
			p.upper = total
			copy(p.surplus, p.scratch)
		}
	}
	consider(largest(terms, p.count, p.scratch), float64(p.count), nil)
	if p.prices != nil {
		consider(breakRatio(terms, p.prices, p.budget), p.budget, p.prices)
	}
}

// largest returns the k-th largest of the terms.
func largest(terms []float64, k int, space []float64) float64 {
	top := space[:k]
	clear(top)
	for _, term := range terms {
		if term <= top[k-1] {
			continue
		}
		at := k - 1
		for ; at > 0 && top[at-1] < term; at-- {
			top[at] = top[at-1]
		}
		top[at] = term
	}
	return top[k-1]
}

// breakRatio returns the worth per price of the first term that a fractional knapsack cannot take whole.
func breakRatio(terms, prices []float64, budget float64) float64 {
	order := make([]int, 0, len(terms))
	for at, price := range prices {
		if price > 0 {
			order = append(order, at)
		}
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(terms[b]*prices[a], terms[a]*prices[b]) })
	for _, at := range order {
		budget -= prices[at]
		if budget < 0 {
			return terms[at] / prices[at]
		}
	}
	return 0
}

func (p *relaxed) relaxation() search.Relaxation {
	m := len(p.surplus)
	bounds := make([]float64, 2*m)
	r := search.Relaxation{Bound: p.node.cost - p.upper/2, With: bounds[:m], Without: bounds[m:], Priority: p.priority, Weights: p.z}
	for at, surplus := range p.surplus {
		r.With[at], r.Without[at] = r.Bound-min(surplus, 0)/2, r.Bound+max(surplus, 0)/2
	}
	return r
}
