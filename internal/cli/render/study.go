package render

import (
	"fmt"
	"math"

	"github.com/infostruct/infostruct"
)

// Study adds a row for each method.
func (p *Page) Study(r *infostruct.StudyResult) {
	s := r.Settings
	p.Headf("%s, seed %d: %s and %s, each with %s, %s and %s; k = %d", Count(r.Instances, "random team"), s.Seed,
		Count(s.States, "state"), Count(s.Agents, "agent"), Count(s.Decisions, "decision"), Count(s.Readings, "reading"), Count(s.Candidates, "candidate"), s.Picks)
	p.Gap()
	rows := [][]string{{"method", "optimal", "worst gap", "median gap", "median miss", "evaluations", "time"}}
	for _, method := range s.Methods {
		m := r.Methods[method]
		rows = append(rows, []string{
			string(method), Percent(m.OptimalShare), Percent(m.WorstGap), Percent(m.MedianGap), Percent(m.MedianMiss),
			fmt.Sprintf("%.1f", m.Evaluations), fmt.Sprintf("%.3g ms", 1000*m.Seconds),
		})
	}
	p.Table("lr", rows)
	p.Gap()
	p.Linef("A gap is (cost − optimum)/|optimum|; a miss is a gap above zero. Evaluations and time are means for one team.")
	if text := Stopped(r.Stop); text != "" {
		p.Headf("%s", text)
	}
}

// Modularity adds the verdicts, their witnesses and greedy's guarantee.
func (p *Page) Modularity(r *infostruct.ModularityResult) {
	if r.Exhaustive {
		p.Linef("Checked exhaustively: %s of a set and two more candidates.", Count(r.Checks, "choice"))
	} else {
		p.Linef("Checked by sampling: %s of a set and two more candidates.", Count(r.Checks, "random choice"))
	}
	if r.Skipped > 0 {
		p.Linef("%d more were skipped, because a set breaks a rule or has no unique equilibrium.", r.Skipped)
	}
	p.sentence(Stopped(r.Stop))
	p.property("supermodular", "diminishing", r.Supermodular, r.Witnesses)
	p.property("submodular", "increasing", r.Submodular, r.Witnesses)
	p.Gap()
	if r.Ratio == nil {
		p.Linef("No guarantee for greedy is known: that needs a cost that never rises with more picks, no rules, and a moderate size.")
		return
	}
	is := "at least "
	if r.RatioExact {
		is = ""
	}
	p.Linef("The submodularity ratio is %s%.4g.", is, *r.Ratio)
	p.Headf("Under a count, greedy reaches at least %.1f %% of the best gain.", math.Floor(1000**r.Guarantee)/10)
}

func (p *Page) property(name, returns string, holds *bool, witnesses []infostruct.Witness) {
	p.Gap()
	switch {
	case holds == nil:
		p.Headf("Whether the cost is %s (%s returns) is open: no violation was found.", name, returns)
	case *holds:
		p.Headf("The cost is %s (%s returns).", name, returns)
	default:
		p.Headf("The cost is not %s (%s returns).", name, returns)
	}
	for _, w := range witnesses {
		if w.Violates == name {
			p.Linef("  With %s bought, %s gains %s; once %s is bought too, it gains %s.", Names(w.Set), w.A, Number(w.Cost-w.WithA), w.B, Number(w.WithB-w.WithBoth))
			p.Linef("  Costs: %s with neither, %s with %s, %s with %s, %s with both.", Number(w.Cost), Number(w.WithA), w.A, Number(w.WithB), w.B, Number(w.WithBoth))
		}
	}
}
