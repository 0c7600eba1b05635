package render

import (
	"fmt"

	"github.com/infostruct/infostruct"
)

const shownEquilibria = 10

// Contest adds the equilibria, or the leader's design beside the naive one.
func (p *Page) Contest(r *infostruct.ContestResult) {
	if r.Lead != nil {
		p.lead(r)
	} else {
		p.equilibria(r)
	}
	if text := Stopped(r.Stop); text != "" {
		p.Headf("%s", text)
	}
	p.Linef("Method %s, %s.", r.Method, Count(r.Evaluations, "evaluation"))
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

func (p *Page) equilibria(r *infostruct.ContestResult) {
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
		measured := "over every allowed set"
		if !e.Certified {
			measured = "over the sets tried, so it may be more"
		}
		p.Linef("  Expected costs: %s. Exploitability %.2g, %s.", TeamCosts(e.Costs), e.Exploitability, measured)
	}
	p.Gap()
	if more := len(r.Equilibria) - shownEquilibria; more > 0 {
		p.Linef("%d more; --json lists them.", more)
	}
}

// Follower returns the team that answers the leader.
func Follower(r *infostruct.ContestResult) string {
	if r.Teams[0] == r.Leader {
		return r.Teams[1]
	}
	return r.Teams[0]
}

func (p *Page) lead(r *infostruct.ContestResult) {
	follower := Follower(r)
	p.Headf("%s", LeadText(r, Names))
	p.Gap()
	cost := Number
	if r.Unopposed != nil {
		cost = Apart(*r.Unopposed, r.Costs[r.Leader])
	}
	row := func(label string, c infostruct.Commitment) []string {
		unopposed := "-"
		if c.Unopposed != nil {
			unopposed = cost(*c.Unopposed)
		}
		return []string{label, Names(c.Selected[r.Leader]), unopposed, Names(c.Selected[follower]), cost(c.Costs[r.Leader])}
	}
	p.Table("llrlr", [][]string{{"design", r.Leader + " buys", "cost unopposed", "best reply", "cost after it"}, row("resilient", r.Commitment), row("naive", r.Naive)})
	p.Gap()
	p.Linef("Each team's cost: %s. The naive design would cost %s %s more.", TeamCosts(r.Costs), r.Leader, Number(r.Naive.Costs[r.Leader]-r.Costs[r.Leader]))
	p.Headf("%s", LeadVerdict(r))
}

// LeadText says what the leader should buy; list puts its set into words.
func LeadText(r *infostruct.ContestResult, list func([]string) string) string {
	return fmt.Sprintf("Team %s should buy %s: after the best reply of %s its cost is %s.", r.Leader, list(r.Selected[r.Leader]), Follower(r), Number(r.Costs[r.Leader]))
}

// LeadVerdict says how much of a leader's result is proven.
func LeadVerdict(r *infostruct.ContestResult) string {
	switch {
	case r.Optimal:
		return fmt.Sprintf("This is proven optimal; the reply's exploitability is %.2g.", r.Exploitability)
	case r.Certified:
		return "The reply is the best to this design, but a better design may exist."
	}
	return "Neither the design nor the reply is proven the best."
}
