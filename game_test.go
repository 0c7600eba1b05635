package infostruct_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/testutil/reference"
)

var teams = []string{"blue", "red"}

func TestNoTeamGainsByDeviating(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := random(t)
		p := r.Game(6, 3, r.IntN(2) == 0)
		with := subsetOf(r, reference.Names(p, ""))
		for team, want := range reference.Costs(p, with) {
			near(t, team, solve(t, p, with...).Costs[team], want, 1e-8)
		}
		p.State.Mean = nil
		solution, world := solve(t, p, with...), reference.New(p, with)
		for _, team := range teams {
			reply, unique := world.Respond([]string{team}, world.Play(solution.Agents))
			if !unique {
				t.Fatalf("%s has no unique best response", team)
			}
			near(t, team+"'s best response", world.Value(team, reply), solution.Costs[team], 1e-8)
		}
	})
}

func TestUncoupledTeamsAreTwoProblems(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := random(t)
		shape := reference.Shape{States: 5, Agents: 2, Decisions: 2, Readings: 2}
		blue, red := r.Team(shape), r.Team(shape)
		red.State, red.Agents[0].Name, red.Agents[1].Name = blue.State, "r1", "r2"
		game := infostruct.PaperGame{
			State: blue.State, Blue: blue.Agents, Red: red.Agents,
			Q1: blue.Cost.Q, P1: blue.Cost.P, R1: infostruct.Scalar(0), Q2: red.Cost.Q, P2: red.Cost.P, R2: infostruct.Scalar(0),
		}
		costs := solve(t, must(game.Problem())(t)).Costs
		near(t, "blue", costs["blue"], solve(t, blue).Cost, 1e-10)
		near(t, "red", costs["red"], solve(t, red).Cost, 1e-10)
	})
}

func TestPaperGameCrossTerms(t *testing.T) {
	// With the state known: u + x + v/2 = 0 and 2v + 3x − u = 0, so u = −x/5 and v = −8x/5.
	one := infostruct.Scalar(1)
	sees := func(name string) []infostruct.Agent {
		return []infostruct.Agent{{Name: name, Decisions: 1, H: one, R: infostruct.Scalar(0)}}
	}
	game := infostruct.PaperGame{
		State: infostruct.State{Covariance: one}, Blue: sees("u"), Red: sees("v"),
		Q1: one, P1: one, R1: infostruct.Scalar(0.5), Q2: infostruct.Scalar(3), P2: infostruct.Scalar(2), R2: infostruct.Scalar(-1),
	}
	s := solve(t, must(game.Problem())(t))
	near(t, "u's gain", s.Agents[0].Gain[0][0], -0.2, 1e-12)
	near(t, "v's gain", s.Agents[1].Gain[0][0], -1.6, 1e-12)
	near(t, "blue's cost", s.Costs["blue"], -0.2+0.02+0.16, 1e-12)

	game.R1, game.R2 = one, infostruct.Scalar(2)
	_, err := infostruct.Solve(ctx, must(game.Problem())(t), infostruct.SolveSettings{})
	refused(t, err, "no unique equilibrium")
	game.R2 = infostruct.Scalar(2 - 1e-8)
	if s := solve(t, must(game.Problem())(t)); len(s.Warnings) == 0 || !strings.Contains(s.Warnings[0], "nearly singular") {
		t.Errorf("the warnings are %q", s.Warnings)
	}
}

func TestZeroSumValuesCancelAndFollowTheEffects(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := random(t)
		p := r.Game(6, 4, true)
		names := reference.Names(p, "")
		effects := must(model.Compile(p, 1))(t).Effects(0)
		for e, c := range p.Candidates {
			own := len(c.To) > 0 && !slices.ContainsFunc(p.Agents, func(a infostruct.Agent) bool { return a.Team == "red" && slices.Contains(c.To, a.Name) })
			if own && effects[e] != model.NeverHurts {
				t.Fatalf("%s informs only blue, but its effect is %v", c.Name, effects[e])
			}
			rest := slices.DeleteFunc(subsetOf(r, names), func(name string) bool { return name == c.Name })
			before, after := solve(t, p, rest...).Costs, solve(t, p, append(rest, c.Name)...).Costs
			near(t, "the sum", after["blue"]+after["red"], 0, 1e-12)
			if float64(effects[e])*(after["blue"]-before["blue"]) < -1e-9*max(1, math.Abs(before["blue"])) {
				t.Fatalf("%s has the effect %v, but takes blue from %v to %v", c.Name, effects[e], before["blue"], after["blue"])
			}
		}
	})
}

func TestGameDesignAgreesWithEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := random(t)
		p, team := r.Game(7, 4, r.IntN(2) == 0), teams[r.IntN(2)]
		p.Candidates[0].By = "blue"
		names := reference.Names(p, team)
		settings := randomLimits(r, p, names)
		settings.Team = team
		checkMethods(t, p, settings, team, allowedCosts(p, settings, names, team))
	})
}

func TestThreeTeams(t *testing.T) {
	r := reference.NewRandom(3)
	p := r.Team(reference.Shape{States: 4, Agents: 3, Decisions: 2, Readings: 1, Candidates: 2})
	p.Cost = nil
	for i, name := range []string{"x", "y", "z"} {
		p.Teams, p.Agents[i].Team = append(p.Teams, infostruct.Team{Name: name, Cost: &infostruct.Cost{Q: r.Normal(6, 4), P: r.Definite(6, 2)}}), name
	}
	for e := range p.Candidates {
		p.Candidates[e].By = "z"
	}
	settings := infostruct.Settings{Limit: infostruct.AtMost(3), Team: "z"}
	checkMethods(t, p, settings, "z", allowedCosts(p, settings, reference.Names(p, "z"), "z"))
}

