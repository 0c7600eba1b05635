package matpower

import "math"

// levels lists the binary operators from the loosest to the tightest, longer spellings first.
// The powers bind tighter than a sign, and are read apart.
var levels = [][]string{
	{"||"}, {"&&"}, {"|"}, {"&"}, {"==", "~=", "!=", "<=", ">=", "<", ">"}, {":"}, {"+", "-"}, {".*", "./", "*", "/"},
}

func (p *interpreter) expression() (*value, error) { return p.binary(0) }

// numbers reads an expression that must give a matrix.
func (p *interpreter) numbers() (*value, error) {
	v, err := p.expression()
	if err != nil {
		return nil, err
	}
	return v, p.numeric(v)
}

// enterBrackets sets the meaning of spaces until the function that it returns is called.
func (p *interpreter) enterBrackets(matrix bool) (leave func()) {
	outer := p.inMatrix
	p.inMatrix = matrix
	return func() { p.inMatrix = outer }
}

// operator reads one of the spellings, if it comes next. In a matrix, [a -b] is two elements and [a - b] one.
func (p *interpreter) operator(spellings ...string) string {
	start := p.scanner
	spaced := p.blanks()
	for _, op := range spellings {
		if (op == "|" || op == "&") && p.sees(op+op) || !p.accept(op) {
			continue
		}
		if after := p.scanner; p.inMatrix && spaced && (op == "+" || op == "-") && !after.blanks() {
			break
		}
		return op
	}
	p.scanner = start
	return ""
}

func (p *interpreter) binary(level int) (*value, error) {
	if level == len(levels) {
		return p.signed(p.power)
	}
	left, err := p.binary(level + 1)
	for err == nil {
		op := p.operator(levels[level]...)
		if op == "" {
			return left, nil
		}
		var right *value
		if right, err = p.binary(level + 1); err != nil {
			break
		}
		if op == ":" {
			left, err = p.sequence(left, right, level)
		} else {
			left, err = p.apply(op, left, right)
		}
	}
	return nil, err
}

// sequence finishes first:last or first:step:last.
func (p *interpreter) sequence(first, last *value, level int) (v *value, err error) {
	step := scalar(1)
	if p.operator(":") != "" {
		step = last
		if last, err = p.binary(level + 1); err != nil {
			return nil, err
		}
	}
	if !first.isScalar() || !step.isScalar() || !last.isScalar() {
		return nil, p.errorf("the ends of a range must be single numbers")
	}
	const rounding = 1e-10 // so that 0:0.1:0.3 reaches its end
	count := math.Floor((last.data[0]-first.data[0])/step.data[0]+rounding) + 1
	if !(count <= math.MaxInt32) {
		return nil, p.errorf("the range is too long")
	}
	if v, err = p.matrix(1, int(max(count, 0))); err != nil {
		return nil, err
	}
	for k := range v.data {
		v.data[k] = first.data[0] + float64(k)*step.data[0]
	}
	return v, nil
}

// signed reads an operand after any number of signs and negations.
func (p *interpreter) signed(operand func() (*value, error)) (*value, error) {
	p.depth++
	defer func() { p.depth-- }()
	if p.depth > maxDepth {
		return nil, p.errorf("an expression is nested more than %d deep", maxDepth)
	}
	p.blanks()
	op, constant := "*", 1.0
	switch {
	case p.accept("+"):
	case p.accept("-"):
		constant = -1
	case p.accept("~"), p.accept("!"):
		op, constant = "==", 0
	default:
		return operand()
	}
	v, err := p.signed(operand)
	if err != nil {
		return nil, err
	}
	return p.apply(op, v, scalar(constant))
}

// power reads an operand with its powers and transposes, from left to right.
func (p *interpreter) power() (*value, error) {
	v, err := p.operand()
	for err == nil {
		if p.accept("'") || p.accept(".'") {
			v, err = p.transpose(v)
			continue
		}
		op := p.operator(".^", "^")
		if op == "" {
			return v, nil
		}
		var exponent *value
		if exponent, err = p.signed(p.operand); err == nil {
			v, err = p.apply(op, v, exponent)
		}
	}
	return nil, err
}

func (p *interpreter) operand() (*value, error) {
	switch c := p.at(0); {
	case p.seesNumber():
		x, err := p.number()
		return scalar(x), err
	case isLetter(c):
		return p.reference()
	case c == '[':
		return p.literal()
	case c == '\'' || c == '"':
		return &value{unknown: p.errorf("text stands where numbers are due")}, p.quoted()
	case c == '{':
		return &value{unknown: p.errorf("a cell array stands where numbers are due")}, p.cell()
	case p.accept("("):
		defer p.enterBrackets(false)()
		v, err := p.expression()
		if p.blanks(); err == nil && !p.accept(")") {
			return nil, p.unexpected(`")"`)
		}
		return v, err
	}
	return nil, p.unexpected("a number")
}

// cell passes a cell array, such as a list of names.
func (p *interpreter) cell() error {
	start := p.scanner
	for k := (skipper{scanner: &p.scanner}); !p.done() && !p.seesAssignment(); {
		name, err := k.next()
		if err != nil || k.depth == 0 {
			return err
		}
		if reachesVariables[name] {
			return p.errorf("%s is not evaluated", name)
		}
	}
	return start.errorf("this cell array is never closed")
}

// reference reads a variable or a function call.
func (p *interpreter) reference() (*value, error) {
	path := p.path()
	if !p.inMatrix {
		p.blanks()
	}
	if name := path[0]; len(path) == 1 && p.variables.fields[name] == nil {
		if name == "end" && len(p.ends) > 0 {
			return scalar(float64(p.ends[len(p.ends)-1])), nil
		}
		if isBuiltin(name) {
			return p.call(name)
		}
	}
	v, err := p.lookup(path)
	if err != nil || p.at(0) != '(' {
		return v, err
	}
	return p.index(v)
}
