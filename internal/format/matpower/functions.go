package matpower

import (
	"math"

	"github.com/infostruct/infostruct/internal/format/matfile"
)

var operators = map[string]func(a, b float64) float64{
	"+":  func(a, b float64) float64 { return a + b },
	"-":  func(a, b float64) float64 { return a - b },
	".*": func(a, b float64) float64 { return a * b },
	"./": func(a, b float64) float64 { return a / b },
	".^": math.Pow,
}

var comparisons = map[string]func(a, b float64) bool{
	"==": func(a, b float64) bool { return a == b },
	"~=": func(a, b float64) bool { return a != b },
	"<":  func(a, b float64) bool { return a < b },
	"<=": func(a, b float64) bool { return a <= b },
	">":  func(a, b float64) bool { return a > b },
	">=": func(a, b float64) bool { return a >= b },
	"&":  func(a, b float64) bool { return a != 0 && b != 0 },
	"|":  func(a, b float64) bool { return a != 0 || b != 0 },
}

// elementwise gives the operator that op amounts to for these operands, element by element.
func elementwise(op string, a, b *value) (string, bool) {
	switch op {
	case "*":
		return ".*", a.isScalar() || b.isScalar()
	case "/":
		return "./", b.isScalar()
	case "^":
		return ".^", a.isScalar() && b.isScalar()
	case "&&", "||":
		return op[:1], a.isScalar() && b.isScalar()
	case "!=":
		return "~=", true
	}
	return op, true
}

func (p *interpreter) apply(written string, a, b *value) (*value, error) {
	if err := p.numeric(a, b); err != nil {
		return nil, err
	}
	op, ok := elementwise(written, a, b)
	if !ok || !a.isScalar() && !b.isScalar() && (a.rows != b.rows || a.cols != b.cols) {
		return nil, p.errorf("%q is not evaluated for a %d × %d and a %d × %d matrix", written, a.rows, a.cols, b.rows, b.cols)
	}
	shape := a
	if a.isScalar() {
		shape = b
	}
	result, err := p.matrix(shape.rows, shape.cols)
	if err != nil {
		return nil, err
	}
	compute, compare := operators[op], comparisons[op]
	result.lines, result.logical = shape.lines, compare != nil
	for k := range result.data {
		switch x, y := a.data[k%len(a.data)], b.data[k%len(b.data)]; {
		case compare != nil && (matfile.IsNotReal(x) || matfile.IsNotReal(y)):
			return nil, p.errorf("%q is not evaluated for a complex number", written)
		case compare != nil:
			result.data[k] = truth(compare(x, y))
		case matfile.IsNotReal(x) || matfile.IsNotReal(y) || op == ".^" && x < 0 && y != math.Trunc(y):
			result.data[k] = matfile.NotReal
		default:
			result.data[k] = compute(x, y)
		}
	}
	return result, nil
}

func (p *interpreter) transpose(v *value) (*value, error) {
	if err := p.numeric(v); err != nil {
		return nil, err
	}
	t, err := p.matrix(v.cols, v.rows)
	if err != nil {
		return nil, err
	}
	t.logical = v.logical
	for k := range t.data {
		t.data[k] = *v.element(k)
	}
	return t, nil
}

const degree = math.Pi / 180

var constants = map[string]float64{
	"pi": math.Pi, "Inf": math.Inf(1), "inf": math.Inf(1), "NaN": math.NaN(), "nan": math.NaN(),
	"eps": 0x1p-52, "true": 1, "false": 0,
}

var elementFunctions = map[string]func(float64) float64{
	"sqrt": math.Sqrt, "exp": math.Exp, "log": math.Log, "log10": math.Log10, "abs": math.Abs,
	"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
	"round": math.Round, "floor": math.Floor, "ceil": math.Ceil, "fix": math.Trunc,
	"sind":  func(x float64) float64 { return math.Sin(x * degree) },
	"cosd":  func(x float64) float64 { return math.Cos(x * degree) },
	"tand":  func(x float64) float64 { return math.Tan(x * degree) },
	"asind": func(x float64) float64 { return math.Asin(x) / degree },
	"acosd": func(x float64) float64 { return math.Acos(x) / degree },
	"atand": func(x float64) float64 { return math.Atan(x) / degree },
	"isinf": func(x float64) float64 { return truth(math.IsInf(x, 0)) },
	"isnan": func(x float64) float64 { return truth(math.IsNaN(x)) },
}

