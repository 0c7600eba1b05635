package infostruct

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/infostruct/infostruct/internal/dense"
	"github.com/infostruct/infostruct/internal/linop"
	"github.com/infostruct/infostruct/internal/model"
	"github.com/infostruct/infostruct/internal/parallel"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/sparse"
	"github.com/infostruct/infostruct/internal/validate"
)

// Validate returns an *InputError for the first fault in the problem. Solve, Design and the others call it themselves.
func (p *Problem) Validate() error {
	_, err := compile(p, 0)
	return err
}

// compiled is a problem with its names resolved and its matrices checked.
type compiled struct {
	*model.Model
	problem *Problem
	threads int

	agentNames, signalNames, teamNames, candidateNames names

	groups []search.Group
	rules  []search.Rule

	loadings []Matrix // each signal's H
	noise    []sparse.Entry
	shared   int // the signals before this one may be known or shared; the rest are candidates'
}

func compile(p *Problem, threads int) (*compiled, error) {
	if p == nil {
		return nil, inputErrorf("", "there is no problem")
	}
	c := &compiled{
		Model: &model.Model{Moments: &model.Moments{}, Tuning: model.DefaultTuning()}, problem: p, threads: parallel.Threads(threads),
		agentNames: names{kind: "agent"}, signalNames: names{kind: "signal"}, teamNames: names{kind: "team"}, candidateNames: names{kind: "candidate"},
	}
	c.Threads = c.threads
	for _, step := range []func() error{
		c.readState, c.nameTeams, c.readSignals, c.readAgents, c.readCosts, c.readCandidates, c.readNoise, c.stackLoadings, c.readGroups, c.readRules,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// place is where something stands in the problem: its key, and how a sentence refers to it.
type place struct {
	list  string // such as "agents"
	index int    // negative where list is no list
	kind  string // such as "agent"
	name  string
	field string
}

func (at place) dot(field string) place {
	if at.field != "" {
		field = at.field + "." + field
	}
	at.field = field
	return at
}

// errorf completes the sentence that begins with the place.
func (at place) errorf(format string, args ...any) error {
	key, subject := at.list, strings.TrimSuffix(at.list+"."+at.field, ".")
	if at.index >= 0 {
		key, subject = fmt.Sprintf("%s[%d]", at.list, at.index), fmt.Sprintf("%s %q", at.kind, at.name)
		if at.name == "" {
			subject = fmt.Sprintf("%s %d", at.kind, at.index+1)
		}
		if at.field != "" {
			subject += ": " + at.field
		}
	}
	return inputErrorf(strings.TrimSuffix(key+"."+at.field, "."), "%s %s", subject, fmt.Sprintf(format, args...))
}

func section(key string) place { return place{list: key, index: -1} }

func (c *compiled) readState() error {
	state, at := c.problem.State, section("state")
	given, field := state.Covariance, "covariance"
	switch {
	case state.Covariance != nil && state.Precision != nil:
		return at.errorf("has both a covariance and a precision; give one")
	case state.Precision != nil:
		given, field = state.Precision, "precision"
	case state.Covariance == nil:
		return at.errorf("needs a covariance or a precision")
	}
	switch c.Size = c.problem.stateSize(given); {
	case c.Size < 1:
		return at.dot("size").errorf("is %d; it must be at least 1", c.Size)
	case c.Size > sparse.MaxSize:
		return at.dot("size").errorf("is %d, which would not fit in memory (the limit is %d)", c.Size, sparse.MaxSize)
	}
	x, err := symmetric(at.dot(field), given, c.Size, "the state's size")
	if err != nil {
		return err
	}
	if state.Precision != nil {
		err = c.invertPrecision(x)
	} else {
		c.X, err = x, validate.Semidefinite(c.threads, x)
	}
	if err != nil {
		return at.dot(field).errorf("%v", err)
	}
	if state.Mean != nil && len(state.Mean) != c.Size {
		return at.dot("mean").errorf("has %d entries, but the state's size is %d", len(state.Mean), c.Size)
	}
	if err := validate.Finite(dense.Of(1, len(state.Mean), state.Mean)); err != nil {
		return at.dot("mean").errorf("%v", err)
	}
	if slices.ContainsFunc(state.Mean, func(v float64) bool { return v != 0 }) {
		c.Mean = state.Mean
	}
	return nil
}

// stateSize takes the size from the first field that shows it.
func (p *Problem) stateSize(moments Matrix) int {
	if p.State.Size != 0 {
		return p.State.Size
	}
	if rows, _ := dims(moments); rows > 1 {
		return rows
	}
	if p.State.Mean != nil {
		return len(p.State.Mean)
	}
	var clues []Matrix
	if p.Cost != nil {
		clues = append(clues, p.Cost.Q)
	}
	for _, team := range p.Teams {
		if team.Cost != nil {
			clues = append(clues, team.Cost.Q)
		}
	}
	for _, s := range p.Signals {
		clues = append(clues, s.H)
	}
	for _, a := range p.Agents {
		clues = append(clues, a.H)
	}
	for _, c := range p.Candidates {
		clues = append(clues, c.H)
	}
	for _, clue := range clues {
		if _, cols := dims(clue); cols > 1 {
			return cols
		}
	}
	return 1
}

func (c *compiled) invertPrecision(precision Matrix) error {
	if linop.Implicit(precision) {
		precision = linop.Dense(c.threads, precision)
	}
	err := validate.Definite(c.threads, precision, model.Sequence(0, c.Size), 1)
	if err != nil {
		return err
	}
	if s, ok := precision.(*sparse.Matrix); ok {
		c.Precision = s
		c.X, err = linop.NewInverse(s)
		return err
	}
	l, root := precision.(dense.Matrix).Clone(), dense.Identity(c.Size)
	dense.Cholesky(c.threads, l)
	dense.SolveLeft(c.threads, false, l, root)
	c.X = dense.Mul(c.threads, true, false, root, root)
	return nil
}

// soleTeamName is the name of the team in a problem that has Cost and no Teams.
const soleTeamName = "team"

func (p *Problem) teams() []Team {
	if p.Cost != nil {
		return []Team{{Name: soleTeamName, Cost: p.Cost}}
	}
	return p.Teams
}

func (c *compiled) nameTeams() error {
	if p := c.problem; (p.Cost != nil) == (len(p.Teams) > 0) {
		return inputErrorf("teams", "a problem needs either a cost or teams, and not both")
	}
	for t, team := range c.problem.teams() {
		if err := c.teamNames.add(place{list: "teams", index: t, kind: "team", name: team.Name}); err != nil {
			return err
		}
	}
	return nil
}

func (c *compiled) readCosts() error {
	teams := c.problem.teams()
	c.Teams = make([]model.Team, len(teams))
	places := make([]place, len(teams))
	for t, team := range teams {
		at := place{list: "teams", index: t, kind: "team", name: team.Name}
		if places[t] = at.dot("cost"); c.problem.Cost != nil {
			places[t] = section("cost")
		}
		if (team.Cost != nil) == (team.Opposes != "") {
			return at.errorf("needs either a cost or a team that it opposes, and not both")
		}
		if team.Cost == nil {
			continue
		}
		cost, err := c.readCost(places[t], team.Cost)
		if err != nil {
			return err
		}
		c.Teams[t], c.Costs = model.Team{Name: team.Name, Cost: len(c.Costs), Sign: 1}, append(c.Costs, cost)
	}
	for t, team := range teams {
		if team.Cost != nil {
			continue
		}
		at := place{list: "teams", index: t, kind: "team", name: team.Name, field: "opposes"}
		other, err := c.teamNames.find(at, team.Opposes)
		if err != nil {
			return err
		}
		if teams[other].Cost == nil {
			return at.errorf("names %q, which has no cost of its own", team.Opposes)
		}
		c.Teams[t], places[t] = model.Team{Name: team.Name, Cost: c.Teams[other].Cost, Sign: -1}, places[other]
	}
	return c.checkConvexity(places)
}

func (c *compiled) readCost(at place, given *Cost) (cost model.Cost, err error) {
	shape := fmt.Sprintf("the agents' %d decisions by the state's size %d", c.Decisions, c.Size)
	if cost.Q, err = sized(at.dot("Q"), given.Q, c.Decisions, c.Size, shape); err != nil {
		return cost, err
	}
	if cost.P, err = symmetric(at.dot("P"), given.P, c.Decisions, "the agents' decisions"); err != nil {
		return cost, err
	}
	if linop.Implicit(cost.P) {
		cost.P = linop.Dense(c.threads, cost.P)
	}
	if given.S != nil {
		cost.S, err = symmetric(at.dot("S"), given.S, c.Size, "the state's size")
	}
	return cost, err
}

func (c *compiled) checkConvexity(places []place) error {
	for t, team := range c.Teams {
		var own []int
		for _, a := range c.Agents {
			if a.Team == t {
				own = append(own, model.Sequence(a.First, a.Decisions)...)
			}
		}
		err := validate.Definite(c.threads, c.Costs[team.Cost].P, own, team.Sign)
		switch at := places[t].dot("P"); {
		case err == nil:
		case team.Sign < 0:
			return at.errorf("is negated for team %q, and over that team's decisions the result %v", team.Name, err)
		case len(own) < c.Decisions:
			return at.errorf("over the team's own decisions %v", err)
		default:
			return at.errorf("%v", err)
		}
	}
	return nil
}

func (c *compiled) readGroups() error {
	groupNames := names{kind: "group"}
	for g, group := range c.problem.Groups {
		at := place{list: "groups", index: g, kind: "group", name: group.Name}
		if group.Name == "" {
			group.Name = fmt.Sprintf("#%d", g+1)
		} else if err := groupNames.add(at); err != nil {
			return err
		}
		members, err := c.candidateNames.findAll(at.dot("candidates"), group.Candidates)
		if err != nil {
			return err
		}
		limit := search.Group{Name: group.Name, Members: members, Min: group.Min, Max: max(len(members), group.Min)}
		if group.Max != nil {
			limit.Max = *group.Max
		}
		if limit.Min < 0 || limit.Max < limit.Min {
			return at.errorf("has min %d and max %d; it needs 0 ≤ min ≤ max", limit.Min, limit.Max)
		}
		c.groups = append(c.groups, limit)
	}
	return nil
}

func (c *compiled) readRules() (err error) {
	for r, rule := range c.problem.Rules {
		at := place{list: "rules", index: r, kind: "rule", name: rule.Name}
		limit := search.Rule{Name: cmp.Or(rule.Name, fmt.Sprintf("#%d", r+1))}
		if limit.When, err = c.candidateNames.findAll(at.dot("when"), rule.When); err != nil {
			return err
		}
		if limit.Needs, err = c.candidateNames.findAll(at.dot("needs"), rule.Needs); err != nil {
			return err
		}
		c.rules = append(c.rules, limit)
	}
	return nil
}
