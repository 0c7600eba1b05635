package infostruct

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/infostruct/infostruct/internal/remote/tasks"
	"github.com/infostruct/infostruct/internal/remote/wire"
	"github.com/infostruct/infostruct/internal/search"
)

// Method is a way to search for a design (docs/design.md).
type Method string

// The methods.
const (
	// Auto runs Swap and then tries for a proof, for the TimeLimit or else for a fixed amount of
	// counted work, so that its answer depends on neither the load nor the threads.
	Auto Method = search.Auto
	// Greedy is the paper's algorithm: each step takes the truly best candidate.
	Greedy Method = search.Greedy
	// Swap improves the greedy set by exchanges.
	Swap Method = search.Swap
	// Relax rounds a convex relaxation and improves the result by exchanges.
	Relax Method = search.Relax
	// Exact is branch and bound. It runs until it has a proof.
	Exact Method = search.Exact
	// Exhaustive solves every allowed set, and refuses if there are too many.
	Exhaustive Method = search.Exhaustive
)

// Settings steer Design. Only a Limit is needed.
type Settings struct {
	Limit
	Team            string        // whose design this is; empty means the first team
	Method          Method        // empty means Auto
	Require, Forbid []string      // names, or patterns with * and ?
	Top             int           // also list this many best sets
	TimeLimit       time.Duration // zero means none
	Gap             float64       // stop once at most this share of the possible gain can be missed
	Threads         int           // zero means every core

	// Cheapest asks for the allowed set of least price and, among those, the best that the search finds.
	// Target asks for the cheapest allowed set whose cost is at most that, and TargetError says the same
	// in the unit of the problem's Measure. None of the three needs a Limit.
	Cheapest            bool
	Target, TargetError *float64
	// Against is a design of the caller's own, to be set beside the best one. Without a Limit, its price is the budget;
	// if no allowed set is that cheap, the cheapest one is sought.
	Against []string

	// Everything asks for Result.Everything even where it takes some seconds.
	Everything bool
	// SkipBound saves Greedy and Swap the work of a bound, for callers who want only the set.
	SkipBound bool
	// Worth asks for each Step's Worth, at the price of a solve for each.
	Worth bool

	// Progress, if set, is called from one goroutine at a time during the search.
	Progress func(Progress)
	// Executor, if set, runs proofs and large batches of evaluations on other machines.
	Executor Executor
}

// Progress is the state of long work.
type Progress struct {
	Stage string
	Share float64  // of the stage that is done, roughly
	Cost  *float64 // of the best set so far
	Bound *float64
}

// Design chooses the candidates that make a team's cost least. Other teams buy nothing.
//
// If the context ends or the time runs out, it returns the best allowed set so far with a true
// bound, and Result.Stop says so. Its error wraps the context's only if there is no set yet.
func Design(ctx context.Context, p *Problem, settings Settings) (*Result, error) {
	results, err := Sweep(ctx, p, settings, []Limit{settings.Limit})
	if err != nil {
		return nil, err
	}
	return results[0], nil
}

// Sweep runs Design under each of the limits, in place of Settings.Limit, and shares the work
// that they have in common. The TimeLimit applies to each. If the context ends, the results so far are returned.
// A limit that has no answer is left out, with a warning in the last result.
func Sweep(ctx context.Context, p *Problem, settings Settings, limits []Limit) ([]*Result, error) {
	d, err := newDesigner(ctx, p, limits, settings)
	if err != nil {
		return nil, err
	}
	if err := d.beginRemote(ctx); err != nil {
		return nil, err
	}
	d.path = d.commonPath(ctx)
	var results []*Result
	for i := range d.points {
		result, err := d.design(ctx, i)
		switch {
		case err == nil:
			results = append(results, result)
		case len(results) > 0 && ctx.Err() != nil:
		case !d.skip(err):
			return nil, err
		}
		if ctx.Err() != nil {
			break
		}
	}
	if len(results) == 0 {
		return nil, d.skipped[0]
	}
	if last := results[len(results)-1]; len(d.skipped) > 0 {
		last.Warnings = append(last.Warnings, fmt.Sprintf(
			"%d of the sweep's limits have no answer and are left out; for the first, %v", len(d.skipped), d.skipped[0]))
	}
	return results, nil
}

