package netmodel

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// maxControls keeps the dense P of the goal balance within 3.2 GB.
const maxControls = 20_000

// Control is a decision that adds to one element of the state.
type Control struct {
	State  int
	Node   int     // whose area decides
	Effort float64 // weight of its square
}

// Balance is the cost ½ E[y'Wy + Σ effort·u²] with y = x + Eu, where E places the controls.
// So Q = E'W, P = E'WE + diag(effort) and S = W. Only P is written out.
func (n *Network) Balance(ctx context.Context, threads int, w mat.Matrix, controls []Control) (Objective, error) {
	if len(controls) > maxControls {
		return Objective{}, Errorf("goal", "the goal balance would have %d decisions, past the limit of %d",
			len(controls), maxControls)
	}
	order, decisions := n.byArea(len(controls), func(k int) int { return controls[k].Node })
	states := make([]int, len(order))
	for d, k := range order {
		states[d] = controls[k].State
	}
	pick := sparse.Identity(len(n.Deviation), 1).PickRows(states) // E'
	p := dense.New(len(states), len(states))
	parallel.Chunks(parallel.Threads(threads), len(states), linop.Batch, func(from, to int) {
		if ctx.Err() != nil {
			return
		}
		units := dense.New(len(n.Deviation), to-from)
		for j, state := range states[from:to] {
			units.Set(state, j, 1)
		}
		p.ColRange(from, to).CopyFrom(linop.Apply(w, units).PickRows(states))
	})
	if err := ctx.Err(); err != nil {
		return Objective{}, err
	}
	for i, k := range order {
		for j := range i {
			mean := (p.At(i, j) + p.At(j, i)) / 2
			p.Set(i, j, mean)
			p.Set(j, i, mean)
		}
		if p.Add(i, i, controls[k].Effort); math.IsNaN(p.At(i, i)) || math.IsInf(p.At(i, i), 0) {
			return Objective{}, Errorf("", "the cost overflows at %s; check the units of the data",
				n.Map.Nodes[controls[k].Node].Name)
		}
	}
	return Objective{Cost: infostruct.Cost{Q: linop.Multiply(pick, w), P: p, S: w}, Decisions: decisions}, nil
}

// Target is what the areas estimate: the vector t = Operator · Basis · x.
type Target struct {
	Operator mat.Matrix      // nil means the identity
	Node     func(k int) int // where element k of t is; that node's area estimates it
	// Site names the place of element k. It is nil for the name of its node. Elements may share a site.
	Site func(k int) string

	// Weights has a w_k for each element of t, in the cost Σ w_k (u_k − t_k)², with no ½. Zero leaves the element out.
	Weights []float64

	// The measure is Scale × the root of the (weighted) mean, over the sites, of the squared error.
	Name, Unit string
	Scale      float64 // from the unit of t to Unit; zero means 1
}

// EstimateTarget is the cost E Σ w_k (u_k − t_k)². So P = 2 diag(w), Q = −P T and S = T'PT, for t = T x,
// with the decisions in the order of their areas.
func (n *Network) EstimateTarget(t Target) Objective {
	var factors []mat.Matrix
	if t.Operator != nil {
		factors = append(factors, t.Operator)
	}
	if n.Basis != nil {
		factors = append(factors, n.Basis)
	}
	size := len(t.Weights)
	var weighted []int
	for k := range size {
		if t.Weights[k] > 0 {
			weighted = append(weighted, k)
		}
	}
	order, decisions := n.byArea(len(weighted), func(i int) int { return t.Node(weighted[i]) })
	for d, i := range order {
		order[d] = weighted[i]
	}
	weights := make([]float64, len(order)) // the diagonal of P
	pick := sparse.Identity(size, -1).PickRows(order)
	for d, k := range order {
		weights[d] = 2 * t.Weights[k]
		pick.Value[d] *= weights[d]
	}
	cost := infostruct.Cost{P: sparse.Diagonal(weights)}
	if len(factors) == 0 {
		byState := make([]float64, size)
		for d, k := range order {
			byState[k] = weights[d]
		}
		cost.Q, cost.S = pick, sparse.Diagonal(byState)
	} else {
		q := linop.Multiply(append([]mat.Matrix{pick}, factors...)...)
		cost.Q, cost.S = q, linop.Completion(q, weights)
	}
	return Objective{Cost: cost, Decisions: decisions, Measure: n.measure(t, order), Order: order}
}

// measure divides the cost by the sites' total weight. A site of several elements has their mean weight.
func (n *Network) measure(t Target, order []int) *infostruct.Measure {
	sites, elements := make([]string, len(order)), map[string]float64{}
	for d, k := range order {
		sites[d] = n.Map.Nodes[t.Node(k)].Name
		if t.Site != nil {
			sites[d] = t.Site(k)
		}
		elements[sites[d]]++
	}
	var total float64
	for d, k := range order {
		total += t.Weights[k] / elements[sites[d]]
	}
	scale := cmp.Or(t.Scale, 1)
	return &infostruct.Measure{Name: t.Name, Unit: t.Unit, Factor: scale * scale / total, Sites: sites}
}

// byArea orders items by the area of their node, and counts each area's.
func (n *Network) byArea(items int, node func(k int) int) (order, counts []int) {
	order, counts = make([]int, items), make([]int, len(n.areas))
	for k := range order {
		order[k] = k
		counts[n.areaOf[node(k)]]++
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(n.areaOf[node(a)], n.areaOf[node(b)]) })
	return order, counts
}
