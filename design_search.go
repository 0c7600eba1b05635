package infostruct

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/engine"
)

// objective is a team's cost as one engine sees it: measured from that engine's origin.
type objective struct {
	engine   *engine.Engine
	team     int
	f        search.Function
	floor    engine.Floor
	hasFloor bool
}

func newObjective(e *engine.Engine, team int) *objective {
	unknown := engine.Floor{Everything: math.Inf(-1), Perfect: math.Inf(-1)}
	return &objective{engine: e, team: team, f: e.Function(team), floor: unknown}
}

// whole adds the origin to one of the search's costs.
func (o *objective) whole(cost float64) float64 { return unsigned(cost + o.engine.Origin(o.team)) }

// shown is whole for a set's cost that a result shows. Where rounding calls for it, the set is solved more precisely.
func (o *objective) shown(ctx context.Context, set []int, cost float64) float64 {
	whole, _ := o.engine.Reported(ctx, o.team, set, cost)
	return unsigned(whole)
}

// shownIfAccurate is nil for a cost that is unknown, or spoilt by rounding.
func (o *objective) shownIfAccurate(ctx context.Context, set []int, cost float64) *float64 {
	whole, accurate := o.engine.Reported(ctx, o.team, set, cost)
	if !accurate {
		return nil
	}
	return finite(whole)
}

// The operations that the cost with everything bought may take: always, and when it is asked for or a proof is tried.
const (
	quickFloor = 2e10
	slowFloor  = 1e12
)

// perfectInformation names the bound that no agent can do better than see the state.
const perfectInformation = "perfect information"

// findFloor gives a cost that no set is below: that with every helpful candidate, or else with perfect information.
func (o *objective) findFloor(ctx context.Context, open []int, patient bool) search.Bound {
	if !o.hasFloor {
		effort := quickFloor
		if patient {
			effort = slowFloor
		}
		o.floor, o.hasFloor = o.engine.Floor(ctx, o.team, open, effort), true
	}
	if o.floor.Perfect > o.floor.Everything {
		return search.Bound{Cost: o.floor.Perfect, Name: perfectInformation}
	}
	return search.Bound{Cost: o.floor.Everything, Name: "everything added"}
}

func (o *objective) audit(ctx context.Context, best search.Scored, space *search.Space) (engine.Verdict, error) {
	return o.engine.Audit(ctx, engine.Finding{Team: o.team, Set: best.Set, Cost: best.Cost, Open: space.Open()})
}

// finding is an audited search.
type finding struct {
	objective *objective
	found     *search.Result
	verdict   engine.Verdict
	price     float64       // of the best set, if that is what was sought
	own       search.Scored // the set of Settings.Against
}

func (f *finding) beats(other *finding) bool {
	if f.price != other.price {
		return f.price < other.price
	}
	return f.objective.whole(f.found.Best[0].Cost) <= other.objective.whole(other.found.Best[0].Cost)
}

// options are those of the search at one point. Only the first objective has a common path and other machines.
func (d *designer) options(o *objective, point int) search.Options {
	s, space := d.settings, d.points[point].space
	options := search.Options{
		Method: string(s.Method), Top: s.Top, Gap: s.Gap, UseTime: s.TimeLimit > 0, Threads: d.compiled.threads,
		SkipBound: s.SkipBound,
	}
	if !s.SkipBound || s.Everything {
		options.Floor = func(ctx context.Context) search.Bound {
			return o.findFloor(ctx, space.Open(), s.Everything || s.Method != Greedy)
		}
	}
	if s.Progress != nil {
		options.Progress = func(p search.Progress) {
			cost, bound := finite(o.whole(p.Best.Cost)), finite(o.whole(p.Bound))
			s.Progress(Progress{Stage: p.Stage, Share: p.Share, Cost: cost, Bound: bound})
		}
	}
	if o == d.objective && d.path != nil {
		options.Path = d.path[:min(len(d.path), space.Max)]
	}
	if o == d.objective && d.remote != nil {
		d.remote.Attach(&options, point)
	}
	return options
}

