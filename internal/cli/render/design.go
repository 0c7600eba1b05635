package render

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct"
)

// Design adds a design: the decision, each pick, and how good it is known to be.
func (p *Page) Design(r *infostruct.Result, unit Unit) {
	buyer := "Buy"
	if len(r.Costs) > 1 {
		buyer = "Team " + r.Team + " buys"
	}
	p.Headf("%s %s for a price of %s: %s.", buyer, Kinds(r.Steps), Price(r.Price), Outcome(r))
	p.sentence(Fitted(r))
	p.Gap()
	p.picks(r)
	p.Gap()
	if len(r.Costs) > 1 {
		p.Linef("Each team's cost: %s.", TeamCosts(r.Costs))
	}
	if name, amount := unit.Of(r.Costs); name != "" && InUnit(r) == nil {
		p.Linef("The %s is then %s.", name, amount)
	}
	p.sentence(WorstText(r.Measure))
	p.Headf("%s", Verdict(r))
	p.Linef("%s", Glossary)
	p.Linef("Method %s, %s.", r.Method, Count(r.Evaluations, "evaluation"))
	p.against(r)
	p.alternatives(r)
	p.weights(r.Weights)
}

// figures are the columns that say how good a set is: the measure and the cost, or the cost and its share of the gain.
type figures struct {
	result *infostruct.Result
	cost   func(float64) string
	inUnit func(float64) float64 // nil without a measure
}

func figuresOf(r *infostruct.Result) figures { return figures{r, costsOf(r), InUnit(r)} }

func (f figures) head(cost string) []string {
	if f.inUnit != nil {
		return []string{Heading(f.result.Measure), cost}
	}
	return []string{cost, "share of gain"}
}

func (f figures) cells(cost float64) []string {
	if f.inUnit != nil {
		value := f.inUnit(cost)
		if value == 0 {
			cost = 0
		}
		return []string{Brief(value), f.cost(cost)}
	}
	return []string{f.cost(cost), share(f.result, cost)}
}

// share is the part of the gain from the baseline to the floor, or to the design where there is no floor.
func share(r *infostruct.Result, cost float64) string {
	low, _ := Floor(r)
	if low == nil && slices.ContainsFunc(r.Steps, func(s infostruct.Step) bool { return s.Cost < r.Cost }) {
		return "-" // a pick did harm, so the design is no floor
	}
	low = cmp.Or(low, &r.Cost)
	if r.Baseline != nil && cost == *r.Baseline {
		return ""
	}
	if r.Baseline == nil || !(*r.Baseline-*low > 1e-12*max(*r.Baseline, -*r.Baseline)) {
		return "-"
	}
	return Percent((*r.Baseline - cost) / (*r.Baseline - *low))
}

func (p *Page) picks(r *infostruct.Result) {
	figures := figuresOf(r)
	rows := [][]string{append([]string{"", "pick", "for", "price"}, figures.head("cost after")...)}
	if r.Baseline != nil {
		rows = append(rows, append([]string{"", "nothing added", "", ""}, figures.cells(*r.Baseline)...))
	}
	for i, step := range r.Steps {
		after := figures.cells(step.Cost)
		if step.Joined {
			after = []string{CountedWith(r.Steps, i)}
		}
		pick := []string{strconv.Itoa(i + 1), step.Candidate, Receivers(step), Price(step.Price)}
		rows = append(rows, append(pick, after...))
	}
	// Under a measure, the verdict gives the bound's value.
	inVerdict := figures.inUnit != nil && !r.Optimal && !r.Cheapest && HasBound(r) && BoundIsFloor(r)
	if low, label := Floor(r); low != nil && !inVerdict {
		rows = append(rows, append([]string{"", label, "", ""}, figures.cells(*low)...))
	}
	p.Table("rllr", rows)
}

func (p *Page) against(r *infostruct.Result) {
	if r.Against == nil {
		return
	}
	p.Gap()
	p.Headf("%s", Comparison(r))
	figures := figuresOf(r)
	rows := [][]string{slices.Concat([]string{"", "price"}, figures.head("cost"), []string{"set"})}
	for _, plan := range Plans(r) {
		row := append([]string{plan.Label, Price(plan.Price)}, figures.cells(plan.Cost)...)
		rows = append(rows, append(row, Listed(plan.Selected)))
	}
	p.Table("lrrrl", rows)
}

func (p *Page) alternatives(r *infostruct.Result) {
	if len(r.Alternatives) == 0 {
		return
	}
	p.Gap()
	if r.Ranked {
		p.Headf("The best sets")
	} else {
		p.Headf("The best sets that were found")
	}
	figures := figuresOf(r)
	head := []string{"cost"}
	if figures.inUnit != nil {
		head = figures.head("cost")
	}
	rows := [][]string{slices.Concat([]string{""}, head, []string{"price", "set"})}
	for i, other := range r.Alternatives {
		cells := figures.cells(other.Cost)[:len(head)]
		rows = append(rows, slices.Concat([]string{strconv.Itoa(i + 1)}, cells, []string{Price(other.Price), Names(other.Selected)}))
	}
	p.Table(strings.Repeat("r", 2+len(head))+"l", rows)
}

func (p *Page) weights(weights map[string]float64) {
	rows := [][]string{{"candidate", "weight"}}
	for _, name := range slices.SortedFunc(maps.Keys(weights), func(a, b string) int { return cmp.Or(cmp.Compare(weights[b], weights[a]), cmp.Compare(a, b)) }) {
		if weights[name] >= 0.0005 {
			rows = append(rows, []string{name, strconv.FormatFloat(weights[name], 'f', 3, 64)})
		}
	}
	if len(rows) > 1 {
		p.Gap()
		p.Headf("How much of each the relaxation buys")
		p.Table("lr", rows)
	}
}
