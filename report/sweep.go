package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/cli/render"
)

// Sweep writes the page of designs under a range of limits.
func Sweep(_ context.Context, w io.Writer, source Source, results []*infostruct.Result) error {
	if len(results) == 0 {
		return errors.New("report: a sweep has at least one result")
	}
	best := slices.MinFunc(results, func(a, b *infostruct.Result) int { return cmp.Compare(a.Cost, b.Cost) })
	p := page{Source: source, Kind: "Sweep", Headline: sweepHeadline(results, best)}
	proven := 0
	for _, r := range results {
		if r.Optimal {
			proven++
		}
	}
	p.Proven, p.Verdict = proven == len(results), "Every design is proven optimal within its limit."
	if !p.Proven {
		p.Verdict = fmt.Sprintf("Proven optimal within its limit: %d of %s. %s",
			proven, render.Count(len(results), "design"), render.Stopped(results[len(results)-1].Stop))
	}
	if restrictions := render.Restrictions(best); restrictions != nil {
		p.Verdict += " Further limits on each: " + strings.Join(restrictions, "; ") + "."
	}
	s := scaleOf(best)
	p.Remark, p.Main, p.Figures = render.Fitted(best), "cost", scoreFigures(best)
	if p.Figures != nil {
		p.Main = p.Figures[0].ID
	}
	if best.Baseline != nil {
		p.Figures = append(p.Figures,
			figure{"baseline", capital(s.name) + " before", s.text(*best.Baseline), "with nothing added"})
	}
	p.Figures = append(p.Figures,
		figure{"cost", "Lowest " + s.name, s.text(best.Cost), "with " + render.LimitText(best.Limit)})
	p.Figures = append(p.Figures, floorFigure(best)...)
	p.Figures = append(p.Figures, referenceFigures(source.Dynamics)...)
	place := networkSection(source, designOverlay(best))
	place.Title += ", with " + render.LimitText(best.Limit)
	p.Sections = []section{sweepChart(results), sweepTable(results), place}
	if len(place.Blocks) > 0 {
		p.Sections = append(p.Sections, picksSection(best))
	}
	return p.write(w, results[len(results)-1].Warnings)
}

func sweepHeadline(results []*infostruct.Result, best *infostruct.Result) string {
	text := fmt.Sprintf("With %s, %s.", render.LimitText(best.Limit), render.Outcome(best))
	if render.Scored(best) != "" || best.Baseline == nil || *best.Baseline <= best.Cost {
		return text
	}
	value := scaleOf(best).value
	share := func(r *infostruct.Result) float64 {
		return (value(*best.Baseline) - value(r.Cost)) / (value(*best.Baseline) - value(best.Cost))
	}
	enough := best
	for _, r := range results {
		if share(r) >= 0.9 && r.Price < enough.Price {
			enough = r
		}
	}
	if enough == best {
		return text
	}
	return fmt.Sprintf("%s Of that gain, %s comes with %s.", text, render.Percent(share(enough)), render.LimitText(enough.Limit))
}

func sweepChart(results []*infostruct.Result) section {
	first := results[0].Limit
	byBudget := first.Budget != nil && (cmp.Or(first.Count, first.AtMost) == nil ||
		slices.ContainsFunc(results, func(r *infostruct.Result) bool { return r.Limit.Budget != nil && *r.Limit.Budget != *first.Budget }))
	s := scaleOf(results[0])
	c := lineChart{XLabel: "Picks allowed", YLabel: s.label, WholeX: !byBudget, Levels: floorLevel(results[0])}
	if byBudget {
		c.XLabel = "Budget"
	}
	limit := func(r *infostruct.Result) float64 {
		if byBudget {
			return *cmp.Or(r.Limit.Budget, &r.Price)
		}
		return float64(*cmp.Or(r.Limit.Count, r.Limit.AtMost, new(len(r.Selected))))
	}
	sorted := slices.SortedStableFunc(slices.Values(results), func(a, b *infostruct.Result) int { return cmp.Compare(limit(a), limit(b)) })
	costs, bounds := series{Label: "best set found", Colour: palette[0]}, series{Label: "bound", Colour: palette[5], Dashes: "7 4"}
	if baseline := sorted[0].Baseline; baseline != nil && limit(sorted[0]) > 0 {
		costs.Points = append(costs.Points, point{Y: s.value(*baseline), Tip: "Nothing added: " + s.tip(*baseline)})
	}
	scores := []series{{Colour: palette[1]}, {Colour: palette[3]}}
	for _, r := range sorted {
		tip := fmt.Sprintf("%s: %s with %s", render.LimitText(r.Limit), scaleOf(r).tip(r.Cost), listed(r.Selected))
		costs.Points = append(costs.Points, point{X: limit(r), Y: s.value(r.Cost), Tip: tip})
		if r.Bound != nil {
			bounds.Points = append(bounds.Points, point{X: limit(r), Y: s.value(*r.Bound)})
		}
		for k, score := range render.Scores(r) {
			tip := fmt.Sprintf("%s, %s: %s", render.LimitText(r.Limit), score.Label, render.Brief(score.RMSE))
			scores[k].Label = score.Label
			scores[k].Points = append(scores[k].Points, point{X: limit(r), Y: score.RMSE, Tip: tip})
		}
	}
	c.Series = append(slices.DeleteFunc(scores, func(s series) bool { return s.Points == nil }), costs)
	hasOwnBound := func(r *infostruct.Result) bool { return !r.Optimal && r.Bound != nil && !render.BoundIsFloor(r) }
	if slices.ContainsFunc(results, hasOwnBound) {
		c.Series = append(c.Series, bounds)
	}
	return section{"cost-chart", "Where to stop buying", []block{{Text: "Each point is a design of its own. Where the curve flattens, more buys little.", Chart: newChart("sweep", c.draw)}}}
}

func sweepTable(results []*infostruct.Result) section {
	s, head := scaleOf(results[0]), []string{"Limit", ">Price"}
	for _, score := range render.Scores(results[0]) {
		head = append(head, ">"+capital(score.Label))
	}
	t := newTable("sweep", slices.Concat(head, s.headings("Cost"), []string{">Bound", "Change from the row above"})...)
	var before []string
	for _, r := range results {
		row := []cell{{Text: render.LimitText(r.Limit), Class: "name"}, numeric(render.Price(r.Price))}
		for _, score := range render.ScoreCells(results[0], r) {
			row = append(row, numeric(score))
		}
		bound := "-"
		switch {
		case r.Optimal:
			bound = "proven"
		case render.BoundIsFloor(r):
			bound = "the floor"
		case r.Bound != nil:
			bound = s.text(*r.Bound)
		}
		t.add(slices.Concat(row, s.cells(r.Cost), []cell{numeric(bound), change(before, r.Selected)})...)
		before = r.Selected
	}
	return section{"designs", "The designs", []block{{Table: t}}}
}
