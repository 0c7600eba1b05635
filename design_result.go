package infostruct

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/infostruct/infostruct/internal/search"
)

// result solves the chosen set afresh, so that the cost reported does not rest on the search's updates.
// That one solve outlasts the context, and the details that take more solves end shortly after it.
func (d *designer) result(ctx context.Context, at point, f *finding) (*Result, error) {
	c, o, found, space := d.compiled, f.objective, f.found, at.space
	set := make([]int, len(found.Steps))
	for i, step := range found.Steps {
		set[i] = step.Candidate
	}
	solution, _, err := c.solve(context.WithoutCancel(ctx), o.engine, set, designGains)
	if err != nil {
		return nil, err
	}
	team := c.Teams[d.team].Name
	r := &Result{
		Selected: c.candidateNames.of(set), Cost: solution.Costs[team], Costs: solution.Costs, Price: space.Price(set),
		Team: team, Limit: at.limit, Method: d.settings.Method, Stop: Stop(found.Stop),
		Groups: len(space.Groups), Rules: len(space.Rules), Cheapest: d.settings.Cheapest, Target: d.target,
		Perfect: finite(o.whole(o.floor.Perfect)), Evaluations: found.Evaluations,
		Warnings: slices.Clone(solution.Warnings), PatternBound: solution.PatternBound, Solution: solution,
	}
	r.Required = append(r.Required, c.candidateNames.of(space.Require)...)
	r.Forbidden = append(r.Forbidden, c.candidateNames.of(space.Forbid)...)
	r.Purposes = space.Purposes()
	lenient, cancel := search.WithGrace(ctx)
	defer cancel()
	// A set that breaks a rule cannot be had. Its cost may still serve as a bound.
	if c.brokenRule(nil) < 0 {
		r.Baseline = o.shownIfAccurate(lenient, nil, found.Baseline)
	}
	if helpful, _ := search.Helpful(o.f, space.Open()); c.brokenRule(helpful) < 0 {
		r.Everything = o.shownIfAccurate(lenient, helpful, o.floor.Everything)
	}
	d.addClaims(r, f)
	d.addMeasure(r)
	d.addSteps(lenient, r, f, set)
	d.addRivals(lenient, r, f, space)
	r.Warnings = append(r.Warnings, d.warnings(r, f, space, set)...)

	if err := d.addAgainst(lenient, r, f, space); err != nil {
		return nil, err
	}
	if err := d.addWorth(lenient, r, o, set); err != nil && lenient.Err() == nil {
		return nil, err
	}
	if lenient.Err() != nil && (d.settings.Worth || r.Against != nil) {
		r.Stop = Stop(search.StopOf(ctx))
	}
	return r, nil
}

// addClaims says what is proven, unless the audit doubts it.
func (d *designer) addClaims(r *Result, f *finding) {
	found, doubt := f.found, f.verdict.Doubt
	// Without a target, the least price rests on the limits alone.
	if r.Cheapest && (doubt == "" || r.Target == nil) {
		r.PriceBound, r.Optimal = new(found.PriceBound), found.PriceOptimal
		if r.Optimal {
			r.PriceBound = new(r.Price)
		}
	}
	if doubt != "" {
		r.Warnings = appendNew(r.Warnings, doubt, withheldClaims)
		r.Everything = nil
		return
	}
	if !r.Cheapest {
		r.Optimal = found.Optimal
	}
	r.Ranked, r.LooseBound = found.Ranked && d.settings.Top > 0, found.LooseBound
	if found.Optimal {
		r.Bound, r.Gap, r.BoundName = new(r.Cost), new(0.0), found.Bound.Name
		return
	}
	bound := d.wholeBound(f)
	r.Bound = finite(min(bound.Cost, r.Cost))
	if r.Bound == nil {
		return
	}
	r.BoundName = bound.Name
	if r.Baseline != nil && *r.Baseline > *r.Bound {
		r.Gap = new((r.Cost - *r.Bound) / (*r.Baseline - *r.Bound))
	}
}

// wholeBound is the search's bound, less the margin for rounding. A Measure says that the cost is a mean square,
// which is not below zero. That is believed unless the floor shows otherwise.
func (d *designer) wholeBound(f *finding) search.Bound {
	o, margin := f.objective, f.verdict.Margin
	bound := search.Bound{Cost: o.whole(f.found.Bound.Cost - margin), Name: f.found.Bound.Name}
	floor := max(o.floor.Everything, o.floor.Perfect)
	negative := !math.IsInf(floor, -1) && o.whole(floor+margin) < 0
	if d.measure() != nil && bound.Cost < 0 && !negative {
		return search.Bound{Cost: 0, Name: perfectInformation}
	}
	return bound
}

