package matpower

// stack builds a matrix from the rows between [ and ].
type stack struct {
	matrix *value
	plain  []float64 // the present row, while it holds only single numbers
	blocks []*value  // the present row, once it holds a larger matrix
	line   int       // where the present row began
}

// literal reads a matrix in square brackets.
func (p *interpreter) literal() (*value, error) {
	defer p.enterBrackets(true)()
	start, s := p.scanner, stack{matrix: &value{logical: true}}
	p.pos++
	for separated, wantsElement := true, true; ; {
		separated = p.blanks() || separated
		var err error
		switch c := p.at(0); {
		case p.done():
			return nil, start.errorf("this matrix is never closed")
		case p.accept("]"):
			return s.matrix, s.endRow(p)
		case p.accept(";") || p.accept("\n"):
			err, separated, wantsElement = s.endRow(p), true, true
		case c == ',' && !wantsElement:
			p.pos++
			separated, wantsElement = true, true
		case !separated:
			err = p.unexpected("a space or a comma")
		default:
			err, separated, wantsElement = s.element(p), false, false
		}
		if err != nil {
			return nil, err
		}
	}
}

func (s *stack) element(p *interpreter) error {
	if len(s.plain) == 0 && len(s.blocks) == 0 {
		s.line = p.line
	}
	if x, ok := p.plainNumber(); ok {
		s.plain, s.matrix.logical = append(s.plain, x), false
		return nil
	}
	v, err := p.numbers()
	if err != nil || len(v.data) == 0 {
		return err
	}
	s.matrix.logical = s.matrix.logical && v.logical
	if v.isScalar() {
		s.plain = append(s.plain, v.data[0])
		return nil
	}
	s.flush()
	s.blocks = append(s.blocks, v)
	return p.spend(v.rows, v.cols)
}

// plainNumber reads a number that no operator follows, which is nearly every element of a case.
func (p *interpreter) plainNumber() (float64, bool) {
	start, sign := p.scanner, 1.0
	if p.accept("-") {
		sign = -1
	}
	if p.seesNumber() {
		x, err := p.number()
		end := p.scanner
		spaced := p.blanks()
		alone := p.seesStatementEnd() || p.at(0) == ']' || spaced && (isDigit(p.at(0)) || p.at(0) == '-' && isDigit(p.at(1)))
		if err == nil && alone {
			p.scanner = end
			return sign * x, true
		}
	}
	p.scanner = start
	return 0, false
}

func (s *stack) flush() {
	if len(s.plain) > 0 {
		s.blocks = append(s.blocks, &value{rows: 1, cols: len(s.plain), data: s.plain})
		s.plain = nil
	}
}

// endRow appends the present row, whose blocks stand side by side.
func (s *stack) endRow(p *interpreter) error {
	if len(s.blocks) == 0 {
		err := s.appendRow(s.plain, s.line)
		s.plain = s.plain[:0]
		return err
	}
	s.flush()
	first := s.blocks[0]
	for i := range first.rows {
		var row []float64
		for _, block := range s.blocks {
			if block.rows != first.rows {
				return p.errorf("matrices of %d and %d rows stand side by side", first.rows, block.rows)
			}
			row = append(row, block.row(i)...)
		}
		line := first.line(i)
		if line == 0 {
			line = s.line
		}
		if err := s.appendRow(row, line); err != nil {
			return err
		}
	}
	s.blocks = nil
	return nil
}

func (s *stack) appendRow(row []float64, line int) error {
	m := s.matrix
	if len(row) == 0 {
		return nil
	}
	if m.rows > 0 && len(row) != m.cols {
		at := scanner{line: line}
		return at.errorf("this row has %d numbers, but the one on line %d has %d", len(row), m.lines[m.rows-1], m.cols)
	}
	m.rows, m.cols = m.rows+1, len(row)
	m.data, m.lines = append(m.data, row...), append(m.lines, line)
	return nil
}
