package render

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct"
)

// Number gives six significant digits.
func Number(v float64) string { return strconv.FormatFloat(v, 'g', 6, 64) }

// Apart returns a Number with as many more digits as it takes to tell two costs apart.
func Apart(a, b float64) func(float64) string {
	digits := 6
	if a != b {
		digits = min(15, max(digits, 3+int(math.Log10(max(math.Abs(a), math.Abs(b))/math.Abs(a-b)))))
	}
	return func(v float64) string { return strconv.FormatFloat(v, 'g', digits, 64) }
}

// costsOf is the Number for a design's costs.
func costsOf(r *infostruct.Result) func(float64) string {
	if r.Baseline == nil || math.Abs(*r.Baseline-r.Cost) <= 1e-14*math.Abs(r.Cost) {
		return Number
	}
	return Apart(*r.Baseline, r.Cost)
}

// Optional is Number, or a dash for nil.
func Optional(v *float64) string {
	if v == nil {
		return "-"
	}
	return Number(*v)
}

// Percent gives a share with one decimal, and never rounds a part up to the whole.
func Percent(share float64) string {
	if share > 0.9995 && share < 1-1e-9 {
		return ">99.9 %"
	}
	return strings.Replace(fmt.Sprintf("%.1f %%", 100*share), "-0.0 ", "0.0 ", 1)
}

// PercentUp rounds a share up, as a bound on a loss must be.
func PercentUp(share float64) string {
	if share < 0.01 {
		return fmt.Sprintf("%.2f %%", math.Ceil(1e4*share-1e-9)/100)
	}
	return fmt.Sprintf("%.1f %%", math.Ceil(1e3*share-1e-9)/10)
}

// Names lists a set.
func Names(names []string) string {
	if len(names) == 0 {
		return "nothing"
	}
	return strings.Join(names, ", ")
}

// Count puts a number before a noun whose plural ends in s.
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// Change says how a design moves the cost. A percentage is given only where costs are positive, for only then does it mean anything.
func Change(r *infostruct.Result) string {
	if r.Baseline == nil {
		return "the cost is " + Number(r.Cost)
	}
	from, verb, direction := *r.Baseline, "falls", "lower"
	switch {
	case math.Abs(from-r.Cost) <= 1e-14*math.Abs(from):
		return "the cost stays at " + Number(r.Cost)
	case r.Cost > from:
		verb, direction = "rises", "higher"
	}
	text := fmt.Sprintf("the cost %s from %s to %s", verb, costsOf(r)(from), costsOf(r)(r.Cost))
	if from > 0 && r.Cost >= 0 {
		text += fmt.Sprintf(", %s %s", Percent(math.Abs(from-r.Cost)/from), direction)
	}
	return text
}

// Verdict says in a sentence or two how good a design is known to be.
func Verdict(r *infostruct.Result) string {
	if r.Optimal {
		return "This is proven optimal."
	}
	text := "There is no proof that this is the best, and no bound is known."
	if r.Gap != nil {
		text = fmt.Sprintf("No allowed set costs less than %s, so at most %s of the possible gain is missed.", Number(*r.Bound), PercentUp(*r.Gap))
	} else if r.Bound != nil {
		text = fmt.Sprintf("No allowed set costs less than %s.", Number(*r.Bound))
	}
	return strings.TrimSpace(text + " " + Stopped(r.Stop))
}

// Stopped says why work ended early; it is empty if it did not.
func Stopped(stop infostruct.Stop) string {
	return map[infostruct.Stop]string{
		infostruct.GapReached:  "The search stopped at the gap asked for.",
		infostruct.TimeLimit:   "The search stopped at its time limit.",
		infostruct.Interrupted: "The search was interrupted.",
		infostruct.TooLarge:    "The problem is too large for a proof.",
	}[stop]
}

// Receivers says whom a pick concerns.
func Receivers(step infostruct.Step) string {
	const most = 4
	agents := strings.Join(step.Agents[:min(len(step.Agents), most)], ", ")
	if len(step.Agents) > most {
		agents += fmt.Sprintf(" and %d more", len(step.Agents)-most)
	}
	switch {
	case step.Kind != "cut" && step.Kind != "jam":
		return agents
	case agents == "":
		return step.Kind + " for all"
	}
	return step.Kind + " for " + agents
}

// LimitText puts a limit into words.
func LimitText(limit infostruct.Limit) string {
	var parts []string
	if limit.Count != nil {
		parts = append(parts, fmt.Sprintf("k = %d", *limit.Count))
	}
	if limit.AtMost != nil {
		parts = append(parts, fmt.Sprintf("at most %d", *limit.AtMost))
	}
	if limit.Budget != nil {
		parts = append(parts, "budget "+Number(*limit.Budget))
	}
	return strings.Join(parts, ", ")
}