// designer is one team's search under one or more limits.
type designer struct {
	compiled *compiled
	settings Settings
	team     int
	target   *float64 // a whole cost
	own      []int    // the set of Settings.Against
	started  time.Time
	// ownIsTooCheap says that the price of that set, as a budget, left nothing to choose from.
	ownIsTooCheap bool

	points    []point
	skipped   []error // why the other limits have no answer
	objective *objective
	path      []search.Step // greedy's, if the points share one
	remote    *tasks.Design // nil without an executor
}

// point is a limit that can be met.
type point struct {
	limit Limit
	space *search.Space
	used  time.Duration // of its TimeLimit
}

func newDesigner(ctx context.Context, p *Problem, limits []Limit, settings Settings) (d *designer, err error) {
	settings.Method = cmp.Or(settings.Method, Auto)
	if err := settings.check(); err != nil {
		return nil, err
	}
	if len(limits) == 0 {
		return nil, inputErrorf("limit", "a sweep needs at least one limit")
	}
	d = &designer{settings: settings, started: time.Now()}
	d.compiled, err = compile(p, settings.Threads)
	if err != nil {
		return nil, err
	}
	if err := d.resolveSettings(); err != nil {
		return nil, err
	}
	for _, limit := range limits {
		err := d.addPoint(ctx, limit)
		if errors.Is(err, ErrInfeasible) && len(limits) == 1 && limit == (Limit{}) && !d.settings.Cheapest {
			d.settings.Cheapest, d.ownIsTooCheap = true, true
			err = d.addPoint(ctx, limit)
		}
		if err != nil && !d.skip(err) {
			return nil, err
		}
	}
	if len(d.points) == 0 {
		return nil, d.skipped[0]
	}
	e, err := d.compiled.start(ctx)
	if err != nil {
		return nil, err
	}
	d.objective = newObjective(e, d.team)
	return d, nil
}

func (s Settings) check() error {
	if _, err := search.Lookup(string(s.Method)); err != nil {
		return inputErrorf("method", "%v", err)
	}
	switch {
	case s.Top < 0 || s.Top > search.MaxTop:
		return inputErrorf("top", "top is %d; it must lie between 1 and %d", s.Top, search.MaxTop)
	case !(s.Gap >= 0 && s.Gap < 1):
		return inputErrorf("gap", "the gap is %v; it is a share of the gain, from 0 up to but not including 1", s.Gap)
	case s.Target != nil && s.TargetError != nil:
		return inputErrorf("target", "give the target either as a cost or as an error, not both")
	case s.Target != nil && !(math.Abs(*s.Target) < math.MaxFloat64):
		return inputErrorf("target", "the target is %v; it must be a finite number", *s.Target)
	case s.TargetError != nil && !(*s.TargetError >= 0 && *s.TargetError < math.Sqrt(math.MaxFloat64)):
		return inputErrorf("target-error", "the target error is %v; it must be a finite number, zero or more", *s.TargetError)
	}
	return checkTimeLimit(s.TimeLimit)
}

