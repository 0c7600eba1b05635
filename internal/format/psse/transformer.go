package psse

import (
	"cmp"
	"fmt"
	"math"

	"github.com/infostruct/infostruct/internal/format/matpower"
)

// The codes for the units of a transformer's data. Under code 1 all is per unit of the system's bases.
const (
	ratioInKV        = 2 // CW: the winding's voltage
	ratioOfNominal   = 3 // CW: per unit of the winding's nominal voltage
	impedanceOwnBase = 2 // CZ: per unit of the transformer's MVA base
	impedanceAsLoss  = 3 // CZ: the load loss in watts, and the size per unit of that base
	magnetisingLoss  = 2 // CM: the no-load loss in watts, and the exciting current per unit of that base

	wattsPerMW = 1e6
)

// openWinding gives the one winding, counted from 0, that a status above 1 takes out of service.
var openWinding = map[int]int{2: 1, 3: 2, 4: 0}

// winding is an ideal transformer between a bus and the leakage impedance.
type winding struct {
	bus          int
	ratio, shift float64 // per unit of the bus's base voltage, and degrees
	nominal      float64 // the winding's nominal voltage over the bus's base voltage
}

// readTransformer reads the four records of a two-winding transformer, or the five of a three-winding one:
//
//	I, J, K, CKT, CW, CZ, CM, MAG1, MAG2, NMETR, NAME, STAT
//	R1-2, X1-2, SBASE1-2, and for three windings the same for 2-3 and 3-1, VMSTAR, ANSTAR
//	WINDV, NOMV, ANG for each winding, where the second of two has no ANG
func (p *parser) readTransformer(first *record) []*record {
	first.need(6, "CM")
	buses := []int{p.bus(first, 0, "I"), p.bus(first, 1, "J")}
	maxStatus := 1
	if first.number(2, "K", 0) != 0 {
		buses, maxStatus = append(buses, p.bus(first, 2, "K")), 4
	}
	cw, cz := first.code(4, "CW", 1, 1, ratioOfNominal), first.code(5, "CZ", 1, 1, impedanceAsLoss)
	cm, status := first.code(6, "CM", 1, 1, magnetisingLoss), first.code(11, "STAT", 1, 0, maxStatus)
	further := p.continuation(first, 1+len(buses))
	if first.fault != "" {
		return nil
	}
	impedances := further[0]
	windings := make([]winding, len(buses))
	for k, bus := range buses {
		windings[k] = p.readWinding(further[1+k], k, bus, cw, cw == ratioOfNominal || cm == magnetisingLoss && k == 0)
	}
	magnetising := first.pair(7, "MAG1", "MAG2")
	if cm == magnetisingLoss {
		magnetising = p.admittanceOfLoss(magnetising, impedances.positive(2, "SBASE1-2", p.BaseMVA), windings[0].nominal)
	}
	if len(buses) == 3 {
		p.addStar(first.line, impedances, cz, windings, magnetising, status)
		return further
	}
	// The impedance lies between the two ideal transformers. Moving the second across it leaves one.
	second := windings[1].ratio
	branch := windings[0].branch(first.line, buses[1], p.leakage(impedances, 0, cz)*complex(second*second, 0))
	branch.Tap /= second
	branch.FromShunt, branch.InService = magnetising, status == 1
	p.Branches = append(p.Branches, branch)
	return further
}

// continuation reads the records that follow a transformer's first.
func (p *parser) continuation(first *record, count int) []*record {
	records := make([]*record, count)
	for k := range records {
		records[k] = p.next()
		// Without a resistance or a reactance, the line of impedances may itself be all zeros.
		if records[k] == nil || records[k].startsWith("Q") || k > 0 && records[k].endsSection() {
			first.failf("it needs %d more lines, but has %d", count, k)
			return nil
		}
	}
	return records
}

