package render

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct"
)

// What a table of strategies shows at most; --json has the rest.
const (
	shownAgents  = 50
	shownColumns = 12
	shownRows    = 20
)

// TeamCosts lists each team with its cost.
func TeamCosts(costs map[string]float64) string {
	var parts []string
	for _, team := range slices.Sorted(maps.Keys(costs)) {
		parts = append(parts, team+" "+Number(costs[team]))
	}
	return strings.Join(parts, ", ")
}

// Solution adds the costs and the strategies.
func (p *Page) Solution(s *infostruct.Solution) {
	if len(s.Costs) > 1 {
		p.Headf("Equilibrium costs with %s added: %s", Names(s.With), TeamCosts(s.Costs))
	} else {
		p.Headf("Optimal cost with %s added: %s", Names(s.With), strconv.FormatFloat(s.Cost, 'g', 10, 64))
	}
	p.measure(s)
	if s.Agents == nil {
		p.Linef("The strategies are left out: their gains are too many to hold.")
		return
	}
	p.Linef("Each decision is its offset plus the gains times the readings.")
	for _, agent := range s.Agents[:min(len(s.Agents), shownAgents)] {
		p.Gap()
		if len(s.Costs) > 1 {
			p.Headf("%s (team %s)", agent.Name, agent.Team)
		} else {
			p.Headf("%s", agent.Name)
		}
		p.strategy(agent)
	}
	if more := len(s.Agents) - shownAgents; more > 0 {
		p.Gap()
		p.Linef("%s more; --json lists them all.", Count(more, "agent"))
	}
}

func (p *Page) measure(s *infostruct.Solution) {
	m := s.Measure
	if m == nil {
		return
	}
	sentence := fmt.Sprintf("The %s is %s", m.Name, Amount(m.Value, m.Unit))
	if scored := Scored(&infostruct.Result{Measure: m, Validation: s.Validation, Test: s.Test}); scored != "" {
		p.Headf("The RMS error is %s.", scored)
		sentence += " on the fitted data, which may flatter"
	}
	p.Linef("%s", strings.TrimSpace(sentence+". "+WorstText(m)))
}

func (p *Page) strategy(s infostruct.Strategy) {
	if len(s.Offset) == 0 {
		p.Linef("  takes no decision")
		return
	}
	rows := make([][]float64, len(s.Offset))
	for d := range rows {
		rows[d] = append([]float64{s.Offset[d]}, s.Gain[d]...)
	}
	p.namedMatrix("", s.Sites, append([]string{"offset"}, s.Readings...), rows)
	for i, m := range [][][]float64{s.A, s.B} {
		if len(m) == 0 {
			continue
		}
		states := make([]string, len(m[0]))
		for j := range states {
			states[j] = fmt.Sprintf("x%d", j+1)
		}
		p.Matrix("AB"[i:i+1], states, m)
	}
}

// Matrix adds a matrix with a row for each decision, or only its size if it is too large to read.
func (p *Page) Matrix(corner string, columns []string, values [][]float64) {
	p.namedMatrix(corner, nil, columns, values)
}

// namedMatrix is Matrix with names for the decisions, if they have any.
func (p *Page) namedMatrix(corner string, decisions, columns []string, values [][]float64) {
	if len(values) > shownRows || len(columns) > shownColumns {
		p.Linef("  %s", strings.TrimSpace(fmt.Sprintf("%s %d × %d coefficients; --json lists them", corner, len(values), len(columns))))
		return
	}
	rows := [][]string{append([]string{corner}, columns...)}
	for d, line := range values {
		row := []string{fmt.Sprintf("u%d", d+1)}
		if decisions != nil {
			row[0] = decisions[d]
		}
		for _, v := range line {
			row = append(row, Number(v))
		}
		rows = append(rows, row)
	}
	p.Table("lr", rows)
}

// Simulation adds the measured costs beside the predicted ones.
func (p *Page) Simulation(s *infostruct.Simulation, unit Unit) {
	draws := Count(s.Samples, "draw")
	if s.Nonlinear {
		draws += " through the nonlinear model"
	}
	p.Headf("%s with %s added, seed %d", draws, Names(s.With), s.Seed)
	p.Gap()
	rows := [][]string{{"team", "predicted", "simulated", "standard error", "apart"}}
	for _, team := range slices.Sorted(maps.Keys(s.Costs)) {
		apart := "-"
		if s.StandardErrors[team] > 0 {
			apart = fmt.Sprintf("%.1f standard errors", math.Abs(s.Costs[team]-s.Predicted[team])/s.StandardErrors[team])
		}
		rows = append(rows, []string{team, Number(s.Predicted[team]), Number(s.Costs[team]), fmt.Sprintf("%.2g", s.StandardErrors[team]), apart})
	}
	if len(s.Costs) == 1 {
		rows[0][0], rows[1][0] = "", "cost"
	}
	p.Table("lr", rows)
	if name, predicted := unit.Of(s.Predicted); name != "" {
		_, simulated := unit.Of(s.Costs)
		p.Gap()
		p.Linef("The %s is predicted to be %s, and is %s in the draws.", name, predicted, simulated)
	}
}
