package infostruct

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/search/contest"
	"github.com/infostruct/infostruct/internal/solver/engine"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// ContestSettings steer Contest.
type ContestSettings struct {
	// Limits name the two teams that choose, and say how much each may buy.
	Limits map[string]Limit
	// Leader, if set, is the team that commits first. The other sees its choice and answers best.
	Leader string
	// Require and Forbid may name candidates of either team.
	Require, Forbid []string
	TimeLimit       time.Duration // zero means none
	Threads         int           // zero means every core
	Progress        func(Progress)
	Executor        Executor // if set, runs large batches of evaluations on other machines
}

// ContestResult holds Equilibria if both teams choose at once, and otherwise the Lead.
type ContestResult struct {
	Teams  [2]string        `json:"teams"`
	Limits map[string]Limit `json:"limits"`
	// Method is "table" where every pair of sets was evaluated, so that all pure equilibria
	// are listed, and otherwise "double oracle" or "leader".
	Method     string        `json:"method"`
	Equilibria []Equilibrium `json:"equilibria,omitempty"`
	// Table holds all sets, or those that matter most, with their costs against each other.
	Table *Table `json:"table,omitempty"`

	// Deprecated: Lead is nil if the teams chose at once, and reading one of its fields
	// through the result then panics. Use Leadership.
	*Lead

	Stop        Stop     `json:"stop"`
	Evaluations int      `json:"evaluations"`
	Warnings    []string `json:"warnings,omitempty"`
}

// Leadership returns the leader's design, and false if the teams chose at once.
func (r *ContestResult) Leadership() (*Lead, bool) { return r.Lead, r.Lead != nil }

// Equilibrium is play from which neither team gains by choosing otherwise.
type Equilibrium struct {
	Costs map[string]float64 `json:"costs"` // expected, for every team
	Play  map[string][]Play  `json:"play"`
	// Exploitability is the most that either team was measured to gain by another set.
	// Certified says that the measure covers every allowed set.
	Exploitability float64 `json:"exploitability"`
	Certified      bool    `json:"certified"`
}

// Play is a set and how often a team chooses it.
type Play struct {
	Selected    []string `json:"selected"`
	Probability float64  `json:"probability"`
}

// Table gives the costs of the first team's sets (rows) against the second's (columns).
type Table struct {
	Rows    [][]string `json:"rows"`
	Columns [][]string `json:"columns"`
	// Costs[team][row][column] is nil where the game has no unique equilibrium.
	Costs    map[string][][]*float64 `json:"costs"`
	Complete bool                    `json:"complete"` // no allowed set is left out
}

// Lead is the leader's best design, beside the one that ignores the opponent.
type Lead struct {
	Leader string `json:"leader"`
	Commitment
	Optimal bool       `json:"optimal"` // true only if proven
	Naive   Commitment `json:"naive"`
}

// Commitment is a leader's design and the follower's best reply to it.
type Commitment struct {
	Selected map[string][]string `json:"selected"`
	Costs    map[string]float64  `json:"costs"`
	// Unopposed is the leader's cost if the follower buys nothing; nil if that has no unique equilibrium.
	Unopposed *float64 `json:"unopposed"`
	// Exploitability is what the follower was measured to gain by another reply, and
	// Certified says that the measure covers every allowed reply.
	Exploitability float64 `json:"exploitability"`
	Certified      bool    `json:"certified"`
}

// Contest lets two teams choose candidates against each other. The picks become known, and
// the equilibrium of the resulting game is played. If the context ends or the time runs out, it
// returns the best play so far, which is then not marked as certified or optimal.
func Contest(ctx context.Context, p *Problem, settings ContestSettings) (*ContestResult, error) {
	r, err := newReferee(ctx, p, settings)
	if err != nil {
		return nil, err
	}
	if err := r.beginRemote(ctx); err != nil {
		return nil, err
	}
	limited := ctx
	if settings.TimeLimit > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, settings.TimeLimit)
		defer cancel()
	}
	result := &ContestResult{Teams: [2]string{r.Teams[r.sides[0]].Name, r.Teams[r.sides[1]].Name}, Limits: settings.Limits, Stop: Finished}
	play := r.simultaneous
	if settings.Leader != "" {
		play = r.lead
	}
	tally, complete, err := play(limited, result)
	if err != nil {
		return nil, public(err)
	}
	switch {
	case complete:
	case errors.Is(ctx.Err(), context.Canceled):
		result.Stop = Interrupted
	case limited.Err() != nil:
		result.Stop = TimeLimit
	default:
		result.Stop = TooLarge
	}
	r.withdrawDoubtful(result)
	if result.Evaluations = tally.Evaluations; tally.Valueless {
		result.Warnings = append(result.Warnings, "some pairs of sets were skipped because they have no unique equilibrium")
	}
	return result, nil
}

