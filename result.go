package infostruct

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/engine"
)

// Stop says why a search ended.
type Stop string

// The reasons.
const (
	Finished    Stop = search.Finished    // the method ran to its end
	GapReached  Stop = search.GapReached  // the bound is within Settings.Gap
	TimeLimit   Stop = search.TimeLimit   // time ran out
	Interrupted Stop = search.Interrupted // the context was cancelled
	TooLarge    Stop = search.TooLarge    // Auto found a proof out of reach
)

// Result is a design, with what is known about how good it is. Costs are the designing team's.
type Result struct {
	Selected []string           `json:"selected"` // in the order of Steps
	Cost     float64            `json:"cost"`
	Costs    map[string]float64 `json:"costs"`    // of every team
	Baseline *float64           `json:"baseline"` // with nothing bought; nil if that breaks a rule or has no unique equilibrium
	Price    float64            `json:"price"`
	Team     string             `json:"team"`
	Limit    Limit              `json:"limit"`
	Method   Method             `json:"method"`
	Stop     Stop               `json:"stop"`

	// The limits beside Limit under which the set was chosen: the candidates, and how many groups and rules.
	Required  []string `json:"required,omitempty"`
	Forbidden []string `json:"forbidden,omitempty"`
	Groups    int      `json:"groups,omitempty"`
	Rules     int      `json:"rules,omitempty"`

	// Cheapest says that the least price was sought, under Settings.Cheapest or a target. Optimal is then about
	// the price, and Bound, Gap and Alternatives are about the sets that are no dearer than this one.
	Cheapest   bool     `json:"cheapest,omitempty"`
	Target     *float64 `json:"target,omitempty"`      // as a cost
	PriceBound *float64 `json:"price_bound,omitempty"` // no allowed set that meets the target is cheaper

	Optimal bool     `json:"optimal"` // true only if proven
	Bound   *float64 `json:"bound"`   // no allowed set costs less; nil if none is known
	// BoundName says what gave the Bound, such as "everything added" or "rank, with branching".
	BoundName string `json:"bound_name,omitempty"`
	// LooseBound says that the set is far from the Bound although no exchange that was tried improves it.
	// It may then well be the bound that is poor, and not the set.
	LooseBound bool `json:"loose_bound,omitempty"`
	// Gap is (Cost − Bound)/(Baseline − Bound): at most this share of the possible gain is missed.
	Gap *float64 `json:"gap"`
	// Everything is the cost with every candidate that can help. Where that is too large to solve,
	// Perfect is the cost if every agent saw the state itself. Each is a floor, and nil if not known
	// or, for Everything, if that set breaks a rule.
	Everything *float64 `json:"everything"`
	Perfect    *float64 `json:"perfect,omitempty"`

	// Steps are greedy's picks in order. Other methods list their set as greedy would go through it.
	Steps []Step `json:"steps"`
	// Alternatives are the best sets found, the selected one first, if Settings.Top asks for them.
	// Ranked says that no other set beats one of them.
	Alternatives []Alternative `json:"alternatives,omitempty"`
	Ranked       bool          `json:"ranked,omitempty"`
	// Weights are the relaxation's, from 0 to 1 for each candidate, under the method Relax.
	Weights map[string]float64 `json:"weights,omitempty"`

	Against *Against `json:"against,omitempty"` // nil unless Settings.Against names a design

	Evaluations int      `json:"evaluations"` // the sets whose cost was computed
	Warnings    []string `json:"warnings,omitempty"`

	Measure      *Measured `json:"measure,omitempty"`       // nil unless the problem has a Measure
	PatternBound *float64  `json:"pattern_bound,omitempty"` // as in Solution
	// Validation and Test are set by a model that is fitted to data: its error under cross-validation, and on held-out rows.
	Validation *Score `json:"validation,omitempty"`
	Test       *Score `json:"test,omitempty"`

	Solution *Solution `json:"-"` // the strategies under this design
}

