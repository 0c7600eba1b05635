package model

import (
	"fmt"
	"slices"
	"sort"
)

// Reading is one scalar that an agent sees. Equal Readings are the same random variable.
type Reading struct {
	Row int
	// A copy over a noisy channel is a variable of its own, told apart by its link and receiver.
	Link, Receiver int
	Channel        float64
	Jam            float64 // added at the source, so common to all copies
}

// SharedNoise returns the variances of the jam and the channel noise that two readings have in common.
func (r Reading) SharedNoise(s Reading) (jam, channel float64) {
	if r.Row != s.Row {
		return 0, 0
	}
	if r.Link == s.Link && r.Receiver == s.Receiver {
		channel = min(r.Channel, s.Channel)
	}
	return min(r.Jam, s.Jam), channel
}

// holding is a signal as one agent has it; link is the candidate that brought it, or -1.
type holding struct{ signal, link int }

// Holdings lists each agent's readings once the set is bought: its own signals, then
// what the candidates bring, in the problem's order. No reading is listed twice.
func (m *Model) Holdings(set []int) [][]Reading {
	set = slices.Sorted(slices.Values(set))
	all := make([][]Reading, len(m.Agents))
	attacks := m.attacks(set)
	received := m.received(set, attacks)
	for i := range m.Agents {
		all[i] = m.readings(i, received[i], attacks)
	}
	return all
}

// Changes is Holdings for only those agents that the set may affect.
func (m *Model) Changes(set []int) map[int][]Reading {
	set = slices.Sorted(slices.Values(set))
	attacks := m.attacks(set)
	received := m.received(set, attacks)
	changes := map[int][]Reading{}
	for i := range received {
		changes[i] = m.readings(i, received[i], attacks)
	}
	for i := 0; len(attacks) > 0 && i < len(m.Agents); i++ {
		if _, done := changes[i]; !done && m.exposed(i, attacks) {
			changes[i] = m.readings(i, nil, attacks)
		}
	}
	return changes
}

// Delivered lists the readings that one delivery of a candidate brings, when nothing is jammed.
func (m *Model) Delivered(candidate int, d Delivery) []Reading {
	var readings []Reading
	for _, signal := range d.Signals {
		readings = m.appendRows(readings, signal, m.copyOf(d.Agent, holding{signal, candidate}, nil))
	}
	return readings
}

// received lists what the set brings to each agent, before any cut at the receiver.
func (m *Model) received(set []int, attacks []*Candidate) map[int][]holding {
	received := map[int][]holding{}
	for _, e := range set {
		c := &m.Candidates[e]
		var relayed []int
		if c.Relay {
			relayed = m.boughtAtFirstHand(c.Sender, set, attacks)
		}
		for _, d := range c.Deliveries {
			for _, signals := range [][]int{d.Signals, relayed} {
				for _, signal := range signals {
					received[d.Agent] = append(received[d.Agent], holding{signal, e})
				}
			}
		}
	}
	return received
}

func (m *Model) attacks(set []int) []*Candidate {
	var attacks []*Candidate
	for _, e := range set {
		if c := &m.Candidates[e]; !c.Adds() {
			attacks = append(attacks, c)
		}
	}
	return attacks
}

func (m *Model) exposed(agent int, attacks []*Candidate) bool {
	for _, signal := range m.Agents[agent].Holds {
		for _, c := range attacks {
			if h := (holding{signal, -1}); c.cuts(agent, h) || c.Jam.covers(h) {
				return true
			}
		}
	}
	return false
}

func (m *Model) readings(agent int, received []holding, attacks []*Candidate) []Reading {
	own := m.Agents[agent].Holds
	rows := 0
	for _, signal := range own {
		rows += m.Signals[signal].Rows
	}
	for _, h := range received {
		rows += m.Signals[h.signal].Rows
	}
	readings := make([]Reading, 0, rows)
	direct := make(map[int]bool, 8)
	take := func(h holding) {
		if slices.ContainsFunc(attacks, func(c *Candidate) bool { return c.cuts(agent, h) }) {
			return
		}
		pattern := m.copyOf(agent, h, attacks)
		if pattern.Channel == 0 {
			if direct[h.signal] {
				return
			}
			direct[h.signal] = true
		}
		readings = m.appendRows(readings, h.signal, pattern)
	}
	for _, signal := range own {
		take(holding{signal, -1})
	}
	for _, h := range received {
		take(h)
	}
	return readings
}

// copyOf gives the noise that a held signal carries, as a Reading without its row.
func (m *Model) copyOf(agent int, h holding, attacks []*Candidate) Reading {
	var r Reading
	if h.link >= 0 {
		r.Channel = m.Candidates[h.link].Noise
	}
	for _, c := range attacks {
		if slices.Contains(c.Jam.Signals, h.signal) {
			r.Jam += c.Noise
		}
		if slices.Contains(c.Jam.Links, h.link) {
			r.Channel += c.Noise
		}
	}
	if r.Channel > 0 {
		r.Link, r.Receiver = h.link, m.Agents[agent].Root
	}
	return r
}

func (m *Model) appendRows(readings []Reading, signal int, pattern Reading) []Reading {
	s := m.Signals[signal]
	for pattern.Row = s.First; pattern.Row < s.First+s.Rows; pattern.Row++ {
		readings = append(readings, pattern)
	}
	return readings
}

func (t Targets) covers(h holding) bool {
	return slices.Contains(t.Signals, h.signal) || slices.Contains(t.Links, h.link)
}

func (c *Candidate) cuts(agent int, h holding) bool {
	return c.Cut.covers(h) && (c.From == nil || slices.Contains(c.From, agent))
}

// SignalOf returns the signal that holds a row.
func (m *Model) SignalOf(row int) int {
	return sort.Search(len(m.Signals), func(s int) bool { return m.Signals[s].First+m.Signals[s].Rows > row })
}

// Label names a reading: "probe", "weather[2]" or "weather[2] via radio".
func (m *Model) Label(r Reading) string {
	s := m.Signals[m.SignalOf(r.Row)]
	label := s.Name
	if s.Rows > 1 {
		label += fmt.Sprintf("[%d]", r.Row-s.First+1)
	}
	if r.Channel > 0 {
		label += " via " + m.Candidates[r.Link].Name
	}
	return label
}

// Rows returns the row of each reading.
func Rows(readings []Reading) []int {
	rows := make([]int, len(readings))
	for i, r := range readings {
		rows[i] = r.Row
	}
	return rows
}
