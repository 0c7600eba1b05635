package render

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics"
)

// Controllers adds the solution of a dynamic model: its cost, who sees what, and a taste of the gains.
func (p *Page) Controllers(s *infostruct.Solution, references dynamics.References, pattern []dynamics.Hearing) {
	p.Headf("Optimal cost with %s added: %s", Names(s.With), strconv.FormatFloat(s.Cost, 'g', 10, 64))
	p.references(references)
	p.pattern(pattern)
	p.newestGains(s, pattern)
}

// DynamicDesign adds what follows Design for a dynamic model.
func (p *Page) DynamicDesign(r *infostruct.Result, references dynamics.References, pattern []dynamics.Hearing) {
	p.Gap()
	if r.Baseline == nil {
		p.Linef("With nothing added the pattern is not invariant, so it has no cost to compare with.")
	}
	p.references(references)
	p.pattern(pattern)
}

func (p *Page) references(r dynamics.References) {
	text := func(cost *float64) string {
		if cost == nil {
			return "beyond double precision"
		}
		return Number(*cost)
	}
	p.Linef("Centralised (all see everything at once): %s. Open loop (nobody sees anything): %s.", text(r.Centralised), text(r.OpenLoop))
}

func (p *Page) pattern(pattern []dynamics.Hearing) {
	const shownOutputs = 24
	p.Gap()
	if len(pattern) > shownAgents || len(pattern[0].Delays) > shownOutputs {
		p.Linef("--json lists how late each controller sees each output.")
		return
	}
	p.Headf("Steps until each controller sees each output")
	rows := [][]string{{""}}
	for j := range pattern[0].Delays {
		rows[0] = append(rows[0], fmt.Sprintf("y%d", j+1))
	}
	for _, hearing := range pattern {
		row := []string{hearing.Controller}
		for _, delay := range hearing.Delays {
			if row = append(row, strconv.Itoa(delay)); delay < 0 {
				row[len(row)-1] = "-"
			}
		}
		rows = append(rows, row)
	}
	p.Table("lr", rows)
}

// newestGains adds the gains, halfway through the horizon, on the newest value of each output.
func (p *Page) newestGains(s *infostruct.Solution, pattern []dynamics.Hearing) {
	last := s.Agents[len(s.Agents)-1].Name
	end, _ := strconv.Atoi(last[strings.LastIndex(last, "@")+1:])
	t := (end + 1) / 2
	rows := [][]string{{"", "offset"}}
	for j := range pattern[0].Delays {
		rows[0] = append(rows[0], fmt.Sprintf("y%d", j+1))
	}
	for _, hearing := range pattern {
		if k := slices.IndexFunc(s.Agents, func(a infostruct.Strategy) bool { return a.Name == fmt.Sprintf("%s@%d", hearing.Controller, t) }); k >= 0 {
			rows = append(rows, newestRows(s.Agents[k], hearing, t)...)
		}
	}
	p.Gap()
	if len(rows) <= shownRows && len(rows[0]) <= shownColumns {
		p.Headf("Gains at time %d on the newest value of each output", t)
		p.Table("lr", rows)
	}
	p.Linef("Each input is an offset plus gains on all the values known by then; --json and --save give them for every step.")
}

func newestRows(agent infostruct.Strategy, hearing dynamics.Hearing, t int) (rows [][]string) {
	for d, gains := range agent.Gain {
		row := []string{hearing.Controller, fmt.Sprintf("%.4g", agent.Offset[d])}
		if len(agent.Gain) > 1 {
			row[0] += fmt.Sprintf("[%d]", d+1)
		}
		for j, delay := range hearing.Delays {
			cell := "-"
			if at := slices.Index(agent.Readings, fmt.Sprintf("y%d@%d", j+1, t-delay)); at >= 0 {
				cell = fmt.Sprintf("%.4g", gains[at])
			}
			row = append(row, cell)
		}
		rows = append(rows, row)
	}
	return rows
}