// referee turns a problem into a game between sides 0 and 1.
type referee struct {
	*compiled
	engine   *engine.Engine
	settings ContestSettings
	sides    [2]int // the teams
	game     contest.Game
}

func newReferee(ctx context.Context, p *Problem, settings ContestSettings) (*referee, error) {
	c, err := compile(p, settings.Threads)
	if err != nil {
		return nil, err
	}
	r := &referee{compiled: c, settings: settings}
	if r.sides, err = c.contestants(settings); err != nil {
		return nil, err
	}
	for side, team := range r.sides {
		theirs := func(names []string) []string {
			return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
				e, known := c.candidateNames.lookUp(name)
				return known && c.Candidates[e].Team == r.sides[1-side]
			})
		}
		if r.game.Spaces[side], err = c.space(ctx, team, settings.Limits[c.Teams[team].Name], theirs(settings.Require), theirs(settings.Forbid)); err != nil {
			return nil, err
		}
	}
	if r.engine, err = c.start(ctx); err != nil {
		return nil, err
	}
	first, second := c.Teams[r.sides[0]], c.Teams[r.sides[1]]
	effects := [2][]model.Effect{c.Effects(r.sides[0]), c.Effects(r.sides[1])}
	r.game = contest.Game{
		Spaces: r.game.Spaces, ZeroSum: first.Cost == second.Cost && first.Sign != second.Sign,
		Cost: r.cost, Evaluate: r.evaluate, Idle: c.Idle, Effort: r.engine.Effort, Resolution: r.engine.Resolution(), Threads: c.threads,
		Direction: func(side, candidate int) int { return int(effects[side][candidate]) },
	}
	if r.game.Baseline, err = r.cost(ctx, nil); err != nil {
		return nil, public(err)
	}
	if settings.Progress != nil {
		r.game.Progress = func(stage string, share float64) { settings.Progress(Progress{Stage: stage, Share: share}) }
	}
	return r, nil
}

func (c *compiled) contestants(settings ContestSettings) (sides [2]int, err error) {
	if len(c.Teams) < 2 {
		return sides, inputErrorf("", "a contest needs two teams, and this problem has one; add teams, or on a network an attacker")
	}
	teams, err := c.teamNames.findAll(section("a limit"), slices.Sorted(maps.Keys(settings.Limits)))
	if err != nil {
		return sides, err
	}
	if len(teams) != 2 {
		return sides, inputErrorf("", "a contest needs a limit for each of exactly two teams, as in -k %s=2 -k %s=1", c.Teams[0].Name, c.Teams[1].Name)
	}
	if _, plays := settings.Limits[settings.Leader]; settings.Leader != "" && !plays {
		return sides, inputErrorf("", "the leader %q is not one of the two teams in the contest, %s", settings.Leader, quoted(c.teamNames.of(teams)))
	}
	if settings.TimeLimit < 0 {
		return sides, inputErrorf("", "the time limit is %v; it cannot be negative", settings.TimeLimit)
	}
	spansBoth := func(members []int) bool {
		has := func(team int) bool {
			return slices.ContainsFunc(members, func(e int) bool { return c.Candidates[e].Team == team })
		}
		return has(teams[0]) && has(teams[1])
	}
	if g := slices.IndexFunc(c.groups, func(g search.Group) bool { return spansBoth(g.Members) }); g >= 0 {
		return sides, inputErrorf("groups", "group %q holds candidates of both teams, who choose separately in a contest", c.groups[g].Name)
	}
	if r := slices.IndexFunc(c.rules, func(r search.Rule) bool { return spansBoth(slices.Concat(r.When, r.Needs)) }); r >= 0 {
		return sides, inputErrorf("rules", "rule %q names candidates of both teams, who choose separately in a contest", c.rules[r].Name)
	}
	return [2]int{slices.Min(teams), slices.Max(teams)}, nil
}

func (r *referee) pair(costs []float64) contest.Costs {
	if costs == nil {
		return contest.Costs{math.Inf(1), math.Inf(1)}
	}
	return contest.Costs{costs[r.sides[0]], costs[r.sides[1]]}
}

func (r *referee) cost(ctx context.Context, set []int) (contest.Costs, error) {
	costs, err := r.engine.Costs(ctx, set)
	return r.pair(costs), err
}

func (r *referee) evaluate(ctx context.Context, sets [][]int) ([]contest.Costs, error) {
	costs := make([]contest.Costs, len(sets))
	return costs, parallel.Try(r.threads, len(sets), func(i int) (err error) {
		costs[i], err = r.cost(ctx, sets[i])
		return err
	})
}
