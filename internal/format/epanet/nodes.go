package epanet

import "math"

// HeadTolerance is the difference in head that EPANET takes for none when it decides a status.
const HeadTolerance = 0.0005 * Foot

func (p *parser) readPattern(r row) {
	e := p.element(r, "pattern")
	pattern := p.patterns[e.ID]
	for k := 1; k < len(r.words); k++ {
		pattern = append(pattern, p.number(r, k, e, "multiplier"))
	}
	p.patterns[e.ID] = pattern
}

// pattern returns the one that word k names, or the fallback if the row names none.
func (p *parser) pattern(r row, k int, owner Element, fallback Pattern) Pattern {
	if r.word(k) == "" {
		return fallback
	}
	return lookUp(p, r, k, owner, "pattern", p.patterns)
}

func (p *parser) addNode(r row, node Node) {
	if other, taken := p.nodes[node.ID]; taken {
		p.failf(r, "%v has the id of %v on line %d", node, p.Nodes[other], p.Nodes[other].Line)
	}
	p.nodes[node.ID] = len(p.Nodes)
	p.Nodes = append(p.Nodes, node)
}

func (p *parser) readJunction(r row) {
	e := p.element(r, Junction)
	elevation := p.optional(r, 1, e, "elevation") * p.units.length
	demand := p.demand(r, 2, e)
	p.addNode(r, Node{Element: e, Elevation: elevation, Demands: []Demand{demand}})
	p.Junctions++
}

// demand reads a base demand and a pattern, from word k on.
func (p *parser) demand(r row, k int, owner Element) Demand {
	return Demand{
		Base:    p.optional(r, k, owner, "demand") * p.units.flow,
		Pattern: p.pattern(r, k+1, owner, p.patterns[p.defaultPattern]),
	}
}

// reservoirWords are its id, head and pattern. EPANET tells tanks from reservoirs by this, not by their sections.
const reservoirWords = 3

func (p *parser) readReservoir(r row) {
	if len(r.words) > reservoirWords {
		p.readTank(r)
		return
	}
	e := p.element(r, Reservoir)
	p.addNode(r, Node{Element: e, Elevation: p.number(r, 1, e, "head") * p.units.length, Heads: p.pattern(r, 2, e, nil)})
}

func (p *parser) readTank(r row) {
	if len(r.words) <= reservoirWords {
		p.readReservoir(r)
		return
	}
	e := p.element(r, Tank)
	length := func(k int, quantity string) float64 { return p.number(r, k, e, quantity) * p.units.length }
	tank := Node{Element: e, Elevation: length(1, "elevation"), Level: length(2, "initial level")}
	lowest, highest := length(3, "minimum level"), length(4, "maximum level")
	if tank.Level < lowest || tank.Level > highest {
		p.failf(r, "the initial level of %v is not between its minimum and its maximum", e)
	}
	// A tank with neither a diameter nor a volume curve keeps its level, like a reservoir.
	hasCurve := r.word(7) != "" && r.word(7) != "*"
	if length(5, "diameter") != 0 || hasCurve {
		tank.Empty = tank.Level <= lowest+HeadTolerance
		tank.Full = tank.Level >= highest-HeadTolerance && !r.is(8, "YES")
	}
	p.addNode(r, tank)
}

// junction returns the place of the one that a row of the section begins with.
func (p *parser) junction(r row, section string) (node int, found bool) {
	node = lookUp(p, r, 0, section, "node", p.nodes)
	if p.err == nil && node >= p.Junctions {
		p.warnf(r, "%s names %v, but only junctions draw water; such rows were skipped", section, p.Nodes[node])
	}
	return node, p.err == nil && node < p.Junctions
}

// readDemand reads a category. The first one of a junction replaces its demand in [JUNCTIONS].
func (p *parser) readDemand(r row) {
	if _, isNode := p.nodes[r.word(0)]; !isNode && r.is(0, "MULT") {
		p.multiplier = p.notNegative(r, 1, "[DEMANDS]", "multiplier")
		return
	}
	k, found := p.junction(r, "[DEMANDS]")
	if !found {
		return
	}
	node := &p.Nodes[k]
	if !p.categorised[k] {
		p.categorised[k], node.Demands = true, nil
	}
	node.Demands = append(node.Demands, p.demand(r, 1, node.Element))
}

func (p *parser) applyMultiplier() {
	for _, node := range p.Nodes {
		for k := range node.Demands {
			node.Demands[k].Base *= p.multiplier
		}
	}
}

func (p *parser) readEmitter(r row) {
	if k, found := p.junction(r, "[EMITTERS]"); found {
		coefficient := p.notNegative(r, 1, p.Nodes[k], "emitter coefficient")
		p.Nodes[k].Emitter = coefficient * p.units.flow / math.Pow(p.units.emitterPressure, p.EmitterExponent)
	}
}

func (p *parser) readLeakage(r row) {
	if p.optional(r, 1, "[LEAKAGE]", "leak area") != 0 || p.optional(r, 2, "[LEAKAGE]", "leak expansion") != 0 {
		p.warnf(r, "the [LEAKAGE] of pipes is not modelled")
	}
}

func (p *parser) readCoordinates(r row) {
	k, found := p.nodes[r.word(0)]
	if !found {
		p.warnf(r, "[COORDINATES] names the unknown node %.40q; such rows were skipped", r.word(0))
		return
	}
	p.Nodes[k].Position = new(p.point(r, p.Nodes[k].Element))
}

func (p *parser) point(r row, owner Element) Point {
	return Point{p.number(r, 1, owner, "x value"), p.number(r, 2, owner, "y value")}
}
