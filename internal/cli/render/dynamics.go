package render

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics"
)

// Controllers adds the solution of a dynamic model: its cost, who sees what, and a taste of the gains.
func (p *Page) Controllers(s *infostruct.Solution, m *dynamics.Model, pattern []dynamics.Hearing) {
	label := "Optimal cost"
	switch {
	case m.Steady():
		label = "Optimal cost of a step in the long run,"
	case Bracket(s) != "":
		label = "Cost"
	}
	p.Headf("%s with %s added: %s", label, Names(s.With), strconv.FormatFloat(s.Cost, 'g', 10, 64))
	if text := Bracket(s); text != "" {
		p.Linef("%s", text)
	}
	p.references(m)
	p.pattern(pattern)
	p.Gap()
	switch {
	case m.Steady():
		p.steadyGain(s, m)
	case m.Estimates():
		p.Linef("Each estimate is an offset plus gains on all the values known by then; " +
			"--json and --save give them for every step.")
	case len(s.Agents) > 0:
		p.newestGains(s, pattern)
	}
}

// Bracket says what is known of a controller that may not be the best for its pattern. It is empty for one that is.
func Bracket(s *infostruct.Solution) string {
	if s.PatternBound == nil || *s.PatternBound >= s.Cost {
		return ""
	}
	return fmt.Sprintf("This cost is that of a linear controller that a local search found, and is not proven the best. "+
		"No controller with this pattern, linear or not, costs less than %s.", Number(*s.PatternBound))
}

// LocalOptima qualifies a design among patterns that need not be invariant. It is empty for any other, or if it is proven.
func LocalOptima(r *infostruct.Result) string {
	if r.PatternBound == nil || r.Optimal && !r.Cheapest {
		return ""
	}
	return "The search compared sets by the linear controllers that it found. With better controllers, another set could win."
}

// DynamicDesign adds what follows Design for a dynamic model.
func (p *Page) DynamicDesign(r *infostruct.Result, m *dynamics.Model, pattern []dynamics.Hearing) {
	p.Gap()
	for _, text := range []string{Bracket(r.Solution), LocalOptima(r)} {
		if text != "" {
			p.Linef("%s", text)
		}
	}
	switch {
	case r.Baseline != nil || r.PatternBound != nil || m.Estimates() && !m.Steady():
	case m.Steady() && r.Rules == 0:
		p.Linef("With nothing added the plant is undetectable or unstabilisable, so it has no cost to compare with.")
	case m.Problem.Evaluator == nil:
		p.Linef("With nothing added the pattern is not invariant, so it has no cost to compare with.")
	}
	p.references(m)
	p.pattern(pattern)
}

func (p *Page) references(m *dynamics.Model) {
	text := func(cost *float64, otherwise string) string {
		if cost == nil {
			return otherwise
		}
		return Number(*cost)
	}
	const unknown = "beyond double precision"
	r, noOpenLoop := m.References(), unknown
	if m.Steady() {
		noOpenLoop = "unstable"
	}
	p.Linef("Centralised (all see everything at once): %s. Open loop (nobody sees anything): %s.",
		text(r.Centralised, unknown), text(r.OpenLoop, noOpenLoop))
}

// steadyGain adds the regulator's gain, or for an estimate the error that remains.
func (p *Page) steadyGain(s *infostruct.Solution, m *dynamics.Model) {
	covariance := s.Matrices["error_covariance"]
	rows, heading := [][]string{{""}, {"error"}}, "Standard deviation of the error in each state"
	for i, row := range covariance {
		rows[0] = append(rows[0], fmt.Sprintf("x%d", i+1))
		rows[1] = append(rows[1], fmt.Sprintf("%.4g", math.Sqrt(max(row[i], 0))))
	}
	saved := "the filter"
	if !m.Estimates() {
		rows, heading, saved = rows[:1], "Gains on the filter's estimate of the state", "the filter and the controller"
	}
	for u, gains := range s.Matrices["state_gain"] {
		row := []string{fmt.Sprintf("u%d", u+1)}
		for _, gain := range gains {
			row = append(row, fmt.Sprintf("%.4g", gain))
		}
		rows = append(rows, row)
	}
	if len(rows) <= shownRows && len(rows[0]) <= shownColumns {
		p.Headf("%s", heading)
		p.Table("lr", rows)
	}
	p.Linef("--json and --save give %s as state-space matrices.", saved)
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
