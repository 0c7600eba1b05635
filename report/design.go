package report

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/cli/render"
)

// Design writes the page of a design. It is fullest if the Settings had Worth, Everything and Top.
func Design(_ context.Context, w io.Writer, source Source, r *infostruct.Result) error {
	p := page{Source: source, Kind: "Design", Headline: decision(r), Verdict: render.Verdict(r), Proven: r.Optimal, Figures: designFigures(r)}
	if !r.Optimal && r.Bound != nil {
		p.Verdict = "This is not proven optimal. " + p.Verdict
	}
	hearing, trajectories, err := dynamicSections(source.Dynamics, r.Solution)
	if err != nil {
		return err
	}
	p.Figures = append(p.Figures, referenceFigures(source.Dynamics)...)
	p.Sections = []section{
		networkSection(source, designMarks(r)),
		picksSection(r),
		costSection(r),
		knowledgeSection(source, r.Solution),
		hearing,
		trajectories,
		runnersUpSection(r),
		teamsSection(r.Costs),
		searchSection(r),
	}
	return p.write(w, r.Warnings)
}

func decision(r *infostruct.Result) string {
	buyer := "Buy"
	if len(r.Costs) > 1 {
		buyer = "Team " + r.Team + " should buy"
	}
	if len(r.Selected) == 0 {
		return fmt.Sprintf("%s nothing: %s.", buyer, render.Change(r))
	}
	what := listed(r.Selected)
	if len(r.Selected) > 5 {
		what = kinds(r.Steps)
	}
	return fmt.Sprintf("%s %s for a price of %s: %s.", buyer, what, render.Number(r.Price), render.Change(r))
}

// kinds counts the picks: "18 sensors and 2 links".
func kinds(steps []infostruct.Step) string {
	counts := map[string]int{}
	for _, step := range steps {
		counts[step.Kind]++
	}
	var parts []string
	for _, kind := range []string{"sensor", "link", "cut", "jam"} {
		if counts[kind] > 0 {
			parts = append(parts, render.Count(counts[kind], kind))
		}
	}
	return listed(parts)
}

func designFigures(r *infostruct.Result) []figure {
	figures := []figure{{"price", "Price", render.Number(r.Price), kinds(r.Steps)}}
	if r.Baseline != nil {
		figures = append(figures, figure{"baseline", "Cost before", render.Number(*r.Baseline), "with nothing added"})
	}
	after := figure{"cost", "Cost after", render.Number(r.Cost), ""}
	if r.Baseline != nil {
		if after.Note = "a gain of " + render.Number(*r.Baseline-r.Cost); r.Cost > *r.Baseline {
			after.Note = "a loss of " + render.Number(r.Cost-*r.Baseline)
		}
	}
	figures = append(figures, after)
	if r.Bound != nil && !r.Optimal {
		figures = append(figures, figure{"bound", "Bound", render.Number(*r.Bound), "for any allowed set"})
	}
	return append(figures, floorFigure(r)...)
}

func floorFigure(r *infostruct.Result) []figure {
	switch {
	case r.Everything != nil:
		return []figure{{"everything", "Floor", render.Number(*r.Everything), "with everything added"}}
	case r.Perfect != nil:
		return []figure{{"perfect", "Floor", render.Number(*r.Perfect), "with perfect information"}}
	}
	return nil
}

func floorLevel(r *infostruct.Result) []level {
	if low, label := render.Floor(r); low != nil {
		return []level{{label + ", " + render.Number(*low), palette[2], "2 4", *low}}
	}
	return nil
}

func costLabel(r *infostruct.Result) string {
	if len(r.Costs) > 1 {
		return "Expected cost of team " + r.Team
	}
	return "Expected cost"
}

