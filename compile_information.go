package infostruct

import (
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linop"
	"github.com/infostruct/infostruct/internal/model"
	"github.com/infostruct/infostruct/internal/sparse"
	"github.com/infostruct/infostruct/internal/validate"
)

func (c *compiled) rows() int {
	if len(c.Signals) == 0 {
		return 0
	}
	last := c.Signals[len(c.Signals)-1]
	return last.First + last.Rows
}

func (c *compiled) addSignal(at place, h, r Matrix) (signal int, err error) {
	if err := c.signalNames.add(at); err != nil {
		return 0, err
	}
	rows, cols := dims(h)
	if rows == 1 && cols == 1 {
		rows = c.Size
	}
	if rows > model.MaxDense {
		return 0, at.dot("H").errorf("has %d rows, a size whose covariance would not fit in memory (the limit is %d)", rows, model.MaxDense)
	}
	if h, err = sized(at.dot("H"), h, rows, c.Size, "a column for each state"); err != nil {
		return 0, err
	}
	first := c.rows()
	if first+rows > sparse.MaxSize {
		return 0, at.errorf("takes the readings past %d, a size that would not fit in memory", sparse.MaxSize)
	}
	if missing(r) {
		return 0, at.errorf("has H but no R; give the covariance of its noise, or 0 for none")
	}
	if r, err = symmetric(at.dot("R"), r, rows, "a row and a column for each row of H"); err != nil {
		return 0, err
	}
	if linop.Implicit(r) {
		r = linop.Dense(c.threads, r)
	}
	if err := validate.Semidefinite(c.threads, r); err != nil {
		return 0, at.dot("R").errorf("%v", err)
	}
	c.Signals, c.loadings = append(c.Signals, model.Signal{Name: at.name, First: first, Rows: rows}), append(c.loadings, h)
	c.noise = appendBlock(c.noise, r, first, first)
	return len(c.Signals) - 1, nil
}

func (c *compiled) readSignals() error {
	for s, signal := range c.problem.Signals {
		if _, err := c.addSignal(place{list: "signals", index: s, kind: "signal", name: signal.Name}, signal.H, signal.R); err != nil {
			return err
		}
	}
	return nil
}

func (c *compiled) agentPlace(i int) place {
	return place{list: "agents", index: i, kind: "agent", name: c.problem.Agents[i].Name}
}

func (c *compiled) readAgents() error {
	if len(c.problem.Agents) == 0 {
		return inputErrorf("agents", "a problem needs at least one agent")
	}
	for i, given := range c.problem.Agents {
		at := c.agentPlace(i)
		if err := c.agentNames.add(at); err != nil {
			return err
		}
		if given.Decisions < 0 || given.Decisions > sparse.MaxSize-c.Decisions {
			return at.dot("decisions").errorf("is %d; it cannot be negative, and a total size over %d would not fit in memory", given.Decisions, sparse.MaxSize)
		}
		team, err := c.teamNames.findOrFirst(at.dot("team"), given.Team)
		if err != nil {
			return err
		}
		agent := model.Agent{Name: given.Name, Team: team, First: c.Decisions, Decisions: given.Decisions, Recalls: -1, Root: i}
		if !missing(given.H) || !missing(given.R) {
			signal, err := c.addSignal(at, given.H, given.R)
			if err != nil {
				return err
			}
			agent.Holds = []int{signal}
		}
		c.Agents, c.Decisions = append(c.Agents, agent), c.Decisions+given.Decisions
	}
	c.shared = len(c.Signals)
	return c.readKnowledge()
}

func (c *compiled) readKnowledge() error {
	recalled := map[int]bool{}
	for i, given := range c.problem.Agents {
		at, agent := c.agentPlace(i), &c.Agents[i]
		known, err := c.signalNames.findAll(at.dot("knows"), given.Knows)
		if err != nil {
			return err
		}
		agent.Holds = append(agent.Holds, known...)
		if given.Recalls == "" {
			continue
		}
		if agent.Recalls, err = c.agentNames.find(at.dot("recalls"), given.Recalls); err != nil {
			return err
		}
		if agent.Recalls >= i || recalled[agent.Recalls] {
			return at.dot("recalls").errorf("names %q, but must name an earlier agent that no other recalls", given.Recalls)
		}
		earlier := c.Agents[agent.Recalls]
		recalled[agent.Recalls], agent.Root, agent.Holds = true, earlier.Root, slices.Concat(earlier.Holds, agent.Holds)
	}
	return nil
}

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
	*candidate = model.Candidate{Name: given.Name, Price: 1, Noise: given.Noise, Sensor: !missing(given.H) || !missing(given.R)}
	if given.Price != nil {
		candidate.Price = *given.Price
	}
	if candidate.Team, err = c.teamNames.findOrFirst(at.dot("by"), given.By); err != nil {
		return err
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

// checkKind makes sure that a candidate is of one kind, and has no field that its kind would ignore.
func checkKind(at place, given *Candidate, candidate *model.Candidate) error {
	kinds := 0
	link, cut, jam := len(given.Share)+len(given.Routes) > 0, len(given.Cut) > 0, len(given.Jam) > 0
	for _, is := range []bool{candidate.Sensor, link, cut, jam} {
		if is {
			kinds++
		}
	}
	switch {
	case !(candidate.Price >= 0) || math.IsInf(candidate.Price, 1):
		return at.dot("price").errorf("is %v; it must be a finite number, zero or more", candidate.Price)
	case !(given.Noise >= 0) || math.IsInf(given.Noise, 1):
		return at.dot("noise").errorf("is %v; a variance must be a finite number, zero or more", given.Noise)
	case kinds != 1:
		return at.errorf("must have exactly one of H (a sensor), share (a link), cut and jam")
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
			for _, signal := range signals {
				if d := &candidate.Deliveries[k]; !slices.Contains(d.Signals, signal) {
					d.Signals = append(d.Signals, signal)
				}
			}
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
		signal, isSignal := c.signalNames.index[name]
		link, isCandidate := c.candidateNames.index[name]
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

// readNoise completes the joint covariance of all noises.
func (c *compiled) readNoise() error {
	seen := map[[2]int]bool{}
	for k, correlation := range c.problem.Correlations {
		at := place{list: "correlations", index: k, kind: "correlation"}
		pair, err := c.signalNames.findAll(at.dot("between"), correlation.Between[:])
		if err != nil {
			return err
		}
		a, b, key := c.Signals[pair[0]], c.Signals[pair[1]], [2]int{slices.Min(pair), slices.Max(pair)}
		if seen[key] {
			return at.errorf("is the second between %q and %q", a.Name, b.Name)
		}
		seen[key] = true
		r, err := sized(at.dot("R"), correlation.R, a.Rows, b.Rows, "the rows of "+a.Name+" by the rows of "+b.Name)
		if err != nil {
			return err
		}
		block := linop.Dense(c.threads, r)
		c.noise = appendBlock(appendBlock(c.noise, block, a.First, b.First), block.Transposed(), b.First, a.First)
	}
	c.Noise, c.noise = sparse.New(c.rows(), c.rows(), c.noise), nil
	if len(seen) > 0 && validate.Semidefinite(c.threads, c.Noise) != nil {
		return section("correlations").errorf("are too strong for the signals' own noise: the joint covariance of the noises is not positive semidefinite")
	}
	return nil
}
