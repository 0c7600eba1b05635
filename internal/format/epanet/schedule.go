package epanet

import (
	"cmp"
	"slices"
	"time"
)

// mostSteps bounds the search for the peak beyond the longest pattern. It is a year of five-minute steps.
const mostSteps = 365 * 24 * 12

func (n *Network) step(t time.Duration) int { return int((t + n.PatternStart) / n.PatternStep) }

func (p Pattern) at(step int) float64 {
	if len(p) == 0 {
		return 1
	}
	return p[step%len(p)]
}

// Demand is what a junction draws at time t after the start.
func (n *Network) Demand(junction int, t time.Duration) float64 {
	total := 0.0
	for _, demand := range n.Nodes[junction].Demands {
		total += demand.Base * demand.Pattern.at(n.step(t))
	}
	return total
}

// Head is that of a reservoir at time t, or of a tank at its initial level.
func (n *Network) Head(source int, t time.Duration) float64 {
	node := &n.Nodes[source]
	return node.Elevation*node.Heads.at(n.step(t)) + node.Level
}

// Peak is the first time of highest total demand, within the duration or one round of the longest pattern.
// Negative base demands are supplies, and do not count.
func (n *Network) Peak() time.Duration {
	var sums []Demand // one for each pattern
	place := map[*float64]int{}
	steps := min(int(n.Duration/n.PatternStep), mostSteps)
	for _, node := range n.Nodes {
		for _, demand := range node.Demands {
			if demand.Base <= 0 || len(demand.Pattern) == 0 {
				continue
			}
			id := &demand.Pattern[0]
			if _, seen := place[id]; !seen {
				place[id], sums = len(sums), append(sums, Demand{Pattern: demand.Pattern})
			}
			sums[place[id]].Base += demand.Base
			steps = max(steps, len(demand.Pattern))
		}
	}
	first := n.step(0)
	totals := make([]float64, max(1, min(steps, int(mostSeconds*time.Second/n.PatternStep))))
	for _, sum := range sums {
		for k := range totals {
			totals[k] += sum.Base * sum.Pattern.at(first+k)
		}
	}
	peak := first + slices.Index(totals, slices.Max(totals))
	return max(0, time.Duration(peak)*n.PatternStep-n.PatternStart)
}

// Settings gives each link's setting at time t, with the tanks at their initial levels. The timed controls
// up to then act in their order, then the pumps' patterns, then the controls that hold at t.
// Controls on a junction's pressure are left to the solver.
func (n *Network) Settings(t time.Duration) []Setting {
	settings := make([]Setting, len(n.Links))
	for k, link := range n.Links {
		settings[k] = link.Initial
	}
	var past, present []Control
	for _, control := range n.Controls {
		switch last, acted := n.lastAction(control, t); {
		case acted && last == t:
			present = append(present, control)
		case acted:
			control.Time = last
			past = append(past, control)
		}
	}
	slices.SortStableFunc(past, func(a, b Control) int { return cmp.Compare(a.Time, b.Time) })
	for _, control := range past {
		settings[control.Link] = control.Setting
	}
	for k, link := range n.Links {
		if len(link.Speeds) > 0 {
			settings[k] = Speed(link.Speeds.at(n.step(t)))
		}
	}
	for _, control := range present {
		settings[control.Link] = control.Setting
	}
	return settings
}

// lastAction is the last time, up to t, at which a control acts.
func (n *Network) lastAction(c Control, t time.Duration) (last time.Duration, acted bool) {
	switch c.Trigger {
	case Elapsed:
		return c.Time, c.Time <= t
	case TimeOfDay:
		last = t - (t+n.StartClock-c.Time+day)%day
		return last, last >= 0
	}
	return t, c.Node >= n.Junctions && c.Holds(n.Head(c.Node, t))
}
