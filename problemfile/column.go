package problemfile

import (
	"slices"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/format/document"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// flatLists holds the matrices that were written as a flat list of several numbers, by their storage.
// Such a list is a row, unless only a column fits: MATLAB's jsonencode writes both so.
type flatLists map[*float64]bool

func (flat *flatLists) note(m infostruct.Matrix, n *document.Node) {
	row, isDense := m.(dense.Matrix)
	if !isDense || row.Rows != 1 || row.Cols < 2 || n.Kind != document.List {
		return
	}
	isFlat := len(n.Items) == row.Cols
	if n.Array != nil {
		isFlat = n.Array.Flat
	}
	if *flat == nil {
		*flat = flatLists{}
	}
	(*flat)[&row.Data[0]] = isFlat
}

// length is that of a flat list, and zero for any other matrix.
func (flat flatLists) length(m infostruct.Matrix) int {
	if row, isDense := m.(dense.Matrix); isDense && row.Rows == 1 && row.Cols > 1 && flat[&row.Data[0]] {
		return row.Cols
	}
	return 0
}

func (flat flatLists) turn(m *infostruct.Matrix) {
	if length := flat.length(*m); length > 0 {
		*m = dense.Of(length, 1, (*m).(dense.Matrix).Data)
	}
}

// loading is a matrix with a column for each state, and the rows that the rest of the file gives it, if any.
type loading struct {
	matrix *infostruct.Matrix
	rows   int
}

// turnColumns makes a column of each flat list of an explicit problem that cannot be a row.
func (flat flatLists) turnColumns(spec *fileSpec) {
	if len(flat) == 0 {
		return
	}
	loadings, signals := loadingsOf(spec)
	if flat.hasOneState(spec, loadings) {
		for _, l := range loadings {
			flat.turn(l.matrix)
		}
	}
	for i, c := range spec.Correlations {
		if h := signals[c.Between[0]]; h != nil && rowCount(*h) == flat.length(c.R) {
			flat.turn(&spec.Correlations[i].R)
		}
	}
}

// hasOneState reports whether the state is one number: the file says so, or it gives no size,
// and has a flat list that must have several rows but no other matrix of several columns.
func (flat flatLists) hasOneState(spec *fileSpec, loadings []loading) bool {
	if spec.State != nil && (spec.State.Size > 0 || stateSize(infostruct.State(*spec.State)) > 1) {
		return spec.State.Size == 1
	}
	isWide := func(l loading) bool { return columnCount(*l.matrix) > 1 && flat.length(*l.matrix) == 0 }
	isTall := func(l loading) bool { return l.rows > 1 && flat.length(*l.matrix) == l.rows }
	return slices.ContainsFunc(loadings, isTall) && !slices.ContainsFunc(loadings, isWide)
}

// loadingsOf lists every H and Q, and each signal's H by its name.
func loadingsOf(spec *fileSpec) (loadings []loading, signals map[string]*infostruct.Matrix) {
	signals = map[string]*infostruct.Matrix{}
	addSignal := func(name string, h *infostruct.Matrix, r infostruct.Matrix) {
		if *h != nil {
			loadings, signals[name] = append(loadings, loading{h, rowCount(r)}), h
		}
	}
	for i, s := range spec.Signals {
		addSignal(s.Name, &spec.Signals[i].H, s.R)
	}
	decisions := 0
	for i, a := range spec.Agents {
		addSignal(a.Name, &spec.Agents[i].H, a.R)
		decisions += a.Decisions
	}
	for _, c := range spec.Candidates {
		if c.one != nil {
			addSignal(c.one.Name, &c.one.H, c.one.R)
		} else {
			loadings = append(loadings, loading{&c.family.Rows, len(c.family.Names.each)})
		}
	}
	for _, cost := range append(mapped(spec.Teams, func(t teamSpec) *costSpec { return t.Cost }), spec.Cost) {
		if cost != nil {
			loadings = append(loadings, loading{&cost.Q, decisions})
		}
	}
	return loadings, signals
}

func rowCount(m infostruct.Matrix) (rows int) {
	if m != nil {
		rows, _ = m.Dims()
	}
	return rows
}

func columnCount(m infostruct.Matrix) (cols int) {
	if m != nil {
		_, cols = m.Dims()
	}
	return cols
}
