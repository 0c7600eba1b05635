package model

import (
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/dense"
	"github.com/infostruct/infostruct/internal/linop"
	"github.com/infostruct/infostruct/internal/parallel"
	"github.com/infostruct/infostruct/internal/sparse"
)

// Moments gives second moments of the noiseless rows H x and of Q x.
//
// H is kept as Pick · Basis: a few of the features Basis·x make up each row. A dense H is
// its own Basis, and a sparse one has none.
type Moments struct {
	Size      int
	X         mat.Matrix     // the covariance, perhaps implicit
	Precision *sparse.Matrix // X⁻¹, where that was given and is sparse
	Pick      *sparse.Matrix
	Basis     mat.Matrix // nil means the identity
	// RowsAreFeatures says that Pick is the identity.
	RowsAreFeatures bool
	Costs           []Cost
	Threads         int

	once   sync.Once
	source source
}

// source is one way to compute moments. The ways differ only in speed.
type source interface {
	// between returns H_a X H_b'.
	between(a, b []int) dense.Matrix
	// cross returns the rows [first, first+count) of Q X H_rows'.
	cross(cost, first, count int, rows []int) dense.Matrix
}

// tableRows is the most rows for which every covariance is worked out at the start.
const tableRows = 2000

func (m *Model) moments() source {
	m.once.Do(func() {
		m.source = m.direct()
		if rows := m.Pick.Rows; rows <= tableRows && rows*m.Decisions <= 4*tableRows*tableRows {
			m.source = m.tabulate(m.source, Sequence(0, rows), true)
		}
	})
	return m.source
}

func (m *Model) direct() source {
	if h, ok := m.Basis.(dense.Matrix); ok && m.RowsAreFeatures {
		return newDenseRows(m.Moments, h)
	}
	if m.Basis == nil && m.Pick.Rows > tableRows {
		if local := m.newLocal(); local != nil {
			return local
		}
	}
	return products{m.Moments}
}

// Loadings returns H_rows' (states × rows).
func (m *Moments) Loadings(rows []int) dense.Matrix {
	return m.fromFeatures(m.Pick.PickRows(rows).MulT(dense.Identity(len(rows))))
}

func (m *Moments) fromFeatures(weights dense.Matrix) dense.Matrix {
	if m.Basis == nil {
		return weights
	}
	return linop.ApplyT(m.Basis, weights)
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
	out := dense.New(m.Pick.Cols, len(rows))
	parallel.Chunks(m.Threads, len(rows), linop.Batch, func(from, to int) {
		out.ColRange(from, to).CopyFrom(m.Features(linop.Apply(m.X, m.Loadings(rows[from:to]))))
	})
	return out
}

// AgainstCost returns the covariance of every feature with w'Qx for each column w of weights.
func (m *Moments) AgainstCost(cost int, weights dense.Matrix) dense.Matrix {
	return m.Features(linop.Apply(m.X, linop.ApplyT(m.Costs[cost].Q, weights)))
}

// products computes moments by multiplying with the matrices, whatever their kind.
type products struct{ *Moments }

func (p products) between(a, b []int) dense.Matrix {
	if len(b) > len(a) {
		return p.between(b, a).Transposed()
	}
	out, pick := dense.New(len(a), len(b)), p.Pick.PickRows(a)
	parallel.Chunks(p.Threads, len(b), linop.Batch, func(from, to int) {
		out.ColRange(from, to).CopyFrom(pick.Mul(p.Features(linop.Apply(p.X, p.Loadings(b[from:to])))))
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
			out.RowRange(from, to).CopyFrom(pick.Mul(features).Transposed())
		})
		return out
	}
	parallel.Chunks(p.Threads, len(rows), linop.Batch, func(from, to int) {
		all := linop.Apply(q, linop.Apply(p.X, p.Loadings(rows[from:to])))
		out.ColRange(from, to).CopyFrom(all.RowRange(first, first+count))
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
		return denseRows{products{m}, h, dense.Mul(m.Threads, false, false, h, x)}
	}
	return denseRows{products{m}, h, linop.Apply(m.X, h.Transposed()).Transposed()}
}

func (d denseRows) between(a, b []int) dense.Matrix {
	return dense.Mul(d.Threads, false, true, rowsOf(d.hx, a), rowsOf(d.h, b))
}

func (d denseRows) cross(cost, first, count int, rows []int) dense.Matrix {
	switch q := d.Costs[cost].Q.(type) {
	case dense.Matrix:
		return dense.Mul(d.Threads, false, true, q.RowRange(first, first+count), rowsOf(d.hx, rows))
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

// table holds all moments of some rows.
type table struct {
	source
	position map[int]int // nil where it holds every row, in order
	cov      dense.Matrix
	crosses  []dense.Matrix // for each cost; nil where they are left to the source
}

func (m *Model) tabulate(from source, rows []int, complete bool) *table {
	t := &table{source: from, cov: from.between(rows, rows)}
	t.cov.MirrorLower()
	if complete {
		for cost := range m.Costs {
			t.crosses = append(t.crosses, from.cross(cost, 0, m.Decisions, rows))
		}
		return t
	}
	t.position = make(map[int]int, len(rows))
	for i, r := range rows {
		t.position[r] = i
	}
	return t
}

func (t *table) positions(rows []int) []int {
	if t.position == nil {
		return rows
	}
	at := make([]int, len(rows))
	for i, r := range rows {
		at[i] = t.position[r]
	}
	return at
}

func (t *table) between(a, b []int) dense.Matrix { return t.cov.Pick(t.positions(a), t.positions(b)) }

func (t *table) cross(cost, first, count int, rows []int) dense.Matrix {
	if t.crosses == nil {
		return t.source.cross(cost, first, count, rows)
	}
	return t.crosses[cost].Pick(Sequence(first, count), rows)
}
