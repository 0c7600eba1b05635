package psse

import (
	"maps"
	"slices"

	"github.com/infostruct/infostruct/internal/format/text"
)

// section is one kind of data.
type section struct {
	name string
	// read takes one item, and returns any further records of it. It is nil for data that is passed over.
	read func(*record) []*record
	// loss says what passing over it does to the model, if anything.
	loss  string
	since int // the first version that has it
	place place
	// step is 1 if a program writes all its records with as many fields, and 2 if they end in any number of owners and their shares.
	step int
}

// place says what it means if the text ends in a section.
type place int

const (
	network  place = iota // the case is incomplete
	extras                // shunts may be missing
	trailing              // nothing: many programs do not write these
)

func (p *parser) sections() []section {
	const noTransfer = "the power that they carry is missing from the base point"
	single := func(read func(*record)) func(*record) []*record {
		return func(r *record) []*record { read(r); return nil }
	}
	sections := []section{
		{name: "bus", read: single(p.readBus), step: 1},
		{name: "load", read: single(p.readLoad), step: 1},
		{name: "fixed shunt", read: single(p.readFixedShunt), since: 31, step: 1},
		{name: "generator", read: single(p.readGenerator), step: 2},
		{name: "branch", read: single(p.readBranch), step: 2},
		{name: "switching device", read: single(p.readSwitch), since: 34},
		{name: "transformer", read: p.readTransformer},
		{name: "area interchange", read: single(readArea), place: extras},
		{name: "two-terminal DC line", place: extras, loss: noTransfer},
		{name: "VSC DC line", place: extras, loss: noTransfer},
	}
	middle := []section{
		{name: "impedance correction", place: extras, loss: "transformers keep their nominal impedances"},
		{name: "multi-terminal DC line", place: extras, loss: noTransfer},
		{name: "multi-section line", place: extras},
		{name: "zone", place: extras},
		{name: "inter-area transfer", place: extras},
		{name: "owner", place: extras},
		{name: "FACTS device", place: extras, loss: "they control nothing, and a series device is an open circuit"},
	}
	switchedShunts := []section{{name: "switched shunt", read: single(p.readSwitchedShunt), place: extras}}
	if p.version == 30 {
		sections = slices.Concat(sections, switchedShunts, middle)
	} else {
		sections = slices.Concat(sections, middle, switchedShunts)
	}
	sections = append(sections,
		section{name: "GNE device", since: 32, place: trailing, loss: "their power is missing from the base point"},
		section{name: "induction machine", since: 33, place: trailing, loss: "their power is missing from the loads"},
		section{name: "substation", since: 34, place: trailing, loss: "each bus is one node, whatever its " +
			"breakers' states"},
	)
	if p.hasSystemWideData() {
		sections = slices.Insert(sections, 0, section{name: "system-wide", since: 34})
	}
	return slices.DeleteFunc(sections, func(s section) bool { return s.since > p.version })
}

// hasSystemWideData looks ahead, since that section is optional. Its records begin with a word, or it is empty.
func (p *parser) hasSystemWideData() bool {
	ahead := parser{rest: p.rest}
	r := ahead.next()
	if r == nil {
		return false
	}
	_, isNumber := text.ParseFloat([]byte(r.fields[0]))
	return r.endsSection() || !isNumber
}

func (p *parser) readSection(s section) error {
	lines := map[int][]int{} // by the number of fields
	defer func() { p.warnOfOddRecords(s, lines) }()
	for count := 0; !p.ended; count++ {
		r := p.next()
		switch {
		case r == nil:
			return p.endEarly(s)
		case r.startsWith("Q"):
			p.ended = true
		case r.endsSection():
			return nil
		case s.read != nil:
			lines[r.length()] = append(lines[r.length()], r.line)
			further := s.read(r)
			if err := p.check(s.name, append([]*record{r}, further...)...); err != nil {
				return err
			}
		case count == 0 && s.loss != "":
			p.warnf(r.line, "the %s records are passed over, so %s", s.name, s.loss)
		}
	}
	return nil
}

// warnOfOddRecords names a record whose length differs from that of most others. A lost field or a decimal comma
// shifts the rest, which may all still be numbers.
func (p *parser) warnOfOddRecords(s section, lines map[int][]int) {
	const most = 0.8
	lengths, total := slices.Sorted(maps.Keys(lines)), 0
	for _, some := range lines {
		total += len(some)
	}
	usual := slices.IndexFunc(lengths, func(length int) bool { return float64(len(lines[length])) >= most*float64(total) })
	for _, length := range lengths {
		if usual >= 0 && length != lengths[usual] && (s.step == 1 || s.step == 2 && (length-lengths[usual])%2 != 0) {
			p.warnf(lines[length][0], "the %s record has %d fields where most have %d; check it for a lost field or a decimal comma",
				s.name, length, lengths[usual])
		}
	}
}

// endEarly judges a text that ends within a section, without the record Q.
func (p *parser) endEarly(s section) error {
	p.ended = true
	if s.place == network {
		return p.errorf(p.line, "the file ends within the %s data; it may have been cut short", s.name)
	}
	if s.place == extras {
		p.warnf(p.line, "the file ends within the %s data; if it was cut short, switched shunts may be missing", s.name)
	}
	return nil
}
