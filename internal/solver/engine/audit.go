package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/infostruct/infostruct/internal/solver/estimate"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/solver/precise"
)

// Errors relative to a cost, or to the regret if that is smaller. Beyond wantedError extended precision takes over,
// where it is cheap. Beyond toleratedError it must, or there is a warning and no claim.
const (
	wantedError    = 1e-8
	toleratedError = 1e-6
)

// How much of Tuning.PreciseEffort a set may take for extended precision to count as cheap, and as affordable.
// The set-up may take setUpShare times as much.
const (
	cheap      = 0.01
	affordable = 1.0
	setUpShare = 10
)

const (
	// fewCandidates is how many a search in extended precision gets through with no fast path.
	fewCandidates = 16
	// tieShare is how close, as a share of the gain or of the cost, the search takes two costs for equal.
	tieShare = 2e-10
	// maxTurns bounds the searches in extended precision. Each gains ten digits.
	maxTurns = 4
	// zeroScale times its error is the scale of a cost or regret that exact readings bring to zero.
	zeroScale = 1e8
	// unseenShare is the least scale as a share of the cost. A millionth of that is the rounding of the problem's own numbers.
	unseenShare = 1e-8
)

func (e *Engine) preciseIs(share float64, size int) bool {
	if _, isExternal := e.solver.(external); isExternal {
		return false
	}
	setUp, each := precise.Effort(e.model, size)
	limit := share * e.model.Tuning.PreciseEffort
	return each <= limit && setUp <= setUpShare*limit
}

// accurateTo passes over a team whose cost is exactly zero while another's is not: that is no cancellation, but a team with nothing at stake.
func accurateTo(share float64, o *model.Outcome) bool {
	allZero := floats.Norm(o.Costs, 1) == 0
	inaccurate := func(cost float64) bool { return (cost != 0 || allZero) && o.Rounding > share*math.Abs(cost) }
	return o.Blur == "" && !slices.ContainsFunc(o.Costs, inaccurate)
}

func roundingWarning(rounding float64) string {
	return fmt.Sprintf("the cost is a small difference of large terms, so it is known only to about ±%.1g", rounding)
}

func doubtOf(o *model.Outcome) string {
	if !o.Doubtful {
		return ""
	}
	return o.Warnings[len(o.Warnings)-1]
}

// Finding is what a search concluded with an Engine.
type Finding struct {
	Team int
	Set  []int   // the best set; in a contest, both sides' picks
	Cost float64 // the search's own figure for it, less the Origin; NaN if there is none
	Open []int   // all candidates that the search could choose from
}

// Verdict says whether a search's claims stand.
type Verdict struct {
	// Doubt, if not empty, is a warning that rounding may have misled the search. No proof or bound may then be claimed.
	Doubt string
	// Sharper, if not nil, resolves the costs near the set better, and has another Origin. The search should be run
	// again with it, and audited again; that ends after a few turns. Doubt holds for the first search if there is no time.
	Sharper *Engine
	// Margin is what must be taken off a bound for rounding.
	Margin float64
}

// Audit judges whether rounding may have misled a search.
func (e *Engine) Audit(ctx context.Context, found Finding) (Verdict, error) {
	switch s := e.solver.(type) {
	case external:
		return Verdict{}, nil
	case *centred:
		return e.auditPrecise(ctx, s, found)
	}
	size := len(found.Set)
	outcome, err := e.solveAsSearched(ctx, found.Set)
	if errors.Is(err, model.ErrIllConditioned) && e.preciseIs(affordable, size) {
		return e.sharpen(ctx, found, Verdict{Doubt: err.Error()}, math.Inf(1))
	}
	if err != nil {
		return Verdict{}, err
	}
	cost := outcome.Costs[found.Team]
	scale, err := e.scale(ctx, found.Team, cost)
	if err != nil {
		return Verdict{}, err
	}
	verdict := Verdict{Margin: e.Resolution()*e.model.PriorCondition() + outcome.Rounding, Doubt: outcome.Blur}
	if !math.IsNaN(found.Cost) {
		verdict.Margin += math.Abs(found.Cost - cost)
	}
	if _, estimates := e.solver.(*estimate.Solver); !estimates && verdict.Doubt == "" {
		verdict.Doubt = e.model.BlurNear(found.Set, found.Open)
	}
	baseline, err := e.Costs(ctx, nil)
	distance := math.Abs(cost)
	if baseline != nil {
		distance = min(distance, math.Abs(baseline[found.Team]-cost))
	}
	slack, screenError := verdict.Margin+tieShare*distance, verdict.Margin
	if verdict.Doubt != "" {
		screenError = math.Inf(1)
	} else if slack > toleratedError*scale {
		verdict.Doubt = hiddenWarning(slack)
	}
	if slack > wantedError*scale && e.preciseIs(cheap, size) || verdict.Doubt != "" && e.preciseIs(affordable, size) {
		return e.sharpen(ctx, found, verdict, screenError)
	}
	return verdict, err
}

