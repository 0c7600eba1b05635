package matpower

import (
	"errors"
	"fmt"
)

const (
	maxDepth = 100 // of brackets, ifs and structs
	advice   = "run the case in MATLAB or Octave and write it out with savecase"
)

// interpreter evaluates the subset of MATLAB that case files use, as it parses.
type interpreter struct {
	scanner
	variables *value
	outputs   []string // of the function; nil for a script
	skipped   []int    // the lines of assignments that were not evaluated

	budget   float64
	depth    int
	inMatrix bool  // directly inside [ ], where a space may separate elements
	ends     []int // what end means in each open subscript
	returned bool
}

// run evaluates a function file or a script.
func run(src []byte) (*interpreter, error) {
	p := &interpreter{scanner: scanner{src: src, line: 1}, variables: newStruct(), budget: 5e6 + 20*float64(len(src))}
	p.separators()
	if start := p.scanner; p.word() != "function" {
		p.scanner = start
	} else if err := p.header(); err != nil {
		return nil, err
	}
	keyword, err := p.block()
	if err != nil || p.returned || keyword == "" {
		return p, err
	}
	if closesBlock[keyword] && p.outputs != nil {
		if p.separators(); p.done() {
			return p, nil
		}
		if keyword = p.word(); keyword != "function" {
			return nil, p.errorf("a statement follows the end of the function")
		}
	}
	if keyword != "function" {
		return nil, p.errorf("this %s belongs to no if", keyword)
	}
	return p, p.localFunctions()
}

// localFunctions checks the functions that follow the case's own. One that is called is refused as
// unknown, unless it takes the name of a built-in one, or is nested and has statements after it.
func (p *interpreter) localFunctions() error {
	for {
		if err := p.localHeader(); err != nil {
			return err
		}
		k, blocks, name := skipper{scanner: &p.scanner}, 1, ""
		for name != "function" {
			if p.separators(); p.done() {
				return nil
			}
			var err error
			if name, err = k.next(); err != nil {
				return err
			}
			switch {
			case k.depth > 0 || name == "function":
			case closesBlock[name]:
				blocks--
			case blocks <= 0:
				return p.errorf("statements after a nested function are not evaluated; %s", advice)
			case opensBlock[name]:
				blocks++
			}
		}
	}
}

func (p *interpreter) localHeader() error {
	k := skipper{scanner: &p.scanner}
	for p.blanks(); !p.done() && p.at(0) != '\n' && p.at(0) != '('; {
		name, err := k.next()
		if err != nil {
			return err
		}
		if isBuiltin(name) && k.depth == 0 && p.at(0) != '=' {
			return p.errorf("the file redefines %s; %s", name, advice)
		}
	}
	return nil
}

func (p *interpreter) separators() {
	for p.blanks(); p.accept("\n") || p.accept(";") || p.accept(","); {
		p.blanks()
	}
}

// header reads the outputs from the rest of the function line.
func (p *interpreter) header() (err error) {
	if p.blanks(); p.at(0) == '[' {
		p.outputs, err = p.names()
	} else {
		p.outputs = []string{p.word()}
	}
	if p.blanks(); err != nil || !p.accept("=") {
		return p.errorf("the function must return the case, as in \"function mpc = name\"")
	}
	_, err = p.skipStatement()
	return err
}

// names reads a list such as [a, b, ~].
func (p *interpreter) names() ([]string, error) {
	names := []string{}
	for p.pos++; ; {
		p.blanks()
		switch name := p.word(); {
		case name != "" || p.accept("~"):
			names = append(names, name)
		case p.accept("]"):
			return names, nil
		case !p.accept(","):
			return nil, p.unexpected("a name")
		}
	}
}

// block runs statements up to a keyword that ends them, which it returns, or to the end of the file.
func (p *interpreter) block() (keyword string, err error) {
	for p.separators(); !p.done() && !p.returned; p.separators() {
		start := p.scanner
		switch name := p.word(); {
		case closesBlock[name], name == "else", name == "elseif", name == "function":
			return name, nil
		case name == "if":
			err = p.conditional()
		case name == "return":
			p.returned = true
		case opensBlock[name]:
			err = p.errorf("%q could change the data and is not evaluated; %s", name, advice)
		default:
			p.scanner = start
			err = p.statement()
		}
		if err != nil {
			return "", err
		}
	}
	return "", nil
}

func (p *interpreter) conditional() (err error) {
	start := p.scanner
	if p.depth++; p.depth > maxDepth {
		return p.errorf("ifs are nested more than %d deep", maxDepth)
	}
	defer func() { p.depth-- }()
	for keyword, taken := "if", false; !closesBlock[keyword] && !p.returned; {
		enter := !taken
		switch {
		case keyword == "" || keyword == "function":
			return start.errorf("this if has no end")
		case enter && keyword != "else":
			if enter, err = p.condition(); err != nil {
				return err
			}
		}
		if enter {
			taken = true
			keyword, err = p.block()
		} else {
			keyword, err = p.skipBranch()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// condition is true for a matrix that has elements, none of them zero.
func (p *interpreter) condition() (bool, error) {
	v, err := p.numbers()
	if err != nil {
		return false, err
	}
	holds := len(v.data) > 0
	for _, x := range v.data {
		holds = holds && x != 0
	}
	return holds, p.spend(v.rows, v.cols)
}

// onlyDisplays holds the commands that leave variables alone.
var onlyDisplays = map[string]bool{
	"disp": true, "display": true, "fprintf": true, "printf": true, "warning": true, "clc": true, "close": true, "format": true,
}

func (p *interpreter) statement() error {
	if p.at(0) == '[' {
		return p.columnNames()
	}
	start := p.scanner
	path := p.path()
	if len(path) == 0 {
		return p.unexpected("a statement")
	}
	failure := p.assignment(path)
	if failure == nil || p.budget < 0 {
		return failure
	}
	p.scanner = start
	assignments, err := p.skipStatement()
	switch {
	case err != nil:
		return err
	case assignments == 0:
		return p.command(path[0], start)
	case assignments > 1:
		return failure
	}
	p.skipped = append(p.skipped, start.line)
	return p.store(path, &value{unknown: failure})
}

// command runs a statement that assigns nothing.
func (p *interpreter) command(name string, start scanner) error {
	rest := start
	rest.path()
	rest.blanks()
	_ = rest.accept("()")
	switch alone := rest.seesStatementEnd(); {
	case name == "define_constants" && alone:
		return p.defineConstants()
	case onlyDisplays[name], p.variables.fields[name] != nil && alone:
	case (name == "clear" || name == "clearvars") && len(p.variables.fields) == 0:
	default:
		return start.errorf("%.60q could change the data and is not evaluated; %s", p.src[start.pos:p.pos], advice)
	}
	return nil
}

// path reads a name with its fields, such as mpc.bus.
func (s *scanner) path() []string {
	var path []string
	for isLetter(s.at(0)) {
		if path = append(path, s.word()); s.at(0) != '.' || !isLetter(s.at(1)) {
			break
		}
		s.pos++
	}
	return path
}

// reportUnknown words the error for a table that the case needs but that was not worked out.
func reportUnknown(name string, cause error) error {
	if at, ok := errors.AsType[*lineError](cause); ok {
		return &lineError{at.line, fmt.Sprintf("%s, so %s cannot be read", at.reason, name)}
	}
	return cause
}
