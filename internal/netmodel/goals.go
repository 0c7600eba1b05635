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
		return Objective{}, Errorf("goal", "the goal balance would have %d decisions, past the limit of %d", len(controls), maxControls)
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
			return Objective{}, Errorf("", "the cost overflows at %s; check the units of the data", n.Map.Nodes[controls[k].Node].Name)
		}
	}
	return Objective{infostruct.Cost{Q: linop.Multiply(pick, w), P: p, S: w}, decisions}, nil
}

// Estimate is the cost ½ E‖u − Basis·x‖², where the area of node owner(k) estimates element k.
func (n *Network) Estimate(owner func(k int) int) Objective {
	size, _ := n.Basis.Dims()
	order, decisions := n.byArea(size, owner)
	return Objective{infostruct.Cost{
		Q: linop.Multiply(sparse.Identity(size, -1).PickRows(order), n.Basis),
		P: sparse.Identity(size, 1),
		S: linop.Multiply(n.Basis.T(), n.Basis),
	}, decisions}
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
