package model

import (
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// Moments gives second moments of the noiseless rows H x and of Q x.
//
// H is kept as Pick · Basis: a few of the features Basis·x make up each row. A dense H is
// its own Basis, and a sparse one has none.
type Moments struct {
	Size      int
	X         mat.Matrix     // the covariance, perhaps implicit
	Precision *sparse.Matrix // X⁻¹, where that was given and is sparse
	Inverted  mat.Matrix     // X⁻¹, where that was given in any form
	Pick      *sparse.Matrix
	Basis     mat.Matrix // nil means the identity
	// RowsAreFeatures says that Pick is the identity.
	RowsAreFeatures bool
	Costs           []Cost
	Threads         int

	once   sync.Once
	source source

	conditionOnce sync.Once
	condition     float64
}

// source is one way to compute moments. The ways differ only in speed.
type source interface {
	// between returns H_a X H_b'.
	between(a, b []int) dense.Matrix
	// cross returns the rows [first, first+count) of Q X H_rows'.
	cross(cost, first, count int, rows []int) dense.Matrix
}

func (m *Model) moments() source {
	m.once.Do(func() {
		m.source = m.direct()
		if rows := m.Pick.Rows; rows <= m.Tuning.TableRows && rows*m.Decisions <= 4*m.Tuning.TableRows*m.Tuning.TableRows {
			m.source = m.tabulateAll(m.source)
		}
	})
	return m.source
}

func (m *Model) direct() source {
	if h, ok := m.Basis.(dense.Matrix); ok && m.RowsAreFeatures {
		return newDenseRows(m.Moments, h)
	}
	if m.Basis == nil && (m.Pick.Rows > m.Tuning.TableRows || !linop.Implicit(m.X)) {
		if local := m.newLocal(); local != nil {
			return local
		}
	}
	return products{m.Moments}
}

// Loadings returns H_rows' (states × rows).
func (m *Moments) Loadings(rows []int) dense.Matrix { return linop.Chain(m.picked(rows), m.basisT()) }

// picked returns the rows' weights on the features (features × rows).
func (m *Moments) picked(rows []int) dense.Matrix {
	return m.Pick.PickRows(rows).MulT(dense.Identity(len(rows)))
}

func (m *Moments) basisT() mat.Matrix {
	if m.Basis == nil {
		return nil
	}
	return m.Basis.T()
}

// Features returns Basis·x for each column x.
func (m *Moments) Features(states dense.Matrix) dense.Matrix {
	if m.Basis == nil {
		return states
	}
	return linop.Apply(m.Basis, states)
}

// Against returns the covariance of every feature with the rows (features × rows).
func (m *Moments) Against(rows []int) dense.Matrix {
	out := dense.Borrow(m.Pick.Cols, len(rows))
	parallel.Chunks(m.Threads, len(rows), linop.Batch, func(from, to int) {
		out.ColRange(from, to).Take(linop.Chain(m.Loadings(rows[from:to]), m.Basis, m.X))
	})
	return out
}

// AgainstCost returns the covariance of every feature with w'Qx for each column w of weights, which it uses up.
func (m *Moments) AgainstCost(cost int, weights dense.Matrix) dense.Matrix {
	return linop.Chain(weights, m.Basis, m.X, m.Costs[cost].Q.T())
}

// products computes moments by multiplying with the matrices, whatever their kind.
type products struct{ *Moments }

func (p products) between(a, b []int) dense.Matrix {
	if len(b) > len(a) {
		return p.between(b, a).Transposed()
	}
	out, pick := dense.New(len(a), len(b)), p.Pick.PickRows(a)
	parallel.Chunks(p.Threads, len(b), linop.Batch, func(from, to int) {
		out.ColRange(from, to).Take(linop.Chain(p.Loadings(b[from:to]), pick, p.Basis, p.X))
	})
	return out
}

func (p products) cross(cost, first, count int, rows []int) dense.Matrix {
	out, q := dense.New(count, len(rows)), p.Costs[cost].Q
	if count < len(rows) {
		decisions, _ := q.Dims()
		pick := p.Pick.PickRows(rows)
		parallel.Chunks(p.Threads, count, linop.Batch, func(from, to int) {
			features := p.AgainstCost(cost, linop.Units(decisions, first+from, first+to))
			out.RowRange(from, to).CopyTransposed(linop.Chain(features, pick))
		})
		return out
	}
	parallel.Chunks(p.Threads, len(rows), linop.Batch, func(from, to int) {
		all := linop.Chain(p.Loadings(rows[from:to]), q, p.X)
		out.ColRange(from, to).CopyFrom(all.RowRange(first, first+count))
		dense.Release(all)
	})
	return out
}

// denseRows keeps H and H X in full.
type denseRows struct {
	products
	h, hx dense.Matrix
}

func newDenseRows(m *Moments, h dense.Matrix) denseRows {
	if x, ok := m.X.(dense.Matrix); ok {
		return denseRows{products{m}, h, dense.Mul(m.Threads, dense.NoTrans, dense.NoTrans, h, x)}
	}
	return denseRows{products{m}, h, linop.Apply(m.X, h.Transposed()).Transposed()}
}

func (d denseRows) between(a, b []int) dense.Matrix {
	if len(a) < len(b)/8 {
		return d.between(b, a).Transposed() // the product then packs only the short side
	}
	return dense.Mul(d.Threads, dense.NoTrans, dense.Trans, rowsOf(d.hx, a), rowsOf(d.h, b))
}

func (d denseRows) cross(cost, first, count int, rows []int) dense.Matrix {
	switch q := d.Costs[cost].Q.(type) {
	case dense.Matrix:
		return dense.Mul(d.Threads, dense.NoTrans, dense.Trans, q.RowRange(first, first+count), rowsOf(d.hx, rows))
	case *sparse.Matrix:
		return q.PickRows(Sequence(first, count)).Mul(rowsOf(d.hx, rows).Transposed())
	}
	return d.products.cross(cost, first, count, rows)
}

// rowsOf is PickRows without the copy where the rows are consecutive.
func rowsOf(m dense.Matrix, rows []int) dense.Matrix {
	for i, r := range rows {
		if r != rows[0]+i {
			return m.PickRows(rows)
		}
	}
	if len(rows) == 0 {
		return m.RowRange(0, 0)
	}
	return m.RowRange(rows[0], rows[0]+len(rows))
}

// table holds the covariances between two lists of rows.
type table struct {
	source
	left, right []int32 // each row's position; nil where it holds every row, in order
	cov         dense.Matrix
	crosses     []dense.Matrix // for each cost; nil where they are left to the source
}

// tabulateAll works out every moment.
func (m *Model) tabulateAll(from source) *table {
	rows := Sequence(0, m.Pick.Rows)
	t := &table{source: from, cov: from.between(rows, rows)}
	t.cov.MirrorLower()
	for cost := range m.Costs {
		t.crosses = append(t.crosses, from.cross(cost, 0, m.Decisions, rows))
	}
	return t
}

func (m *Model) tabulate(left, right []int) *table {
	index := func(rows []int) []int32 {
		position := make([]int32, m.Pick.Rows)
		for i, r := range rows {
			position[r] = int32(i)
		}
		return position
	}
	return &table{source: m.moments(), left: index(left), right: index(right), cov: m.moments().between(left, right)}
}

func positions(position []int32, rows []int) []int {
	if position == nil {
		return rows
	}
	at := make([]int, len(rows))
	for i, r := range rows {
		at[i] = int(position[r])
	}
	return at
}

func (t *table) between(a, b []int) dense.Matrix {
	return t.cov.Pick(positions(t.left, a), positions(t.right, b))
}

func (t *table) cross(cost, first, count int, rows []int) dense.Matrix {
	if t.crosses == nil {
		return t.source.cross(cost, first, count, rows)
	}
	return t.crosses[cost].Pick(Sequence(first, count), rows)
}
