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
	relays, holders := m.Relays(m.All()), m.holders()
	for e := range m.Candidates {
		c := &m.Candidates[e]
		allies, opponents := false, false
		for _, agent := range m.touched(c, relays, holders) {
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

// holder is an agent that may have a signal.
type holder struct {
	agent int
	holding
}

// holders lists, for each signal and for each link, who may have it or something over it.
type holders struct{ bySignal, byLink map[int][]holder }

func (m *Model) holders() holders {
	all, received := holders{map[int][]holder{}, map[int][]holder{}}, m.received(m.All(), nil)
	for i, a := range m.Agents {
		for _, signal := range a.Holds {
			all.bySignal[signal] = append(all.bySignal[signal], holder{i, holding{signal, -1}})
		}
		for _, h := range received[i] {
			all.bySignal[h.signal] = append(all.bySignal[h.signal], holder{i, h})
			all.byLink[h.link] = append(all.byLink[h.link], holder{i, h})
		}
	}
	return all
}

// touched lists the agents whose readings a candidate can change.
func (m *Model) touched(c *Candidate, relays []int, all holders) []int {
	var agents []int
	for _, d := range c.Deliveries {
		agents = append(agents, d.Agent)
	}
	var targets []holder
	for _, signal := range slices.Concat(c.Cut.Signals, c.Jam.Signals) {
		targets = append(targets, all.bySignal[signal]...)
	}
	for _, link := range slices.Concat(c.Cut.Links, c.Jam.Links) {
		targets = append(targets, all.byLink[link]...)
	}
	for _, h := range targets {
		if c.hits(h.agent, []holding{h.holding}) {
			agents = append(agents, h.agent)
		}
	}
	// A cut of a signal comes after all relaying, and a relay's own copies go no further.
	passesOn := c.FirstHand() || len(c.Cut.Links)+len(c.Jam.Links) > 0
	senders := len(agents)
	for _, r := range relays {
		if relay := &m.Candidates[r]; passesOn && slices.Contains(agents[:senders], relay.Sender) {
			for _, d := range relay.Deliveries {
				agents = append(agents, d.Agent)
			}
		}
	}
	return agents
}

// hits reports whether a cut or jam finds a target among what an agent receives.
func (c *Candidate) hits(agent int, received []holding) bool {
	return slices.ContainsFunc(received, func(h holding) bool { return c.cuts(agent, h) || c.Jam.covers(h) })
}

// Idle reports whether a cut or jam finds nothing to hit once the set is bought.
func (m *Model) Idle(candidate int, set []int) bool {
	c := &m.Candidates[candidate]
	if c.Adds() {
		return false
	}
	received := m.received(set, nil)
	for i := range m.Agents {
		if c.hits(i, received[i]) || m.exposed(i, []*Candidate{c}) {
			return false
		}
	}
	return true
}
