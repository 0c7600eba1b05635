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
func Design(ctx context.Context, w io.Writer, source Source, r *infostruct.Result) error {
	p := page{
		Source: source, Kind: "Design", Headline: decision(r), Remark: render.Fitted(r),
		Verdict: render.Verdict(r), Proven: r.Optimal,
	}
	p.Figures, p.Main = designFigures(r)
	if !r.Optimal && (render.HasBound(r) || r.PriceBound != nil) {
		p.Verdict = "This is not proven optimal. " + p.Verdict
	}
	hearing, trajectories, err := controlSections(ctx, source.Dynamics, r)
	if err != nil {
		return err
	}
	p.Figures = append(p.Figures, referenceFigures(source.Dynamics)...)
	p.Sections = []section{
		againstSection(r),
		networkSection(source, designOverlay(r)),
		picksSection(r),
		worstSection(r.Measure),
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
		return fmt.Sprintf("%s nothing: %s.", buyer, render.Outcome(r))
	}
	what := listed(r.Selected)
	if len(r.Selected) > 5 {
		what = render.Kinds(r.Steps)
	}
	return fmt.Sprintf("%s %s for a price of %s: %s.", buyer, what, render.Price(r.Price), render.Outcome(r))
}

func costSection(r *infostruct.Result) section {
	if len(r.Steps) == 0 {
		return section{}
	}
	bySpending := r.Limit.Budget != nil
	s := scaleOf(r)
	c := lineChart{XLabel: "Picks", YLabel: s.label, WholeX: !bySpending}
	if bySpending {
		c.XLabel = "Spending"
	}
	path := series{Label: "this design", Colour: palette[0]}
	if r.Baseline != nil {
		path.Points = append(path.Points, point{Y: s.value(*r.Baseline), Tip: "Nothing added: " + s.tip(*r.Baseline)})
	}
	var x float64
	var names []string
	for _, step := range r.Steps {
		names = append(names, step.Candidate)
		if bySpending {
			x += step.Price
		} else {
			x++
		}
		if step.Joined {
			continue
		}
		p := point{X: x, Y: s.value(step.Cost), Tip: fmt.Sprintf("After %s: %s", listed(names), s.tip(step.Cost))}
		if len(r.Steps) <= 10 {
			p.Label = strings.Join(names, " + ")
		}
		path.Points, names = append(path.Points, p), nil
	}
	c.Series = []series{path}
	text := "Each point adds a pick to those before it."
	if r.Bound != nil && !r.Cheapest && !render.BoundIsFloor(r) {
		c.Levels = append(c.Levels, level{"bound, " + s.text(*r.Bound), palette[5], "7 4", s.value(*r.Bound)})
		text += " No set within the limits goes below the bound."
	}
	if floor := floorLevel(r); floor != nil {
		c.Levels = append(c.Levels, floor...)
		text += " No larger purchase of what is on offer goes below the dotted floor."
	}
	return section{"cost-chart", "The " + s.name + ", pick by pick", []block{{Text: text, Chart: newChart("cost", c.draw)}}}
}

func picksSection(r *infostruct.Result) section {
	if len(r.Steps) == 0 {
		return section{}
	}
	s := scaleOf(r)
	var most float64
	for _, step := range r.Steps {
		if step.Worth != nil {
			most = max(most, s.rise(r.Cost, *step.Worth))
		}
	}
	t := newTable("picks", slices.Concat([]string{">#", "Pick", ">Price"}, s.headings("Cost after"), []string{">Worth"})...)
	for i, step := range r.Steps {
		after, worth := s.cells(step.Cost), numeric("-")
		if step.Joined {
			clear(after)
			after[0] = numeric(render.CountedWith(r.Steps, i))
		}
		if step.Worth != nil {
			rise := s.rise(r.Cost, *step.Worth)
			worth = numeric(s.amount(rise)).withBar(rise, most)
		}
		pick := cell{Text: step.Candidate, Note: role(step), Class: "name"}
		t.add(slices.Concat([]cell{numeric(strconv.Itoa(i + 1)), pick, numeric(render.Price(step.Price))}, after, []cell{worth})...)
	}
	if !slices.ContainsFunc(r.Steps, func(s infostruct.Step) bool { return s.Worth != nil }) {
		t.dropLastColumn()
		return section{"worth", "The picks", []block{{Table: t}}}
	}
	text := "A pick's worth is how much the final " + s.name + " would rise if it alone were dropped. " +
		"Picks can overlap or help each other, so the worths need not add up to the gain."
	if s.isOwn && r.Measure.Unit == "%" {
		text += " They are in percentage points."
	}
	return section{"worth", "What each pick is worth", []block{{Text: text, Table: t}}}
}

func role(step infostruct.Step) string {
	if step.Kind == "cut" || step.Kind == "jam" {
		return render.Receivers(step)
	}
	return step.Kind + " for " + render.Receivers(step)
}

func againstSection(r *infostruct.Result) section {
	if r.Against == nil {
		return section{}
	}
	s := scaleOf(r)
	t := newTable("plans", slices.Concat([]string{"Plan", ">Price"}, s.headings("Cost"), []string{"Set"})...)
	for _, plan := range render.Plans(r) {
		names := abridged(chips("", plan.Selected))
		label := cell{Text: capital(plan.Label), Class: "name"}
		t.add(slices.Concat([]cell{label, numeric(render.Price(plan.Price))}, s.cells(plan.Cost), []cell{names})...)
	}
	return section{"against", "Your plan beside this design", []block{{Text: render.Comparison(r), Table: t}}}
}

func runnersUpSection(r *infostruct.Result) section {
	if len(r.Alternatives) < 2 {
		return section{}
	}
	s := scaleOf(r)
	t := newTable("alternatives", slices.Concat([]string{"Change from the design", ">Price"}, s.headings("Cost"), []string{">Extra cost"})...)
	t.add(slices.Concat([]cell{{Text: "none", Class: "quiet"}, numeric(render.Price(r.Price))}, s.cells(r.Cost), []cell{numeric("")})...)
	for _, other := range r.Alternatives[1:] {
		extra := strconv.FormatFloat(other.Cost-r.Cost, 'g', 3, 64)
		if render.Number(other.Cost) == render.Number(r.Cost) && other.Cost-r.Cost < 1e-12*max(r.Cost, -r.Cost) {
			extra = "a tie"
		}
		lead := []cell{change(r.Selected, other.Selected), numeric(render.Price(other.Price))}
		t.add(slices.Concat(lead, s.cells(other.Cost), []cell{numeric(extra)})...)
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
	text := fmt.Sprintf("The method was %s, and it took %s.", r.Method, render.Count(r.Evaluations, "evaluation"))
	return section{"search", "The search", []block{{Text: text}}}
}

func designOverlay(r *infostruct.Result) overlay {
	over := overlay{marks: designMarks(r), measure: r.Measure}
	if r.Against != nil {
		over.rivals = r.Against.Selected
	}
	return over
}

func designMarks(r *infostruct.Result) (marks []mark) {
	s := scaleOf(r)
	for i, step := range r.Steps {
		tip := fmt.Sprintf("%s: %s, price %s", step.Candidate, role(step), render.Price(step.Price))
		if step.Worth != nil {
			tip += ", worth " + s.amount(s.rise(r.Cost, *step.Worth))
		}
		marks = append(marks, mark{Candidate: step.Candidate, Tip: tip, Number: i + 1, Attack: step.Kind == "cut" || step.Kind == "jam"})
	}
	return marks
}
