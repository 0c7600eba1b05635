package matpower

import "math"

// subscript is one argument of v(...), resolved to positions that count from zero.
type subscript struct {
	positions []int
	reach     int    // the largest position, counted from one
	all       bool   // written as a colon
	source    *value // the argument, unless it is a colon
}

// subscripts reads "(k)" or "(rows, cols)" after the matrix v.
func (p *interpreter) subscripts(v *value) ([]subscript, error) {
	if err := p.numeric(v); err != nil {
		return nil, err
	}
	defer p.enterBrackets(false)()
	extents := []int{len(v.data)}
	if p.hasTwoArguments() {
		extents = []int{v.rows, v.cols}
	}
	subscripts := make([]subscript, len(extents))
	p.pos++
	for k, extent := range extents {
		var err error
		if subscripts[k], err = p.subscript(extent); err != nil {
			return nil, err
		}
		closer := ")"
		if k < len(extents)-1 {
			closer = ","
		}
		if p.blanks(); !p.accept(closer) {
			return nil, p.unexpected(`"` + closer + `"`)
		}
	}
	return subscripts, nil
}

// hasTwoArguments looks ahead from an opening bracket, since the meaning of end depends on the answer.
func (p *interpreter) hasTwoArguments() bool {
	ahead := p.scanner
	for k := (skipper{scanner: &ahead}); !ahead.done(); {
		if _, err := k.next(); err != nil || k.depth == 0 {
			break
		}
		if k.depth == 1 && ahead.at(0) == ',' {
			return true
		}
	}
	return false
}

func (p *interpreter) subscript(extent int) (subscript, error) {
	if p.blanks(); p.accept(":") {
		if err := p.spend(extent, 1); err != nil {
			return subscript{}, err
		}
		s := subscript{positions: make([]int, extent), reach: extent, all: true}
		for k := range extent {
			s.positions[k] = k
		}
		return s, nil
	}
	p.ends = append(p.ends, extent)
	v, err := p.numbers()
	p.ends = p.ends[:len(p.ends)-1]
	if err != nil {
		return subscript{}, err
	}
	s := subscript{source: v}
	for k := range v.data {
		x := *v.element(k)
		switch {
		case v.logical && x == 0:
			continue
		case v.logical:
			x = float64(k + 1)
		case x < 1 || x > math.MaxInt32 || x != math.Trunc(x):
			return s, p.errorf("the subscript %v is not a whole number from 1", x)
		}
		s.positions, s.reach = append(s.positions, int(x)-1), max(s.reach, int(x))
	}
	return s, p.spend(v.rows, v.cols)
}

// index evaluates v(...).
func (p *interpreter) index(v *value) (*value, error) {
	subscripts, err := p.subscripts(v)
	if err != nil {
		return nil, err
	}
	if len(subscripts) == 1 {
		return p.indexLinear(v, subscripts[0])
	}
	rows, cols := subscripts[0], subscripts[1]
	if rows.reach > v.rows || cols.reach > v.cols {
		return nil, p.errorf("element (%d, %d) lies outside a %d × %d matrix", rows.reach, cols.reach, v.rows, v.cols)
	}
	picked, err := p.matrix(len(rows.positions), len(cols.positions))
	if err != nil {
		return nil, err
	}
	picked.logical = v.logical
	for i, row := range rows.positions {
		picked.lines = append(picked.lines, v.line(row))
		for j, col := range cols.positions {
			picked.row(i)[j] = v.row(row)[col]
		}
	}
	return picked, nil
}

// indexLinear gives a vector's own orientation to a vector of its elements, and otherwise the subscript's shape.
func (p *interpreter) indexLinear(v *value, s subscript) (*value, error) {
	if s.reach > len(v.data) {
		return nil, p.errorf("subscript %d lies beyond the %d elements", s.reach, len(v.data))
	}
	rows, cols := len(s.positions), 1
	switch {
	case s.all:
	case min(s.source.rows, s.source.cols) > 1 && !s.source.logical:
		rows, cols = s.source.rows, s.source.cols
	case v.rows == 1 && v.cols > 1, s.source.rows == 1 && (v.cols > 1 || v.rows == 1):
		rows, cols = cols, rows
	}
	picked, err := p.matrix(rows, cols)
	if err != nil {
		return nil, err
	}
	picked.logical = v.logical
	for k, position := range s.positions {
		*picked.element(k) = *v.element(position)
	}
	return picked, nil
}
