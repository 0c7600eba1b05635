package epanet

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/infostruct/infostruct/internal/base/suggest"
	"github.com/infostruct/infostruct/internal/format/text"
)

// largest bounds a number, so that the powers in the formulas stay finite.
const largest = 1e15

// otherSections is every section that has no bearing on heads and flows.
var otherSections = strings.Fields("TITLE TAGS ENERGY QUALITY SOURCES REACTIONS MIXING REPORT LABELS BACKDROP")

// parser keeps the first error. After one, its methods return zero values, and no further row is read.
type parser struct {
	Network
	err error

	units          units
	multiplier     float64
	defaultPattern string

	nodes, links map[string]int
	patterns     map[string]Pattern
	curves       map[string][]Point // in the file's units
	categorised  map[int]bool       // the junctions met in [DEMANDS]
	warned       map[string]bool
}

// row is a line's words, without its comment.
type row struct {
	line  int
	words []string
}

// Parse reads a file's contents. Errors and warnings begin with the name, and the line if there is one.
func Parse(name string, data []byte) (*Network, error) {
	decoded, warning, err := text.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	p := &parser{
		Network: Network{Name: name},
		nodes:   map[string]int{}, links: map[string]int{}, patterns: map[string]Pattern{}, curves: map[string][]Point{},
		categorised: map[int]bool{}, warned: map[string]bool{},
	}
	if warning != "" {
		p.Warnings = append(p.Warnings, name+": "+warning)
	}
	p.read(suggest.Normal(string(decoded)))
	switch {
	case p.err != nil:
		return nil, p.err
	case p.Junctions == 0:
		return nil, fmt.Errorf("%s: there are no [JUNCTIONS]; is this an EPANET network?", name)
	case p.Junctions == len(p.Nodes):
		return nil, fmt.Errorf("%s: there is no reservoir or tank, so %s (line %d) and all the others have no source",
			name, p.Nodes[0], p.Nodes[0].Line)
	}
	network := p.Network
	return &network, nil
}

// read takes the sections in the order in which they depend on each other, whatever theirs in the file.
func (p *parser) read(file string) {
	readers := []struct {
		section string
		read    func(row)
	}{
		{"TIMES", p.readTime}, {"PATTERNS", p.readPattern}, {"CURVES", p.readCurve},
		{"JUNCTIONS", p.readJunction}, {"RESERVOIRS", p.readReservoir}, {"TANKS", p.readTank},
		{"PIPES", p.readPipe}, {"PUMPS", p.readPump}, {"VALVES", p.readValve},
		{"DEMANDS", p.readDemand}, {"EMITTERS", p.readEmitter}, {"STATUS", p.readStatus}, {"CONTROLS", p.readControl},
		{"COORDINATES", p.readCoordinates}, {"VERTICES", p.readVertex},
		{"RULES", func(r row) {
			p.warnf(r, "the [RULES] are not applied, so links may be in another state than in EPANET")
		}},
		{"LEAKAGE", p.readLeakage},
	}
	known := append([]string{"OPTIONS"}, otherSections...)
	for _, reader := range readers {
		known = append(known, reader.section)
	}
	sections := p.split(file, known)
	p.readOptions(sections["OPTIONS"])
	for _, reader := range readers {
		for _, r := range sections[reader.section] {
			if p.err != nil {
				return
			}
			reader.read(r)
		}
	}
	if p.err == nil {
		p.applyMultiplier()
		p.checkRegulators()
	}
}

// split gathers the rows of each section, which may come in several parts.
func (p *parser) split(file string, known []string) map[string][]row {
	sections, section, number := map[string][]row{}, "", 0
	for line := range strings.Lines(file) {
		number++
		line, _, _ = strings.Cut(line, ";")
		r := row{number, splitWords(line)}
		switch {
		case len(r.words) == 0:
		case r.is(0, "[END]"):
			return sections
		case strings.HasPrefix(r.words[0], "[") && strings.Contains(line, "]"):
			header, _, _ := strings.Cut(strings.ToUpper(line), "]")
			section = strings.Trim(header, "[ \t")
			if !slices.Contains(known, section) {
				p.warnf(r, "the section %.40q is not known, and was skipped", "["+section+"]")
			}
		default:
			sections[section] = append(sections[section], r)
		}
	}
	return sections
}

// splitWords splits at spaces, but not within double quotes.
func splitWords(line string) []string {
	var words []string
	for line = strings.TrimSpace(line); line != ""; line = strings.TrimSpace(line) {
		word := line
		if line[0] == '"' {
			word, line, _ = strings.Cut(line[1:], `"`)
		} else if end := strings.IndexFunc(line, unicode.IsSpace); end >= 0 {
			word, line = line[:end], line[end:]
		} else {
			line = ""
		}
		words = append(words, word)
	}
	return words
}

// word is empty past the end of the row.
func (r row) word(k int) string {
	if k >= len(r.words) {
		return ""
	}
	return r.words[k]
}

// is reports whether word k begins with the keyword, in any letter case. EPANET reads no further.
func (r row) is(k int, keyword string) bool {
	return strings.HasPrefix(strings.ToUpper(r.word(k)), keyword)
}

func (p *parser) failf(r row, format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf("%s:%d: %s", p.Name, r.line, fmt.Sprintf(format, args...))
	}
}

// warnf gives each kind of warning once, at its first row.
func (p *parser) warnf(r row, format string, args ...any) {
	if !p.warned[format] {
		p.warned[format] = true
		p.Warnings = append(p.Warnings, fmt.Sprintf("%s:%d: %s", p.Name, r.line, fmt.Sprintf(format, args...)))
	}
}

// number reads word k, which is the named quantity of the owner.
func (p *parser) number(r row, k int, owner any, quantity string) float64 {
	value, ok := text.ParseFloat([]byte(r.word(k)))
	switch {
	case k >= len(r.words):
		p.failf(r, "%v has no %s", owner, quantity)
	case !ok || math.Abs(value) > largest:
		p.failf(r, "the %s of %v is %.40q, which is not a number between ±%g", quantity, owner, r.word(k), largest)
	default:
		return value
	}
	return 0
}

// optional is number, with zero for a row that stops short.
func (p *parser) optional(r row, k int, owner any, quantity string) float64 {
	if k >= len(r.words) {
		return 0
	}
	return p.number(r, k, owner, quantity)
}

func (p *parser) notNegative(r row, k int, owner any, quantity string) float64 {
	value := p.number(r, k, owner, quantity)
	if value < 0 {
		p.failf(r, "the %s of %v is %v, but may not be negative", quantity, owner, value)
	}
	return value
}

func (p *parser) positive(r row, k int, owner any, quantity string) float64 {
	value := p.number(r, k, owner, quantity)
	if value < 1/largest {
		p.failf(r, "the %s of %v is %v, but must be above 0", quantity, owner, value)
	}
	return value
}

// element reads the id that begins a row.
func (p *parser) element(r row, kind Kind) Element {
	id := r.word(0)
	if id == "" || strings.ContainsFunc(id, unicode.IsControl) {
		p.failf(r, "%.40q cannot name a %s", id, kind)
	}
	return Element{Kind: kind, ID: id, Line: r.line}
}

// lookUp finds the node, link, pattern or curve that word k names.
func lookUp[Value any](p *parser, r row, k int, owner any, noun string, defined map[string]Value) Value {
	value, found := defined[r.word(k)]
	switch {
	case k >= len(r.words):
		p.failf(r, "%v lacks a %s", owner, noun)
	case !found:
		p.failf(r, "%v names the unknown %s %.40q", owner, noun, r.word(k))
	}
	return value
}
