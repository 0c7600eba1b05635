package infostruct

import (
	"fmt"

	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/solver/validate"
)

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

// nameSoleTeam serves a problem with an Evaluator.
func (c *compiled) nameSoleTeam() error {
	c.Teams = []model.Team{{Name: soleTeamName, Sign: 1}}
	return c.teamNames.add(place{list: "teams", kind: "team", name: soleTeamName})
}

func (c *compiled) readCosts() error {
	teams := c.problem.teams()
	c.Teams = make([]model.Team, len(teams))
	places := make([]place, len(teams))
	for t, team := range teams {
		at := place{list: "teams", index: t, kind: "team", name: team.Name}
		places[t] = at.dot("cost")
		if c.problem.Cost != nil {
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
