package infostruct

import (
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/remote/tasks"
	"github.com/infostruct/infostruct/internal/remote/wire"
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
	// Require and Forbid may name candidates of either team, also by patterns with * and ?.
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
	if err := checkTimeLimit(settings.TimeLimit); err != nil {
		return nil, err
	}
	limited, cancel := withTimeLimit(ctx, settings.TimeLimit, 0)
	defer cancel()
	r, err := newReferee(limited, p, settings)
	if err != nil {
		return nil, err
	}
	if err := r.start(ctx); err != nil {
		return nil, err
	}
	return r.settle(limited)
}

// settle plays the contest, and again for as long as the audit offers a sharper engine.
func (r *referee) settle(ctx context.Context) (*ContestResult, error) {
	result, sharper, err := r.play(ctx)
	for err == nil && sharper != nil && ctx.Err() == nil {
		r.engine, r.settings.Executor = sharper, nil
		first := result
		result, sharper, err = r.play(ctx)
		if ctx.Err() != nil {
			result, err = first, nil
			result.Stop = Stop(search.StopOf(ctx))
		}
	}
	if err != nil {
		return nil, r.compiled.searchError(ctx, err)
	}
	return result, nil
}

// referee turns a problem into a game between sides 0 and 1.
type referee struct {
	compiled   *compiled
	engine     *engine.Engine
	settings   ContestSettings
	sides      [2]int // the teams
	spaces     [2]*search.Space
	tableCells int // as in contest.Game
}

func newReferee(ctx context.Context, p *Problem, settings ContestSettings) (*referee, error) {
	c, err := compile(p, settings.Threads)
	if err != nil {
		return nil, err
	}
	r := &referee{compiled: c, settings: settings}
	r.sides, err = c.contestants(settings)
	if err != nil {
		return nil, err
	}
	required, err := c.matching(setting("require"), settings.Require)
	if err != nil {
		return nil, err
	}
	limits := map[int]Limit{}
	for name, limit := range settings.Limits {
		team, _ := c.teamNames.lookUp(name)
		limits[team] = limit
	}
	for side, team := range r.sides {
		if limits[team] == (Limit{}) {
			return nil, c.errNoLimit(team)
		}
		own := slices.DeleteFunc(slices.Clone(required), func(e int) bool { return c.Candidates[e].Team == r.sides[1-side] })
		r.spaces[side], err = c.space(ctx, team, limits[team], c.candidateNames.of(own), settings.Forbid)
		if err != nil {
			return nil, err
		}
	}
	return r, nil
}

func (c *compiled) contestants(settings ContestSettings) (sides [2]int, err error) {
	if len(c.Teams) < 2 {
		return sides, inputErrorf("",
			"a contest needs two teams, and this problem has one; add teams, or on a network an attacker")
	}
	teams, err := c.teamNames.findAll(setting("limit"), slices.Sorted(maps.Keys(settings.Limits)))
	if err != nil {
		return sides, err
	}
	if len(teams) != 2 {
		return sides, inputErrorf("limit", "a contest needs a limit for each of exactly two teams, such as %q and %q",
			c.Teams[0].Name, c.Teams[1].Name)
	}
	leader, known := c.teamNames.lookUp(settings.Leader)
	if settings.Leader != "" && (!known || !slices.Contains(teams, leader)) {
		return sides, inputErrorf("leader", "the leader %q is not one of the two teams in the contest, %s",
			settings.Leader, quoted(c.teamNames.of(teams)))
	}
	spansBoth := func(members []int) bool {
		has := func(team int) bool {
			return slices.ContainsFunc(members, func(e int) bool { return c.Candidates[e].Team == team })
		}
		return has(teams[0]) && has(teams[1])
	}
	const shared = "candidates of both teams, who choose separately in a contest"
	for _, group := range c.groups {
		if spansBoth(group.Members) {
			return sides, inputErrorf("groups", "group %q holds %s", group.Name, shared)
		}
	}
	for _, rule := range c.rules {
		if spansBoth(slices.Concat(rule.When, rule.Needs)) {
			return sides, inputErrorf("rules", "rule %q names %s", rule.Name, shared)
		}
	}
	return [2]int{slices.Min(teams), slices.Max(teams)}, nil
}

// start prepares the engine, and hands the job to the executor if there is one.
func (r *referee) start(ctx context.Context) (err error) {
	r.engine, err = r.compiled.start(ctx)
	if err == nil && r.settings.Executor != nil {
		job := wire.Job{Problem: wire.Encode(*r.compiled.problem), Contest: &r.sides}
		_, err = r.settings.Executor.Begin(ctx, wire.Encode(job))
	}
	return err
}

func (r *referee) game(ctx context.Context) (game *contest.Game, err error) {
	c := r.compiled
	first, second := c.Teams[r.sides[0]], c.Teams[r.sides[1]]
	effects := [2][]model.Effect{c.Effects(r.sides[0]), c.Effects(r.sides[1])}
	game = &contest.Game{
		Spaces: r.spaces, ZeroSum: first.Cost == second.Cost && first.Sign != second.Sign,
		Cost: r.cost, Evaluate: r.evaluate, Idle: c.Idle, Effort: r.engine.Effort, Resolution: r.engine.Resolution(),
		Alone:     [2]search.Function{r.engine.Function(r.sides[0]), r.engine.Function(r.sides[1])},
		Direction: func(side, candidate int) int { return int(effects[side][candidate]) },
		Threads:   c.threads, TableCells: r.tableCells,
	}
	if progress := r.settings.Progress; progress != nil {
		game.Progress = func(stage string, share float64) { progress(Progress{Stage: stage, Share: share}) }
	}
	game.Baseline, err = r.cost(context.WithoutCancel(ctx), nil)
	return game, err
}

// cost is the two sides' costs, less the engine's origins.
func (r *referee) cost(ctx context.Context, set []int) (contest.Costs, error) {
	costs, err := r.engine.Costs(ctx, set)
	if costs == nil {
		return contest.Costs{math.Inf(1), math.Inf(1)}, err
	}
	return contest.Costs{costs[r.sides[0]], costs[r.sides[1]]}, err
}

func (r *referee) batches() tasks.Batches {
	local := func(ctx context.Context, sets [][]int) ([]float64, error) {
		costs := make([]float64, 2*len(sets))
		return costs, parallel.Try(r.compiled.threads, len(sets), func(i int) error {
			if err := ctx.Err(); err != nil {
				return err
			}
			pair, err := r.cost(ctx, sets[i])
			copy(costs[2*i:], pair[:])
			return err
		})
	}
	return tasks.Batches{Width: 2, Effort: r.engine.Effort, Local: local}
}

func (r *referee) evaluate(ctx context.Context, sets [][]int) (costs []contest.Costs, err error) {
	flat, err := r.batches().Evaluate(ctx, r.settings.Executor, sets)
	for pair := range slices.Chunk(flat, 2) {
		costs = append(costs, contest.Costs(pair))
	}
	return costs, err
}
