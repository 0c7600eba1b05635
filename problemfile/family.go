package problemfile

import (
	"errors"
	"fmt"
	"reflect"
	"strconv"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/format/document"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

func (e *candidateEntry) decode(d *decoder, n *document.Node) error {
	if rows := n.Get("rows"); rows != nil {
		e.family = new(familySpec)
		return d.into(e.family, n)
	}
	e.one = new(candidateSpec)
	return d.into(e.one, n)
}

// numberEach is one number for all the rows of a family, or one for each. Both are nil if not given.
type numberEach struct {
	all  *float64
	each []float64
}

func (e *numberEach) decode(d *decoder, n *document.Node) (err error) {
	if e.each, err = d.vector(n); err == nil && n.IsText() && !isMatlabText(n) {
		e.all, e.each = &e.each[0], nil
	}
	return err
}

func (e *numberEach) at(row int) *float64 {
	if e.each != nil {
		return &e.each[row]
	}
	return e.all
}

// nameEach is a name for each row of a family: a list, or a column of a table.
type nameEach struct{ each []string }

func (e *nameEach) decode(d *decoder, n *document.Node) (err error) {
	if n.Kind != document.Map {
		return d.list(reflect.ValueOf(&e.each).Elem(), n)
	}
	var source sourceSpec
	if err := d.into(&source, n); err != nil {
		return err
	}
	if source.File == "" || source.Column == "" {
		return errors.New("names from a table are given as {file: …, column: …}")
	}
	if e.each, err = d.fileNames(source); err != nil {
		return err
	}
	return d.budget.claim(len(e.each))
}

// members returns a candidate for each row. An error names the family's key that is at fault.
func (f *familySpec) members(state infostruct.State, b *budget) ([]infostruct.Candidate, *infostruct.InputError) {
	rows := f.Rows
	count, _ := rows.Dims()
	scale, isScalar := rows.(linop.Scalar)
	if isScalar {
		count = stateSize(state)
		if count == 0 {
			return nil, &infostruct.InputError{Key: "rows", Reason: "a number for rows needs state.size"}
		}
	}
	if err := b.claimMembers(count); err != nil {
		return nil, &infostruct.InputError{Key: "rows", Reason: err.Error()}
	}
	if err := b.claim(count * (len(f.To) + len(f.Name)/16)); err != nil {
		return nil, &infostruct.InputError{Key: "to", Reason: err.Error()}
	}
	if err := f.check(count); err != nil {
		return nil, err
	}
	if isScalar {
		rows = sparse.Identity(count, float64(scale))
	}
	rowAt := rowsOf(rows)
	members := make([]infostruct.Candidate, count)
	for i := range members {
		member := &members[i]
		*member = infostruct.Candidate{By: f.By, To: f.To, H: rowAt(i), Price: f.Price.at(i)}
		if f.Names.each != nil {
			member.Name = f.Names.each[i]
		} else {
			member.Name = f.Name + "-" + strconv.Itoa(i+1)
		}
		if f.Receivers.each != nil {
			member.To = f.Receivers.each[i : i+1 : i+1]
		}
		if variance := f.R.at(i); variance != nil {
			member.R = infostruct.Scalar(*variance)
		}
	}
	return members, nil
}

func (f *familySpec) check(count int) *infostruct.InputError {
	if f.Name == "" && f.Names.each == nil {
		return &infostruct.InputError{Reason: "it needs a name, or names"}
	}
	if (len(f.To) > 0) == (f.Receivers.each != nil) {
		return &infostruct.InputError{Reason: "it needs either to (the same agents for every row) or receivers (an agent for each row)"}
	}
	for _, list := range []struct {
		key    string
		given  bool
		length int
	}{
		{"names", f.Names.each != nil, len(f.Names.each)},
		{"receivers", f.Receivers.each != nil, len(f.Receivers.each)},
		{"R", f.R.each != nil, len(f.R.each)},
		{"price", f.Price.each != nil, len(f.Price.each)},
	} {
		if list.given && list.length != count {
			reason := fmt.Sprintf("%s has %d entries, but there are %d rows", list.key, list.length, count)
			return &infostruct.InputError{Key: list.key, Reason: reason}
		}
	}
	return nil
}

// rowsOf returns a function that gives each row of m as a matrix that shares m's storage.
func rowsOf(m infostruct.Matrix) func(i int) infostruct.Matrix {
	if s, isSparse := m.(*sparse.Matrix); isSparse {
		return func(i int) infostruct.Matrix {
			index, value := s.Row(i)
			return &sparse.Matrix{Rows: 1, Cols: s.Cols, Start: []int{0, len(index)}, Index: index, Value: value}
		}
	}
	full := linop.Dense(1, m)
	return func(i int) infostruct.Matrix { return full.RowRange(i, i+1) }
}

// stateSize is the length of x as far as the state itself shows it, or zero.
func stateSize(state infostruct.State) int {
	if state.Size > 0 {
		return state.Size
	}
	for _, m := range []infostruct.Matrix{state.Covariance, state.Precision} {
		if m != nil {
			if rows, _ := m.Dims(); rows > 1 {
				return rows
			}
		}
	}
	return len(state.Mean)
}
