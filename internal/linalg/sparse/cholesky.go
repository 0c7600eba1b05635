package sparse

import (
	"sync"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

const (
	// leastPivot is the share of its diagonal entry that a pivot must pass.
	leastPivot = 1e-14
	// thinColumn is the mean length of the factor's columns up to which sweeps solve faster than blocks.
	thinColumn = 48
)

// supernodal is L in A[order, order] = L L'. The panels' upper triangles hold nothing of use.
type supernodal struct {
	*layout
	values []float64
}

// Cholesky factors a symmetric positive definite A, stored with both triangles. Every pair of
// indices within one clique joins the pattern, so that SelectedInverse knows it.
// It returns ErrNotDefinite on a pivot of at most 1e-14 of its diagonal entry, and ErrTooLarge,
// before allocating the factor, if that would pass 200 million entries.
func Cholesky(a *Matrix, cliques [][]int) (*Factor, error) {
	mustMatch(a.Rows == a.Cols)
	tree, err := analyse(a, cliques, maxEntries)
	if err != nil {
		return nil, err
	}
	l := &supernodal{layout: newLayout(tree)}
	l.values = make([]float64, l.size)
	l.load(a)
	if !l.factor(a) {
		return nil, ErrNotDefinite
	}
	return l.asFactor(), nil
}

func (l *supernodal) asFactor() *Factor {
	f := &Factor{n: len(l.order), blocks: l}
	if l.entries <= thinColumn*f.n {
		f.sweeps = sync.OnceValue(l.sweeps)
	}
	return f
}

func (l *supernodal) load(a *Matrix) {
	for _, j := range l.order {
		index, value := a.Row(j)
		for k, i := range index {
			if l.position[i] >= l.position[j] {
				at, _ := l.find(i, j)
				l.values[at] = value[k]
			}
		}
	}
}

// factor takes each panel in turn and subtracts its outer product from the later ones.
func (l *supernodal) factor(a *Matrix) (ok bool) {
	var work workspace
	var o overlap
	for s := range l.nodes {
		node := &l.nodes[s]
		diagonal, below := node.blocks(l.values)
		if !dense.Cholesky(1, diagonal) {
			return false
		}
		for k, i := range l.order[node.first:][:node.width] {
			if root := diagonal.At(k, k); !(root*root > leastPivot*a.At(i, i)) {
				return false
			}
		}
		dense.SolveRight(1, dense.Trans, diagonal, below)
		l.eachOverlap(node, &o, func() {
			update := work.matrix(len(o.rows), len(o.cols))
			dense.Gemm(1, dense.NoTrans, dense.Trans, -1, below.RowRange(o.from, below.Rows), below.RowRange(o.from, o.to), 0, update)
			o.scatter(update, l.values)
		})
	}
	return true
}

// scatter adds a block to the overlap.
func (o *overlap) scatter(block dense.Matrix, values []float64) {
	contiguous := o.contiguous()
	for r, start := range o.rows {
		if contiguous {
			dense.Axpy(1, block.Row(r), values[start+o.cols[0]:])
			continue
		}
		row, target := block.Row(r), values[start:]
		for c, j := range o.cols {
			target[j] += row[c]
		}
	}
}