// design answers one point. Where the engine's audit offers a sharper one, it searches again with that.
func (d *designer) design(ctx context.Context, point int) (*Result, error) {
	used := d.points[point].used
	if len(d.points) == 1 {
		used = time.Since(d.started)
	}
	ctx, cancel := withTimeLimit(ctx, d.settings.TimeLimit, used)
	defer cancel()
	best, err := d.search(ctx, d.objective, point)
	for err == nil && best.verdict.Sharper != nil && ctx.Err() == nil {
		var again *finding
		again, err = d.search(ctx, newObjective(best.verdict.Sharper, d.team), point)
		if ctx.Err() != nil && (err != nil || !again.beats(best)) {
			best.found.Stop, err = search.StopOf(ctx), nil
			break
		}
		if err == nil {
			again.found.Evaluations += best.found.Evaluations
			best = again
		}
	}
	if err != nil {
		return nil, err
	}
	result, err := d.result(ctx, d.points[point], best)
	return result, public(err)
}

// search runs the method at one point, and audits what it finds.
func (d *designer) search(ctx context.Context, o *objective, point int) (*finding, error) {
	space, options := d.points[point].space, d.options(o, point)
	f := &finding{objective: o}
	if len(d.own) > 0 {
		cost, err := o.f.Cost(context.WithoutCancel(ctx), d.own)
		if err != nil {
			return nil, public(err)
		}
		if math.IsInf(cost, 1) {
			reason, kind := d.compiled.lack()
			return nil, ofKind(kind, setting("against").errorf("names one of the sets that %s", reason))
		}
		f.own = search.Scored{Set: d.own, Cost: cost}
		if d.settings.Method != Greedy {
			options.Start = &f.own
		}
	}
	var err error
	switch {
	case d.target != nil:
		f.found, err = search.Cheapest(ctx, o.f, space, *d.target-o.engine.Origin(d.team), options)
	case d.settings.Cheapest:
		f.found, err = search.Cheapest(ctx, o.f, space, search.AnyCost, options)
	default:
		f.found, err = search.Minimise(ctx, o.f, space, options)
	}
	if missed, ok := errors.AsType[*search.TargetMissedError](err); ok {
		return d.reviewMiss(ctx, o, point, missed.Nearest)
	}
	if err != nil {
		return nil, d.compiled.searchError(ctx, err)
	}
	if d.settings.Cheapest {
		f.price = space.Price(f.found.Best[0].Set)
	}
	f.verdict, err = o.audit(context.WithoutCancel(ctx), f.found.Best[0], space)
	return f, public(err)
}

// reviewMiss audits the claim that no set meets the target, at the set that it rests on: the nearest, or else the
// floor's. It searches again if the audit offers a sharper engine.
func (d *designer) reviewMiss(ctx context.Context, o *objective, point int, nearest []search.Scored) (*finding, error) {
	space := d.points[point].space
	helpful, _ := search.Helpful(o.f, space.Open())
	if len(nearest) == 0 && !math.IsInf(o.floor.Everything, -1) && o.f.Effort(len(helpful)) <= quickFloor {
		nearest = []search.Scored{{Set: helpful, Cost: o.floor.Everything}}
	}
	if len(nearest) == 0 {
		return nil, d.errTargetMissed(o, "")
	}
	verdict, err := o.audit(ctx, nearest[0], space)
	switch {
	case err != nil:
		return nil, d.compiled.searchError(ctx, err)
	case verdict.Sharper != nil:
		return d.search(ctx, newObjective(verdict.Sharper, d.team), point)
	}
	return nil, d.errTargetMissed(o, verdict.Doubt)
}

func (d *designer) errTargetMissed(o *objective, doubt string) error {
	key, say := "target", func(cost float64) string { return fmt.Sprintf("a cost of %.6g", cost) }
	if m := d.measure(); d.settings.TargetError != nil {
		key = "target-error"
		say = func(cost float64) string {
			return strings.TrimSpace(fmt.Sprintf("an error of %.6g %s", m.Value(cost), m.Unit))
		}
	}
	reason := "no allowed set reaches " + say(*d.target)
	if floor := o.whole(o.floor.Everything); doubt != "" {
		reason = "no allowed set was found to reach " + say(*d.target) + ", but " + doubt
	} else if floor > *d.target {
		reason += "; even everything added leaves " + say(floor)
	}
	return &InputError{Key: key, Reason: reason, Err: ErrInfeasible}
}
