package infostruct

import (
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/solver/validate"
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
		return 0, ofKind(ErrTooLarge, at.dot("H").errorf("has %d rows, a size whose covariance would not fit in memory (the limit is %d)", rows, model.MaxDense))
	}
	if h, err = sized(at.dot("H"), h, rows, c.Size, "a column for each state"); err != nil {
		return 0, err
	}
	first := c.rows()
	if first+rows > sparse.MaxSize {
		return 0, ofKind(ErrTooLarge, at.errorf("takes the readings past %d, a size that would not fit in memory", sparse.MaxSize))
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
	r, err = c.covariance(at.dot("R"), r)
	if err != nil {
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
			return ofKind(ErrTooLarge, at.dot("decisions").errorf("is %d; it cannot be negative, and a total size over %d would not fit in memory", given.Decisions, sparse.MaxSize))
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
