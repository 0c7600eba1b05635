package psse

import (
	"math"
	"strings"

	"github.com/infostruct/infostruct/internal/format/matpower"
)

const (
	// maxNumber bounds the numbers of buses, areas and zones. The format's own limits are lower, but other programs pass them.
	maxNumber = 999_999_999
	// The format's defaults for a generator's PT, in MW, and for a switching device's reactance, per unit.
	defaultMaxPower        = 9999
	defaultSwitchReactance = 0.0001
)

// I, NAME, BASKV, IDE, AREA, ZONE, OWNER, VM, VA; in version 30: I, NAME, BASKV, IDE, GL, BL, AREA, ZONE, VM, VA.
func (p *parser) readBus(r *record) {
	r.need(3, "IDE")
	bus := matpower.Bus{ID: r.within(r.required(0, "I"), "I", 1, maxNumber), Type: r.code(3, "IDE", 1, 1, matpower.Isolated)}
	area, voltage := 4, 7
	if p.version == 30 {
		bus.Shunt = r.pair(4, "GL", "BL")
		area, voltage = 6, 8
	}
	bus.Area, bus.Zone = r.code(area, "AREA", 1, 0, maxNumber), r.code(area+1, "ZONE", 1, 0, maxNumber)
	bus.Magnitude, bus.Angle = r.number(voltage, "VM", 1), r.number(voltage+1, "VA", 0)
	if _, repeated := p.index[bus.ID]; repeated {
		r.failf("bus %d is listed twice", bus.ID)
	}
	p.index[bus.ID], p.lastBus = len(p.Buses), max(p.lastBus, bus.ID)
	p.Buses, p.baseKV = append(p.Buses, bus), append(p.baseKV, r.number(2, "BASKV", 0))
}

// bus returns the place of the bus that a field names, or -1 after a fault. A minus sign only marks a metered end.
func (p *parser) bus(r *record, field int, name string) int {
	number := r.within(math.Abs(r.required(field, name)), name, 1, maxNumber)
	place, known := p.index[number]
	if !known {
		r.failf("bus %d is not in the bus data", number)
	}
	if r.fault != "" {
		return -1
	}
	return place
}

// I, ID, STATUS, AREA, ZONE, PL, QL, IP, IQ, YP, YQ; from version 34 then OWNER, SCALE, INTRPT, DGENP, DGENQ, DGENF.
// The parts of constant current and admittance count as the power that they draw at the stored voltage.
func (p *parser) readLoad(r *record) {
	r.need(6, "QL")
	place := p.bus(r, 0, "I")
	if place < 0 || !r.inService(2) {
		return
	}
	bus := &p.Buses[place]
	v := bus.Magnitude
	bus.Load += r.number(5, "PL", 0) + v*r.optional(7, "IP", 0) + v*v*r.optional(9, "YP", 0)
	// YQ is a susceptance, which is negative for a load that draws reactive power.
	bus.ReactiveLoad += r.number(6, "QL", 0) + v*r.optional(8, "IQ", 0) - v*v*r.optional(10, "YQ", 0)
	if p.version >= 34 && r.optional(16, "DGENF", 0) != 0 {
		bus.Load -= r.optional(14, "DGENP", 0)
		bus.ReactiveLoad -= r.optional(15, "DGENQ", 0)
	}
}

// I, ID, STATUS, GL, BL.
func (p *parser) readFixedShunt(r *record) {
	r.need(4, "BL")
	place := p.bus(r, 0, "I")
	if place >= 0 && r.inService(2) {
		p.Buses[place].Shunt += r.pair(3, "GL", "BL")
	}
}