// withheldClaims follows the warning of an audit that has doubts.
const withheldClaims = "because of that rounding, no proof or bound is claimed"

// appendNew appends the warnings that are not in the list yet.
func appendNew(list []string, warnings ...string) []string {
	for _, warning := range warnings {
		if !slices.Contains(list, warning) {
			list = append(list, warning)
		}
	}
	return list
}

func (d *designer) addMeasure(r *Result) {
	if d.measure() == nil {
		return
	}
	r.Measure = new(*r.Solution.Measure)
	r.Measure.Baseline, r.Measure.Bound = d.inOwnUnit(r.Baseline), d.inOwnUnit(r.Bound)
}

// inOwnUnit is nil if there is no cost or no measure.
func (d *designer) inOwnUnit(cost *float64) *float64 {
	if cost == nil || d.measure() == nil {
		return nil
	}
	return new(d.measure().Value(*cost))
}

func (d *designer) addSteps(ctx context.Context, r *Result, f *finding, set []int) {
	r.Steps = make([]Step, len(set))
	cost := r.Cost
	for i, pick := range slices.Backward(f.found.Steps) {
		if !pick.Joined && i < len(set)-1 {
			cost = f.objective.shown(ctx, set[:i+1], pick.Cost)
		}
		r.Steps[i] = d.compiled.describe(pick.Candidate)
		r.Steps[i].Cost, r.Steps[i].Joined = cost, pick.Joined
	}
}

func (c *compiled) describe(e int) Step {
	given, candidate := c.problem.Candidates[e], &c.Candidates[e]
	step := Step{Candidate: candidate.Name, Price: candidate.Price, Kind: "link", Agents: append([]string{}, given.To...)}
	switch {
	case candidate.Sensor:
		step.Kind = "sensor"
	case candidate.Relay:
		step.Kind = "relay"
	case !candidate.Cut.Empty():
		step.Kind, step.Agents = "cut", append(step.Agents, given.From...)
	case !candidate.Jam.Empty():
		step.Kind = "jam"
	}
	for _, route := range given.Routes {
		for _, agent := range route.To {
			if !slices.Contains(step.Agents, agent) {
				step.Agents = append(step.Agents, agent)
			}
		}
	}
	return step
}

// addRivals lists the runners-up and the relaxation's weights.
func (d *designer) addRivals(ctx context.Context, r *Result, f *finding, space *search.Space) {
	c, found := d.compiled, f.found
	for i, other := range found.Best[:min(len(found.Best), d.settings.Top)] {
		alternative := Alternative{r.Selected, r.Cost, r.Price}
		if i > 0 {
			cost := f.objective.shown(ctx, other.Set, other.Cost)
			alternative = Alternative{c.candidateNames.of(other.Set), cost, space.Price(other.Set)}
		}
		r.Alternatives = append(r.Alternatives, alternative)
	}
	if found.Weights != nil {
		r.Weights = map[string]float64{}
		for _, e := range space.Offered {
			r.Weights[c.Candidates[e].Name] = found.Weights[e]
		}
	}
	if r.Method == Relax && found.Weights == nil && r.Stop == Finished {
		r.Method = Swap
		reason := f.objective.engine.WhyNoRelaxation(d.team)
		r.Warnings = append(r.Warnings, "the method swap ran in place of relax, because "+reason)
	}
}

func (d *designer) addWorth(ctx context.Context, r *Result, o *objective, set []int) error {
	for i := 0; i < len(set) && d.settings.Worth && ctx.Err() == nil; i++ {
		rest := slices.Delete(slices.Clone(set), i, i+1)
		if d.compiled.brokenRule(rest) >= 0 {
			continue
		}
		cost, err := o.f.Cost(ctx, rest)
		if err != nil {
			return err
		}
		r.Steps[i].Worth = finite(o.shown(ctx, rest, cost) - r.Cost)
	}
	return nil
}