var shapeFunctions = map[string]bool{
	"size": true, "length": true, "numel": true, "isempty": true, "find": true, "zeros": true, "ones": true, "struct": true,
}

func isBuiltin(name string) bool {
	_, constant := constants[name]
	return constant || elementFunctions[name] != nil || shapeFunctions[name]
}

func (p *interpreter) call(name string) (*value, error) {
	args, err := p.arguments()
	if err != nil {
		return nil, err
	}
	if x, ok := constants[name]; ok && len(args) == 0 {
		v := scalar(x)
		v.logical = name == "true" || name == "false"
		return v, nil
	}
	switch {
	case name == "struct" && len(args) == 0:
		return newStruct(), nil
	case elementFunctions[name] != nil && len(args) == 1:
		return p.each(name, args[0])
	case name == "find" && len(args) == 1:
		return p.find(args[0])
	case (name == "zeros" || name == "ones") && len(args) == 2 && isCount(args[0]) && isCount(args[1]):
		v, err := p.matrix(int(args[0].data[0]), int(args[1].data[0]))
		if err != nil || name == "zeros" {
			return v, err
		}
		return p.apply("+", v, scalar(1))
	}
	if v := measure(name, args); v != nil {
		return v, nil
	}
	return nil, p.errorf("%s is not evaluated with these arguments", name)
}

func isCount(v *value) bool {
	return v.isScalar() && v.data[0] >= 0 && v.data[0] <= math.MaxInt32 && v.data[0] == math.Trunc(v.data[0])
}

// measure evaluates the functions that give a matrix's size, or returns nil.
func measure(name string, args []*value) *value {
	if len(args) == 0 {
		return nil
	}
	size := []float64{float64(args[0].rows), float64(args[0].cols)}
	switch {
	case name == "size" && len(args) == 2 && args[1].isScalar() && (args[1].data[0] == 1 || args[1].data[0] == 2):
		return scalar(size[int(args[1].data[0])-1])
	case len(args) > 1:
	case name == "size":
		return &value{rows: 1, cols: 2, data: size}
	case name == "numel":
		return scalar(size[0] * size[1])
	case name == "length":
		return scalar(min(max(size[0], size[1]), size[0]*size[1]))
	case name == "isempty":
		return &value{rows: 1, cols: 1, data: []float64{truth(size[0]*size[1] == 0)}, logical: true}
	}
	return nil
}

func (p *interpreter) arguments() ([]*value, error) {
	if !p.accept("(") {
		return nil, nil
	}
	defer p.enterBrackets(false)()
	var args []*value
	for p.blanks(); !p.accept(")"); p.blanks() {
		if len(args) > 0 && !p.accept(",") {
			return nil, p.unexpected(`")"`)
		}
		v, err := p.numbers()
		if err != nil {
			return nil, err
		}
		args = append(args, v)
	}
	return args, nil
}

func (p *interpreter) each(name string, v *value) (*value, error) {
	result, err := p.matrix(v.rows, v.cols)
	if err != nil {
		return nil, err
	}
	result.logical = name == "isinf" || name == "isnan"
	f := elementFunctions[name]
	for k, x := range v.data {
		switch y := f(x); {
		case matfile.IsNotReal(x) && result.logical:
			return nil, p.errorf("%s is not evaluated for a complex number", name)
		case matfile.IsNotReal(x) || math.IsNaN(y) && !math.IsNaN(x):
			result.data[k] = matfile.NotReal
		default:
			result.data[k] = y
		}
	}
	return result, nil
}

func (p *interpreter) find(v *value) (*value, error) {
	found := &value{cols: 1}
	for k := range v.data {
		if *v.element(k) != 0 {
			found.rows, found.data = found.rows+1, append(found.data, float64(k+1))
		}
	}
	if v.rows == 1 {
		found.rows, found.cols = 1, found.rows
	}
	return found, p.spend(v.rows, v.cols)
}