func hiddenWarning(slack float64) string {
	return fmt.Sprintf("rounding hides differences in cost of about %.1g, which is much beside this cost", slack)
}

// quickRegret bounds the elements of Q for which the regret is worked out just to judge the rounding.
const quickRegret = 300_000

// scale is what errors in a team's cost are judged against: the least of that cost, with and without the mean's part, and the regret.
func (e *Engine) scale(ctx context.Context, team int, cost float64) (float64, error) {
	scale := min(math.Abs(cost), math.Abs(cost+e.origin[team]))
	own, hasFloor := e.solver.(floored)
	_, estimates := e.solver.(*estimate.Solver)
	if !hasFloor || !estimates && e.model.Decisions*e.model.Size > quickRegret {
		return scale, nil
	}
	perfect, err := own.Perfect(ctx)
	return min(scale, math.Abs(cost-e.model.TeamCosts(perfect)[team])), err
}

// preciseScale is scale in extended precision.
func (e *Engine) preciseScale(ctx context.Context, s *precise.Solver, team int, value precise.Value) (float64, error) {
	cost := value.Costs[team]
	scale := min(math.Abs(cost.Float()), math.Abs(cost.Add(e.mean.costs[team]).Float()))
	if deciding, sole := e.model.SoleTeam(); sole {
		perfect, err := s.Perfect(ctx)
		if err != nil {
			return 0, err
		}
		scale = min(scale, math.Abs(value.Costs[deciding].Sub(perfect).Float()))
	}
	if scale <= value.Error && e.model.HasExactReadings() {
		scale = zeroScale * value.Error
	}
	return max(scale, unseenShare*math.Abs(cost.Float())), nil
}

// sharpen adds an engine in extended precision whose origin is the cost of the set found.
// The present solver's fast paths go on screening for it, if their error is known.
func (e *Engine) sharpen(ctx context.Context, found Finding, verdict Verdict, screenError float64) (Verdict, error) {
	next, err := e.centredOn(ctx, found.Team, found.Set)
	if err != nil {
		return verdict, err
	}
	if before, isCentred := e.solver.(*centred); isCentred {
		next.screen, next.screenError, next.turn = before.screen, before.screenError, before.turn+1
	} else if screenError < math.Inf(1) && len(e.model.Candidates) > fewCandidates {
		next.screen, _ = e.solver.(accelerated)
		next.screenError = screenSafety * screenError
	}
	verdict.Sharper = &Engine{model: e.model, mean: e.mean, precise: e.precise, exposure: e.exposure}
	verdict.Sharper.use(next)
	return verdict, nil
}

// auditPrecise asks for another turn while the best set lies so far from the origin that ties around it are too wide.
func (e *Engine) auditPrecise(ctx context.Context, c *centred, found Finding) (Verdict, error) {
	value, err := c.precise.Value(ctx, found.Set)
	if err != nil {
		return Verdict{}, err
	}
	scale, err := e.preciseScale(ctx, c.precise, found.Team, value)
	if err != nil {
		return Verdict{}, err
	}
	cost := value.Costs[found.Team]
	tie := c.resolution + tieShare*math.Abs(cost.Sub(c.centre[found.Team]).Float())
	verdict := Verdict{Margin: c.resolution + c.worstError(found.Team, cost) + e.mean.rounding}
	if slack := verdict.Margin + tie; slack > toleratedError*scale {
		verdict.Doubt = hiddenWarning(slack)
	}
	if tie > wantedError*scale+10*value.Error && c.turn < maxTurns {
		return e.sharpen(ctx, found, verdict, 0)
	}
	return verdict, nil
}

// Reported turns a search's figure for some set into a whole cost that can be shown beside the best one.
// It reports false if that would be wrong in its sixth digit, and extended precision is out of reach.
func (e *Engine) Reported(ctx context.Context, team int, set []int, cost float64) (whole float64, accurate bool) {
	// A set other than the best has not been audited, and may lose far more than the resolution.
	const unaudited = 1e4
	whole = cost + e.origin[team]
	if _, isExternal := e.solver.(external); isExternal || math.IsInf(cost, 0) {
		return whole, true
	}
	rounding := e.Resolution()*e.model.PriorCondition() + model.Epsilon*(math.Abs(cost)+math.Abs(e.origin[team]))
	if unaudited*rounding > wantedError*math.Abs(whole) && e.preciseIs(cheap, len(set)) ||
		rounding > toleratedError*math.Abs(whole) && e.preciseIs(affordable, len(set)) {
		if outcome, err := e.solvePrecisely(ctx, set); err == nil {
			return outcome.Costs[team], outcome.Costs[team] == 0 || accurateTo(toleratedError, &outcome)
		}
	}
	return whole, cost == 0 || rounding <= toleratedError*math.Abs(whole)
}
