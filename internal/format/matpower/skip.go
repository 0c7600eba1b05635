package matpower

import "strings"

// skipper passes over source without evaluating it, minding strings, comments and brackets.
type skipper struct {
	*scanner
	depth int // of brackets
}

// next passes one token and the blanks after it. If the token is a name, other than a field's, it is returned.
func (s *skipper) next() (name string, err error) {
	c, before := s.at(0), s.at(-1)
	switch {
	case isLetter(c):
		if name = s.word(); before == '.' {
			name = ""
		}
	case c == '"', c == '\'' && !isWord(before) && !strings.ContainsRune(")]}'.", rune(before)):
		err = s.quoted()
	case s.accept("\n"):
	default:
		switch s.pos++; c {
		case '(', '[', '{':
			s.depth++
		case ')', ']', '}':
			if s.depth--; s.depth < 0 {
				err = s.errorf("%q closes no bracket", c)
			}
		}
	}
	s.blanks()
	return name, err
}

// seesAssignment tells = from the comparisons that contain it.
func (s *scanner) seesAssignment() bool {
	return s.at(0) == '=' && s.at(1) != '=' && !strings.ContainsRune("=<>~!", rune(s.at(-1)))
}

// reachesVariables holds the functions that can change variables without assigning to them.
var reachesVariables = map[string]bool{
	"eval": true, "evalc": true, "evalin": true, "assignin": true, "feval": true, "builtin": true,
	"run": true, "source": true, "input": true, "str2num": true, "str2func": true, "cellfun": true,
}

// skipStatement moves to the end of the statement and counts its assignment signs.
func (s *scanner) skipStatement() (assignments int, err error) {
	start, k := *s, skipper{scanner: s}
	for s.blanks(); k.depth > 0 || !s.seesStatementEnd(); {
		if s.done() {
			return 0, start.errorf("a bracket of this statement is never closed")
		}
		if s.seesAssignment() {
			assignments++
		}
		name, err := k.next()
		if err != nil {
			return 0, err
		}
		if reachesVariables[name] {
			return 0, s.errorf("%s could change the data and is not evaluated; %s", name, advice)
		}
	}
	return assignments, nil
}

// skipBranch passes a branch of an if that is not taken, and returns the keyword that ends it.
func (s *scanner) skipBranch() (keyword string, err error) {
	start, k, blocks := *s, skipper{scanner: s}, 0
	for s.blanks(); !s.done(); {
		name, err := k.next()
		if err != nil {
			return "", err
		}
		switch {
		case k.depth > 0:
		case blocks == 0 && (closesBlock[name] || name == "else" || name == "elseif"):
			return name, nil
		case opensBlock[name]:
			blocks++
		case closesBlock[name]:
			blocks--
		}
	}
	return "", start.errorf("this if has no end")
}

var (
	opensBlock  = map[string]bool{"if": true, "for": true, "parfor": true, "while": true, "switch": true, "try": true}
	closesBlock = map[string]bool{
		"end": true, "endif": true, "endfor": true, "endwhile": true, "endswitch": true, "end_try_catch": true, "endfunction": true,
	}
)