// Score is an error that was measured on data, in the data's unit.
type Score struct {
	RMSE      float64  `json:"rmse"`
	Rows      int      `json:"rows"` // that were scored
	Folds     int      `json:"folds,omitempty"`
	Shrinkage *float64 `json:"shrinkage,omitempty"`
}

// Against is the caller's own design.
type Against struct {
	Selected []string  `json:"selected"`
	Cost     float64   `json:"cost"`
	Price    float64   `json:"price"`
	Allowed  bool      `json:"allowed"` // it meets the limits of the Result
	Measure  *Measured `json:"measure,omitempty"`
	// BestSwap is the exchange of one pick that gains most, or nil if none was found to gain.
	BestSwap *Exchange `json:"best_swap"`
	// Validation and Test are as in Result.
	Validation *Score `json:"validation,omitempty"`
	Test       *Score `json:"test,omitempty"`
}

// Exchange replaces one pick by another.
type Exchange struct {
	Drop    string   `json:"drop"`
	Add     string   `json:"add"`
	Cost    float64  `json:"cost"`              // after it
	Measure *float64 `json:"measure,omitempty"` // the same in the model's own unit
}

// Step is one pick.
type Step struct {
	Candidate string   `json:"candidate"`
	Cost      float64  `json:"cost"` // after this pick
	Price     float64  `json:"price"`
	Kind      string   `json:"kind"`   // sensor, link, relay, cut or jam
	Agents    []string `json:"agents"` // that receive it, or lose by it; empty where a cut or jam hits all holders
	// Joined says that the pick was made together with the next, and Cost is the cost after both.
	Joined bool `json:"joined,omitempty"`
	// Worth is how much the final cost would rise without this pick.
	// It is nil unless asked for, or if the set without the pick cannot be solved.
	Worth *float64 `json:"worth,omitempty"`
}

// Alternative is an allowed set.
type Alternative struct {
	Selected []string `json:"selected"`
	Cost     float64  `json:"cost"`
	Price    float64  `json:"price"`
}

// result solves the chosen set afresh, so that the cost reported does not rest on the search's updates.
func (d *designer) result(ctx context.Context, limit Limit, space *search.Space, found *search.Result) (*Result, error) {
	set := make([]int, len(found.Steps))
	for i, step := range found.Steps {
		set[i] = step.Candidate
	}
	solution, _, err := d.solve(ctx, d.engine, set, designGains)
	if err != nil {
		return nil, err
	}
	r := &Result{
		Selected: d.candidateNames.of(set), Cost: solution.Costs[d.Teams[d.team].Name], Costs: solution.Costs, Baseline: finite(d.whole(found.Baseline)),
		Price: space.Price(set), Team: d.Teams[d.team].Name, Limit: limit, Method: d.settings.Method, Stop: Stop(found.Stop),
		Optimal: found.Optimal, Everything: finite(d.whole(d.everything)), Perfect: finite(d.whole(d.perfect)), Ranked: found.Ranked && d.settings.Top > 0,
		Evaluations: found.Evaluations, Warnings: slices.Clone(solution.Warnings), Solution: solution,
	}
	// A set that breaks a rule cannot be had. Its cost may still serve as a bound.
	if d.brokenRule(nil) >= 0 {
		r.Baseline = nil
	}
	if helpful, _ := search.Helpful(d.f, space.Open()); d.brokenRule(helpful) >= 0 {
		r.Everything = nil
	}
	verdict, err := d.engine.Audit(ctx, engine.Finding{Team: d.team, Set: set, Cost: found.Best[0].Cost, Open: space.Open()})
	if err != nil {
		return nil, err
	}
	d.setBound(r, found, verdict)
	if r.Steps, err = d.steps(ctx, found.Steps, set, r.Cost); err != nil {
		return nil, err
	}
	for _, other := range found.Best[:min(len(found.Best), d.settings.Top)] {
		r.Alternatives = append(r.Alternatives, Alternative{d.candidateNames.of(other.Set), d.whole(other.Cost), space.Price(other.Set)})
	}
	if len(r.Alternatives) > 0 {
		r.Alternatives[0] = Alternative{r.Selected, r.Cost, r.Price}
	}
	if found.Weights != nil {
		r.Weights = map[string]float64{}
		for _, e := range space.Offered {
			r.Weights[d.Candidates[e].Name] = found.Weights[e]
		}
	}
	if r.Method == Relax && found.Weights == nil && r.Stop == Finished {
		r.Method = Swap
		r.Warnings = append(r.Warnings, "the method swap ran in place of relax, because "+d.engine.WhyNoRelaxation(d.team))
	}
	r.Warnings = append(r.Warnings, d.warnings(r, found)...)
	return r, nil
}

