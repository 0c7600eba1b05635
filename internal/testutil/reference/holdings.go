package reference

import (
	"slices"

	"github.com/infostruct/infostruct"
)

func named(p *infostruct.Problem, with []string) []infostruct.Candidate {
	return slices.DeleteFunc(slices.Clone(p.Candidates), func(c infostruct.Candidate) bool { return !slices.Contains(with, c.Name) })
}

// allSignals lists the problem's own signals, then the agents', then the sensors'.
func allSignals(p *infostruct.Problem) []infostruct.Signal {
	all := slices.Clone(p.Signals)
	for _, a := range p.Agents {
		all = append(all, infostruct.Signal{Name: a.Name, H: a.H, R: a.R})
	}
	for _, c := range p.Candidates {
		all = append(all, infostruct.Signal{Name: c.Name, H: c.H, R: c.R})
	}
	return slices.DeleteFunc(all, func(s infostruct.Signal) bool { return s.H == nil })
}

// signalCopy is a signal as an agent has it, with the variance that its way there adds.
type signalCopy struct {
	signal  string
	channel float64
}

func isCut(name, agent string, bought []infostruct.Candidate) bool {
	return slices.ContainsFunc(bought, func(c infostruct.Candidate) bool {
		return slices.Contains(c.Cut, name) && (len(c.From) == 0 || slices.Contains(c.From, agent))
	})
}

// copiesHeld lists what an agent has once all is added and then cut. It may name signals that do not exist.
func copiesHeld(p *infostruct.Problem, a infostruct.Agent, bought []infostruct.Candidate) (held []signalCopy) {
	for _, c := range arrivals(p, a, bought, true) {
		if !isCut(c.signal, a.Name, bought) && (c.channel > 0 || !slices.Contains(held, c)) {
			held = append(held, c)
		}
	}
	return held
}

// arrivals lists all that reaches an agent, over relays too or not.
func arrivals(p *infostruct.Problem, a infostruct.Agent, bought []infostruct.Candidate, overRelays bool) (arrived []signalCopy) {
	for _, name := range append([]string{a.Name}, a.Knows...) {
		arrived = append(arrived, signalCopy{signal: name})
	}
	for _, c := range bought {
		if !slices.Contains(c.To, a.Name) || c.H == nil && isCut(c.Name, a.Name, bought) {
			continue
		}
		arrived = append(arrived, signalCopy{signal: c.Name})
		carried := c.Share
		for _, sender := range p.Agents {
			if sender.Name != c.Relay || !overRelays {
				continue
			}
			for _, own := range arrivals(p, sender, bought, false) {
				if own.channel == 0 && !slices.Contains(carried, own.signal) {
					carried = append(carried, own.signal)
				}
			}
			// What was bought for the sender comes in the order of the signals.
			position := func(name string) int {
				return slices.IndexFunc(allSignals(p), func(s infostruct.Signal) bool { return s.Name == name })
			}
			slices.SortFunc(carried[1+len(sender.Knows):], func(x, y string) int { return position(x) - position(y) })
		}
		for _, name := range carried {
			arrived = append(arrived, signalCopy{name, c.Noise + jamOn(c.Name, bought)})
		}
	}
	return arrived
}
