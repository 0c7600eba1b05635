// Package matpower reads MATPOWER cases, format version 1 or 2, from MATLAB source or a .mat file.
//
// Source is evaluated, not searched, because many cases convert their units in statements after
// the tables. An assignment outside the evaluated subset makes its variable unknown, which is an
// error if the tables depend on it. Any other statement that could change them is an error at once.
package matpower

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/infostruct/infostruct/internal/format/text"
)

// Case holds the columns of a case that a power flow needs. Every bus that is referred to exists.
// The fields that only an AC flow reads are as the file has them, and may not be finite.
type Case struct {
	BaseMVA    float64
	Buses      []Bus
	Generators []Generator
	Branches   []Branch
	HasDCLines bool
	Warnings   []string
}

// Types of bus, beside 1 for a load bus.
const (
	Regulated = 2
	Reference = 3
	Isolated  = 4
)

// Bus is a row of the bus table.
type Bus struct {
	ID, Type   int
	Load       float64 // Pd, in MW
	Area, Zone int

	ReactiveLoad     float64    // Qd, in MVAr
	Shunt            complex128 // Gs + jBs, in MW and MVAr at a voltage of 1
	Magnitude, Angle float64    // of the stored voltage, per unit and in degrees
	// StarPoint marks the point inside a three-winding transformer, where nothing can be measured.
	StarPoint bool
}

// Generator is a row of the generator table.
type Generator struct {
	Bus       int // indexes Case.Buses
	InService bool
	MaxPower  float64 // Pmax, in MW; may be infinite

	Output   complex128 // Pg + jQg, in MW and MVAr
	SetPoint float64    // Vg, per unit
}

// Branch is a row of the branch table.
type Branch struct {
	From, To  int     // index Case.Buses
	Reactance float64 // per unit; finite if the branch is in service
	Tap       float64 // 1 where the file has 0
	InService bool
	Line      int // in the source; 0 if there is none

	Resistance, Charging float64    // per unit
	Shift                float64    // in degrees
	FromShunt, ToShunt   complex128 // per unit; MATPOWER's own format has none
}

// Parse reads a case. Errors and warnings begin with the name, and the line where there is one.
func Parse(name string, data []byte) (*Case, error) {
	parse := parseSource
	if isMatFile(name, data) {
		parse = parseMatFile
	}
	c, err := parse(data)
	if at, ok := errors.AsType[*lineError](err); ok {
		return nil, fmt.Errorf("%s: %s", Place(name, at.line), at.reason)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	for k, warning := range c.Warnings {
		c.Warnings[k] = name + ": " + warning
	}
	return c, nil
}

// Place is "name:line", or the name alone for line 0.
func Place(name string, line int) string {
	if line == 0 {
		return name
	}
	return fmt.Sprintf("%s:%d", name, line)
}

func parseSource(data []byte) (*Case, error) {
	// Only comments and names can hold text in a doubtful encoding, and neither is used.
	src, _, err := text.Decode(data)
	if err != nil {
		return nil, err
	}
	p, err := run(src)
	if err != nil {
		return nil, err
	}
	c, err := p.result()
	if err == nil && len(p.skipped) > 0 {
		c.Warnings = append(c.Warnings, fmt.Sprintf(
			"%d assignment(s), the first on line %d, were not evaluated; the tables that are used do not depend on them",
			len(p.skipped), p.skipped[0]))
	}
	return c, err
}

// result finds the tables among the variables: in one struct, or apart as in format version 1.
func (p *interpreter) result() (*Case, error) {
	prefix, names := "", tableNames
	switch {
	case len(p.outputs) == 1:
		prefix = p.outputs[0] + "."
	case len(p.outputs) >= len(names):
		names = [4]string(p.outputs)
	case p.outputs != nil:
		return nil, errors.New("the function must return one struct, or baseMVA, bus, gen and branch")
	case p.variables.fields["mpc"] != nil || p.variables.fields["bus"] == nil:
		prefix = "mpc."
	}
	var tables [4]*value
	for k, name := range names {
		v, err := p.lookup(strings.Split(prefix+name, "."))
		if err != nil {
			return nil, fmt.Errorf("this is not a whole MATPOWER case: it never sets %s", prefix+name)
		}
		if err := p.numeric(v); err != nil {
			return nil, reportUnknown(prefix+name, err)
		}
		tables[k] = v
	}
	c, err := fromTables(tables)
	if lines, _ := p.lookup(strings.Split(cmp.Or(prefix, "mpc.")+"dcline", ".")); err == nil && lines != nil {
		c.HasDCLines = lines.rows > 0
	}
	return c, err
}