func (d *designer) setBound(r *Result, found *search.Result, verdict engine.Verdict) {
	if verdict.Doubt != "" {
		if !slices.Contains(r.Warnings, verdict.Doubt) {
			r.Warnings = append(r.Warnings, verdict.Doubt)
		}
		r.Warnings = append(r.Warnings, "because of that rounding, no proof or bound is claimed")
		r.Optimal, r.Ranked, r.Everything = false, false, nil
		return
	}
	if r.Optimal {
		r.Bound, r.Gap = &r.Cost, new(0.0)
		return
	}
	bound := min(d.whole(found.Bound-verdict.Margin), r.Cost)
	if r.Bound = finite(bound); r.Bound != nil && r.Baseline != nil && *r.Baseline > *r.Bound {
		r.Gap = new((r.Cost - *r.Bound) / (*r.Baseline - *r.Bound))
	}
}

func (d *designer) steps(ctx context.Context, path []search.Step, set []int, final float64) ([]Step, error) {
	steps := make([]Step, len(path))
	last := true
	for i, pick := range slices.Backward(path) {
		steps[i] = d.describe(pick.Candidate)
		steps[i].Cost, steps[i].Joined = d.whole(pick.Cost), pick.Joined
		if last = last && (pick.Joined || i == len(path)-1); last {
			steps[i].Cost = final
		}
		rest := slices.Delete(slices.Clone(set), i, i+1)
		if !d.settings.Worth || d.brokenRule(rest) >= 0 {
			continue
		}
		cost, err := d.f.Cost(ctx, rest)
		if err != nil {
			return nil, err
		}
		steps[i].Worth = finite(d.whole(cost) - final)
	}
	return steps, nil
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

func (d *designer) warnings(r *Result, found *search.Result) []string {
	var warnings, idle []string
	before := d.whole(found.Baseline)
	margin := 2*d.engine.Resolution() + 1e-10*math.Abs(r.Cost-before)
	for i, from := 0, 0; i < len(r.Steps) && r.Baseline != nil; i++ {
		step := r.Steps[i]
		if step.Joined {
			continue
		}
		if step.Cost > before+margin {
			warnings = append(warnings, fmt.Sprintf("buying %s makes team %q worse off: its cost rises from %.6g to %.6g", quoted(r.Selected[from:i+1]), r.Team, before, step.Cost))
		} else if step.Cost >= before-margin {
			idle = append(idle, r.Selected[from:i+1]...)
		}
		before, from = step.Cost, i+1
	}
	if len(idle) > 0 {
		warnings = append(warnings, fmt.Sprintf("these picks gain nothing beyond those before them: %s", quoted(idle)))
	}
	if most := r.Limit.AtMost; most != nil && r.Limit.Budget == nil && len(r.Steps) < min(*most, len(d.spaces[0].Open())) && len(d.groups)+len(d.rules) == 0 && r.Stop == Finished {
		warnings = append(warnings, fmt.Sprintf("only %d of up to %d were picked, because further picks gain nothing", len(r.Steps), *most))
	}
	if found.Valueless > 0 || math.IsInf(found.Baseline, 1) {
		warnings = append(warnings, "some sets were skipped because they have no unique equilibrium")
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
