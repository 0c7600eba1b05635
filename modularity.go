package infostruct

import (
	"context"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/infostruct/infostruct/internal/search"
)

// ModularitySettings steer Modularity.
type ModularitySettings struct {
	Team    string // empty means the first
	Samples int    // where there are too many sets to try all; zero lets the problem's size decide
	Seed    uint64
	Threads int // zero means every core
	// TimeLimit, unless zero, ends the test with the checks that are done by then.
	TimeLimit time.Duration
}

// ModularityResult says whether a team's cost has diminishing returns in its candidates.
type ModularityResult struct {
	Team string `json:"team"`
	// Supermodular means diminishing returns, and Submodular increasing returns.
	// Each is nil if a sample found no violation, which proves nothing.
	Supermodular *bool `json:"supermodular"`
	Submodular   *bool `json:"submodular"`
	Exhaustive   bool  `json:"exhaustive"`
	Checks       int   `json:"checks"`
	Skipped      int   `json:"skipped"` // checks with a set that breaks a rule or has no unique equilibrium

	// Witnesses holds the strongest violation found of each property.
	Witnesses []Witness `json:"witnesses"`

	// Ratio is the gain's submodularity ratio γ, exact or a lower bound. Under a plain count,
	// greedy reaches at least Guarantee = 1 − exp(−γ) of the best gain (Das and Kempe, 2011).
	// Both are nil where the gain may fall with more picks, or the problem is too large.
	Ratio      *float64 `json:"ratio"`
	RatioExact bool     `json:"ratio_exact"`
	Guarantee  *float64 `json:"guarantee"`

	Stop     Stop     `json:"stop"`
	Warnings []string `json:"warnings,omitempty"`
}

// Witness shows a violation by the costs of a set with neither, one or both of two candidates.
type Witness struct {
	Violates string   `json:"violates"` // "supermodular" or "submodular"
	Set      []string `json:"set"`
	A        string   `json:"a"`
	B        string   `json:"b"`
	Cost     float64  `json:"cost"`
	WithA    float64  `json:"with_a"`
	WithB    float64  `json:"with_b"`
	WithBoth float64  `json:"with_both"`
}

// maxSamples bounds ModularitySettings.Samples.
const maxSamples = 1_000_000

// Modularity tests the cost for super- and submodularity, on every set if there are few and otherwise on a sample.
func Modularity(ctx context.Context, p *Problem, settings ModularitySettings) (*ModularityResult, error) {
	if settings.Samples < 0 || settings.Samples > maxSamples {
		return nil, inputErrorf("", "the number of samples is %d; it must lie between 1 and %d", settings.Samples, maxSamples)
	}
	prepared, err := Prepare(ctx, p, settings.Threads)
	if err != nil {
		return nil, err
	}
	e, solver := prepared.compiled, prepared.engine
	t, err := e.teamNames.findOrFirst(setting("team"), settings.Team)
	if err != nil {
		return nil, err
	}
	f, offered := solver.Function(t), e.offered(t)
	found, err := search.Examine(ctx, f, offered, func(set []int) bool { return e.brokenRule(set) < 0 }, settings.Samples, settings.Seed, e.threads)
	if err != nil {
		return nil, public(err)
	}
	r := &ModularityResult{Team: e.Teams[t].Name, Exhaustive: found.Exhaustive, Checks: found.Squares, Skipped: found.Skipped, Witnesses: []Witness{}}
	verdict := func(property string, s *search.Square) *bool {
		if s != nil {
			floats.AddConst(solver.Origin(t), s.Costs[:])
			r.Witnesses = append(r.Witnesses, Witness{
				property, e.candidateNames.of(s.Set), e.Candidates[s.A].Name, e.Candidates[s.B].Name, s.Costs[0], s.Costs[1], s.Costs[2], s.Costs[3],
			})
		} else if !found.Exhaustive || found.Skipped > 0 {
			return nil
		}
		return new(s == nil)
	}
	r.Supermodular, r.Submodular = verdict("supermodular", found.Complements), verdict("submodular", found.Substitutes)

	helpful, _ := search.Helpful(f, offered)
	switch {
	case len(helpful) < len(offered) || len(e.rules) > 0:
	case !math.IsNaN(found.Ratio):
		r.Ratio, r.RatioExact = &found.Ratio, true
	default:
		if ratio, known, err := solver.SubmodularityRatio(t, offered); err != nil {
			return nil, public(err)
		} else if known {
			r.Ratio = &ratio
		}
	}
	if r.Ratio != nil {
		r.Guarantee = new(-math.Expm1(-*r.Ratio))
	}
	return r, nil
}
