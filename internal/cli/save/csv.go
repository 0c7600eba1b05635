package save

import (
	"encoding/csv"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/network"
)

func number(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

// inert puts an apostrophe before text that a spreadsheet would run as a formula, and before
// text that has one already, so that dropping one leading apostrophe always gives the name back.
func inert(text string) string {
	if strings.IndexAny(strings.TrimLeft(text, " "), "=+-@\t\r\n'＝＋－＠") == 0 {
		return "'" + text
	}
	return text
}

// writeCSV gives a row for each cost, pick and coefficient.
func writeCSV(w io.Writer, s *infostruct.Solution) error {
	out := csv.NewWriter(w)
	row := func(kind, owner, decision, name, value string) {
		_ = out.Write([]string{kind, inert(owner), decision, inert(name), value}) // out.Error has it
	}
	row("kind", "agent", "decision", "name", "value")
	teams, costs := teamCosts(s)
	for i, team := range teams {
		row("cost", "", "", team, number(costs[i]))
	}
	for i, name := range s.With {
		row("selected", "", "", name, strconv.Itoa(i+1))
	}
	for _, agent := range s.Agents {
		for d, offset := range agent.Offset {
			decision := strconv.Itoa(d + 1)
			if agent.Sites != nil {
				row("site", agent.Name, decision, agent.Sites[d], "")
			}
			row("offset", agent.Name, decision, "", number(offset))
			for r, reading := range agent.Readings {
				row("gain", agent.Name, decision, reading, number(agent.Gain[d][r]))
			}
			for i, m := range [][][]float64{agent.A, agent.B} {
				for j := 0; m != nil && j < len(m[d]); j++ {
					row("AB"[i:i+1], agent.Name, decision, "x"+strconv.Itoa(j+1), number(m[d][j]))
				}
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.Matrices)) {
		for i, values := range s.Matrices[name] {
			for j, value := range values {
				row("matrix", name, strconv.Itoa(i+1), strconv.Itoa(j+1), number(value))
			}
		}
	}
	out.Flush()
	return out.Error()
}

// Flows writes the assigned traffic of each road as CSV.
func Flows(w io.Writer, m *network.Map) error {
	rows := [][]string{{"from", "to", "flow", "cost", "capacity"}}
	for _, e := range m.Edges {
		rows = append(rows, []string{strconv.Itoa(m.Nodes[e.From].ID), strconv.Itoa(m.Nodes[e.To].ID), number(e.Flow), number(e.Cost), number(e.Capacity)})
	}
	return csv.NewWriter(w).WriteAll(rows)
}
