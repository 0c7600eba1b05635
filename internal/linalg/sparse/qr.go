package sparse

import (
	"math"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// QR returns the Cholesky factor of A'A without forming that square, which would square the condition number too.
// It is the multifrontal method (George and Liu, 1987): each supernode gathers the rows that begin in it and what
// its children left over, and reduces them to a triangle. It returns ErrSingular on a zero pivot, and ErrTooLarge as Cholesky does.
func QR(a *Matrix) (*Factor, error) {
	tree, err := analyse(Product(a.Transposed(), a), nil, maxEntries)
	if err != nil {
		return nil, err
	}
	l := &supernodal{layout: newLayout(tree)}
	l.values = make([]float64, l.size)
	beginning := l.rowsByNode(a)
	leftOver := make([][]remainder, len(l.nodes))
	column := make([]int, a.Cols) // in the present front, by place in the order
	for s := range l.nodes {
		node := &l.nodes[s]
		for k := range node.width {
			column[node.first+k] = k
		}
		for k, place := range node.below {
			column[place] = node.width + k
		}
		front := l.gatherFront(node, a, beginning[s], leftOver[s], column)
		leftOver[s] = nil
		rows := triangulate(front)
		for k := range node.width {
			if k >= rows || !(front.At(k, k) > 0 && front.At(k, k) <= math.MaxFloat64) {
				return nil, ErrSingular
			}
		}
		dense.Of(front.Cols, node.width, l.values[node.offset:]).CopyTransposed(front.RowRange(0, node.width))
		if rows > node.width {
			parent, rest := l.owner[node.below[0]], front.View(node.width, node.width, rows-node.width, len(node.below))
			leftOver[parent] = append(leftOver[parent], remainder{rest.Clone(), node.below})
		}
		dense.Release(front)
	}
	return l.asFactor(), nil
}

// remainder holds the rows that a supernode passes to its parent, and their columns' places in the order.
type remainder struct {
	rows   dense.Matrix
	places []int
}

// rowsByNode lists the rows of a whose first column in the order belongs to each supernode.
func (l *layout) rowsByNode(a *Matrix) [][]int {
	rows := make([][]int, len(l.nodes))
	for i := range a.Rows {
		index, _ := a.Row(i)
		first := a.Cols
		for _, j := range index {
			first = min(first, l.position[j])
		}
		if first < a.Cols {
			rows[l.owner[first]] = append(rows[l.owner[first]], i)
		}
	}
	return rows
}

func (l *layout) gatherFront(node *supernode, a *Matrix, own []int, children []remainder, column []int) dense.Matrix {
	height := len(own)
	for _, child := range children {
		height += child.rows.Rows
	}
	front := dense.Borrow(height, node.width+len(node.below))
	front.Zero()
	for at, i := range own {
		index, value := a.Row(i)
		for k, j := range index {
			front.Set(at, column[l.position[j]], value[k])
		}
	}
	at := len(own)
	for _, child := range children {
		for i := range child.rows.Rows {
			from, to := child.rows.Row(i), front.Row(at)
			for k := i; k < len(from); k++ {
				to[column[child.places[k]]] = from[k]
			}
			at++
		}
		dense.Release(child.rows)
	}
	return front
}

// triangulate turns the first rows of a, whose number it returns, into an upper trapezoid R with R'R = A'A, by Householder's
// reflections. Each pivots on its column's largest entry, which keeps light rows accurate beside heavy ones (Powell and Reid, 1969).
func triangulate(a dense.Matrix) (rows int) {
	var active []int
	sum := make([]float64, a.Cols)
	for k := 0; k < a.Cols && rows < a.Rows; k++ {
		largest, pivot := 0.0, rows
		for i := rows; i < a.Rows; i++ {
			if size := math.Abs(a.At(i, k)); size > largest {
				largest, pivot = size, i
			}
		}
		if largest == 0 {
			continue
		}
		top, other := a.Row(rows)[k:], a.Row(pivot)[k:]
		for j := range top {
			top[j], other[j] = other[j], top[j]
		}
		active = active[:0]
		squares := 1.0
		for i := rows + 1; i < a.Rows; i++ {
			if v := a.At(i, k) / top[0]; v != 0 {
				active, squares = append(active, i), squares+v*v
			}
		}
		// With the column x scaled to begin with 1, the reflection is I − v v'/(‖x‖ v₁), where v = x + ‖x‖ e₁.
		norm, first, w := math.Sqrt(squares), top[0], sum[k+1:]
		copy(w, top[1:])
		for _, i := range active {
			dense.Axpy(a.At(i, k)/first, a.Row(i)[k+1:], w)
		}
		sign := math.Copysign(1/norm, first)
		for j, v := range w {
			top[j+1], w[j] = sign*v, (v/norm+top[j+1])/(1+norm)
		}
		top[0] = largest * norm
		for _, i := range active {
			row := a.Row(i)[k:]
			dense.Axpy(-row[0]/first, w, row[1:])
			row[0] = 0
		}
		rows++
	}
	return rows
}