// addAgainst sets the caller's own design beside the result. If the price is what counts, an exchange may not raise it.
func (d *designer) addAgainst(ctx context.Context, r *Result, f *finding, space *search.Space) error {
	if len(d.own) == 0 {
		return nil
	}
	c, o := d.compiled, f.objective
	solution, _, err := c.solve(context.WithoutCancel(ctx), o.engine, d.own, 0)
	if err != nil {
		return err
	}
	own := &Against{
		Selected: solution.With, Cost: solution.Costs[r.Team], Price: space.Price(d.own), Unmet: space.Unmet(d.own),
	}
	own.Allowed = own.Unmet == nil
	if d.measure() != nil {
		own.Measure = solution.Measure
	}
	r.Against, r.Warnings = own, appendNew(r.Warnings, solution.Warnings...)
	if r.Cheapest {
		space = space.AtPriceOf(d.own)
	}
	better, err := search.BestExchange(ctx, o.f, space, f.own, c.threads)
	if better == nil {
		return err
	}
	onlyIn := func(set, other []int) string {
		return c.Candidates[set[slices.IndexFunc(set, func(e int) bool { return !slices.Contains(other, e) })]].Name
	}
	cost := o.shown(ctx, better.Set, better.Cost)
	own.BestSwap = &Exchange{
		Drop: onlyIn(d.own, better.Set), Add: onlyIn(better.Set, d.own),
		Price: space.Price(better.Set), Cost: cost, Measure: d.inOwnUnit(&cost),
	}
	return nil
}

func (d *designer) warnings(r *Result, f *finding, space *search.Space, set []int) []string {
	var warnings []string
	if d.compiled.brokenRule(nil) < 0 && !math.IsInf(f.found.Baseline, 1) {
		warnings = d.pickWarnings(r, f, set)
	}
	most := r.Limit.AtMost
	plainCount := most != nil && r.Limit.Budget == nil && r.Groups+r.Rules == 0 && !r.Cheapest
	if plainCount && len(r.Steps) < min(*most, len(space.Open())) && r.Stop == Finished {
		warnings = append(warnings,
			fmt.Sprintf("only %d of up to %d were picked, because further picks gain nothing", len(r.Steps), *most))
	}
	if m := d.measure(); m != nil && d.settings.Target != nil && len(set) == 0 {
		warnings = append(warnings, fmt.Sprintf("the target is a cost, and allows an error of %s; target-error takes that unit",
			strings.TrimSpace(fmt.Sprintf("%.4g %s", m.Value(*d.target), m.Unit))))
	}
	if d.ownIsTooCheap {
		warnings = append(warnings, "no set that meets the limits is as cheap as your plan, so it is set beside the cheapest that does")
	}
	if f.found.Valueless > 0 || math.IsInf(f.found.Baseline, 1) {
		reason, _ := d.compiled.lack()
		warnings = append(warnings, "some sets were skipped because they "+reason)
	}
	return warnings
}

// pickWarnings names the picks that do harm or nothing.
func (d *designer) pickWarnings(r *Result, f *finding, set []int) (warnings []string) {
	var idle []string
	o, before, from := f.objective, f.found.Baseline, 0
	for i, step := range f.found.Steps {
		if step.Joined {
			continue
		}
		margin := 2 * search.Tolerance(o.f, f.found.Baseline, step.Cost) // one for each of two costs
		// A rise from picks that cannot hurt is rounding.
		helpful, _ := search.Helpful(o.f, set[from:i+1])
		if step.Cost > before+margin && len(helpful) < i+1-from {
			warnings = append(warnings, fmt.Sprintf("buying %s makes %s worse off: its cost rises from %.6g to %.6g",
				quoted(r.Selected[from:i+1]), d.compiled.who(d.team), o.whole(before), r.Steps[i].Cost))
		} else if step.Cost >= before-margin {
			idle = append(idle, r.Selected[from:i+1]...)
		}
		before, from = step.Cost, i+1
	}
	// The cheapest set without a target holds only what the limits call for.
	if len(idle) > 0 && (!r.Cheapest || r.Target != nil) {
		warnings = append(warnings, "these picks gain nothing beyond those before them: "+quoted(idle))
	}
	return warnings
}

// quoted lists names, and cuts a long list short.
func quoted(names []string) string {
	const most = 8
	text := ""
	for i, name := range names[:min(len(names), most)] {
		if i > 0 {
			text += ", "
		}
		text += fmt.Sprintf("%q", name)
	}
	if len(names) > most {
		text += fmt.Sprintf(" and %d more", len(names)-most)
	}
	return text
}
