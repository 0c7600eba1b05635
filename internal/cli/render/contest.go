package render

import (
	"fmt"
	"strings"

	"github.com/infostruct/infostruct"
)

const shownEquilibria = 10

// Contest adds the equilibria, or the leader's design beside the naive one.
// The restrictions are those of RestrictionsOf.
func (p *Page) Contest(r *infostruct.ContestResult, unit Unit, restrictions []string) {
	if lead, led := r.Leadership(); led {
		p.lead(r, lead, unit)
	} else {
		p.equilibria(r, unit)
	}
	p.Linef("%s", ContestLimits(r, restrictions))
	if text := Stopped(r.Stop); text != "" {
		p.Headf("%s", text)
	}
	p.Linef("Method %s, %s.", r.Method, Count(r.Evaluations, "evaluation"))
}

// ContestLimits states the limits within which a contest's verdict holds.
func ContestLimits(r *infostruct.ContestResult, restrictions []string) string {
	var parts []string
	for _, team := range r.Teams {
		parts = append(parts, LimitText(r.Limits[team])+" for "+team)
	}
	return "The limits: " + strings.Join(append(parts, restrictions...), "; ") + "."
}

// Temptation says how far play is from an equilibrium.
func Temptation(e infostruct.Equilibrium) string {
	measured := "over every allowed set"
	if !e.Certified {
		measured = "over the sets tried, so it may be more"
	}
	return fmt.Sprintf("The most that either team gains by choosing otherwise is %.2g, %s.", e.Exploitability, measured)
}

// EquilibriaText says how many equilibria of what kind a contest found.
func EquilibriaText(r *infostruct.ContestResult) string {
	first := r.Equilibria[0]
	pure := len(first.Play[r.Teams[0]])+len(first.Play[r.Teams[1]]) == 2
	switch {
	case !first.Certified || r.Stop != infostruct.Finished:
		return "This is the best play found; it is not proven to be an equilibrium."
	case r.Method != "table":
		return "This is one equilibrium; the table is too large to list them all."
	case !pure:
		return "There is no pure equilibrium. In this mixed one the teams draw their sets at random."
	case len(r.Equilibria) == 1:
		return "There is one pure equilibrium."
	}
	return fmt.Sprintf("There are %d pure equilibria.", len(r.Equilibria))
}

func (p *Page) equilibria(r *infostruct.ContestResult, unit Unit) {
	p.Headf("%s", EquilibriaText(r))
	for _, e := range r.Equilibria[:min(len(r.Equilibria), shownEquilibria)] {
		rows := [][]string{{"team", "probability", "buys"}}
		for _, team := range r.Teams {
			for _, play := range e.Play[team] {
				rows = append(rows, []string{team, fmt.Sprintf("%.4f", play.Probability), Names(play.Selected)})
			}
		}
		p.Gap()
		p.Table("lrl", rows)
		p.Linef("  Expected costs: %s.", TeamCosts(e.Costs))
		if name, amount := unit.Of(e.Costs); name != "" {
			p.Linef("  The %s is %s.", name, amount)
		}
		p.Linef("  %s", Temptation(e))
	}
	p.Gap()
	if more := len(r.Equilibria) - shownEquilibria; more > 0 {
		p.Linef("%d more; --json lists them.", more)
	}
}

// Follower returns the team that answers the leader.
func Follower(r *infostruct.ContestResult, lead *infostruct.Lead) string {
	if r.Teams[0] == lead.Leader {
		return r.Teams[1]
	}
	return r.Teams[0]
}

func (p *Page) lead(r *infostruct.ContestResult, lead *infostruct.Lead, unit Unit) {
	leader, follower := lead.Leader, Follower(r, lead)
	p.Headf("%s", LeadText(r, lead, unit, Names))
	p.Gap()
	cost := Number
	if lead.Unopposed != nil {
		cost = Apart(*lead.Unopposed, lead.Costs[leader])
	}
	row := func(label string, c infostruct.Commitment) []string {
		unopposed := "-"
		if c.Unopposed != nil {
			unopposed = cost(*c.Unopposed)
		}
		return []string{label, Names(c.Selected[leader]), unopposed, Names(c.Selected[follower]), cost(c.Costs[leader])}
	}
	p.Table("llrlr", [][]string{
		{"design", leader + " buys", "cost unopposed", "best reply", "cost after it"},
		row("resilient", lead.Commitment),
		row("naive", lead.Naive),
	})
	p.Gap()
	p.Linef("Each team's cost: %s. The naive design would cost %s %s more.",
		TeamCosts(lead.Costs), leader, Number(lead.Naive.Costs[leader]-lead.Costs[leader]))
	if name, amount := unit.Of(lead.Naive.Costs); name != "" {
		p.Linef("Under the naive design the %s is %s after the reply.", name, amount)
	}
	p.Headf("%s", LeadVerdict(lead))
}

// LeadText says what the leader should buy; list puts its set into words.
func LeadText(r *infostruct.ContestResult, lead *infostruct.Lead, unit Unit, list func([]string) string) string {
	outcome := "its cost is " + Number(lead.Costs[lead.Leader])
	if name, amount := unit.Of(lead.Costs); name != "" {
		outcome = "the " + name + " is " + amount
	}
	return fmt.Sprintf("Team %s should buy %s: after the best reply of %s %s.",
		lead.Leader, list(lead.Selected[lead.Leader]), Follower(r, lead), outcome)
}

// LeadVerdict says how much of a leader's result is proven.
func LeadVerdict(lead *infostruct.Lead) string {
	switch {
	case lead.Optimal:
		return "This is proven optimal, and the reply is the best to it."
	case lead.Certified:
		return "The reply is the best to this design, but a better design may exist."
	}
	return "Neither the design nor the reply is proven the best."
}
