package epanet

// levelRounding lets a tank that starts at a control's level set it off.
const levelRounding = 1e-9

func (p *parser) readStatus(r row) {
	if len(r.words) > 2 {
		p.failf(r, "a row of [STATUS] has one link and its status; ranges of links are not read")
	}
	link := lookUp(p, r, 0, "[STATUS]", "link", p.links)
	if p.err == nil {
		p.Links[link].Initial = p.setting(r, 1, p.Links[link])
	}
}

// setting reads OPEN, CLOSED, ACTIVE or a number.
func (p *parser) setting(r row, k int, link Link) Setting {
	switch {
	case link.CheckValve:
		p.failf(r, "%v has a check valve, so its status cannot be set", link)
		return Setting{}
	case r.is(k, "CLOSED"):
		return Setting{Status: Closed}
	case r.is(k, "OPEN"):
		return Speed(1) // a pump goes back to its normal speed, and other links have no use for the value
	case r.is(k, "ACTIVE"):
		return link.Initial
	case link.Kind == Pump, link.Kind == Pipe, link.Kind == GPV:
		return Speed(p.notNegative(r, k, link, "status"))
	}
	return p.valveSetting(r, k, link)
}

// readControl reads one of
//
//	LINK id status IF NODE id ABOVE|BELOW value
//	LINK id status AT TIME|CLOCKTIME time
//
// Files also say PUMP, TANK and the like for LINK and NODE, and EPANET does not look at those words.
func (p *parser) readControl(r row) {
	if r.is(len(r.words)-1, "DISABLED") {
		return
	}
	const owner = "the control"
	control := Control{Link: lookUp(p, r, 1, owner, "link", p.links)}
	if p.err != nil {
		return
	}
	control.Setting = p.setting(r, 2, p.Links[control.Link])
	switch {
	case r.is(4, "TIME"):
		control.Trigger, control.Time = Elapsed, p.time(r, 5)
	case r.is(4, "CLOCKTIME"):
		control.Trigger, control.Time = TimeOfDay, p.time(r, 5)%day
	default:
		control.Node = lookUp(p, r, 5, owner, "node", p.nodes)
		unit, margin := p.units.length, levelRounding
		if control.Node < p.Junctions {
			unit, margin = p.units.pressure, HeadTolerance
		}
		if p.choice(r, 6, "control's condition", []string{"ABOVE", "BELOW"}) == "ABOVE" {
			control.Trigger, margin = Above, -margin
		}
		control.Head = p.Nodes[control.Node].Elevation + p.number(r, 7, owner, "value")*unit + margin
	}
	p.Controls = append(p.Controls, control)
}

// Holds reports whether a control on a node acts at that head there.
func (c Control) Holds(head float64) bool {
	return c.Trigger == Below && head <= c.Head || c.Trigger == Above && head >= c.Head
}
