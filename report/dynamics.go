package report

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics"
	"github.com/infostruct/infostruct/internal/cli/render"
)

func referenceFigures(m *dynamics.Model) (figures []figure) {
	if m == nil {
		return nil
	}
	references := m.References()
	if cost := references.Centralised; cost != nil {
		figures = append(figures, figure{"centralised", "Centralised", render.Number(*cost), "all see everything at once"})
	}
	if cost := references.OpenLoop; cost != nil {
		figures = append(figures, figure{"open-loop", "Open loop", render.Number(*cost), "nobody sees anything"})
	}
	return figures
}

// controlSections are empty unless there is a dynamic model. An interrupted run goes without the trajectories.
func controlSections(
	ctx context.Context, m *dynamics.Model, r *infostruct.Result,
) (hearing, trajectories section, err error) {
	solution := r.Solution
	if m == nil || solution == nil {
		return hearing, trajectories, nil
	}
	before, err := m.Pattern(nil)
	if err != nil {
		return hearing, trajectories, err
	}
	after, err := m.Pattern(solution.With)
	if err != nil {
		return hearing, trajectories, err
	}
	hearing = hearingSection(before, after)
	if text := strings.TrimSpace(render.Bracket(solution) + " " + render.LocalOptima(r)); text != "" {
		hearing.Blocks = append([]block{{Text: text}}, hearing.Blocks...)
	}
	states, inputs, err := m.TrajectoriesContext(ctx, solution, 1)
	if ctx.Err() != nil {
		return hearing, trajectories, nil //nolint:nilerr // the rest of the page is still wanted
	}
	return hearing, trajectorySection(m, states, inputs), err
}

// hearingSection has a column for each run of outputs that travel alike.
func hearingSection(before, after []dynamics.Hearing) section {
	outputs := len(after[0].Delays)
	var firsts []int
	for j := range outputs {
		if j == 0 || slices.ContainsFunc(slices.Concat(before, after), func(h dynamics.Hearing) bool { return h.Delays[j] != h.Delays[j-1] }) {
			firsts = append(firsts, j)
		}
	}
	headings := []string{"Controller"}
	for k, end := range append(slices.Clone(firsts[1:]), outputs) {
		if headings = append(headings, fmt.Sprintf("y%d", firsts[k]+1)); end > firsts[k]+1 {
			headings[k+1] += fmt.Sprintf("–y%d", end)
		}
	}
	t := newTable("delays", headings...)
	for i, hearing := range after {
		row := []cell{{Text: hearing.Controller, Class: "name"}}
		for _, j := range firsts {
			row = append(row, delayCell(before[i].Delays[j], hearing.Delays[j]))
		}
		t.add(row...)
	}
	text := "The steps until each controller sees each output. Those that the design shortens are in bold."
	return section{"who-hears", "Who hears what, and how late", []block{{Text: text, Table: t}}}
}

func delayCell(before, after int) cell {
	text := func(delay int) string {
		if delay < 0 {
			return "never"
		}
		return strconv.Itoa(delay)
	}
	if before == after {
		return words(text(after))
	}
	return cell{Text: text(after), Note: "was " + text(before), Class: "name"}
}

func trajectorySection(m *dynamics.Model, states, inputs []dynamics.Trajectory) section {
	sample := func(t dynamics.Trajectory) []float64 { return t.Sample }
	deviation := func(t dynamics.Trajectory) []float64 { return t.Deviation }
	text := "One random run of the plant under the design's controllers, and then the exact spread of the states over all runs."
	if m.Estimates() {
		text = "The errors of the first controller's filter in one random run, and then their exact spread over all runs."
	}
	if m.Steady() {
		text += " The run starts from rest."
	}
	if len(states) > len(palette) || len(inputs) > len(palette) {
		text += fmt.Sprintf(" Each chart shows at most the first %d.", len(palette))
	}
	if m.Estimates() {
		return section{"closed-loop", "The filter at work", []block{
			{Text: text, Chart: overTime("states", "Errors in one run", "x", states, sample)},
			{Chart: overTime("spread", "Standard deviation of the errors", "x", states, deviation)},
		}}
	}
	return section{"closed-loop", "In closed loop", []block{
		{Text: text, Chart: overTime("states", "States in one run", "x", states, sample)},
		{Chart: overTime("inputs", "Inputs in that run", "u", inputs, sample)},
		{Chart: overTime("spread", "Standard deviation of the states", "x", states, deviation)},
	}}
}

func overTime(name, label, symbol string, all []dynamics.Trajectory, values func(dynamics.Trajectory) []float64) *chart {
	c := lineChart{XLabel: "Step", YLabel: label, WholeX: true}
	for i, one := range all[:min(len(all), len(palette))] {
		line := series{Label: fmt.Sprint(symbol, i+1), Colour: palette[i], Stairs: symbol == "u"}
		for t, v := range values(one) {
			line.Points = append(line.Points, point{X: float64(t), Y: v})
		}
		if last := line.Points[len(line.Points)-1]; line.Stairs { // an input holds through its step
			line.Points = append(line.Points, point{X: last.X + 1, Y: last.Y})
		}
		c.Series = append(c.Series, line)
	}
	return newChart(name, c.draw)
}
