package infostruct

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/engine"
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
// If the context ends or the time runs out, it reports the checks that are done.
func Modularity(ctx context.Context, p *Problem, settings ModularitySettings) (*ModularityResult, error) {
	if settings.Samples < 0 || settings.Samples > maxSamples {
		return nil, inputErrorf("samples",
			"the number of samples is %d; it must lie between 1 and %d", settings.Samples, maxSamples)
	}
	if err := checkTimeLimit(settings.TimeLimit); err != nil {
		return nil, err
	}
	limited, cancel := withTimeLimit(ctx, settings.TimeLimit, 0)
	defer cancel()
	prepared, err := Prepare(ctx, p, settings.Threads)
	if err != nil {
		return nil, err
	}
	c := prepared.compiled
	team, err := c.teamNames.findOrFirst(setting("team"), settings.Team)
	if err != nil {
		return nil, err
	}
	offered := c.offered(team)
	e, doubt, err := sharpest(limited, prepared.engine, team, offered)
	if err != nil {
		return nil, public(err)
	}
	found, err := search.Examine(limited, e.Function(team), search.Examination{
		Candidates: offered, Allowed: func(set []int) bool { return c.brokenRule(set) < 0 },
		Samples: settings.Samples, Seed: settings.Seed, Threads: c.threads,
	})
	if err != nil {
		return nil, public(err)
	}
	r := &ModularityResult{
		Team: c.Teams[team].Name, Exhaustive: found.Exhaustive, Checks: found.Squares, Skipped: found.Skipped,
		Witnesses: []Witness{}, Stop: Finished, Warnings: slices.Clone(c.warnings),
	}
	if found.Stopped {
		r.Stop = Stop(search.StopOf(limited))
	}
	if doubt != "" {
		r.Warnings = append(r.Warnings, doubt, "because of that rounding, no verdict is given")
		return r, nil
	}
	r.Supermodular = r.verdict(c, "supermodular", found.Complements, e.Origin(team))
	r.Submodular = r.verdict(c, "submodular", found.Substitutes, e.Origin(team))

	helpful, _ := search.Helpful(e.Function(team), offered)
	ratio, known := found.Ratio, !math.IsNaN(found.Ratio)
	if len(helpful) < len(offered) || len(c.rules) > 0 || found.Stopped {
		return r, nil
	}
	r.RatioExact = known
	if !known {
		ratio, known, err = e.SubmodularityRatio(team, offered)
	}
	if known {
		r.Ratio, r.Guarantee = &ratio, new(-math.Expm1(-ratio))
	}
	return r, public(err)
}

// sharpest returns the engine that best resolves the costs between nothing and everything, and any doubt that remains.
// Everything is audited only where that takes about as long as the sample.
func sharpest(ctx context.Context, e *engine.Engine, team int, offered []int) (_ *engine.Engine, doubt string, _ error) {
	sets := [][]int{nil}
	if e.Effort(len(offered)) <= quickFloor {
		sets = append(sets, offered)
	}
	for _, set := range sets {
		for again := true; again; {
			verdict, err := e.Audit(ctx, engine.Finding{Team: team, Set: set, Cost: math.NaN(), Open: offered})
			if err != nil && ctx.Err() == nil && !errors.Is(err, ErrNoEquilibrium) {
				return nil, "", err
			}
			again = verdict.Sharper != nil
			if again {
				e = verdict.Sharper
			} else {
				doubt = cmp.Or(doubt, verdict.Doubt)
			}
		}
	}
	return e, doubt, nil
}

// verdict says whether a property holds, or nil if that is not known. A square that violates it becomes a witness.
func (r *ModularityResult) verdict(c *compiled, property string, s *search.Square, origin float64) *bool {
	if s == nil && (!r.Exhaustive || r.Skipped > 0) {
		return nil
	}
	if s != nil {
		r.Witnesses = append(r.Witnesses, Witness{
			Violates: property, Set: c.candidateNames.of(s.Set), A: c.Candidates[s.A].Name, B: c.Candidates[s.B].Name,
			Cost: origin + s.Costs[0], WithA: origin + s.Costs[1], WithB: origin + s.Costs[2], WithBoth: origin + s.Costs[3],
		})
	}
	return new(s == nil)
}
