package report

import (
	"cmp"
	"strings"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/cli/render"
)

// scale shows a design's costs: in the model's own unit where it has one, and otherwise as they are.
type scale struct {
	name   string // such as "cost"
	label  string // of an axis
	value  func(cost float64) float64
	amount func(value float64) string
	isOwn  bool
}

func scaleOf(r *infostruct.Result) scale {
	if inUnit := render.InUnit(r); inUnit != nil {
		amount := func(value float64) string { return render.Amount(value, r.Measure.Unit) }
		return scale{r.Measure.Name, capital(render.Heading(r.Measure)), inUnit, amount, true}
	}
	label := "Expected cost"
	if len(r.Costs) > 1 {
		label += " of team " + r.Team
	}
	return scale{"cost", label, func(cost float64) float64 { return cost }, render.Number, false}
}

func (s scale) text(cost float64) string { return s.amount(s.value(cost)) }

// rise is how much the value grows if the cost grows by extra.
func (s scale) rise(cost, extra float64) float64 {
	if !s.isOwn {
		return extra // a difference would lose the digits of a small one
	}
	return s.value(cost+extra) - s.value(cost)
}

// tip gives a cost with its name.
func (s scale) tip(cost float64) string { return s.name + " " + s.text(cost) }

// headings are those of the columns that cells fills: the measure, if any, and the cost.
func (s scale) headings(cost string) []string {
	if s.isOwn {
		return []string{">" + s.label, ">" + cost}
	}
	return []string{">" + cost}
}

func (s scale) cells(cost float64) []cell {
	if s.isOwn {
		return []cell{numeric(render.Brief(s.value(cost))), number(cost)}
	}
	return []cell{number(cost)}
}

// designFigures returns the numbers under the headline, and the ID of the one that matters most.
func designFigures(r *infostruct.Result) (figures []figure, main string) {
	figures = []figure{{"price", "Price", render.Price(r.Price), render.Kinds(r.Steps)}}
	if r.Cheapest && !r.Optimal && r.PriceBound != nil {
		figures = append(figures,
			figure{"price-bound", "Least price", render.Price(*r.PriceBound), "no allowed set is below it"})
	}
	outcome := append(scoreFigures(r), outcomeFigures(r)...)
	figures = append(figures, outcome...)
	if m := r.Measure; m != nil && !scaleOf(r).isOwn {
		figures = append(figures, figure{"measure", capital(m.Name), render.Amount(m.Value, m.Unit), "under this design"})
	}
	if m := r.Measure; m != nil && m.Worst != nil {
		figures = append(figures, figure{"worst", "Largest error", render.Amount(m.Worst.Value, m.Unit), "at " + m.Worst.Site})
	}
	showsBound := render.HasBound(r) && !r.Optimal && !r.Cheapest
	if showsBound {
		figures = append(figures,
			figure{"bound", "Bound", scaleOf(r).text(*r.Bound), cmp.Or(r.BoundName, "for any allowed set")})
	}
	if !showsBound || !render.BoundIsFloor(r) {
		figures = append(figures, floorFigure(r)...)
	}
	if !scaleOf(r).isOwn {
		return figures, "cost"
	}
	return figures, outcome[0].ID
}

func scoreFigures(r *infostruct.Result) (figures []figure) {
	if r.Validation != nil {
		figures = append(figures,
			figure{"validation", "Cross-validation", scaleOf(r).amount(r.Validation.RMSE), "RMS error on rows left out"})
	}
	if r.Test != nil {
		figures = append(figures, figure{"test", "Test", scaleOf(r).amount(r.Test.RMSE), "RMS error on the test rows"})
	}
	return figures
}

// outcomeFigures give the measure and the cost, or without a measure the cost before and after.
func outcomeFigures(r *infostruct.Result) []figure {
	s, cost := scaleOf(r), render.Number(r.Cost)
	if s.isOwn {
		measure := figure{"measure", capital(s.name), s.text(r.Cost), ""}
		if r.Baseline != nil {
			measure.Note = s.text(*r.Baseline) + " with nothing added"
		}
		if render.Scored(r) != "" {
			measure.Label = "On the fitted data"
		}
		return []figure{measure, {"cost", "Cost", cost, "the expected loss"}}
	}
	if r.Baseline == nil {
		return []figure{{"cost", "Cost after", cost, "the expected loss"}}
	}
	change := "a gain of " + render.Number(*r.Baseline-r.Cost)
	if r.Cost > *r.Baseline {
		change = "worse by " + render.Number(r.Cost-*r.Baseline)
	}
	return []figure{
		{"baseline", "Cost before", render.Number(*r.Baseline), "the expected loss with nothing added"},
		{"cost", "Cost after", cost, change},
	}
}

func floorFigure(r *infostruct.Result) []figure {
	low, label := render.Floor(r)
	if low == nil {
		return nil
	}
	id, _, _ := strings.Cut(label, " ")
	return []figure{{id, "Floor", scaleOf(r).text(*low), "with " + label}}
}

func floorLevel(r *infostruct.Result) []level {
	low, label := render.Floor(r)
	if low == nil {
		return nil
	}
	s := scaleOf(r)
	return []level{{label + ", " + s.text(*low), palette[2], "2 4", s.value(*low)}}
}
