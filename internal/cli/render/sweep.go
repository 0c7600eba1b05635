package render

import (
	"slices"
	"strings"

	"github.com/infostruct/infostruct"
)

// Sweep adds a row for each limit.
func (p *Page) Sweep(results []*infostruct.Result) {
	first := results[0]
	figures := figuresOf(first)
	head := []string{"limit", "price"}
	for _, score := range Scores(first) {
		head = append(head, score.Label)
	}
	blank := make([]string, len(head)-1)
	rows := [][]string{slices.Concat(head, figures.head("cost"), []string{"bound", figures.slackHead(), "set"})}
	if first.Baseline != nil {
		rows = append(rows, slices.Concat([]string{"nothing added"}, blank, figures.cells(*first.Baseline)))
	}
	var before []string
	for _, r := range results {
		own := figuresOf(r)
		bound, slack := own.bound()
		cells := own.cells(r.Cost)
		if low, _ := Floor(r); low == nil && own.inUnit == nil {
			cells[1] = "-" // each row would be the whole of its own gain
		}
		rows = append(rows, slices.Concat([]string{LimitText(r.Limit), Price(r.Price)}, ScoreCells(first, r),
			cells, []string{bound, slack, setAfter(before, r.Selected)}))
		before = r.Selected
	}
	if low, label := Floor(first); low != nil {
		rows = append(rows, slices.Concat([]string{label}, blank, figures.cells(*low)))
	}
	p.Table("l"+strings.Repeat("r", len(rows[0])-2)+"l", rows)
	p.Gap()
	if Scored(first) != "" {
		p.Linef("Cross-validation and test rows give measured errors. The rest is on the fitted data, which may flatter.")
	}
	if restrictions := Restrictions(first); restrictions != nil {
		p.Linef("Further limits on every row: %s.", strings.Join(restrictions, "; "))
	}
	p.Linef("%s", Glossary)
}

// Score is an error that was measured on data.
type Score struct {
	Label string
	RMSE  float64
}

// Scores lists those that a design has.
func Scores(r *infostruct.Result) (scores []Score) {
	if r.Validation != nil {
		scores = append(scores, Score{"cross-validation", r.Validation.RMSE})
	}
	if r.Test != nil {
		scores = append(scores, Score{"test rows", r.Test.RMSE})
	}
	return scores
}

// ScoreCells gives a design's scores under the headings of the first design's, with a dash for one that it lacks.
func ScoreCells(first, r *infostruct.Result) (cells []string) {
	for _, heading := range Scores(first) {
		cell := "-"
		for _, score := range Scores(r) {
			if score.Label == heading.Label {
				cell = Brief(score.RMSE)
			}
		}
		cells = append(cells, cell)
	}
	return cells
}

func (f figures) slackHead() string {
	if f.inUnit != nil {
		return "times the best, at most"
	}
	return "gain missed, at most"
}

// bound gives a design's bound and how far from the best it can be, in the unit if there is one.
func (f figures) bound() (bound, slack string) {
	r := f.result
	switch {
	case r.Optimal:
		return "", "proven optimal"
	case !HasBound(r):
		return "-", "-"
	}
	bound, slack = f.cost(*r.Bound), "-"
	if f.inUnit != nil {
		least := f.inUnit(*r.Bound)
		bound, slack = Brief(least), ratioUp(r.Measure.Value/least)
	} else if r.Gap != nil {
		slack = PercentUp(*r.Gap)
	}
	if BoundIsFloor(r) {
		_, bound = Floor(r)
	}
	return bound, slack
}

// setAfter lists a set, or only how it differs from the one before if that is much shorter.
func setAfter(before, set []string) string {
	const listed = 6
	added, dropped := Except(set, before), Except(before, set)
	switch {
	case len(set) <= listed || len(added) >= len(set)/2:
		return Names(set)
	case len(dropped) == 0:
		return "as above, with " + Names(added)
	}
	return "as above, with " + Names(added) + ", without " + Names(dropped)
}
