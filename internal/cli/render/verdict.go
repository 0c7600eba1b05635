package render

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/infostruct/infostruct"
)

// Glossary tells apart the two words that a new user takes for one.
const Glossary = "The price is what you pay for the picks; the cost is the expected loss that remains with them."

// Outcome says what a design achieves, by the most telling figure that it has: an error
// measured on data, the model's own unit, or the cost.
func Outcome(r *infostruct.Result) string {
	if scored := Scored(r); scored != "" {
		return "the RMS error is " + scored
	}
	return Change(r)
}

// Fitted says what Outcome leaves out for a model that is fitted to data; it is empty for any other.
func Fitted(r *infostruct.Result) string {
	if Scored(r) == "" {
		return ""
	}
	return "On the fitted data, which may flatter, " + Change(r) + ". Bounds and steps are on that data too."
}

// Change says how a design moves the measure, or else the cost.
func Change(r *infostruct.Result) string {
	if m := r.Measure; InUnit(r) != nil {
		return change("the "+m.Name, m.Baseline, m.Value, func(v float64) string { return Amount(v, m.Unit) })
	}
	return change("the cost", r.Baseline, r.Cost, costsOf(r))
}

// change gives a percentage only where values are positive, for only then does it mean anything.
func change(subject string, before *float64, after float64, text func(float64) string) string {
	if before == nil {
		return subject + " is " + text(after)
	}
	from, verb, direction := *before, "falls", "lower"
	switch {
	case math.Abs(from-after) <= 1e-14*math.Abs(from) || text(from) == text(after):
		return subject + " stays at " + text(after)
	case after > from:
		verb, direction = "rises", "higher"
	}
	sentence := fmt.Sprintf("%s %s from %s to %s", subject, verb, text(from), text(after))
	if from > 0 && after >= 0 {
		sentence += fmt.Sprintf(", %s %s", Percent(math.Abs(from-after)/from), direction)
	}
	return sentence
}

// Verdict says how good a design is known to be, and within which limits.
func Verdict(r *infostruct.Result) string {
	within := "within the limits (" + Limits(r) + ")"
	var text string
	switch {
	case r.Cheapest && r.Optimal && r.Bound != nil && *r.Bound >= r.Cost:
		return "This price is proven optimal " + within + ", and no other set of that price does better."
	case r.Cheapest && r.Optimal:
		return "This price is proven optimal " + within + ". Another set of that price may do better."
	case r.Optimal:
		return "This is proven optimal " + within + "."
	case r.Cheapest && r.PriceBound != nil && *r.PriceBound == 0:
		text = "There is no proof that this is the least price " + within + "."
	case r.Cheapest && r.PriceBound != nil:
		text = fmt.Sprintf("There is no proof that this is the least price %s, but no set has a price below %s.", within, Price(*r.PriceBound))
	case r.Cheapest || r.Bound == nil:
		text = "There is no proof that this is the best " + within + ", and no bound is known."
	case !HasBound(r):
		text = "There is no proof that this is the best " + within + ", and the only bound known is an error of zero."
	default:
		text = "No set " + within + " " + boundText(r) + "."
	}
	if r.LooseBound && !r.Cheapest && HasBound(r) {
		text += " No exchange that was tried improves this set, so it may be the bound that is loose, and not the set."
	}
	return strings.TrimSpace(text + " " + Stopped(r.Stop))
}

// HasBound reports whether a design has a bound that says anything. That an error is not below zero does not.
func HasBound(r *infostruct.Result) bool {
	inUnit := InUnit(r)
	return r.Bound != nil && (inUnit == nil || inUnit(*r.Bound) > 0)
}

// boundText says what no set does, and what follows for this one.
func boundText(r *infostruct.Result) string {
	if m, inUnit := r.Measure, InUnit(r); inUnit != nil {
		least := inUnit(*r.Bound)
		return fmt.Sprintf("brings the %s below %s%s, so this one is %s",
			m.Name, Amount(least, m.Unit), boundSource(r), atMostAbove(m.Value/least))
	}
	text := fmt.Sprintf("costs less than %s%s", costsOf(r)(*r.Bound), boundSource(r))
	if BoundIsFloor(r) {
		_, label := Floor(r)
		text = "does better than " + label
	}
	if r.Gap != nil {
		text += fmt.Sprintf(", so at most %s of the possible gain is missed", PercentUp(*r.Gap))
	}
	return text
}

func atMostAbove(ratio float64) string {
	if ratio < 2 {
		return "at most " + PercentUp(ratio-1) + " above the best"
	}
	return fmt.Sprintf("at most %s times the best", ratioUp(ratio))
}

// ratioUp rounds a ratio up, as a bound on a loss must be.
func ratioUp(ratio float64) string { return Number(math.Ceil(100*ratio-1e-9) / 100) }

// boundSource names the argument behind a design's bound.
func boundSource(r *infostruct.Result) string {
	if r.BoundName == "" {
		return ""
	}
	return " (bound: " + r.BoundName + ")"
}

// Floor returns the lowest cost that a table is set against, and its label.
func Floor(r *infostruct.Result) (*float64, string) {
	if r.Everything == nil && r.Perfect != nil {
		return r.Perfect, "perfect information"
	}
	return r.Everything, "everything added"
}

