package render

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct"
)

// Number gives six significant digits.
func Number(v float64) string { return strconv.FormatFloat(v, 'g', 6, 64) }

// Price gives a sum of money in full, short of the rounding in adding prices up.
func Price(v float64) string { return strconv.FormatFloat(v, 'g', 12, 64) }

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
	if r.Baseline == nil || len(r.Selected) == 0 || math.Abs(*r.Baseline-r.Cost) <= 1e-14*math.Abs(r.Cost) {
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

// Listed puts names into a sentence, and only counts them if they are too many to read there.
func Listed(names []string) string {
	const most = 5
	switch n := len(names); {
	case n < 2:
		return Names(names)
	case n > most:
		return fmt.Sprintf("%s and %d more", Names(names[:most-2]), n-most+2)
	default:
		return Names(names[:n-1]) + " and " + names[n-1]
	}
}

// Kinds counts the picks: "18 sensors and 2 links".
func Kinds(steps []infostruct.Step) string {
	counts := map[string]int{}
	for _, step := range steps {
		counts[step.Kind]++
	}
	var parts []string
	for _, kind := range []string{"sensor", "actuator", "link", "relay", "cut", "jam"} {
		if counts[kind] > 0 {
			parts = append(parts, Count(counts[kind], kind))
		}
	}
	return Listed(parts)
}

// Except returns the names that are not among those to drop.
func Except(names, drop []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(drop, name) })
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
		parts = append(parts, "budget "+Price(*limit.Budget))
	}
	return strings.Join(parts, ", ")
}
