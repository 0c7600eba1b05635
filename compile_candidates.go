package infostruct

import (
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/solver/model"
)

func (c *compiled) candidatePlace(e int) place {
	return place{list: "candidates", index: e, kind: "candidate", name: c.problem.Candidates[e].Name}
}

func (c *compiled) readCandidates() error {
	c.Candidates = make([]model.Candidate, len(c.problem.Candidates))
	successors := map[int]int{}
	for i, a := range c.Agents {
		if a.Recalls >= 0 {
			successors[a.Recalls] = i
		}
	}
	for e := range c.Candidates {
		if err := c.readCandidate(e, successors); err != nil {
			return err
		}
	}
	// Cuts and jams may name candidates further down.
	for e := range c.Candidates {
		if err := c.readAttack(e); err != nil {
			return err
		}
	}
	return nil
}

func (c *compiled) readCandidate(e int, successors map[int]int) (err error) {
	given, at, candidate := &c.problem.Candidates[e], c.candidatePlace(e), &c.Candidates[e]
	if err := c.candidateNames.add(at); err != nil {
		return err
	}
	*candidate = model.Candidate{Name: given.Name, Price: 1, Noise: given.Noise, Relay: given.Relay != "", Sensor: !missing(given.H) || !missing(given.R)}
	if given.Price != nil {
		candidate.Price = *given.Price
	}
	if candidate.Team, err = c.teamNames.findOrFirst(at.dot("by"), given.By); err != nil {
		return err
	}
	if !(candidate.Price >= 0) || math.IsInf(candidate.Price, 1) {
		return at.dot("price").errorf("is %v; it must be a finite number, zero or more", candidate.Price)
	}
	if c.problem.Evaluator != nil {
		candidate.Sensor = len(given.Share)+len(given.Routes) == 0
		return nil
	}
	if err := checkKind(at, given, candidate); err != nil {
		return err
	}
	if candidate.Sensor {
		signal, err := c.addSignal(at, given.H, given.R)
		if err != nil {
			return err
		}
		return c.deliver(at, candidate, given.To, []int{signal}, successors)
	}
	if candidate.Relay {
		return c.readRelay(at, given, candidate, successors)
	}
	routes := given.Routes
	if len(given.Share) > 0 {
		routes = []Route{{To: given.To, Share: given.Share}}
	}
	for _, route := range routes {
		signals, err := c.signalNames.findAll(at.dot("share"), route.Share)
		if err != nil {
			return err
		}
		if k := slices.IndexFunc(signals, func(s int) bool { return s >= c.shared }); k >= 0 {
			return at.dot("share").errorf("names %q, which is a candidate's signal; only signals of agents or from the list of signals can be shared", route.Share[k])
		}
		if err := c.deliver(at, candidate, route.To, signals, successors); err != nil {
			return err
		}
	}
	return nil
}

func (c *compiled) readRelay(at place, given *Candidate, candidate *model.Candidate, successors map[int]int) (err error) {
	candidate.Sender, err = c.agentNames.find(at.dot("relay"), given.Relay)
	if err != nil {
		return err
	}
	if slices.Contains(given.To, given.Relay) {
		return at.dot("to").errorf("names %q, which is the relay's own sender", given.Relay)
	}
	return c.deliver(at, candidate, given.To, c.Agents[candidate.Sender].Holds, successors)
}

// checkKind makes sure that a candidate is of one kind, and has no field that its kind would ignore.
func checkKind(at place, given *Candidate, candidate *model.Candidate) error {
	kinds := 0
	link, cut, jam := len(given.Share)+len(given.Routes) > 0, len(given.Cut) > 0, len(given.Jam) > 0
	for _, is := range []bool{candidate.Sensor, link, candidate.Relay, cut, jam} {
		if is {
			kinds++
		}
	}
	switch {
	case !(given.Noise >= 0) || math.IsInf(given.Noise, 1):
		return at.dot("noise").errorf("is %v; a variance must be a finite number, zero or more", given.Noise)
	case kinds != 1:
		return at.errorf("must have exactly one of H (a sensor), share (a link), relay, cut and jam")
	case len(given.Routes) > 0 && len(given.To)+len(given.Share) > 0:
		return at.dot("routes").errorf("stand in for to and share; give one or the other")
	case (cut || jam) && len(given.To) > 0:
		return at.dot("to").errorf("belongs to a sensor or a link; a cut takes from, and a jam hits all who hold the signal")
	case !cut && len(given.From) > 0:
		return at.dot("from").errorf("belongs to a cut; a link names what it carries in share")
	case (cut || candidate.Sensor) && given.Noise != 0:
		return at.dot("noise").errorf("belongs to a link or a jam; a sensor's noise is R")
	case jam && given.Noise == 0:
		return at.dot("jam").errorf("needs noise: the variance that it adds, above zero")
	}
	return nil
}

// deliver gives signals to the named agents, and to those that recall them.
func (c *compiled) deliver(at place, candidate *model.Candidate, to []string, signals []int, successors map[int]int) error {
	if len(to) == 0 {
		return at.errorf("needs to: the agents that receive it")
	}
	agents, err := c.agentNames.findAll(at.dot("to"), to)
	if err != nil {
		return err
	}
	for _, agent := range agents {
		for more := true; more; agent, more = successors[agent] {
			k := slices.IndexFunc(candidate.Deliveries, func(d model.Delivery) bool { return d.Agent == agent })
			if k < 0 {
				k, candidate.Deliveries = len(candidate.Deliveries), append(candidate.Deliveries, model.Delivery{Agent: agent})
			}
			d := &candidate.Deliveries[k]
			d.Signals = withoutRepeats(append(d.Signals, signals...))
		}
	}
	return nil
}

func (c *compiled) readAttack(e int) (err error) {
	given, at, candidate := &c.problem.Candidates[e], c.candidatePlace(e), &c.Candidates[e]
	if candidate.Cut, err = c.targets(at.dot("cut"), given.Cut); err != nil {
		return err
	}
	if candidate.Jam, err = c.targets(at.dot("jam"), given.Jam); err != nil {
		return err
	}
	if len(given.From) > 0 {
		candidate.From, err = c.agentNames.findAll(at.dot("from"), given.From)
	}
	return err
}

func (c *compiled) targets(at place, list []string) (targets model.Targets, err error) {
	for k, name := range list {
		if slices.Contains(list[:k], name) {
			return targets, at.errorf("names %q twice", name)
		}
		signal, isSignal := c.signalNames.lookUp(name)
		link, isCandidate := c.candidateNames.lookUp(name)
		switch {
		case isSignal:
			targets.Signals = append(targets.Signals, signal)
		case isCandidate && len(c.Candidates[link].Deliveries) > 0:
			targets.Links = append(targets.Links, link)
		default:
			return targets, at.errorf("names %s", c.signalNames.unknown(name))
		}
	}
	return targets, nil
}

// withoutRepeats keeps the first of each value.
func withoutRepeats(values []int) []int {
	if len(values) < 2 {
		return values
	}
	seen := make(map[int]bool, len(values))
	return slices.DeleteFunc(values, func(v int) bool {
		repeated := seen[v]
		seen[v] = true
		return repeated
	})
}
