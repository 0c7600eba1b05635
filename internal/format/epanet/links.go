package epanet

import "github.com/infostruct/infostruct/internal/format/text"

func (p *parser) readCurve(r row) {
	e := p.element(r, "curve")
	p.curves[e.ID] = append(p.curves[e.ID], p.point(r, e))
}

// curve returns the one that word k names, with its two axes in the given units.
func (p *parser) curve(r row, k int, owner Element, unit Point) []Point {
	var curve []Point
	for i, point := range lookUp(p, r, k, owner, "curve", p.curves) {
		curve = append(curve, Point{point.X * unit.X, point.Y * unit.Y})
		if i > 0 && curve[i].X <= curve[i-1].X {
			p.failf(r, "%v uses curve %s, whose x values do not rise", owner, r.word(k))
		}
	}
	return curve
}

// link reads the id and the two ends.
func (p *parser) link(r row, kind Kind) Link {
	e := p.element(r, kind)
	link := Link{Element: e, From: lookUp(p, r, 1, e, "node", p.nodes), To: lookUp(p, r, 2, e, "node", p.nodes)}
	if link.From == link.To {
		p.failf(r, "%v starts and ends at the same node", e)
	}
	return link
}

func (p *parser) addLink(r row, link Link) {
	if other, taken := p.links[link.ID]; taken {
		p.failf(r, "%v has the id of %v on line %d", link, p.Links[other], p.Links[other].Line)
	}
	p.links[link.ID] = len(p.Links)
	p.Links = append(p.Links, link)
}

func (p *parser) readPipe(r row) {
	pipe := p.link(r, Pipe)
	pipe.Length = p.positive(r, 3, pipe, "length") * p.units.length
	pipe.Diameter = p.positive(r, 4, pipe, "diameter") * p.units.diameter
	if p.Formula == DarcyWeisbach {
		pipe.Roughness = p.notNegative(r, 5, pipe, "roughness") * p.units.length / 1000
	} else {
		pipe.Roughness = p.positive(r, 5, pipe, "roughness")
	}
	next := 6 // the minor loss and the status may each be left out
	if isNumber(r.word(next)) || len(r.words) > next+1 {
		pipe.MinorLoss = p.notNegative(r, next, pipe, "minor loss")
		next++
	}
	if next < len(r.words) {
		status := p.choice(r, next, "status of "+pipe.String(), []string{"OPEN", "CLOSED", "CV"})
		pipe.CheckValve = status == "CV"
		if status == "CLOSED" {
			pipe.Initial.Status = Closed
		}
	}
	p.addLink(r, pipe)
}

func isNumber(word string) bool {
	_, ok := text.ParseFloat([]byte(word))
	return ok
}

func (p *parser) readPump(r row) {
	pump := p.link(r, Pump)
	pump.Initial = Speed(1)
	for k := 3; k < len(r.words); k += 2 {
		switch p.choice(r, k, "keyword of "+pump.String(), []string{"HEAD", "POWER", "SPEED", "PATTERN"}) {
		case "HEAD":
			pump.Curve = p.curve(r, k+1, pump.Element, Point{p.units.flow, p.units.length})
		case "POWER":
			pump.Power = p.positive(r, k+1, pump, "power") * p.units.power
		case "SPEED":
			pump.Initial = Speed(p.notNegative(r, k+1, pump, "speed"))
		case "PATTERN":
			pump.Speeds = lookUp(p, r, k+1, pump, "pattern", p.patterns)
		}
	}
	if (pump.Power == 0) == (pump.Curve == nil) {
		p.failf(r, "%v needs either a HEAD curve or a POWER", pump)
	}
	if !isPumpCurve(pump.Curve) {
		p.failf(r, "the curve of %v must have a positive head that falls as the flow rises", pump)
	}
	p.addLink(r, pump)
}

func isPumpCurve(curve []Point) bool {
	for k := 1; k < len(curve); k++ {
		if curve[k].Y >= curve[k-1].Y {
			return false
		}
	}
	return curve == nil || curve[0].Y > 0 && curve[0].X >= 0 && curve[len(curve)-1].X > 0
}

// Speed is the setting of a pump at that relative speed.
func Speed(speed float64) Setting {
	if speed <= 0 {
		return Setting{Status: Closed}
	}
	return Setting{Open, speed}
}

func (p *parser) readValve(r row) {
	valve := p.link(r, "valve")
	valve.Diameter = p.positive(r, 3, valve, "diameter") * p.units.diameter
	valve.Kind = Kind(p.choice(r, 4, "type of "+valve.String(), []string{"PRV", "PSV", "PBV", "FCV", "TCV", "PCV", "GPV"}))
	if valve.Kind == GPV {
		valve.Curve = p.curve(r, 5, valve.Element, Point{p.units.flow, p.units.length})
		if len(valve.Curve) < 2 {
			p.failf(r, "the curve of %v needs at least two points", valve)
		}
	} else {
		valve.Initial = p.valveSetting(r, 5, valve)
	}
	if len(r.words) > 6 {
		valve.MinorLoss = p.notNegative(r, 6, valve, "minor loss")
	}
	if valve.Kind == PCV && len(r.words) > 7 {
		valve.Curve = p.curve(r, 7, valve.Element, Point{1, 1})
	}
	p.addLink(r, valve)
}

func (p *parser) valveSetting(r row, k int, valve Link) Setting {
	switch valve.Kind {
	case PRV, PSV:
		return Setting{Active, p.number(r, k, valve, "setting") * p.units.pressure}
	case PBV:
		return Setting{Active, p.notNegative(r, k, valve, "setting") * p.units.pressure}
	case FCV:
		return Setting{Active, p.notNegative(r, k, valve, "setting") * p.units.flow}
	}
	return Setting{Active, p.notNegative(r, k, valve, "setting")}
}

// Regulated is the node whose pressure a PRV or a PSV holds.
func (l *Link) Regulated() int {
	if l.Kind == PRV {
		return l.To
	}
	return l.From
}

// checkRegulators refuses a head that is set twice, as EPANET does.
func (p *parser) checkRegulators() {
	holder := map[int]Element{}
	for _, link := range p.Links {
		if link.Kind != PRV && link.Kind != PSV {
			continue
		}
		r, node := row{line: link.Line}, link.Regulated()
		if node >= p.Junctions {
			p.failf(r, "%v cannot set the pressure at %v; put a pipe between them", link, p.Nodes[node])
		}
		if other, held := holder[node]; held {
			p.failf(r, "%v and %v both set the pressure at %v; put a pipe between them", other, link, p.Nodes[node])
		}
		holder[node] = link.Element
	}
}

func (p *parser) readVertex(r row) {
	k, found := p.links[r.word(0)]
	if !found {
		p.warnf(r, "[VERTICES] names the unknown link %.40q; such rows were skipped", r.word(0))
		return
	}
	link := &p.Links[k]
	link.Vertices = append(link.Vertices, p.point(r, link.Element))
}
