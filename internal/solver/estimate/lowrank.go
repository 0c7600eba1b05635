package estimate

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// lowRank is a prior X = F F' + D with a sparse D, as a table of past readings gives; F may have no columns.
// With sparse targets its blocks have a closed form, in time linear in the state's size.
type lowRank struct {
	f         dense.Matrix
	d         *sparse.Matrix
	threads   int
	variances [][]float64    // of each agent's targets
	grams     []dense.Matrix // (T F)'(T F) for each agent
}

// lowRankOf returns nil unless the model has that form.
func lowRankOf(m *model.Model, q mat.Matrix) *lowRank {
	if _, isSparse := q.(*sparse.Matrix); !isSparse || m.Basis != nil {
		return nil
	}
	if d, isSparse := m.X.(*sparse.Matrix); isSparse {
		return &lowRank{f: dense.New(m.Size, 0), d: d, threads: 1}
	}
	sum, isSum := m.X.(*linop.Sum)
	if !isSum || len(sum.Terms) != 2 {
		return nil
	}
	square, isProduct := sum.Terms[0].(*linop.Product)
	d, isSparse := sum.Terms[1].(*sparse.Matrix)
	if !isProduct || !isSparse || len(square.Factors) != 2 {
		return nil
	}
	f, isDense := square.Factors[0].(dense.Matrix)
	right, _ := square.Factors[1].(mat.Transpose)
	same, _ := right.Matrix.(dense.Matrix)
	if !isDense || f.Cols != same.Cols || !slices.Equal(f.Data, same.Data) {
		return nil
	}
	return &lowRank{f: f, d: d, threads: m.Threads}
}

// times is bound by reading F, so it skips that where x holds a few sensors' rows, and uses every thread.
func (l *lowRank) times(x dense.Matrix) dense.Matrix {
	defer dense.Release(x)
	var weights dense.Matrix
	if few := sparse.FromDense(x.Transposed()); 8*len(few.Value) < x.Rows*x.Cols {
		weights = few.Mul(l.f).Transposed()
	} else {
		weights = dense.Mul(l.threads, dense.Trans, dense.NoTrans, l.f, x)
	}
	product := l.d.Mul(x)
	dense.Gemm(l.threads, dense.NoTrans, dense.NoTrans, 1, l.f, weights, 1, product)
	return product
}

// stripRows is how many rows of a product with F are held at a time.
const stripRows = 1024

// gram returns (T F)'(T F), and the targets' variances.
func (l *lowRank) gram(t *sparse.Matrix, threads int) (gram dense.Matrix, variances []float64) {
	variances = make([]float64, t.Rows)
	gram = dense.New(l.f.Cols, l.f.Cols)
	td := sparse.Product(t, l.d)
	for from := 0; from < t.Rows; from += stripRows {
		strip := t.PickRows(model.Sequence(from, min(stripRows, t.Rows-from))).Mul(l.f)
		dense.Syrk(threads, dense.Trans, 1, strip, 1, gram)
		for i := range strip.Rows {
			variances[from+i] = dense.Dot(strip.Row(i), strip.Row(i)) + sparse.RowDot(td, from+i, t, from+i)
		}
		dense.Release(strip)
	}
	gram.MirrorLower()
	return gram, variances
}

// fill works out the blocks. With W = T'T and e = c D,
//
//	c X c' = (cF)(cF)' + e c',   c X W X c' = (cF)(F'WF)(cF)' + (cF)(eWF)' + (eWF)(cF)' + e W e'.
func (l *lowRank) fill(bl *blocks, t *sparse.Matrix, gram dense.Matrix, threads int) {
	e := sparse.Product(bl.pick, l.d)
	et := sparse.Product(e, t.Transposed())
	ew := sparse.Product(et, t)
	parallel.Chunks(threads, len(bl.sensors), stripRows, func(from, to int) {
		top := bl.first[from]
		rows := model.Sequence(top, bl.first[to]-top)
		cf, half := bl.pick.PickRows(rows).Mul(l.f), ew.PickRows(rows).Mul(l.f)
		dense.Gemm(1, dense.NoTrans, dense.NoTrans, 0.5, cf, gram, 1, half)
		for k := from; k < to; k++ {
			own, target, first := bl.square(bl.own, k), bl.square(bl.target, k), bl.first[k]
			for i := range own.Rows {
				for j := range i + 1 {
					a, b := first+i-top, first+j-top
					own.Set(i, j, dense.Dot(cf.Row(a), cf.Row(b))+sparse.RowDot(e, first+i, bl.pick, first+j))
					target.Set(i, j, dense.Dot(cf.Row(a), half.Row(b))+dense.Dot(half.Row(a), cf.Row(b))+sparse.RowDot(et, first+i, et, first+j))
				}
				bl.ownError[first+i] = explicitAccuracy * own.At(i, i)
			}
		}
		dense.Release(cf)
		dense.Release(half)
	})
}
