package sparse

import (
	"fmt"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// Selected holds the entries of A⁻¹ on the pattern of A's Cholesky factor.
// It is safe for concurrent use.
type Selected struct {
	layout *layout
	values []float64
}

// At returns element (i, j) of A⁻¹. It knows the pattern of A, the cliques and the fill,
// and panics elsewhere.
func (s *Selected) At(i, j int) float64 {
	at, found := s.layout.find(i, j)
	if !found {
		panic(fmt.Sprintf("sparse: element (%d, %d) of the inverse was not selected", i, j))
	}
	return s.values[at]
}

// SelectedInverse computes Z = A⁻¹ on the factor's pattern by Takahashi's recurrence, in about
// twice the time of the factorisation. The factor must come from Cholesky.
//
// For a panel with diagonal block D over the block B, on rows R and columns S, and Y = B·D⁻¹:
//
//	Z_RS = −Z_RR·Y,   Z_SS = D⁻ᵀD⁻¹ − Y'·Z_RS.
func (f *Factor) SelectedInverse() *Selected {
	l := f.definite()
	z := make([]float64, l.size)
	var forY, work workspace
	var o overlap
	for s := len(l.nodes) - 1; s >= 0; s-- {
		node := &l.nodes[s]
		d, b := node.blocks(l.values)
		zSS, zRS := node.blocks(z)
		y := forY.matrix(b.Rows, b.Cols)
		y.CopyFrom(b)
		dense.SolveRight(1, dense.NoTrans, d, y)
		l.eachOverlap(node, &o, func() {
			known := work.matrix(len(o.rows), len(o.cols))
			o.gather(known, z)
			dense.Gemm(1, dense.NoTrans, dense.NoTrans, -1, known, y.RowRange(o.from, o.to), 1, zRS.RowRange(o.from, b.Rows))
			dense.Gemm(1, dense.Trans, dense.NoTrans, -1, known.RowRange(known.Cols, known.Rows), y.RowRange(o.to, b.Rows), 1, zRS.RowRange(o.from, o.to))
		})
		inverseOfProduct(d, zSS, &work)
		dense.Gemm(1, dense.Trans, dense.NoTrans, -1, y, zRS, 1, zSS)
		zSS.MirrorLower()
	}
	return &Selected{l.layout, z}
}

// inverseOfProduct sets the lower triangle of z to that of (D D')⁻¹, a band of columns at a
// time so as to skip the zeros of D⁻¹.
func inverseOfProduct(d, z dense.Matrix, work *workspace) {
	const band = 192
	for j := 0; j < d.Rows; j += band {
		rest, cols := d.Rows-j, min(band, d.Rows-j)
		x, trailing := work.matrix(rest, cols), d.View(j, j, rest, rest)
		clear(x.Data)
		for k := range cols {
			x.Set(k, k, 1)
		}
		dense.SolveLeft(1, dense.NoTrans, trailing, x)
		dense.SolveLeft(1, dense.Trans, trailing, x)
		z.View(j, j, rest, cols).CopyFrom(x)
	}
}

// gather copies the overlap into a block.
func (o *overlap) gather(block dense.Matrix, values []float64) {
	contiguous := o.contiguous()
	for r, start := range o.rows {
		row, source := block.Row(r), values[start:]
		if contiguous {
			copy(row, source[o.cols[0]:])
			continue
		}
		for c, j := range o.cols {
			row[c] = source[j]
		}
	}
}
