package infostruct

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/engine"
)

// Method is a way to search for a design (docs/design.md).
type Method string

// The methods.
const (
	// Auto runs Swap and then tries for a proof, for ten seconds or the TimeLimit.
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
	Team            string // whose design this is; empty means the first team
	Method          Method // empty means Auto
	Require, Forbid []string
	Top             int           // also list this many best sets
	TimeLimit       time.Duration // zero means none
	Gap             float64       // stop once at most this share of the possible gain can be missed
	Threads         int           // zero means every core

	// Cheapest asks for the allowed set of least price and, among those, the best that the search finds.
	// Target asks for the cheapest allowed set whose cost is at most that, and TargetError says the same
	// in the unit of the problem's Measure. None of the three needs a Limit.
	Cheapest            bool
	Target, TargetError *float64
	// Against is a design of the caller's own, to be set beside the best one.
	Against []string

	// Everything asks for Result.Everything even where it takes some seconds.
	Everything bool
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

// maxTop bounds Settings.Top.
const maxTop = 10_000

// Design chooses the candidates that make a team's cost least. Other teams buy nothing.
//
// If the context ends or the time runs out, it returns the best allowed set so far with a true
// bound, and Result.Stop says so. It returns the context's error only if there is no set yet.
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
	started := time.Now()
	d, err := newDesigner(ctx, p, settings, limits)
	if err != nil {
		return nil, err
	}
	if d.remote, err = d.beginRemote(ctx, d.limits); err != nil {
		return nil, err
	}
	if d.settings.TimeLimit > 0 && len(limits) == 1 {
		d.settings.TimeLimit = max(d.settings.TimeLimit-time.Since(started), 1)
	}
	path, err := d.commonPath(ctx)
	if err != nil {
		return nil, public(err)
	}
	var results []*Result
	for i, space := range d.spaces {
		options := d.options(space)
		if path != nil {
			options.Path = path[:min(len(path), space.Max)]
		}
		found, err := search.Minimise(ctx, d.f, space, options)
		if err = public(err); d.skip(err) {
			continue
		} else if err != nil {
			return nil, err
		}
		result, err := d.result(context.WithoutCancel(ctx), d.limits[i], space, found)
		if err != nil {
			return nil, public(err)
		}
		if results = append(results, result); ctx.Err() != nil {
			break
		}
	}
	return d.withSkipped(results)
}

// skip notes a limit that has no answer, and reports whether the error says so.
func (d *designer) skip(err error) bool {
	_, refused := errors.AsType[*InputError](err)
	if refused {
		d.skipped = append(d.skipped, err)
	}
	return refused
}

func (d *designer) withSkipped(results []*Result) ([]*Result, error) {
	if len(results) == 0 {
		return nil, d.skipped[0]
	}
	if last := results[len(results)-1]; len(d.skipped) > 0 {
		last.Warnings = append(last.Warnings, fmt.Sprintf("%d of the sweep's limits have no answer and are left out; for the first, %v", len(d.skipped), d.skipped[0]))
	}
	return results, nil
}

// designer is one team's search under one or more limits.
type designer struct {
	*compiled
	engine   *engine.Engine
	settings Settings
	team     int
	f        search.Function
	limits   []Limit // that can be met
	spaces   []*search.Space
	skipped  []error // why the other limits have no answer
	remote   *remoteDesign

	floorOnce           sync.Once
	everything, perfect float64 // -Inf where not known
}