// BoundIsFloor reports whether the two are one number, but for the bound's margin for rounding.
func BoundIsFloor(r *infostruct.Result) bool {
	low, label := Floor(r)
	if low == nil || r.Bound == nil {
		return false
	}
	text := costsOf(r)
	return r.BoundName == label || *r.Bound <= *low || text(*low) == text(*r.Bound)
}

// Limits lists all that a design had to obey.
func Limits(r *infostruct.Result) string {
	var parts []string
	if text := LimitText(r.Limit); text != "" {
		parts = append(parts, text)
	}
	if inUnit := InUnit(r); r.Target != nil && inUnit != nil {
		parts = append(parts, r.Measure.Name+" at most "+Amount(inUnit(*r.Target), r.Measure.Unit))
	} else if r.Target != nil {
		parts = append(parts, "cost at most "+Number(*r.Target))
	}
	parts = append(parts, Restrictions(r)...)
	if parts == nil {
		return "none"
	}
	return strings.Join(parts, "; ")
}

// Restrictions lists the limits besides the count, the budget and the target.
func Restrictions(r *infostruct.Result) []string {
	var parts []string
	if len(r.Required) > 0 {
		parts = append(parts, Listed(r.Required)+" required")
	}
	if len(r.Forbidden) > 0 {
		parts = append(parts, Listed(r.Forbidden)+" forbidden")
	}
	others := r.Groups
	for _, purpose := range slices.Sorted(maps.Keys(r.Purposes)) {
		parts, others = append(parts, purpose), others-r.Purposes[purpose]
	}
	if others > 0 {
		parts = append(parts, Count(others, "group"))
	}
	if r.Rules > 0 {
		parts = append(parts, Count(r.Rules, "rule"))
	}
	return parts
}

// RestrictionsOf is Restrictions for all the teams of a problem.
func RestrictionsOf(p *infostruct.Problem, required, forbidden []string) []string {
	p = cmp.Or(p, &infostruct.Problem{})
	r := &infostruct.Result{Required: required, Forbidden: forbidden, Groups: len(p.Groups), Rules: len(p.Rules), Purposes: map[string]int{}}
	for _, group := range p.Groups {
		if group.Purpose != "" {
			r.Purposes[group.Purpose]++
		}
	}
	return Restrictions(r)
}

// Stopped says why work ended early; it is empty if it did not.
func Stopped(stop infostruct.Stop) string {
	return map[infostruct.Stop]string{
		infostruct.GapReached:  "The search stopped at the gap asked for.",
		infostruct.TimeLimit:   "The search stopped at its time limit.",
		infostruct.Interrupted: "The search was interrupted.",
		infostruct.TooLarge:    "A proof was out of reach.",
	}[stop]
}

// Comparison says how the user's own plan stands to the design.
func Comparison(r *infostruct.Result) string {
	own, subject, value, best := r.Against, "cost", r.Against.Cost, r.Cost
	text := costsOf(r)
	if inUnit := InUnit(r); inUnit != nil {
		subject, value, best = r.Measure.Name, inUnit(own.Cost), r.Measure.Value
		text = func(v float64) string { return Amount(v, r.Measure.Unit) }
	}
	opening := "Your plan's " + subject
	if scored := Scored(&infostruct.Result{Measure: r.Measure, Validation: own.Validation, Test: own.Test}); scored != "" {
		opening = fmt.Sprintf("Your plan's RMS error is %s, against this design's %s. On the fitted data it", scored, Scored(r))
	}
	sentence := fmt.Sprintf("%s is %s, against this design's %s", opening, text(value), text(best))
	switch {
	case text(value) == text(best):
		sentence = fmt.Sprintf("%s is the same as this design's, %s", opening, text(value))
	case best > 0 && value > best:
		sentence += ": " + Percent(value/best-1) + " higher"
	}
	if Price(own.Price) != Price(r.Price) {
		sentence += fmt.Sprintf(", at a price of %s against %s", Price(own.Price), Price(r.Price))
	}
	sentence += "."
	if !own.Allowed {
		sentence += " It does not meet the limits (" + Limits(r) + "): " + strings.Join(own.Unmet, "; ") + "."
	}
	if own.BestSwap == nil {
		sentence += " No single exchange was found to improve it."
	}
	return sentence
}

// Plan is a row in the comparison of the user's own plan with the design.
type Plan struct {
	Label       string
	Selected    []string
	Price, Cost float64
}

// Plans lists the user's own plan, that plan after its best exchange if one gains, and the design.
func Plans(r *infostruct.Result) []Plan {
	own := r.Against
	plans := []Plan{{"your plan", own.Selected, own.Price, own.Cost}}
	if swap := own.BestSwap; swap != nil {
		label := fmt.Sprintf("with %s in place of %s", swap.Add, swap.Drop)
		plans = append(plans, Plan{label, append(Except(own.Selected, []string{swap.Drop}), swap.Add), swap.Price, swap.Cost})
	}
	return append(plans, Plan{"this design", r.Selected, r.Price, r.Cost})
}

// CountedWith says, for a pick that was made together with later ones, which of them holds their cost.
func CountedWith(steps []infostruct.Step, i int) string {
	for i+1 < len(steps) && steps[i].Joined {
		i++
	}
	return fmt.Sprintf("see pick %d", i+1)
}