func TestSetsWithoutEquilibriumAreSkipped(t *testing.T) {
	// The means have a unique equilibrium, but the gains have none once red sees the state half as well as blue.
	one := infostruct.Scalar(1)
	p := must(infostruct.PaperGame{
		State: infostruct.State{Covariance: one},
		Blue:  []infostruct.Agent{{Name: "u", Decisions: 1, H: one, R: infostruct.Scalar(0)}}, Red: []infostruct.Agent{{Name: "v", Decisions: 1}},
		Q1: one, P1: one, R1: one, Q2: infostruct.Scalar(3), P2: one, R2: infostruct.Scalar(2),
	}.Problem())(t)
	p.Candidates = []infostruct.Candidate{{Name: "half", To: []string{"v"}, H: one, R: one}, {Name: "faint", To: []string{"v"}, H: one, R: infostruct.Scalar(4)}}
	for _, method := range []infostruct.Method{infostruct.Greedy, infostruct.Exact, infostruct.Exhaustive} {
		result := design(t, p, infostruct.Settings{Limit: infostruct.Exactly(1), Method: method})
		if warnings := strings.Join(result.Warnings, "\n"); result.Selected[0] != "faint" || !strings.Contains(warnings, "skipped") || !strings.Contains(warnings, "worse off") {
			t.Errorf("%s picks %v and warns %q", method, result.Selected, result.Warnings)
		} else if result.Baseline == nil {
			t.Errorf("%s gives no baseline", method)
		}
	}
}

type contestCase struct {
	p        *infostruct.Problem
	settings infostruct.ContestSettings
	sets     map[string][][]string
	costs    map[string]map[string]float64
}

func randomContest(r reference.Random) contestCase {
	c := contestCase{
		p: r.Game(6, 3, r.IntN(2) == 0), sets: map[string][][]string{}, costs: map[string]map[string]float64{},
		settings: infostruct.ContestSettings{Limits: map[string]infostruct.Limit{
			"blue": []infostruct.Limit{infostruct.Exactly(2), infostruct.Budget(2)}[r.IntN(2)], "red": []infostruct.Limit{infostruct.Exactly(1), infostruct.AtMost(1)}[r.IntN(2)],
		}},
	}
	for _, team := range teams {
		c.sets[team] = slices.DeleteFunc(subsets(reference.Names(c.p, team)), func(set []string) bool {
			return !allowed(c.p, infostruct.Settings{Limit: c.settings.Limits[team]}, set)
		})
	}
	return c
}

func (c contestCase) cost(team string, a, b []string) float64 {
	set := slices.Sorted(slices.Values(slices.Concat(a, b)))
	key := strings.Join(set, ",")
	if c.costs[key] == nil {
		c.costs[key] = reference.Costs(c.p, set)
	}
	return c.costs[key][team]
}

// regret is the most that either team gains by another set, by enumeration.
func (c contestCase) regret(play map[string][]infostruct.Play) (regret float64, values map[string]float64) {
	values = map[string]float64{}
	for side, team := range teams {
		against := func(set []string) (cost float64) {
			for _, other := range play[teams[1-side]] {
				cost += other.Probability * c.cost(team, set, other.Selected)
			}
			return cost
		}
		for _, own := range play[team] {
			values[team] += own.Probability * against(own.Selected)
		}
		for _, set := range c.sets[team] {
			regret = max(regret, (values[team]-against(set))/max(1, math.Abs(values[team])))
		}
	}
	return regret, values
}

func TestContestsAreUnexploitable(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := randomContest(random(t))
		table := must(infostruct.Contest(ctx, c.p, c.settings))(t)
		for _, e := range slices.Concat(table.Equilibria, must(infostruct.ContestByOracle(c.p, c.settings))(t).Equilibria) {
			regret, values := c.regret(e.Play)
			if regret > 1e-8 || !e.Certified {
				t.Fatalf("%+v can be exploited by %v", e, regret)
			}
			near(t, "blue's value", e.Costs["blue"], values["blue"], 1e-8)
		}
		pure := 0
		for _, a := range c.sets["blue"] {
			for _, b := range c.sets["red"] {
				if regret, _ := c.regret(map[string][]infostruct.Play{"blue": {{Selected: a, Probability: 1}}, "red": {{Selected: b, Probability: 1}}}); regret < 1e-11 {
					pure++
				}
			}
		}
		if len(table.Equilibria) != max(1, pure) {
			t.Fatalf("%d equilibria are listed, and %d are pure", len(table.Equilibria), pure)
		}
	})
}

func TestLeaderAgreesWithEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := random(t)
		c, side := randomContest(r), r.IntN(2)
		leader, follower := teams[side], teams[1-side]
		afterReply := func(set []string) float64 {
			least, worst := math.Inf(1), math.Inf(-1)
			for _, reply := range c.sets[follower] {
				least = min(least, c.cost(follower, set, reply))
			}
			for _, reply := range c.sets[follower] {
				if c.cost(follower, set, reply) <= least+1e-11*max(1, math.Abs(least)) {
					worst = max(worst, c.cost(leader, set, reply))
				}
			}
			return worst
		}
		want := math.Inf(1)
		for _, set := range c.sets[leader] {
			want = min(want, afterReply(set))
		}
		c.settings.Leader = leader
		result := must(infostruct.Contest(ctx, c.p, c.settings))(t)
		if !result.Optimal {
			t.Fatalf("no proof: %+v", result.Lead)
		}
		near(t, "the leader's cost", result.Costs[leader], want, 1e-8)
		near(t, "the naive design's cost", result.Naive.Costs[leader], afterReply(result.Naive.Selected[leader]), 1e-8)
	})
}
