package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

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
	if p.Proven, p.Verdict = proven == len(results), "Every design is proven optimal."; !p.Proven {
		p.Verdict = fmt.Sprintf("Proven optimal: %d of %s. %s", proven, render.Count(len(results), "design"), render.Stopped(results[len(results)-1].Stop))
	}
	if best.Baseline != nil {
		p.Figures = append(p.Figures, figure{"baseline", "Cost before", render.Number(*best.Baseline), "with nothing added"})
	}
	p.Figures = append(append(p.Figures, figure{"cost", "Lowest cost", render.Number(best.Cost), "with " + render.LimitText(best.Limit)}), floorFigure(best)...)
	p.Figures = append(p.Figures, referenceFigures(source.Dynamics)...)
	place := networkSection(source, designMarks(best))
	place.Title += ", with " + render.LimitText(best.Limit)
	p.Sections = []section{sweepChart(results), sweepTable(results), place}
	if len(place.Blocks) > 0 {
		p.Sections = append(p.Sections, picksSection(best))
	}
	return p.write(w, results[len(results)-1].Warnings)
}

func sweepHeadline(results []*infostruct.Result, best *infostruct.Result) string {
	text := fmt.Sprintf("With %s, %s.", render.LimitText(best.Limit), render.Change(best))
	if best.Baseline == nil || *best.Baseline <= best.Cost {
		return text
	}
	share := func(r *infostruct.Result) float64 { return (*best.Baseline - r.Cost) / (*best.Baseline - best.Cost) }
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
	c := lineChart{XLabel: "Picks allowed", YLabel: costLabel(results[0]), WholeX: !byBudget, Levels: floorLevel(results[0])}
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
		costs.Points = append(costs.Points, point{Y: *baseline, Tip: "Nothing added: cost " + render.Number(*baseline)})
	}
	for _, r := range sorted {
		costs.Points = append(costs.Points, point{X: limit(r), Y: r.Cost, Tip: fmt.Sprintf("%s: cost %s with %s", render.LimitText(r.Limit), render.Number(r.Cost), listed(r.Selected))})
		if r.Bound != nil {
			bounds.Points = append(bounds.Points, point{X: limit(r), Y: *r.Bound})
		}
	}
	c.Series = []series{costs}
	if len(bounds.Points) > 0 && slices.ContainsFunc(results, func(r *infostruct.Result) bool { return !r.Optimal }) {
		c.Series = append(c.Series, bounds)
	}
	return section{"cost-chart", "Where to stop buying", []block{{Text: "Each point is a design of its own. Where the curve flattens, more buys little.", Chart: newChart("sweep", c.draw)}}}
}

func sweepTable(results []*infostruct.Result) section {
	t := newTable("sweep", "Limit", ">Price", ">Cost", ">Bound", "Change from the row above")
	var before []string
	for _, r := range results {
		bound := numeric(render.Optional(r.Bound))
		if r.Optimal {
			bound = numeric("proven")
		}
		t.add(cell{Text: render.LimitText(r.Limit), Class: "name"}, number(r.Price), number(r.Cost), bound, change(before, r.Selected))
		before = r.Selected
	}
	return section{"designs", "The designs", []block{{Table: t}}}
}