func costSection(r *infostruct.Result) section {
	if len(r.Steps) == 0 {
		return section{}
	}
	bySpending := r.Limit.Budget != nil
	c := lineChart{XLabel: "Picks", YLabel: costLabel(r), WholeX: !bySpending}
	if bySpending {
		c.XLabel = "Spending"
	}
	path := series{Label: "this design", Colour: palette[0]}
	if r.Baseline != nil {
		path.Points = append(path.Points, point{Y: *r.Baseline, Tip: "Nothing added: cost " + render.Number(*r.Baseline)})
	}
	var x float64
	var names []string
	for _, step := range r.Steps {
		if names = append(names, step.Candidate); bySpending {
			x += step.Price
		} else {
			x++
		}
		if step.Joined {
			continue
		}
		p := point{X: x, Y: step.Cost, Tip: fmt.Sprintf("After %s: cost %s", listed(names), render.Number(step.Cost))}
		if len(r.Steps) <= 10 {
			p.Label = strings.Join(names, " + ")
		}
		path.Points, names = append(path.Points, p), nil
	}
	c.Series = []series{path}
	text := "Each point adds a pick to those before it."
	if r.Bound != nil {
		c.Levels = append(c.Levels, level{"bound, " + render.Number(*r.Bound), palette[5], "7 4", *r.Bound})
		text += " No set within the limits goes below the bound."
	}
	if floor := floorLevel(r); floor != nil {
		c.Levels = append(c.Levels, floor...)
		text += " No larger purchase of what is on offer goes below the dotted floor."
	}
	return section{"cost-chart", "The cost, pick by pick", []block{{Text: text, Chart: newChart("cost", c.draw)}}}
}

func picksSection(r *infostruct.Result) section {
	if len(r.Steps) == 0 {
		return section{}
	}
	var most float64
	for _, step := range r.Steps {
		if step.Worth != nil {
			most = max(most, *step.Worth)
		}
	}
	t := newTable("picks", ">#", "Pick", ">Price", ">Cost after", ">Worth")
	for i, step := range r.Steps {
		after, worth := number(step.Cost), numeric(render.Optional(step.Worth))
		if step.Joined {
			after = numeric("with the next")
		}
		if step.Worth != nil {
			worth = worth.withBar(*step.Worth, most)
		}
		t.add(numeric(strconv.Itoa(i+1)), cell{Text: step.Candidate, Note: role(step), Class: "name"}, number(step.Price), after, worth)
	}
	if !slices.ContainsFunc(r.Steps, func(s infostruct.Step) bool { return s.Worth != nil }) {
		t.dropLastColumn()
		return section{"worth", "The picks", []block{{Table: t}}}
	}
	text := "A pick's worth is how much the final cost would rise if it alone were dropped. Picks can overlap or help each other, so the worths need not add up to the gain."
	return section{"worth", "What each pick is worth", []block{{Text: text, Table: t}}}
}

func role(step infostruct.Step) string {
	if step.Kind == "cut" || step.Kind == "jam" {
		return render.Receivers(step)
	}
	return step.Kind + " for " + render.Receivers(step)
}

func runnersUpSection(r *infostruct.Result) section {
	if len(r.Alternatives) < 2 {
		return section{}
	}
	t := newTable("alternatives", "Change from the design", ">Price", ">Cost", ">Extra cost")
	t.add(cell{Text: "none", Class: "quiet"}, number(r.Price), number(r.Cost), numeric(""))
	for _, other := range r.Alternatives[1:] {
		extra := strconv.FormatFloat(other.Cost-r.Cost, 'g', 3, 64)
		if render.Number(other.Cost) == render.Number(r.Cost) && other.Cost-r.Cost < 1e-12*max(r.Cost, -r.Cost) {
			extra = "a tie"
		}
		t.add(change(r.Selected, other.Selected), number(other.Price), number(other.Cost), numeric(extra))
	}
	text := "These are close rivals within the same limits. Sets that were not tried may do better."
	if r.Ranked {
		text = "These are the next best sets within the same limits, proven in this order."
	}
	return section{"runners-up", "Runners-up", []block{{Text: text, Table: t}}}
}

// change shows what leaves a set and what joins it.
func change(from, to []string) cell {
	c := cell{Chips: append(chips("lost", render.Except(from, to)), chips("gained", render.Except(to, from))...)}
	if len(c.Chips) == 0 {
		return cell{Text: "none", Class: "quiet"}
	}
	return c
}

func searchSection(r *infostruct.Result) section {
	text := fmt.Sprintf("The limit was: %s. The method was %s, and it took %s.", render.LimitText(r.Limit), r.Method, render.Count(r.Evaluations, "evaluation"))
	return section{"search", "The search", []block{{Text: text}}}
}

func designMarks(r *infostruct.Result) (marks []mark) {
	for i, step := range r.Steps {
		tip := fmt.Sprintf("%s: %s, price %s", step.Candidate, role(step), render.Number(step.Price))
		if step.Worth != nil {
			tip += ", worth " + render.Number(*step.Worth)
		}
		marks = append(marks, mark{Candidate: step.Candidate, Tip: tip, Number: i + 1, Attack: step.Kind == "cut" || step.Kind == "jam"})
	}
	return marks
}