// resolveSettings finds the team, the target and the caller's own set.
func (d *designer) resolveSettings() (err error) {
	c, s := d.compiled, &d.settings
	d.team, err = c.teamNames.findOrFirst(setting("team"), s.Team)
	if err != nil {
		return err
	}
	switch {
	case s.Target != nil:
		d.target = new(*s.Target)
	case s.TargetError != nil && d.measure() == nil:
		return inputErrorf("target-error", "the problem has no unit of error for %s; give the target as a cost", c.who(d.team))
	case s.TargetError != nil:
		d.target = new(d.measure().Cost(*s.TargetError))
	}
	s.Cheapest = s.Cheapest || d.target != nil
	if c.problem.Evaluator != nil && s.Executor != nil {
		return inputErrorf("", "this model computes its own costs, so it cannot be sent to other machines")
	}
	d.own, err = c.ownCandidates(setting("against"), d.team, s.Against)
	if r := c.brokenRule(d.own); err == nil && len(d.own) > 0 && r >= 0 {
		return ofKind(ErrInfeasible, setting("against").errorf("names a set that breaks the rule %q", c.rules[r].Name))
	}
	return err
}

// measure is the problem's, which is about the first team's cost.
func (d *designer) measure() *Measure {
	if d.team != 0 {
		return nil
	}
	return d.compiled.problem.Measure
}

func (d *designer) addPoint(ctx context.Context, limit Limit) error {
	if limit == (Limit{}) && !d.settings.Cheapest {
		if len(d.own) == 0 {
			return d.compiled.errNoLimit(d.team)
		}
		limit = Budget(0)
		for _, e := range d.own {
			*limit.Budget += d.compiled.Candidates[e].Price
		}
	}
	started := time.Now()
	ctx, cancel := withTimeLimit(ctx, d.settings.TimeLimit, 0)
	defer cancel()
	space, err := d.compiled.space(ctx, d.team, limit, d.settings.Require, d.settings.Forbid)
	if err == nil {
		d.points = append(d.points, point{limit, space, time.Since(started)})
	}
	return err
}

func (d *designer) spaces() (spaces []*search.Space) {
	for _, p := range d.points {
		spaces = append(spaces, p.space)
	}
	return spaces
}

// skip notes a limit that has no answer, and reports whether the error says so.
func (d *designer) skip(err error) bool {
	_, refused := errors.AsType[*InputError](err)
	if refused {
		d.skipped = append(d.skipped, err)
	}
	return refused
}

func (d *designer) beginRemote(ctx context.Context) (err error) {
	s := d.settings
	if s.Executor == nil {
		return nil
	}
	design := &wire.Design{Team: s.Team, Method: string(s.Method), Require: s.Require, Forbid: s.Forbid, Cheapest: s.Cheapest}
	for _, p := range d.points {
		design.Limits = append(design.Limits, wire.Limit(p.limit))
	}
	job := wire.Job{Problem: wire.Encode(*d.compiled.problem), Design: design}
	d.remote, err = tasks.BeginDesign(ctx, s.Executor, job, d.objective.f, d.spaces(), d.compiled.threads)
	return public(err)
}

// commonPath runs greedy once for a sweep over plain counts, where each path starts the next.
// If that fails it returns nil, and each point finds its own path or says why it cannot.
func (d *designer) commonPath(ctx context.Context) []search.Step {
	method, _ := search.Lookup(string(d.settings.Method))
	if len(d.points) == 1 || !method.UsesPath || d.settings.Cheapest {
		return nil
	}
	longest, exactCounts := 0, d.points[len(d.points)-1].space.Min > 0
	for i, space := range d.spaces() {
		plain := math.IsInf(space.Budget, 1) && len(space.Groups)+len(space.Rules) == 0
		if space.Max > 0 && (!plain || (space.Min > 0) != exactCounts) {
			return nil
		}
		if space.Max > d.points[longest].space.Max {
			longest = i
		}
	}
	ctx, cancel := withTimeLimit(ctx, d.settings.TimeLimit, 0)
	defer cancel()
	options := d.options(d.objective, longest)
	options.Method, options.Top, options.Floor, options.SkipBound = search.Greedy, 1, nil, true
	found, err := search.Minimise(ctx, d.objective.f, d.points[longest].space, options)
	joined := func(s search.Step) bool { return s.Joined }
	if err != nil || found.Stop != search.Finished || slices.ContainsFunc(found.Steps, joined) {
		return nil
	}
	return found.Steps
}
