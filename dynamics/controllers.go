package dynamics

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/infostruct/infostruct/internal/base/suggest"
	"github.com/infostruct/infostruct/internal/solver/model"
)

func newStructure(s *System, p *plant) (*structure, error) {
	if len(s.Controllers) > maxControllers {
		return nil, faultf("controllers", "there are %d controllers; the limit is %d", len(s.Controllers), maxControllers)
	}
	st := &structure{plant: p, base: blankPattern(len(s.Controllers), p.outputs), owners: slices.Repeat([]int{-1}, p.inputs)}
	for _, read := range []func(*System) error{st.readControllers, st.readCommunication, st.readCandidates, st.findDeciders} {
		if err := read(s); err != nil {
			return nil, err
		}
	}
	return st, nil
}

// readInputs resolves inputs that are for controller i alone.
func (st *structure) readInputs(key, subject string, i int, numbers []int) ([]int, error) {
	if st.inputs == 0 {
		return nil, nil // the goal is to estimate, and there is no B
	}
	inputs, err := indices(key+".inputs", subject, "input", numbers, st.inputs)
	for _, input := range inputs {
		if owner := st.owners[input]; owner >= 0 && owner != i {
			return nil, faultf(key+".inputs", "%s sets input %d, which %q sets already", subject, input+1, st.names[owner])
		}
		st.owners[input] = i
	}
	return inputs, err
}

func (st *structure) readControllers(s *System) error {
	for i, c := range s.Controllers {
		key, subject := fmt.Sprintf("controllers[%d]", i), fmt.Sprintf("controller %q", c.Name)
		if strings.TrimSpace(c.Name) == "" || slices.Contains(st.names, suggest.Normal(c.Name)) {
			return faultf(key+".name", "%s needs a name that no other controller has", subject)
		}
		inputs, err := st.readInputs(key, subject, i, c.Inputs)
		if err != nil {
			return err
		}
		st.names, st.sets = append(st.names, suggest.Normal(c.Name)), append(st.sets, inputs)
		for k, view := range c.Sees {
			outputs, err := st.readView(fmt.Sprintf("%s.sees[%d]", key, k), subject, view)
			if err != nil {
				return err
			}
			st.give(st.base, offer{to: []int{i}, outputs: outputs, delay: view.Delay})
		}
	}
	return nil
}

func (st *structure) readView(key, subject string, view View) ([]int, error) {
	if err := st.checkDelay(key, subject, view.Delay); err != nil {
		return nil, err
	}
	return indices(key+".outputs", subject, "output", view.Outputs, st.outputs)
}

func (st *structure) checkDelay(key, subject string, delay int) error {
	switch {
	case delay < 0:
		return faultf(key+".delay", "%s has the delay %d; it cannot be negative", subject, delay)
	case delay > maxHorizon && st.steady():
		return faultf(key+".delay", "%s has the delay %d; the limit is %d", subject, delay, maxHorizon)
	}
	return nil
}

// indices turns numbers counted from 1 into indices.
func indices(key, subject, kind string, numbers []int, count int) ([]int, error) {
	var list []int
	for _, number := range numbers {
		if number < 1 || number > count {
			return nil, faultf(key, "%s names %s %d, but the %ss count from 1 to %d", subject, kind, number, kind, count)
		}
		if slices.Contains(list, number-1) {
			return nil, faultf(key, "%s names %s %d twice", subject, kind, number)
		}
		list = append(list, number-1)
	}
	return list, nil
}

// find gives the place of each name among the known ones.
func find(key, subject, kind string, names, known []string) ([]int, error) {
	var list []int
	for _, name := range names {
		i := slices.Index(known, suggest.Normal(name))
		if i < 0 {
			hint := ""
			if nearest := suggest.Nearest(name, known); nearest != "" {
				hint = fmt.Sprintf("; the nearest is %q", nearest)
			}
			return nil, faultf(key, "%s names %q, which is no %s%s", subject, name, kind, hint)
		}
		if slices.Contains(list, i) {
			return nil, faultf(key, "%s names %q twice", subject, name)
		}
		list = append(list, i)
	}
	return list, nil
}

