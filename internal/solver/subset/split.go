package subset

import (
	"context"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// The relaxation is as strong as the block-diagonal D ⪯ G that is split off. This file chooses D to maximise
//
//	Σ w_e log det D_e + μ log det(G − D)
//
// by Newton steps, and then changes coordinates so that D = I. The weight w_e is largest
// where the relaxation buys half of a candidate, since that is where D_e moves the bound.

const (
	barrier     = 0.01 // μ
	weightFloor = 0.02 // the weight of a candidate that the relaxation leaves out or buys whole
	weightMix   = 0.5  // how far one renewal moves the weights
	newtonSteps = 2    // of one renewal
	backOff     = 0.9  // the share of the old D from which it starts
)

const (
	// ridge lets a singular G be factored, to find the candidates to blame. No bound uses it.
	ridge = 1e-11
	// A column counts as dependent when the others leave it less than 1/dependence of its variance.
	dependence = 1e8
	// With more unknowns than this, D is taken to be diagonal within each block.
	newtonUnknowns = 500
)

// makeSplit makes the first split. If G is singular it returns the positions of the candidates to blame.
func (n *node) makeSplit(ctx context.Context) (dependent []int) {
	n.dropRepeats()
	size := len(n.residual)
	n.effort += 2 * math.Pow(float64(size), 3)
	padded := n.gram.Clone()
	for i := range size {
		padded.Add(i, i, ridge)
	}
	inverse, ok := dense.Invert(padded)
	blocks := make([]dense.Matrix, len(n.ids))
	for at := range n.ids {
		blamed := !ok
		if ok {
			own := inverse.View(n.start[at], n.start[at], n.size(at), n.size(at))
			for i := range own.Rows {
				blamed = blamed || own.At(i, i) > dependence
			}
			var invertible bool
			blocks[at], invertible = dense.Invert(own.Clone())
			blamed = blamed || !invertible
		}
		if blamed {
			dependent = append(dependent, at)
		}
	}
	if len(dependent) > 0 {
		return dependent
	}
	// Each block now holds what no other candidate explains. Some share of all of them fits under G.
	for range 40 {
		for _, block := range blocks {
			block.Scale(0.5)
		}
		slack, fits := n.slack(blocks)
		dense.Release(slack)
		if fits && n.rescale(blocks) {
			n.split, n.weights = true, slices.Repeat([]float64{0.1}, len(n.ids))
			n.optimiseSplit(ctx, 8)
			n.age = renewAge
			return nil
		}
	}
	for at := range n.ids {
		dependent = append(dependent, at)
	}
	return dependent
}

// renewSplit fits the split to the relaxation's weights z.
func (n *node) renewSplit(ctx context.Context, z []float64) bool {
	weights := make([]float64, len(z))
	for at, old := range n.weights {
		weights[at] = (1-weightMix)*old + weightMix*(weightFloor+z[at]*(1-z[at]))
	}
	n.weights, n.age = weights, 0
	return n.optimiseSplit(ctx, newtonSteps)
}

// slack returns the Cholesky factor of G − D, if it has one.
func (n *node) slack(blocks []dense.Matrix) (dense.Matrix, bool) {
	f := n.gram.Clone()
	for at, block := range blocks {
		for i := range block.Rows {
			for j, v := range block.Row(i)[:i+1] {
				f.Add(n.start[at]+i, n.start[at]+j, -v)
			}
		}
	}
	n.effort += math.Pow(float64(f.Rows), 3)/3 + 50*float64(f.Rows*f.Rows)
	return f, dense.Cholesky(1, f)
}

// rescale changes coordinates so that the given blocks become identities.
func (n *node) rescale(blocks []dense.Matrix) bool {
	gram, residual, solution := n.gram.Clone(), slices.Clone(n.residual), slices.Clone(n.solution)
	factors := make([]dense.Matrix, len(blocks))
	for at, block := range blocks {
		factors[at] = block.Clone()
		if !dense.Cholesky(1, factors[at]) {
			return false
		}
	}
	for range 2 {
		for at, l := range factors {
			dense.SolveLeft(1, dense.NoTrans, l, gram.RowRange(n.start[at], n.start[at+1]))
		}
		turned := dense.Borrow(gram.Cols, gram.Rows)
		turned.CopyTransposed(gram)
		dense.Release(gram)
		gram = turned
	}
	for at, l := range factors {
		first := n.start[at]
		dense.SolveLeft(1, dense.NoTrans, l, dense.Of(l.Rows, 1, residual[first:]))
		for j := 0; solution != nil && j < l.Rows; j++ {
			solution[first+j] = 0
			for i := j; i < l.Rows; i++ {
				solution[first+j] += l.At(i, j) * n.solution[first+i]
			}
		}
	}
	n.gram, n.residual, n.solution = gram, residual, solution
	return true
}

// unknown is the element (i, j), i ≥ j, of the block at a position.
type unknown struct{ at, i, j int }

func (n *node) splitUnknowns() []unknown {
	full := 0
	for at := range n.ids {
		full += n.size(at) * (n.size(at) + 1) / 2
	}
	whole := full <= newtonUnknowns && !n.brief
	unknowns := make([]unknown, 0, len(n.residual))
	for at := range n.ids {
		for i := range n.size(at) {
			for j := range i + 1 {
				if i == j || whole {
					unknowns = append(unknowns, unknown{at, i, j})
				}
			}
		}
	}
	return unknowns
}

// optimiseSplit starts just inside the present split, D = I.
func (n *node) optimiseSplit(ctx context.Context, steps int) bool {
	blocks, unknowns := n.newBlocks(), n.splitUnknowns()
	for _, block := range blocks {
		for i := range block.Rows {
			block.Set(i, i, backOff)
		}
	}
	value, slack, ok := n.splitValue(blocks)
	if !ok {
		return false
	}
	for ; steps > 0 && ctx.Err() == nil; steps-- {
		direction, decrement := n.newtonDirection(blocks, slack, unknowns)
		if !(decrement > 0.1*barrier) {
			break
		}
		for length := 1.0; length > 1e-3; length /= 2 {
			trial := n.newBlocks()
			for at, block := range blocks {
				copy(trial[at].Data, block.Data)
			}
			for k, u := range unknowns {
				trial[u.at].Add(u.i, u.j, length*direction[k])
			}
			v, s, ok := n.splitValue(trial)
			if ok && v > value+0.2*length*decrement {
				dense.Release(slack)
				blocks, value, slack = trial, v, s
				break
			}
			dense.Release(s)
		}
	}
	dense.Release(slack)
	return n.rescale(blocks)
}

func (n *node) newBlocks() []dense.Matrix {
	total := 0
	for at := range n.ids {
		total += n.size(at) * n.size(at)
	}
	space, blocks := make([]float64, total), make([]dense.Matrix, len(n.ids))
	for at := range blocks {
		blocks[at] = dense.Of(n.size(at), n.size(at), space)
		space = space[len(blocks[at].Data):]
	}
	return blocks
}

func logDet(l dense.Matrix) float64 {
	total := 0.0
	for i := range l.Rows {
		total += 2 * math.Log(l.At(i, i))
	}
	return total
}

// splitValue returns the objective and the factor of G − D, if D is feasible.
func (n *node) splitValue(blocks []dense.Matrix) (value float64, slack dense.Matrix, ok bool) {
	for at, l := range n.newBlocks() {
		copy(l.Data, blocks[at].Data)
		if !dense.Cholesky(1, l) {
			return 0, slack, false
		}
		value += n.weights[at] * logDet(l)
	}
	slack, ok = n.slack(blocks)
	if !ok {
		return 0, slack, false
	}
	return value + barrier*logDet(slack), slack, true
}

// newtonDirection returns the step and the increase that its slope promises.
func (n *node) newtonDirection(blocks []dense.Matrix, slack dense.Matrix, unknowns []unknown) (direction []float64, decrement float64) {
	y, inverses := dense.InverseFromFactor(slack), n.newBlocks()
	for at, block := range blocks {
		if block.Rows == 1 {
			inverses[at].Data[0] = 1 / block.Data[0]
		} else {
			inverses[at], _ = dense.Invert(block.Clone())
		}
	}
	// An element off the diagonal stands twice in its block.
	gradient, copies := make([]float64, len(unknowns)), make([]float64, len(unknowns))
	rows, cols := make([]int, len(unknowns)), make([]int, len(unknowns))
	for k, u := range unknowns {
		rows[k], cols[k], copies[k] = n.start[u.at]+u.i, n.start[u.at]+u.j, 2
		if u.i == u.j {
			copies[k] = 1
		}
		gradient[k] = copies[k] * (n.weights[u.at]*inverses[u.at].At(u.i, u.j) - barrier*y.At(rows[k], cols[k]))
	}
	hessian := dense.Borrow(len(unknowns), len(unknowns))
	defer dense.Release(hessian)
	defer dense.Release(y)
	for k, u := range unknowns {
		yi, yj, line, scale := y.Row(rows[k]), y.Row(cols[k]), hessian.Row(k)[:k+1], barrier*copies[k]/2
		for l := range line {
			line[l] = scale * copies[l] * (yi[rows[l]]*yj[cols[l]] + yi[cols[l]]*yj[rows[l]])
		}
		for l, own := k, inverses[u.at]; l >= 0 && unknowns[l].at == u.at; l-- {
			v := unknowns[l]
			line[l] += n.weights[u.at] * copies[k] * copies[l] / 2 * (own.At(u.i, v.i)*own.At(u.j, v.j) + own.At(u.i, v.j)*own.At(u.j, v.i))
		}
	}
	count := float64(len(unknowns))
	n.effort += 3*math.Pow(float64(y.Rows), 3) + count*count*(count/3+60)
	if !dense.Cholesky(1, hessian) {
		return nil, 0
	}
	direction = slices.Clone(gradient)
	dense.SolveLeft(1, dense.NoTrans, hessian, dense.Of(len(direction), 1, direction))
	dense.SolveLeft(1, dense.Trans, hessian, dense.Of(len(direction), 1, direction))
	return direction, dense.Dot(direction, gradient)
}
