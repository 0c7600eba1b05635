package report

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/cli/render"
)

const shownEquilibria = 10

// Contest writes the page of a contest. Where the play is not random, it solves the source's
// Problem once more, to show who knows what.
func Contest(ctx context.Context, w io.Writer, source Source, r *infostruct.ContestResult) error {
	p := page{Source: source, Kind: "Contest"}
	var play map[string][]infostruct.Play
	var costs map[string]float64
	lead, led := r.Leadership()
	switch {
	case led:
		play, costs = map[string][]infostruct.Play{}, lead.Costs
		for team, names := range lead.Selected {
			play[team] = []infostruct.Play{{Selected: names, Probability: 1}}
		}
		p.Headline, p.Verdict, p.Proven = render.LeadText(r, lead, render.UnitOf(source.Problem), listed), render.LeadVerdict(lead), lead.Optimal
		p.Sections = []section{leadSection(r, lead)}
	case len(r.Equilibria) > 0:
		play, costs = r.Equilibria[0].Play, r.Equilibria[0].Costs
		p.Headline, p.Verdict, p.Proven = playText(r), render.EquilibriaText(r), r.Equilibria[0].Certified && r.Stop == infostruct.Finished
		p.Sections = []section{playSection(r), payoffSection(r)}
	default:
		return errors.New("report: the contest has no play to show")
	}
	p.Verdict += " " + render.ContestLimits(r, render.RestrictionsOf(source.Problem, source.Required, source.Forbidden))
	if stopped := render.Stopped(r.Stop); stopped != "" {
		p.Verdict += " " + stopped
	}
	for i, team := range r.Teams {
		p.Figures = append(p.Figures, figure{fmt.Sprint("cost-", i), "Cost of " + team, render.Number(costs[team]), "its limit: " + render.LimitText(r.Limits[team])})
	}
	if name, amount := render.UnitOf(source.Problem).Of(costs); name != "" {
		p.Figures = append(p.Figures, figure{"measure", capital(name), amount, "under this play"})
	}
	p.Sections = append(p.Sections, contestPlace(ctx, source, r, play))
	if len(costs) > 2 {
		p.Sections = append(p.Sections, teamsSection(costs))
	}
	search := fmt.Sprintf("The method was %s, and it took %s.", r.Method, render.Count(r.Evaluations, "evaluation"))
	p.Sections = append(p.Sections, section{"search", "The search", []block{{Text: search}}})
	return p.write(w, r.Warnings)
}

func playText(r *infostruct.ContestResult) string {
	e := r.Equilibria[0]
	if first, second := len(e.Play[r.Teams[0]]), len(e.Play[r.Teams[1]]); first > 1 && second > 1 {
		return fmt.Sprintf("Both teams choose at random, %s among %d sets and %s among %d: the expected cost of %[1]s is %[5]s.",
			r.Teams[0], first, r.Teams[1], second, render.Number(e.Costs[r.Teams[0]]))
	}
	does := func(team string) string {
		if play := e.Play[team]; len(play) != 1 {
			return fmt.Sprintf("%s draws one of %d sets at random", team, len(play))
		}
		return team + " buys " + listed(e.Play[team][0].Selected)
	}
	return fmt.Sprintf("Team %s, and %s: the expected cost of %s is %s.", does(r.Teams[0]), does(r.Teams[1]), r.Teams[0], render.Number(e.Costs[r.Teams[0]]))
}

func teamColour(side int) string { return palette[5*side] }

