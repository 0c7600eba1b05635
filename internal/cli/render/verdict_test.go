package render

import (
	"strings"
	"testing"

	"github.com/infostruct/infostruct"
)

// estimate has the cost 4 of 400, and so the error 0.2 m of 2 m.
func estimate() *infostruct.Result {
	return &infostruct.Result{
		Selected: []string{"a"}, Steps: []infostruct.Step{{Candidate: "a", Kind: "relay", Cost: 4}}, Price: 1,
		Limit: infostruct.Exactly(1), Cost: 4, Baseline: new(400.0), Bound: new(1.0), Gap: new(3.0 / 399),
		Everything: new(1.0), BoundName: "everything added",
		Measure: &infostruct.Measured{Name: "error", Unit: "m", Value: 0.2, Baseline: new(2.0), Bound: new(0.1)},
	}
}

func TestDesignSays(t *testing.T) {
	for _, c := range []struct {
		change      func(*infostruct.Result)
		says, omits string
	}{
		{func(*infostruct.Result) {}, "Buy 1 relay for a price of 1: the error falls from 2 m to 0.2 m", "gain"},
		{func(*infostruct.Result) {}, "below 0.1 m (bound: everything added), so this one is at most 2 times", "  everything"},
		{func(r *infostruct.Result) { r.Measure = nil }, "than everything added, so at most 0.76 % of", "less than 1"},
		{func(r *infostruct.Result) { r.Bound, r.Everything = new(0.0), new(0.0) }, "is an error of zero", "below"},
		{func(r *infostruct.Result) { r.Cheapest, r.PriceBound = true, new(0.0) }, "no proof that this is the least", "below"},
		{func(r *infostruct.Result) { r.LooseBound = true }, "the bound that is loose", "proven"},
		{
			func(r *infostruct.Result) { r.Optimal, r.Required, r.Groups = true, []string{"a"}, 2 },
			"proven optimal within the limits (k = 1; a required; 2 groups)", "bound",
		},
		{
			func(r *infostruct.Result) { r.Cheapest, r.Target, r.PriceBound = true, new(9.0), new(0.5) },
			"least price within the limits (k = 1; error at most 0.3 m), but no set has a price below 0.5", "proven",
		},
		{
			func(r *infostruct.Result) { r.Validation = &infostruct.Score{RMSE: 0.35} },
			"price of 1: the RMS error is 0.35 m by cross-validation.", "test",
		},
		{
			func(r *infostruct.Result) { r.Against = &infostruct.Against{Cost: 9, Price: 2} },
			"0.3 m, against this design's 0.2 m: 50.0 % higher, at a price of 2 against 1. It does not meet the limits (k = 1)",
			"in place of",
		},
	} {
		r, page := estimate(), NewPage(false)
		c.change(r)
		page.Design(r, Unit{})
		if text := page.String(); !strings.Contains(text, c.says) || strings.Contains(text, c.omits) {
			t.Errorf("want %q and not %q in\n%s", c.says, c.omits, text)
		}
	}
}

func TestAContestStatesTheProblemsLimits(t *testing.T) {
	p := &infostruct.Problem{Groups: []infostruct.Group{{Purpose: "every bus seen"}, {Purpose: "every bus seen"}, {}}}
	if got := strings.Join(RestrictionsOf(p, []string{"a"}, nil), "; "); got != "a required; every bus seen; 1 group" {
		t.Errorf("got %q", got)
	}
	if got := RestrictionsOf(nil, nil, nil); got != nil {
		t.Errorf("without a problem, got %q", got)
	}
}
