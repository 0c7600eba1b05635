// Package psse reads power flow cases in the RAW format of PSS/E, versions 30 to 35.
//
// A file is a header and then sections in a fixed order, each ended by a record 0. The fields and their
// defaults are those of the format's description in Siemens PTI's Program Operation Manual. The case
// comes back in MATPOWER's terms, with a bus for the star point of each three-winding transformer.
package psse

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct/internal/format/matpower"
	"github.com/infostruct/infostruct/internal/format/text"
)

const firstVersion, lastVersion = 30, 35

// header matches the start of a file: IC and SBASE, then a version from 20 up or a comment.
var header = regexp.MustCompile(`^(\x{FEFF})?(@!.*\n)*[ \t]*[01][ \t]*[, ][ \t]*[\d.]+[ \t]*([, ][ \t]*[23]\d[ \t]*,|/)`)

// Recognise reports whether a file is in this format, by its extension or its first record.
func Recognise(name string, data []byte) bool {
	return strings.EqualFold(filepath.Ext(name), ".raw") || header.Match(data)
}

// Parse reads a case. Errors and warnings begin with the name, and the line where there is one.
func Parse(name string, data []byte) (*matpower.Case, error) {
	// Only comments and names can hold text in a doubtful encoding, and neither is used.
	source, _, err := text.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	p := &parser{name: name, rest: string(source), index: map[int]int{}, circuits: map[circuit]bool{}}
	if err := p.readHeader(); err != nil {
		return nil, err
	}
	for _, s := range p.sections() {
		if err := p.readSection(s); err != nil {
			return nil, err
		}
	}
	if len(p.Buses) == 0 {
		return nil, fmt.Errorf("%s: the case has no buses", name)
	}
	p.warnOfDefaults()
	return new(p.Case), nil
}

type parser struct {
	matpower.Case
	name    string
	rest    string // the text after the last line read
	line    int
	ended   bool // by a record Q, or by the end of the text
	version int

	index    map[int]int // from a bus's number to its place
	baseKV   []float64   // of each bus that the file lists
	lastBus  int         // the highest number so far
	cutShort []*record   // the records that end before a field that matters
	remote   []int       // the lines of the generators that regulate another bus
	circuits map[circuit]bool
	repeated []int // the lines of the branches whose circuit is listed before
}

// nextLine passes over comment lines.
func (p *parser) nextLine() (line string, found bool) {
	for p.rest != "" {
		line, p.rest, _ = strings.Cut(p.rest, "\n")
		p.line++
		if !strings.HasPrefix(strings.TrimLeft(line, blanks), "@!") {
			return line, true
		}
	}
	return "", false
}

// next returns the next record that has any field, or nil at the end of the text.
func (p *parser) next() *record {
	for {
		line, found := p.nextLine()
		if !found {
			return nil
		}
		r := split(line, p.line)
		if len(r.fields) > 0 {
			return r
		}
	}
}

func (p *parser) errorf(line int, format string, args ...any) error {
	return fmt.Errorf("%s: %s", matpower.Place(p.name, line), fmt.Sprintf(format, args...))
}

func (p *parser) warnf(line int, format string, args ...any) {
	p.Warnings = append(p.Warnings, p.errorf(line, format, args...).Error())
}

// check turns the first fault of some records into an error, and notes those that were cut short.
func (p *parser) check(kind string, records ...*record) error {
	for _, r := range records {
		if r.fault != "" {
			return p.errorf(r.line, "%s record of version %d: %s", kind, p.version, r.fault)
		}
		if r.cutShort != "" {
			p.cutShort = append(p.cutShort, r)
		}
	}
	return nil
}

// versionComment finds the version in a comment such as "PSS(tm)E-30 RAW", since it became a field only in 31.
var versionComment = regexp.MustCompile(`(?i)PSS.{0,4}E[- ]?(\d\d)\b`)

func (p *parser) readHeader() error {
	line, _ := p.nextLine()
	r := split(line, p.line)
	isChange := r.within(r.required(0, "IC"), "IC", 0, 1) == 1
	r.need(1, "SBASE")
	p.BaseMVA = r.positive(1, "SBASE", 100)
	p.version = r.within(r.optional(2, "REV", 0), "REV", 0, 99)
	if r.fault != "" {
		return p.errorf(r.line, "this is not the first record of a PSS/E RAW file: %s", r.fault)
	}
	if isChange {
		return p.errorf(r.line, "IC is 1, so the file only changes another case; save the whole case instead")
	}
	comment := versionComment.FindStringSubmatch(line)
	if p.version == 0 && comment != nil {
		p.version, _ = strconv.Atoi(comment[1]) // two digits
	} else if p.version == 0 {
		p.version = firstVersion
		p.warnf(r.line, "the file gives no version, so it is read as version %d", p.version)
	}
	if p.version < firstVersion || p.version > lastVersion {
		return p.errorf(r.line, "the file is of version %d; save it as a version from %d to %d",
			p.version, firstVersion, lastVersion)
	}
	for range 2 { // the title
		p.nextLine()
	}
	return nil
}

func (p *parser) warnOfDefaults() {
	if len(p.cutShort) > 0 {
		first := p.cutShort[0]
		p.warnf(first.line, "the record ends before %s, so the format's defaults stand in (short records: %d)",
			first.cutShort, len(p.cutShort))
	}
	if len(p.repeated) > 0 {
		p.warnf(p.repeated[0], "an earlier branch has the same buses and CKT; this one is taken as a parallel line "+
			"(such branches: %d)", len(p.repeated))
	}
	if len(p.remote) > 0 {
		p.warnf(p.remote[0], "the generator regulates another bus; here it holds its own at the stored voltage "+
			"(such generators: %d)", len(p.remote))
	}
}