func newDesigner(ctx context.Context, p *Problem, settings Settings, limits []Limit) (*designer, error) {
	settings.Method = cmp.Or(settings.Method, Auto)
	if err := settings.check(); err != nil {
		return nil, err
	}
	if len(limits) == 0 {
		return nil, inputErrorf("", "a sweep needs at least one limit")
	}
	c, err := compile(p, settings.Threads)
	if err != nil {
		return nil, err
	}
	d := &designer{compiled: c, settings: settings, everything: math.Inf(-1), perfect: math.Inf(-1)}
	if d.team, err = c.teamNames.findOrFirst(setting("team"), settings.Team); err != nil {
		return nil, err
	}
	for _, limit := range limits {
		space, err := c.space(ctx, d.team, limit, settings.Require, settings.Forbid)
		if err == nil {
			d.limits, d.spaces = append(d.limits, limit), append(d.spaces, space)
		} else if !d.skip(err) {
			return nil, err
		}
	}
	if len(d.spaces) == 0 {
		return nil, d.skipped[0]
	}
	if d.engine, err = c.start(ctx); err != nil {
		return nil, err
	}
	d.f = d.engine.Function(d.team)
	return d, nil
}

func (s Settings) check() error {
	switch {
	case !slices.Contains(search.Methods, string(s.Method)):
		return inputErrorf("", "there is no method %q; the methods are %s", s.Method, strings.Join(search.Methods, ", "))
	case s.Top < 0 || s.Top > maxTop:
		return inputErrorf("", "top is %d; it must lie between 1 and %d", s.Top, maxTop)
	case !(s.Gap >= 0 && s.Gap < 1):
		return inputErrorf("", "the gap is %v; it is a share of the gain, from 0 up to but not including 1", s.Gap)
	case s.TimeLimit < 0:
		return inputErrorf("", "the time limit is %v; it cannot be negative", s.TimeLimit)
	}
	return nil
}

func (d *designer) options(space *search.Space) search.Options {
	s := d.settings
	options := search.Options{
		Method: string(s.Method), Top: s.Top, Gap: s.Gap, TimeLimit: s.TimeLimit, Threads: d.threads,
		Floor: func(ctx context.Context) (float64, error) { return d.floor(ctx, space) },
	}
	if s.Progress != nil {
		options.Progress = func(p search.Progress) {
			s.Progress(Progress{Stage: p.Stage, Share: p.Share, Cost: finite(d.whole(p.Best.Cost)), Bound: finite(d.whole(p.Bound))})
		}
	}
	d.remote.attach(&options, space)
	return options
}

// commonPath runs greedy once for a sweep over plain counts, where each path starts the next.
func (d *designer) commonPath(ctx context.Context) ([]search.Step, error) {
	longest := d.spaces[0]
	for _, space := range d.spaces {
		plain := math.IsInf(space.Budget, 1) && len(space.Groups)+len(space.Rules) == 0 && (space.Min == 0) == (d.spaces[len(d.spaces)-1].Min == 0)
		if !plain && space.Max > 0 {
			return nil, nil
		}
		if space.Max > longest.Max {
			longest = space
		}
	}
	if method := d.settings.Method; len(d.spaces) == 1 || method == Exhaustive || method == Relax {
		return nil, nil
	}
	options := d.options(longest)
	options.Method, options.Top, options.Floor = search.Greedy, 1, nil
	found, err := search.Minimise(ctx, d.f, longest, options)
	if err != nil || found.Stop != search.Finished {
		return nil, err
	}
	return found.Steps, nil
}

// The operations that the cost with everything bought may take: always, and when it is asked for or a proof is tried.
const (
	quickFloor = 2e10
	slowFloor  = 1e12
)

// floor is a cost that no set is below: that with every helpful candidate, or failing that, with perfect information.
func (d *designer) floor(ctx context.Context, space *search.Space) (float64, error) {
	effort := quickFloor
	if d.settings.Everything || d.settings.Method != Greedy {
		effort = slowFloor
	}
	d.floorOnce.Do(func() {
		floor := d.engine.Floor(ctx, d.team, space.Open(), effort)
		d.everything, d.perfect = floor.Everything, floor.Perfect
	})
	return max(d.everything, d.perfect), nil
}

// whole adds the engine's origin to one of the search's costs.
func (d *designer) whole(cost float64) float64 { return unsigned(cost + d.engine.Origin(d.team)) }