func (p *parser) readWinding(r *record, k, bus, cw int, needsNominal bool) winding {
	name := func(field string) string { return fmt.Sprintf("%s%d", field, k+1) }
	w := winding{bus: bus, nominal: 1, shift: r.optional(2, name("ANG"), 0)}
	baseKV, nominalKV := p.baseKV[bus], r.optional(1, name("NOMV"), 0)
	needsNominal = needsNominal && nominalKV != 0
	if (cw == ratioInKV || needsNominal) && baseKV < 1/largest {
		r.failf("the winding is given in kV, but bus %d has no base voltage", p.Buses[bus].ID)
		baseKV = 1
	}
	if needsNominal {
		w.nominal = r.positive(1, name("NOMV"), 0) / baseKV
	}
	switch cw {
	case ratioInKV:
		w.ratio = r.positive(0, name("WINDV"), baseKV) / baseKV
	case ratioOfNominal:
		w.ratio = r.positive(0, name("WINDV"), 1) * w.nominal
	default:
		w.ratio = r.positive(0, name("WINDV"), 1)
	}
	return w
}

func (w winding) branch(line, to int, impedance complex128) matpower.Branch {
	return matpower.Branch{
		From: w.bus, To: to, Line: line, Tap: w.ratio, Shift: w.shift, Resistance: real(impedance), Reactance: imag(impedance),
	}
}

// leakage returns the impedance between one pair of windings, per unit of the system's MVA base. Its voltage
// base is the windings' own under every code, which the ideal transformers on both sides account for.
func (p *parser) leakage(r *record, pair, cz int) complex128 {
	suffix := [...]string{"1-2", "2-3", "3-1"}[pair]
	reactance, resistance := r.required(3*pair+1, "X"+suffix), r.number(3*pair, "R"+suffix, 0)
	if cz < impedanceOwnBase {
		return complex(resistance, reactance)
	}
	base := r.positive(3*pair+2, "SBASE"+suffix, p.BaseMVA)
	if cz == impedanceAsLoss {
		size := reactance
		resistance /= wattsPerMW * base
		if math.Abs(resistance) > size {
			r.failf("the load loss R%s makes a resistance of %.4g, above the whole impedance X%s",
				suffix, resistance, suffix)
		}
		reactance = math.Sqrt(max(0, size*size-resistance*resistance))
	}
	return complex(resistance, reactance) * complex(p.BaseMVA/base, 0)
}

// admittanceOfLoss converts a no-load loss and an exciting current, both at the nominal voltage.
func (p *parser) admittanceOfLoss(data complex128, base, nominal float64) complex128 {
	conductance := real(data) / wattsPerMW / p.BaseMVA
	size := imag(data) * base / p.BaseMVA
	susceptance := -math.Sqrt(max(0, size*size-conductance*conductance))
	return complex(conductance, susceptance) / complex(nominal*nominal, 0)
}

// addStar joins three windings at a new bus, by the legs Z₁ = (Z₁₂ + Z₃₁ − Z₂₃)/2 and so on.
// The bus takes the next free number, and the area and zone of the first winding's.
func (p *parser) addStar(line int, impedances *record, cz int, windings []winding, magnetising complex128, status int) {
	p.lastBus++
	home := p.Buses[windings[0].bus]
	star := matpower.Bus{
		ID: p.lastBus, Type: matpower.Isolated, Area: home.Area, Zone: home.Zone, StarPoint: true,
		Magnitude: cmp.Or(impedances.optional(9, "VMSTAR", 1), 1), Angle: impedances.optional(10, "ANSTAR", 0),
	}
	var z [3]complex128
	for pair := range z {
		z[pair] = p.leakage(impedances, pair, cz)
	}
	open, oneIsOpen := openWinding[status]
	for k, w := range windings {
		leg := w.branch(line, len(p.Buses), (z[k]+z[(k+2)%3]-z[(k+1)%3])/2)
		leg.InService = status == 1 || oneIsOpen && k != open
		if k == 0 {
			leg.FromShunt = magnetising
		}
		if leg.InService && p.Buses[w.bus].Type != matpower.Isolated {
			star.Type = 1
		}
		p.Branches = append(p.Branches, leg)
	}
	p.Buses = append(p.Buses, star)
}
