package model

import "slices"

// boughtAtFirstHand lists the further signals that an agent can relay once the set is bought:
// its sensors, and what reaches it unchanged over a link.
func (m *Model) boughtAtFirstHand(agent int, set []int, attacks []*Candidate) (signals []int) {
	for _, e := range set {
		c := &m.Candidates[e]
		spoils := func(attack *Candidate) bool {
			return attack.cuts(agent, holding{signal: -1, link: e}) || slices.Contains(attack.Jam.Links, e)
		}
		if !c.FirstHand() || slices.ContainsFunc(attacks, spoils) {
			continue
		}
		for _, d := range c.Deliveries {
			if d.Agent == agent {
				signals = append(signals, d.Signals...)
			}
		}
	}
	own := m.Agents[agent].Holds
	return slices.DeleteFunc(Distinct(signals), func(signal int) bool { return slices.Contains(own, signal) })
}

// FirstHand reports whether a relay passes on what the candidate delivers to the relay's sender.
func (c *Candidate) FirstHand() bool { return c.Adds() && !c.Relay && c.Noise == 0 }

// Relays lists the relays among some candidates.
func (m *Model) Relays(candidates []int) (relays []int) {
	for _, e := range candidates {
		if m.Candidates[e].Relay {
			relays = append(relays, e)
		}
	}
	return relays
}

// Forwarding lists those of the relays that pass on something of the candidate.
func (m *Model) Forwarding(candidate int, relays []int) (forwarding []int) {
	c := &m.Candidates[candidate]
	for _, r := range relays {
		if c.FirstHand() && c.Reaches(m.Candidates[r].Sender) {
			forwarding = append(forwarding, r)
		}
	}
	return forwarding
}

// Arrival is readings that reach one agent.
type Arrival struct {
	Agent    int
	Readings []Reading
}

// MostDelivered lists the most that a candidate can bring to each agent, its own receivers first: over the
// given relays too and, if it is a relay itself, with all that the possible candidates can give its sender.
func (m *Model) MostDelivered(candidate int, relays, possible []int) (arrivals []Arrival) {
	c := &m.Candidates[candidate]
	for _, d := range c.Deliveries {
		if c.Relay {
			d.Signals = slices.Concat(d.Signals, m.boughtAtFirstHand(c.Sender, possible, nil))
		}
		arrivals = append(arrivals, Arrival{d.Agent, m.Delivered(candidate, d)})
	}
	for _, r := range m.Forwarding(candidate, relays) {
		signals := m.boughtAtFirstHand(m.Candidates[r].Sender, []int{candidate}, nil)
		for _, d := range m.Candidates[r].Deliveries {
			arrivals = append(arrivals, Arrival{d.Agent, m.Delivered(r, Delivery{d.Agent, signals})})
		}
	}
	return arrivals
}

// All lists every candidate.
func (m *Model) All() []int { return Sequence(0, len(m.Candidates)) }
