package epanet

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"
)

// Foot and CubicFoot are in metres and litres. EPANET states its constants in them.
const (
	Foot      = 0.3048
	CubicFoot = 1000 * Foot * Foot * Foot
)

// The other units, in metres, litres and seconds. Those of pressure and power are rounded as EPANET rounds them.
const (
	gallon         = 3.785411784
	imperialGallon = 4.54609
	acreFoot       = 43560 * CubicFoot
	secondsInDay   = 86400
	psi            = Foot / 0.4333
	horsepower     = 8.814 * Foot * CubicFoot // as head times flow
	kilowatt       = horsepower / 0.7457
	waterViscosity = 1.1e-5 * Foot * Foot
	// A viscosity up to this is no multiple of water's, but is in the file's own units.
	largestAbsoluteViscosity = 1e-3
)

var (
	usFlows = map[string]float64{
		"CFS": CubicFoot, "GPM": gallon / 60, "MGD": 1e6 * gallon / secondsInDay,
		"IMGD": 1e6 * imperialGallon / secondsInDay, "AFD": acreFoot / secondsInDay,
	}
	metricFlows = map[string]float64{
		"LPS": 1, "SI": 1, "LPM": 1.0 / 60, "MLD": 1e6 / secondsInDay,
		"CMS": 1000, "CMH": 1000.0 / 3600, "CMD": 1000.0 / secondsInDay,
	}
	pressures = map[string]float64{"PSI": psi, "KPA": psi / 6.895, "BAR": psi / 0.068948, "METERS": 1, "FEET": Foot}
	formulas  = map[string]Formula{"H-W": HazenWilliams, "D-W": DarcyWeisbach, "C-M": ChezyManning}

	// otherOptions begin the options that steer EPANET's own solver, water quality or pressure-driven demand.
	otherOptions = strings.Fields("TRIAL ACCU FLOWCHANGE HEADERROR CHECKFREQ MAXCHECK DAMPLIMIT UNBA HTOL QTOL RQTOL " +
		"MINI REQ PRES QUAL DIFF TOLE SEGM MAP VERI HYDR")
)

// units are the sizes of the file's units.
type units struct{ flow, length, diameter, pressure, emitterPressure, power float64 }

// options are those that only count together.
type options struct {
	flow, pressure     string
	gravity, viscosity float64
}

func (p *parser) readOptions(rows []row) {
	p.multiplier, p.defaultPattern = 1, "1"
	p.EmitterExponent, p.EmitterBackflow, p.PatternStep = 0.5, true, time.Hour
	o := options{flow: "GPM", gravity: 1, viscosity: 1}
	for _, r := range rows {
		p.readOption(r, &o)
	}
	// A pressure given as a height is one of the fluid itself.
	height := func(unit string) float64 {
		if unit == "METERS" || unit == "FEET" {
			return pressures[unit]
		}
		return pressures[unit] / o.gravity
	}
	usual := "METERS"
	p.units = units{flow: metricFlows[o.flow], length: 1, diameter: 0.001, power: kilowatt}
	if flow, isUS := usFlows[o.flow]; isUS {
		usual = "PSI"
		p.units = units{flow: flow, length: Foot, diameter: Foot / 12, power: horsepower}
	}
	p.units.pressure, p.units.emitterPressure = height(cmp.Or(o.pressure, usual)), height(usual)
	p.Viscosity = o.viscosity * waterViscosity
	if o.viscosity <= largestAbsoluteViscosity {
		p.Viscosity = o.viscosity * p.units.length * p.units.length
	}
}

func (p *parser) readOption(r row, o *options) {
	const owner = "[OPTIONS]"
	switch {
	case len(r.words) == 1: // an option left blank keeps its default
	case r.is(0, "UNIT"):
		o.flow = p.choice(r, 1, "flow unit", append(sortedKeys(usFlows), sortedKeys(metricFlows)...))
	case r.is(0, "PRES") && !r.is(1, "EXP"):
		o.pressure = p.choice(r, 1, "pressure unit", sortedKeys(pressures))
	case r.is(0, "HEADL"):
		p.Formula = formulas[p.choice(r, 1, "head-loss formula", sortedKeys(formulas))]
	case r.is(0, "SPEC"):
		o.gravity = p.positive(r, 2, owner, "specific gravity")
	case r.is(0, "VISC"):
		o.viscosity = p.positive(r, 1, owner, "viscosity")
	case r.is(0, "PATT"):
		p.defaultPattern = r.word(1)
	case r.is(0, "DEMA") && r.is(1, "MODEL"):
		if p.choice(r, 2, "demand model", []string{"DDA", "PDA"}) == "PDA" {
			p.warnf(r, "pressure-driven demand is not modelled: every demand is met in full")
		}
	case r.is(0, "DEMA"):
		p.multiplier = p.notNegative(r, 2, owner, "demand multiplier")
	case r.is(0, "BACK"), r.is(0, "EMIT") && r.is(1, "BACK"):
		p.EmitterBackflow = p.choice(r, 2, "backflow option", []string{"YES", "NO"}) == "YES"
	case r.is(0, "EMIT"):
		p.EmitterExponent = p.positive(r, 2, owner, "emitter exponent")
	case r.is(0, "HYDR") && r.is(1, "USE"):
		p.warnf(r, "the saved hydraulics are not read; they are solved anew")
	case !slices.ContainsFunc(otherOptions, func(keyword string) bool { return r.is(0, keyword) }):
		p.warnf(r, "the option %.40q is not known, and was skipped", r.word(0))
	}
}

// choice returns the keyword that word k spells.
func (p *parser) choice(r row, k int, what string, keywords []string) string {
	for _, keyword := range keywords {
		if r.is(k, keyword) {
			return keyword
		}
	}
	p.failf(r, "the %s is %.40q, but must be one of %s", what, r.word(k), strings.Join(keywords, ", "))
	return ""
}

func sortedKeys[Value any](m map[string]Value) []string { return slices.Sorted(maps.Keys(m)) }
