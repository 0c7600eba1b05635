package dynamics

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/infostruct/infostruct/internal/base/suggest"
)

// never is the delay of what does not arrive. A sum of a few does not overflow.
const never = math.MaxInt32 / 4

// maxControllers bounds the work of the invariance test.
const maxControllers = 500

// pattern gives the delay with which each controller sees each output.
type pattern [][]int

func blankPattern(rows, cols int) pattern {
	p := make(pattern, rows)
	for i := range p {
		p[i] = slices.Repeat([]int{never}, cols)
	}
	return p
}

// offer is a Candidate with its names resolved and its outputs counted from zero.
type offer struct {
	name        string
	to, outputs []int
	delay       int
}

// structure is who sets which inputs, and who sees or could see which outputs.
type structure struct {
	*plant
	names  []string
	sets   [][]int // each controller's inputs, counted from zero
	base   pattern
	offers []offer
	lag    pattern // the steps that each controller's inputs take to show in each output
}

func newStructure(s *System, p *plant) (*structure, error) {
	if len(s.Controllers) > maxControllers {
		return nil, faultf("controllers", "there are %d controllers; the limit is %d", len(s.Controllers), maxControllers)
	}
	st := &structure{plant: p, base: blankPattern(len(s.Controllers), p.outputs)}
	for _, read := range []func(*System) error{st.readControllers, st.readCommunication, st.readCandidates} {
		if err := read(s); err != nil {
			return nil, err
		}
	}
	st.lag = st.lags()
	return st, nil
}

func (st *structure) readControllers(s *System) error {
	owners := make([]string, st.inputs)
	for i, c := range s.Controllers {
		key, subject := fmt.Sprintf("controllers[%d]", i), fmt.Sprintf("controller %q", c.Name)
		if strings.TrimSpace(c.Name) == "" || slices.Contains(st.names, c.Name) {
			return faultf(key+".name", "%s needs a name that no other controller has", subject)
		}
		inputs, err := indices(key+".inputs", subject, "input", c.Inputs, st.inputs)
		if err != nil {
			return err
		}
		for _, input := range inputs {
			if owners[input] != "" {
				return faultf(key+".inputs", "%s sets input %d, which %q sets already", subject, input+1, owners[input])
			}
			owners[input] = c.Name
		}
		st.names, st.sets = append(st.names, c.Name), append(st.sets, inputs)
		for k, view := range c.Sees {
			outputs, err := st.readView(fmt.Sprintf("%s.sees[%d]", key, k), subject, view)
			if err != nil {
				return err
			}
			st.give(st.base, offer{to: []int{i}, outputs: outputs, delay: view.Delay})
		}
	}
	if idle := slices.Index(owners, ""); idle >= 0 {
		return faultf("controllers", "no controller sets input %d; give it to one, or drop its column of B", idle+1)
	}
	return nil
}

func (st *structure) readView(key, subject string, view View) ([]int, error) {
	if view.Delay < 0 {
		return nil, faultf(key+".delay", "%s has the delay %d; it cannot be negative", subject, view.Delay)
	}
	return indices(key+".outputs", subject, "output", view.Outputs, st.outputs)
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
		i := slices.Index(known, name)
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
	switch {
	case c.Delay < 0:
		return nil, nil, faultf(key+".delay", "%s has the delay %d; it cannot be negative", subject, c.Delay)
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
		case strings.TrimSpace(c.Name) == "" || taken[c.Name]:
			return faultf(key+".name", "%s needs a name that no other candidate has", subject)
		case len(c.To) == 0 || len(c.Outputs) == 0:
			return faultf(key, "%s needs outputs, and to: the controllers that receive them", subject)
		case c.Delay >= st.horizon:
			return faultf(key+".delay", "%s has the delay %d, so nothing arrives within the horizon of %d", subject, c.Delay, st.horizon)
		case c.Price != nil && (!(*c.Price >= 0) || math.IsInf(*c.Price, 1)):
			return faultf(key+".price", "%s has the price %v; it must be a finite number, zero or more", subject, *c.Price)
		}
		to, err := find(key+".to", subject, "controller", c.To, st.names)
		if err != nil {
			return err
		}
		if k := slices.IndexFunc(to, func(i int) bool { return len(st.sets[i]) == 0 }); k >= 0 {
			return faultf(key+".to", "%s goes to %q, which sets no input; what a candidate brings is not passed on", subject, c.To[k])
		}
		outputs, err := st.readView(key, subject, View{c.Outputs, c.Delay})
		if err != nil {
			return err
		}
		taken[c.Name], st.offers = true, append(st.offers, offer{c.Name, to, outputs, c.Delay})
	}
	return nil
}

// give adds an offer to a pattern. What would arrive after the last step never does.
func (st *structure) give(p pattern, o offer) {
	for _, i := range o.to {
		for _, j := range o.outputs {
			if o.delay < st.horizon {
				p[i][j] = min(p[i][j], o.delay)
			}
		}
	}
}

// relay gives a receiver all that a sender has, some steps later, and reports whether any of it is news.
func (st *structure) relay(receiver, sender []int, delay int) (news bool) {
	for j, d := range sender {
		if d+delay < min(receiver[j], st.horizon) {
			receiver[j], news = d+delay, true
		}
	}
	return news
}

// with returns the pattern once a set of candidates is bought.
func (st *structure) with(set []int) pattern {
	p := make(pattern, len(st.base))
	for i := range p {
		p[i] = slices.Clone(st.base[i])
	}
	for _, e := range set {
		st.give(p, st.offers[e])
	}
	return p
}

// acting lists the controllers that set an input.
func (st *structure) acting() (controllers []int) {
	for i, inputs := range st.sets {
		if len(inputs) > 0 {
			controllers = append(controllers, i)
		}
	}
	return controllers
}

// known lists what a controller with these delays knows at time t, as places in the outputs of all steps.
func (st *structure) known(delays []int, t int) (places []int) {
	for s := range t + 1 {
		for j, d := range delays {
			if s+d <= t {
				places = append(places, s*st.outputs+j)
			}
		}
	}
	return places
}
