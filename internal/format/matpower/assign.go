package matpower

import (
	"slices"
	"strings"
)

// assignment evaluates the rest of "path = value" or "path(rows, cols) = value".
func (p *interpreter) assignment(path []string) error {
	var target *value
	var subscripts []subscript
	if p.blanks(); p.at(0) == '(' {
		var err error
		if target, err = p.lookup(path); err != nil {
			return err
		}
		if subscripts, err = p.subscripts(target); err != nil {
			return err
		}
	}
	if p.blanks(); !p.seesAssignment() {
		return p.unexpected(`"="`)
	}
	p.pos++
	p.blanks()
	deletes := p.sees("[]")
	v, err := p.expression()
	if err != nil {
		return err
	}
	if p.blanks(); !p.seesStatementEnd() {
		return p.unexpected("the end of the statement")
	}
	if v, err = p.clone(v, 0); err != nil {
		return err
	}
	switch {
	case target == nil:
		return p.store(path, v)
	case deletes && len(v.data) == 0:
		return p.deleteRows(target, subscripts)
	}
	return p.setElements(target, subscripts, v)
}

func (p *interpreter) lookup(path []string) (*value, error) {
	v := p.variables
	for _, name := range path {
		if v.isUnknown() {
			break
		}
		if v = v.fields[name]; v == nil {
			return nil, p.errorf("%.60s is neither a variable nor a function that this reader knows", strings.Join(path, "."))
		}
	}
	return v, nil
}

// store sets a variable or a field. A field of an unknown struct stays unknown.
func (p *interpreter) store(path []string, v *value) error {
	if len(path) > maxDepth {
		return p.errorf("structs are nested more than %d deep", maxDepth)
	}
	parent := p.variables
	for _, name := range path[:len(path)-1] {
		switch child := parent.fields[name]; {
		case child != nil && child.isUnknown():
			return nil
		case child != nil && len(child.data) > 0:
			return p.errorf("%s holds numbers, and cannot have a field", name)
		case child == nil || child.fields == nil:
			parent.fields[name] = newStruct()
		}
		parent = parent.fields[name]
	}
	parent.fields[path[len(path)-1]] = v
	return nil
}

func (p *interpreter) setElements(target *value, subscripts []subscript, v *value) error {
	if err := p.numeric(v); err != nil {
		return err
	}
	target.logical = target.logical && v.logical
	if len(subscripts) == 1 {
		return p.setLinear(target, subscripts[0], v)
	}
	rows, cols := subscripts[0].positions, subscripts[1].positions
	vectors := min(len(rows), len(cols)) == 1 && min(v.rows, v.cols) == 1 && len(rows)*len(cols) == len(v.data)
	if !v.isScalar() && !vectors && (v.rows != len(rows) || v.cols != len(cols)) {
		return p.errorf("%d × %d numbers are assigned to %d × %d places", v.rows, v.cols, len(rows), len(cols))
	}
	if err := p.spend(len(rows), len(cols)); err != nil {
		return err
	}
	if err := p.grow(target, max(target.rows, subscripts[0].reach), max(target.cols, subscripts[1].reach)); err != nil {
		return err
	}
	for i, row := range rows {
		for j, col := range cols {
			target.row(row)[col] = v.data[(i*len(cols)+j)%len(v.data)]
		}
	}
	return nil
}

func (p *interpreter) setLinear(target *value, places subscript, v *value) error {
	if places.reach > len(target.data) {
		return p.errorf("subscript %d lies beyond the %d elements", places.reach, len(target.data))
	}
	if !v.isScalar() && len(v.data) != len(places.positions) {
		return p.errorf("%d numbers are assigned to %d places", len(v.data), len(places.positions))
	}
	for k, position := range places.positions {
		*target.element(position) = *v.element(k % len(v.data))
	}
	return nil
}

// grow pads v with zeros, as MATLAB does for an assignment beyond its edge.
func (p *interpreter) grow(v *value, rows, cols int) error {
	if cols > v.cols {
		wider, err := p.matrix(v.rows, cols)
		if err != nil {
			return err
		}
		for i := range v.rows {
			copy(wider.row(i), v.row(i))
		}
		v.cols, v.data = cols, wider.data
	}
	if err := p.spend(rows-v.rows, cols); err != nil {
		return err
	}
	v.data = append(v.data, make([]float64, (rows-v.rows)*cols)...)
	for len(v.lines) < rows {
		v.lines = append(v.lines, p.line)
	}
	v.rows = rows
	return nil
}

// deleteRows evaluates "v(rows, :) = []".
func (p *interpreter) deleteRows(v *value, subscripts []subscript) error {
	if len(subscripts) != 2 || !subscripts[1].all || subscripts[0].reach > v.rows {
		return p.errorf("only whole rows that exist can be deleted")
	}
	if err := p.spend(v.rows, v.cols); err != nil {
		return err
	}
	deleted := slices.Sorted(slices.Values(subscripts[0].positions))
	kept := value{cols: v.cols, logical: v.logical}
	for i := range v.rows {
		if _, gone := slices.BinarySearch(deleted, i); !gone {
			kept.rows++
			kept.data, kept.lines = append(kept.data, v.row(i)...), append(kept.lines, v.line(i))
		}
	}
	*v = kept
	return nil
}
