package model

import "slices"

// Effect is what buying a candidate can do to a team's cost, whatever else is bought.
type Effect int

// The effects. Information never hurts its holder in a single team or a zero-sum game,
// and may in any other game.
const (
	NeverHurts Effect = -1
	Unknown    Effect = 0
	NeverHelps Effect = 1
)

// Effects gives each candidate's effect on the team's cost.
func (m *Model) Effects(team int) []Effect {
	effects := make([]Effect, len(m.Candidates))
	if !m.opposed() {
		return effects
	}
	for e := range m.Candidates {
		c := &m.Candidates[e]
		allies, opponents := false, false
		for _, agent := range m.touched(c) {
			if a := m.Agents[agent]; a.Decisions > 0 {
				allied := m.Teams[a.Team].Sign == m.Teams[team].Sign
				allies, opponents = allies || allied, opponents || !allied
			}
		}
		gains, loses := allies, opponents
		if !c.Adds() {
			gains, loses = opponents, allies
		}
		switch {
		case !loses:
			effects[e] = NeverHurts
		case !gains:
			effects[e] = NeverHelps
		}
	}
	return effects
}

// opposed reports whether one team minimises a cost and at most one maximises it.
func (m *Model) opposed() bool {
	side := map[float64]int{}
	for _, a := range m.Agents {
		if a.Decisions == 0 {
			continue
		}
		sign := m.Teams[a.Team].Sign
		if team, seen := side[sign]; seen && team != a.Team {
			return false
		}
		side[sign] = a.Team
	}
	return len(m.Costs) == 1
}

// touched lists the agents whose readings a candidate can change.
func (m *Model) touched(c *Candidate) []int {
	var agents []int
	for _, d := range c.Deliveries {
		agents = append(agents, d.Agent)
	}
	if c.Adds() {
		return agents
	}
	for i := range m.Agents {
		if m.exposed(i, []*Candidate{c}) {
			agents = append(agents, i)
		}
	}
	for e := range m.Candidates {
		for _, d := range m.Candidates[e].Deliveries {
			if m.hits(c, e, d) {
				agents = append(agents, d.Agent)
			}
		}
	}
	return agents
}

func (m *Model) hits(attack *Candidate, e int, d Delivery) bool {
	return slices.ContainsFunc(d.Signals, func(signal int) bool {
		h := holding{signal, e}
		return attack.cuts(d.Agent, h) || attack.Jam.covers(h)
	})
}

// Idle reports whether a cut or jam finds nothing to hit once the set is bought.
func (m *Model) Idle(candidate int, set []int) bool {
	c := &m.Candidates[candidate]
	if c.Adds() {
		return false
	}
	for i := range m.Agents {
		if m.exposed(i, []*Candidate{c}) {
			return false
		}
	}
	for _, e := range set {
		for _, d := range m.Candidates[e].Deliveries {
			if m.hits(c, e, d) {
				return false
			}
		}
	}
	return true
}