// readCommunication gives each controller what the others see, by the quickest path.
func (st *structure) readCommunication(s *System) error {
	if len(s.Communication) == 0 {
		return nil
	}
	hops := blankPattern(len(st.names), len(st.names)) // by receiver, then sender
	for k, channel := range s.Communication {
		senders, receivers, err := st.readChannel(k, channel)
		if err != nil {
			return err
		}
		st.give(hops, offer{to: receivers, outputs: senders, delay: channel.Delay})
	}
	for via := range hops {
		for to := range hops {
			st.relay(hops[to], hops[via], hops[to][via])
		}
	}
	for to := range hops {
		for from, delay := range hops[to] {
			st.relay(st.base[to], st.base[from], delay)
		}
	}
	return nil
}

func (st *structure) readChannel(k int, c Channel) (senders, receivers []int, err error) {
	key, subject := fmt.Sprintf("communication[%d]", k), fmt.Sprintf("item %d of communication", k+1)
	if err := st.checkDelay(key, subject, c.Delay); err != nil {
		return nil, nil, err
	}
	switch {
	case len(c.Between) > 1 && c.From == "" && len(c.To) == 0:
		senders, err = find(key+".between", subject, "controller", c.Between, st.names)
		return senders, senders, err
	case len(c.Between) > 0 || c.From == "" || len(c.To) == 0:
		return nil, nil, faultf(key, "%s needs either from and to, or between with at least two controllers", subject)
	}
	if senders, err = find(key+".from", subject, "controller", []string{c.From}, st.names); err != nil {
		return nil, nil, err
	}
	receivers, err = find(key+".to", subject, "controller", c.To, st.names)
	return senders, receivers, err
}

func (st *structure) readCandidates(s *System) error {
	taken := map[string]bool{}
	for e, c := range s.Candidates {
		key, subject := fmt.Sprintf("candidates[%d]", e), fmt.Sprintf("candidate %q", c.Name)
		switch {
		case strings.TrimSpace(c.Name) == "" || taken[suggest.Normal(c.Name)]:
			return faultf(key+".name", "%s needs a name that no other candidate has", subject)
		case len(c.To) == 0 || len(c.Outputs)+len(c.Inputs) == 0:
			return faultf(key, "%s needs outputs or inputs, and to: the controllers that receive them", subject)
		case len(c.Inputs) > 0 && len(c.To) > 1:
			return faultf(key+".to", "%s gives inputs to %d controllers; only one can set them", subject, len(c.To))
		case len(c.Outputs) == 0 && c.Delay != 0:
			return faultf(key+".delay", "%s has a delay but no outputs; inputs act at once", subject)
		case c.Delay >= st.horizon:
			return faultf(key+".delay", "%s has the delay %d, so nothing arrives within the horizon of %d",
				subject, c.Delay, st.horizon)
		case c.Price != nil && (!(*c.Price >= 0) || math.IsInf(*c.Price, 1)):
			return faultf(key+".price", "%s has the price %v; it must be a finite number, zero or more", subject, *c.Price)
		}
		to, err := find(key+".to", subject, "controller", c.To, st.names)
		if err != nil {
			return err
		}
		outputs, err := st.readView(key, subject, View{c.Outputs, c.Delay})
		if err != nil {
			return err
		}
		inputs, err := st.readInputs(key, subject, to[0], c.Inputs)
		if err != nil {
			return err
		}
		name := suggest.Normal(c.Name)
		taken[name], st.offers = true, append(st.offers, offer{name, to, outputs, c.Delay, inputs})
	}
	return nil
}

// findDeciders lists the controllers whose information bears on the cost. For control, those have or are offered
// an input. For an estimate, they are all but the masts: senders with no input, to which no candidate goes.
func (st *structure) findDeciders(s *System) error {
	if len(st.names) == 0 {
		return faultf("controllers", "there is no controller")
	}
	if !st.estimates && slices.Max(st.owners) < 0 {
		return faultf("controllers", "no controller sets input 1 or any other, and no candidate offers one")
	}
	for i, name := range st.names {
		sends := slices.ContainsFunc(s.Communication, func(c Channel) bool { return suggest.Normal(c.From) == name })
		offered := slices.IndexFunc(st.offers, func(o offer) bool { return slices.Contains(o.to, i) })
		switch {
		case slices.Contains(st.owners, i) || st.estimates && (offered >= 0 || !sends || len(s.Controllers[i].Inputs) > 0):
			st.deciders = append(st.deciders, i)
		case offered >= 0:
			return faultf(fmt.Sprintf("candidates[%d].to", offered),
				"candidate %q goes to %q, which sets no input; what a candidate brings is not passed on",
				st.offers[offered].name, name)
		}
	}
	if st.deciders == nil { // they only send to each other
		st.deciders = model.Sequence(0, len(st.names))
	}
	return nil
}
