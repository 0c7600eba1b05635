package render

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/infostruct/infostruct"
)

// Design adds a design: the decision, each pick, and how good it is known to be.
func (p *Page) Design(r *infostruct.Result) {
	buyer := "Buy"
	if len(r.Costs) > 1 {
		buyer = "Team " + r.Team + " buys"
	}
	p.Headf("%s %s for a price of %s: %s.", buyer, Count(len(r.Selected), "candidate"), Number(r.Price), Change(r))
	p.Gap()
	p.picks(r)
	p.Gap()
	if len(r.Costs) > 1 {
		p.Linef("Each team's cost: %s.", TeamCosts(r.Costs))
	}
	p.Headf("%s", Verdict(r))
	p.Linef("Method %s, %s.", r.Method, Count(r.Evaluations, "evaluation"))
	p.alternatives(r)
	p.weights(r.Weights)
}

// Floor returns the lowest cost that a table is set against, and its label.
func Floor(r *infostruct.Result) (*float64, string) {
	if r.Everything == nil && r.Perfect != nil {
		return r.Perfect, "perfect information"
	}
	return r.Everything, "everything added"
}

// share is the part of the gain from the baseline to the floor, or to the design where there is no floor.
func share(r *infostruct.Result, cost float64) string {
	low, _ := Floor(r)
	if low == nil && slices.ContainsFunc(r.Steps, func(s infostruct.Step) bool { return s.Cost < r.Cost }) {
		return "-" // a pick did harm, so the design is no floor
	}
	if low = cmp.Or(low, &r.Cost); r.Baseline == nil || !(*r.Baseline-*low > 1e-12*max(*r.Baseline, -*r.Baseline)) {
		return "-"
	}
	return Percent((*r.Baseline - cost) / (*r.Baseline - *low))
}

func (p *Page) picks(r *infostruct.Result) {
	rows := [][]string{{"", "pick", "for", "price", "cost after", "share of gain"}, {"", "nothing added", "", "", "-"}}
	cost := costsOf(r)
	if r.Baseline != nil {
		rows[1][4] = cost(*r.Baseline)
	}
	for i, step := range r.Steps {
		row := []string{strconv.Itoa(i + 1), step.Candidate, Receivers(step), Number(step.Price), cost(step.Cost), share(r, step.Cost)}
		if step.Joined {
			row = append(row[:4], "with the next")
		}
		rows = append(rows, row)
	}
	if low, label := Floor(r); low != nil {
		rows = append(rows, []string{"", label, "", "", cost(*low), share(r, *low)})
	}
	p.Table("rllr", rows)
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
	rows := [][]string{{"", "cost", "price", "set"}}
	for i, other := range r.Alternatives {
		rows = append(rows, []string{strconv.Itoa(i + 1), costsOf(r)(other.Cost), Number(other.Price), Names(other.Selected)})
	}
	p.Table("rrrl", rows)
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

// Sweep adds a row for each limit.
func (p *Page) Sweep(results []*infostruct.Result) {
	const listed = 6
	rows := [][]string{{"limit", "price", "cost", "share of gain", "bound", "missed at most", "set"}, {"nothing added", "", Optional(results[0].Baseline)}}
	var before []string
	for _, r := range results {
		missed, set := "-", Names(r.Selected)
		if r.Optimal {
			missed = "proven optimal"
		} else if r.Gap != nil {
			missed = PercentUp(*r.Gap)
		}
		if added := Except(r.Selected, before); len(r.Selected) > listed && len(added) < len(r.Selected)/2 {
			if set = "as above, with " + Names(added); len(Except(before, r.Selected)) > 0 {
				set += ", without " + Names(Except(before, r.Selected))
			}
		}
		gain := "-"
		if low, _ := Floor(r); low != nil {
			gain = share(r, r.Cost)
		}
		rows, before = append(rows, []string{LimitText(r.Limit), Number(r.Price), Number(r.Cost), gain, Optional(r.Bound), missed, set}), r.Selected
	}
	if low, label := Floor(results[0]); low != nil {
		rows = append(rows, []string{label, "", Number(*low), share(results[0], *low)})
	}
	p.Table("lrrrrrl", rows)
}

// Except returns the names that are not among those to drop.
func Except(names, drop []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(drop, name) })
}