func playSection(r *infostruct.ContestResult) section {
	s := section{ID: "play", Title: "What each team buys"}
	for i, e := range r.Equilibria[:min(len(r.Equilibria), shownEquilibria)] {
		bars := barChart{Label: "The probability of each set"}
		t := newTable(fmt.Sprint("play-", i), "Team", "Buys", ">Probability")
		for side, team := range r.Teams {
			group := barGroup{Title: "How often " + team + " buys each set"}
			for _, play := range e.Play[team] {
				group.Bars = append(group.Bars, bar{render.Names(play.Selected), teamColour(side), play.Probability, render.Percent(play.Probability)})
				t.add(cell{Text: team, Class: "name"}, set(play.Selected), numeric(fmt.Sprintf("%.4f", play.Probability)))
			}
			bars.Groups = append(bars.Groups, group)
		}
		if len(t.Rows) > 2 {
			s.Blocks = append(s.Blocks, block{Chart: newChart("play", bars.draw)})
		}
		text := fmt.Sprintf("Expected costs: %s. %s", render.TeamCosts(e.Costs), render.Temptation(e))
		if len(r.Equilibria) > 1 {
			text = fmt.Sprintf("Equilibrium %d of %d. %s", i+1, len(r.Equilibria), text)
		}
		s.Blocks = append(s.Blocks, block{Text: text, Table: t})
	}
	return s
}

// What the payoff table shows at most, unless more are in play.
const (
	shownRows    = 12
	shownColumns = 6
)

func payoffSection(r *infostruct.ContestResult) section {
	if r.Table == nil {
		return section{}
	}
	first, second, play := r.Teams[0], r.Teams[1], r.Equilibria[0].Play
	rows, rowPlayed := tabled(r.Table.Rows, play[first], shownRows)
	columns, columnPlayed := tabled(r.Table.Columns, play[second], shownColumns)
	t := &table{ID: "payoffs", Head: []cell{words(first + " ↓  " + second + " →")}}
	for _, j := range columns {
		t.Head = append(t.Head, cell{Text: listed(r.Table.Columns[j]), Class: "number set"})
	}
	zeroSum := slices.EqualFunc(slices.Concat(r.Table.Costs[first]...), slices.Concat(r.Table.Costs[second]...), func(a, b *float64) bool {
		return a == nil || b == nil || render.Number(*a) == render.Number(0-*b)
	})
	for _, i := range rows {
		row := []cell{{Text: listed(r.Table.Rows[i]), Class: "set"}}
		for _, j := range columns {
			c := numeric(render.Optional(r.Table.Costs[first][i][j]))
			if !zeroSum {
				c.Note = render.Optional(r.Table.Costs[second][i][j])
			}
			if rowPlayed[i] && columnPlayed[j] {
				c.Class += " played"
			}
			row = append(row, c)
		}
		t.add(row...)
	}
	text := fmt.Sprintf("Each cell has the cost of %s, and below it that of %s.", first, second)
	if zeroSum {
		text = fmt.Sprintf("Each cell has the cost of %s; that of %s is its negative.", first, second)
	}
	text += " Each team wants its own cost low. The shaded cells are played."
	if !r.Table.Complete || len(rows) < len(r.Table.Rows) || len(columns) < len(r.Table.Columns) {
		text += " Of the sets that are not played, only some are shown."
	}
	return section{"payoff", "Payoffs", []block{{Text: text, Table: t}}}
}

// tabled keeps the sets that are played, and fills up with the first others.
func tabled(sets [][]string, play []infostruct.Play, most int) (kept []int, played []bool) {
	spare := most - len(play)
	for i, names := range sets {
		played = append(played, slices.ContainsFunc(play, func(p infostruct.Play) bool { return sameSet(p.Selected, names) }))
		if !played[i] {
			spare--
		}
		if played[i] || spare >= 0 {
			kept = append(kept, i)
		}
	}
	return kept, played
}

func sameSet(a, b []string) bool { return len(a) == len(b) && len(render.Except(a, b)) == 0 }

