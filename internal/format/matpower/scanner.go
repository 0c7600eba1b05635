package matpower

import (
	"bytes"
	"fmt"
	"strconv"
	"unicode/utf8"

	"github.com/infostruct/infostruct/internal/format/matfile"
	"github.com/infostruct/infostruct/internal/format/text"
)

// scanner is a place in MATLAB source. Copying it marks the place.
type scanner struct {
	src       []byte
	pos, line int
}

// lineError is a fault at a line of the source.
type lineError struct {
	line   int
	reason string
}

func (e *lineError) Error() string { return fmt.Sprintf("%d: %s", e.line, e.reason) }

func (s *scanner) errorf(format string, args ...any) error {
	return &lineError{s.line, fmt.Sprintf(format, args...)}
}

func (s *scanner) unexpected(wanted string) error {
	switch r, _ := utf8.DecodeRune(s.src[s.pos:]); {
	case s.done():
		return s.errorf("the file ends where %s is due", wanted)
	case r == '\n':
		return s.errorf("the line ends where %s is due", wanted)
	default:
		return s.errorf("found %s where %s is due", strconv.QuoteRuneToASCII(r), wanted)
	}
}

func (s *scanner) done() bool { return s.pos >= len(s.src) }

// at returns the byte that lies offset ahead, or 0 outside the source.
func (s *scanner) at(offset int) byte {
	if i := s.pos + offset; i >= 0 && i < len(s.src) {
		return s.src[i]
	}
	return 0
}

func (s *scanner) sees(token string) bool {
	return len(s.src)-s.pos >= len(token) && string(s.src[s.pos:s.pos+len(token)]) == token
}

func (s *scanner) accept(token string) bool {
	if !s.sees(token) {
		return false
	}
	s.pos += len(token)
	if token == "\n" {
		s.line++
	}
	return true
}

// restOfLine moves to the end of the line, and returns what it passed.
func (s *scanner) restOfLine() []byte {
	rest, _, _ := bytes.Cut(s.src[s.pos:], []byte("\n"))
	s.pos += len(rest)
	return rest
}

// blanks passes spaces, comments and continuations, but not the end of a line.
// It reports whether there were any.
func (s *scanner) blanks() bool {
	start := s.pos
	for {
		switch c := s.at(0); {
		case c == ' ' || c == '\t' || c == '\f' || c == 0x1a: // 0x1a ends a DOS file
			s.pos++
		case c == '%' || c == '#':
			s.comment()
		case c == '.' && s.sees("..."):
			s.restOfLine()
			s.accept("\n")
		case c == 0xc2 && s.at(1) == 0xa0: // a no-break space, from pasted text
			s.pos += 2
		default:
			return s.pos > start
		}
	}
}

// comment passes one comment. A block runs between lines that hold only %{ and %}, and may nest.
func (s *scanner) comment() {
	lineStart := bytes.LastIndexByte(s.src[:s.pos], '\n') + 1
	s.restOfLine()
	depth := blockMark(s.src[lineStart:s.pos])
	for depth > 0 && s.accept("\n") {
		depth += blockMark(s.restOfLine())
	}
}

func blockMark(line []byte) int {
	switch string(bytes.TrimSpace(line)) {
	case "%{", "#{":
		return 1
	case "%}", "#}":
		return -1
	}
	return 0
}

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }
func isWord(c byte) bool   { return isDigit(c) || isLetter(c) || c == '_' }

// word reads a name, or returns "" if none starts here.
func (s *scanner) word() string {
	start := s.pos
	if isLetter(s.at(0)) {
		for isWord(s.at(0)) {
			s.pos++
		}
	}
	return string(s.src[start:s.pos])
}

func (s *scanner) seesNumber() bool { return isDigit(s.at(0)) || s.at(0) == '.' && isDigit(s.at(1)) }

func (s *scanner) digits() {
	for isDigit(s.at(0)) {
		s.pos++
	}
}

// number reads an unsigned number, whose exponent may be written with e or d.
func (s *scanner) number() (float64, error) {
	start := s.pos
	s.digits()
	if next := s.at(1); s.at(0) == '.' && next != '*' && next != '/' && next != '^' && !s.sees("...") {
		s.pos++
		s.digits()
	}
	literal := s.src[start:s.pos]
	if mark := s.at(0) | 0x20; mark == 'e' || mark == 'd' {
		s.pos++
		_ = s.accept("+") || s.accept("-")
		s.digits()
		if literal = s.src[start:s.pos]; mark == 'd' {
			literal = bytes.Replace(bytes.ToLower(literal), []byte("d"), []byte("e"), 1)
		}
	}
	x, ok := text.ParseFloat(literal)
	if s.accept("i") || s.accept("j") {
		x = matfile.NotReal
	}
	for isWord(s.at(0)) || s.at(0) == '.' && isDigit(s.at(1)) {
		s.pos++
		ok = false
	}
	if !ok {
		return 0, s.errorf("%.40q is not a finite number", s.src[start:s.pos])
	}
	return x, nil
}

// quoted passes a string, in which a doubled quote stands for one.
func (s *scanner) quoted() error {
	quote := s.at(0)
	for s.pos++; !s.done() && s.at(0) != '\n'; s.pos++ {
		if s.at(0) != quote {
			continue
		}
		if s.pos++; s.at(0) != quote {
			return nil
		}
	}
	return s.errorf("a string is not closed")
}

func (s *scanner) seesStatementEnd() bool {
	c := s.at(0)
	return s.done() || c == ';' || c == ',' || c == '\n'
}
