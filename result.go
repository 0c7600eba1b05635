package infostruct

import "github.com/infostruct/infostruct/internal/search"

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
	// Purposes counts the groups by their Purpose, where they have one.
	Purposes map[string]int `json:"purposes,omitempty"`

	// Cheapest says that the least price was sought, under Settings.Cheapest or a target. Optimal is then about
	// the price, and Bound, Gap and Alternatives are about the sets that are no dearer than this one.
	Cheapest   bool     `json:"cheapest,omitempty"`
	Target     *float64 `json:"target,omitempty"`      // as a cost
	PriceBound *float64 `json:"price_bound,omitempty"` // no allowed set that meets the target is cheaper

	Optimal bool     `json:"optimal"` // true only if proven
	Bound   *float64 `json:"bound"`   // no allowed set costs less; nil if none is known
	// BoundName says what gave the Bound, such as "everything added", "rank" or "branch and bound".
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
	Allowed  bool      `json:"allowed"`         // it meets the limits of the Result
	Unmet    []string  `json:"unmet,omitempty"` // otherwise, how it fails them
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
	Price   float64  `json:"price"`             // of the design after it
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