func leadSection(r *infostruct.ContestResult, lead *infostruct.Lead) section {
	follower := render.Follower(r, lead)
	t := newTable("designs", "Design", "Bought by "+lead.Leader, ">Cost unopposed", "Best reply", ">Cost after it")
	bars := barChart{Label: "The leader's cost under each design"}
	for i, c := range []infostruct.Commitment{lead.Commitment, lead.Naive} {
		label := []string{"Resilient", "Naive"}[i]
		t.add(cell{Text: label, Class: "name"}, set(c.Selected[lead.Leader]), numeric(render.Optional(c.Unopposed)),
			set(c.Selected[follower]), number(c.Costs[lead.Leader]))
		group := barGroup{Title: label + " design: cost of " + lead.Leader}
		if c.Unopposed != nil {
			group.Bars = append(group.Bars, bar{"unopposed", teamColour(0), *c.Unopposed, render.Number(*c.Unopposed)})
		}
		opposed := c.Costs[lead.Leader]
		group.Bars = append(group.Bars, bar{"after the reply", teamColour(1), opposed, render.Number(opposed)})
		bars.Groups = append(bars.Groups, group)
	}
	text := fmt.Sprintf("The naive design is chosen as if %s would do nothing. After the best reply to each, it costs %s %s more than the resilient one.",
		follower, lead.Leader, render.Number(lead.Naive.Costs[lead.Leader]-lead.Costs[lead.Leader]))
	if sameSet(lead.Selected[lead.Leader], lead.Naive.Selected[lead.Leader]) {
		text = fmt.Sprintf("The naive design is chosen as if %s would do nothing. Here it is also the resilient one.", follower)
	}
	return section{"lead", "Resilient against naive", []block{{Text: text, Table: t}, {Chart: newChart("designs", bars.draw)}}}
}

// contestPlace is the map, or who knows what if there is none and the play is not random.
func contestPlace(ctx context.Context, source Source, r *infostruct.ContestResult, play map[string][]infostruct.Play) section {
	if source.Problem == nil {
		return section{}
	}
	if source.Map != nil {
		return mapWithKey(source, r.Teams, play)
	}
	first, second := play[r.Teams[0]], play[r.Teams[1]]
	if len(first) != 1 || len(second) != 1 {
		return section{}
	}
	solution, err := infostruct.Solve(ctx, source.Problem, infostruct.SolveSettings{With: slices.Concat(first[0].Selected, second[0].Selected)})
	if err != nil {
		return section{"who-knows", "Who knows what", []block{{Text: "This is not shown: " + err.Error() + "."}}}
	}
	return knowledgeSection(source, solution)
}

// mapWithKey marks all that either team ever buys.
func mapWithKey(source Source, teams [2]string, play map[string][]infostruct.Play) section {
	attacks := map[string]bool{}
	for _, c := range source.Problem.Candidates {
		attacks[c.Name] = len(c.Cut)+len(c.Jam) > 0
	}
	var marks []mark
	key := newTable("marks", ">#", "Candidate", "Team", ">How often")
	for _, team := range teams {
		var names []string
		share := map[string]float64{}
		for _, p := range play[team] {
			names = append(names, p.Selected...)
			for _, name := range p.Selected {
				share[name] += p.Probability
			}
		}
		for _, name := range distinct(names) {
			often := render.Percent(share[name])
			marks = append(marks, mark{name, fmt.Sprintf("%s: bought by %s, %s of the time", name, team, often), len(marks) + 1, attacks[name]})
			key.add(numeric(fmt.Sprint(len(marks))), cell{Text: name, Class: "name"}, words(team), numeric(often).withBar(share[name], 1))
		}
	}
	s := networkSection(source, overlay{marks: marks})
	s.Blocks = append(s.Blocks, block{Table: key})
	return s
}

func teamsSection(costs map[string]float64) section {
	if len(costs) < 2 {
		return section{}
	}
	t := newTable("teams", "Team", ">Cost")
	for _, team := range slices.Sorted(maps.Keys(costs)) {
		t.add(cell{Text: team, Class: "name"}, number(costs[team]))
	}
	return section{"team-costs", "Each team's cost", []block{{Table: t}}}
}