// A switched shunt stays at BINIT. The fields up to it are, by version:
//
//	30, 31:    I, MODSW, VSWHI, VSWLO, SWREM, RMPCT, RMIDNT, BINIT
//	32 to 34:  I, MODSW, ADJM, STAT, VSWHI, VSWLO, SWREM, RMPCT, RMIDNT, BINIT
//	35:        I, ID, MODSW, ADJM, STAT, VSWHI, VSWLO, SWREG, NREG, RMPCT, RMIDNT, BINIT
func (p *parser) readSwitchedShunt(r *record) {
	initial, inService := 7, true
	if p.version >= 35 {
		initial, inService = 11, r.inService(4)
	} else if p.version >= 32 {
		initial, inService = 9, r.inService(3)
	}
	r.need(initial, "BINIT")
	place := p.bus(r, 0, "I")
	if place >= 0 && inService {
		p.Buses[place].Shunt += complex(0, r.number(initial, "BINIT", 0))
	}
}

// I, ID, PG, QG, QT, QB, VS, IREG, MBASE, ZR, ZX, RT, XT, GTAP, STAT, RMPCT, PT. Version 35 has NREG after IREG.
func (p *parser) readGenerator(r *record) {
	r.need(6, "VS")
	status := 14
	if p.version >= 35 {
		status++
	}
	g := matpower.Generator{Bus: p.bus(r, 0, "I"), Output: r.pair(2, "PG", "QG"), SetPoint: r.number(6, "VS", 1)}
	regulated := r.number(7, "IREG", 0)
	g.InService, g.MaxPower = r.inService(status), r.number(status+2, "PT", defaultMaxPower)
	if g.Bus < 0 {
		return
	}
	bus := p.Buses[g.Bus]
	if g.InService && regulated != 0 && regulated != float64(bus.ID) {
		g.SetPoint, p.remote = bus.Magnitude, append(p.remote, r.line)
	}
	p.Generators = append(p.Generators, g)
}

// I, J, CKT, R, X, B, three ratings, GI, BI, GJ, BJ, ST. From version 34 a name and twelve ratings follow B.
func (p *parser) readBranch(r *record) {
	shunts := 9
	if p.version >= 34 {
		shunts = 19
	}
	p.Branches = append(p.Branches, matpower.Branch{
		From: p.bus(r, 0, "I"), To: p.bus(r, 1, "J"), Line: r.line, Tap: 1,
		Reactance: r.required(4, "X"), Resistance: r.number(3, "R", 0), Charging: r.number(5, "B", 0),
		FromShunt: r.pair(shunts, "GI", "BI"), ToShunt: r.pair(shunts+2, "GJ", "BJ"),
		InService: r.inService(shunts + 4),
	})
	p.checkCircuit(r)
}

// checkCircuit looks at the ends and the identifier of the branch that was just read.
func (p *parser) checkCircuit(r *record) {
	branch := p.Branches[len(p.Branches)-1]
	if r.fault != "" {
		return
	}
	if branch.From == branch.To {
		p.warnf(r.line, "both ends of the branch are bus %d", p.Buses[branch.From].ID)
	}
	c := circuit{min(branch.From, branch.To), max(branch.From, branch.To), strings.Trim(r.fields[2], blanks+`'"`)}
	if p.circuits[c] {
		p.repeated = append(p.repeated, r.line)
	}
	p.circuits[c] = true
}

// circuit identifies a branch.
type circuit struct {
	from, to int
	name     string
}

// I, ISW, PDES, PTOL, ARNAME. Each bus names its area, so nothing is kept; but a record of another shape
// shows that a stray 0 has ended a section early.
func readArea(r *record) {
	const fields = 5
	if r.length() > fields {
		r.failf("it has %d fields, and not %d; an earlier section may have been ended twice", r.length(), fields)
	}
}

// I, J, CKT, X, twelve ratings, STAT, where 2 means stuck closed.
func (p *parser) readSwitch(r *record) {
	r.need(3, "X")
	p.Branches = append(p.Branches, matpower.Branch{
		From: p.bus(r, 0, "I"), To: p.bus(r, 1, "J"), Line: r.line, Tap: 1,
		Reactance: r.number(3, "X", defaultSwitchReactance), InService: r.code(16, "STAT", 1, 0, 2) > 0,
	})
	p.checkCircuit(r)
}
