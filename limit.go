package infostruct

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/infostruct/infostruct/internal/base/suggest"
	"github.com/infostruct/infostruct/internal/search"
)

// Limit says how much a team may buy. Budget combines with either count.
type Limit struct {
	Count  *int     `json:"k,omitempty"` // exactly so many, required candidates included
	AtMost *int     `json:"at_most,omitempty"`
	Budget *float64 `json:"budget,omitempty"`
}

// Exactly is the limit of exactly count picks.
func Exactly(count int) Limit { return Limit{Count: &count} }

// AtMost is the limit of at most count picks.
func AtMost(count int) Limit { return Limit{AtMost: &count} }

// Budget is the limit of a total price.
func Budget(price float64) Limit { return Limit{Budget: &price} }

// space returns the sets that a team may choose. An empty limit allows any count and price.
func (c *compiled) space(ctx context.Context, team int, limit Limit, require, forbid []string) (*search.Space, error) {
	limits := search.Limits{Names: c.candidateNames.list, Offered: c.offered(team), Max: math.MaxInt, Budget: math.Inf(1)}
	for e := range c.Candidates {
		limits.Prices = append(limits.Prices, c.Candidates[e].Price)
	}
	err := c.applyLimit(&limits, team, limit)
	if err != nil {
		return nil, err
	}
	limits.Require, err = c.ownCandidates(setting("require"), team, require)
	if err != nil {
		return nil, err
	}
	limits.Forbid, err = c.matching(setting("forbid"), forbid)
	if err != nil {
		return nil, err
	}
	limits.Forbid = slices.DeleteFunc(limits.Forbid, c.foreignTo(team))
	c.applyGroupsAndRules(&limits, team)

	lenient, cancel := search.WithGrace(ctx)
	defer cancel()
	space, err := search.NewSpace(lenient, limits)
	if errors.Is(err, context.Canceled) {
		return nil, stoppedBefore(ctx, "any set that meets the limits was found")
	}
	return space, public(err)
}

func (c *compiled) foreignTo(team int) func(candidate int) bool {
	return func(e int) bool { return c.Candidates[e].Team != team }
}

func (c *compiled) applyLimit(limits *search.Limits, team int, limit Limit) error {
	key, offered := "at-most", len(limits.Offered)
	switch {
	case limit.Count != nil && limit.AtMost != nil:
		return inputErrorf(key, "give either an exact number of picks or a largest one, not both")
	case limit.Count != nil && *limit.Count > offered && len(c.Teams) > 1:
		return ofKind(ErrInfeasible, inputErrorf("k",
			"k is %d, but %s has only %d candidates", *limit.Count, c.who(team), offered))
	case limit.Count != nil && *limit.Count > offered:
		return ofKind(ErrInfeasible, inputErrorf("k", "k is %d, but there are only %d candidates", *limit.Count, offered))
	case limit.Count != nil:
		key, limits.Min, limits.Max = "k", *limit.Count, *limit.Count
	case limit.AtMost != nil:
		limits.Max = *limit.AtMost
	}
	if limits.Max < 0 {
		return inputErrorf(key, "the number of picks is %d; it cannot be negative", limits.Max)
	}
	if limit.Budget == nil {
		return nil
	}
	limits.Budget = *limit.Budget
	if !(limits.Budget >= 0) || math.IsInf(limits.Budget, 1) {
		return inputErrorf("budget", "the budget is %v; it must be a finite number, zero or more", limits.Budget)
	}
	return nil
}

// errNoLimit is the error for an empty Limit where one is needed.
func (c *compiled) errNoLimit(team int) error {
	if len(c.Teams) == 1 {
		return inputErrorf("limit", "say how much may be bought: a number of picks or a budget")
	}
	return inputErrorf("limit", "say how much %s may buy: a number of picks or a budget", c.who(team))
}

// who refers to a team, by name if there are several.
func (c *compiled) who(team int) string {
	if len(c.Teams) == 1 {
		return "the team"
	}
	return fmt.Sprintf("team %q", c.Teams[team].Name)
}

// applyGroupsAndRules leaves out another team's, which are its own affair.
func (c *compiled) applyGroupsAndRules(limits *search.Limits, team int) {
	foreign := c.foreignTo(team)
	kept := map[int]int{}
	for g, group := range c.groups {
		own := slices.DeleteFunc(slices.Clone(group.Members), foreign)
		if len(own) > 0 || len(group.Members) == 0 {
			group.Members, kept[g] = own, len(limits.Groups)
			limits.Groups = append(limits.Groups, group)
		}
	}
	for _, waiver := range c.waivers {
		var own search.Waiver
		for _, g := range waiver.Groups {
			if at, isKept := kept[g]; isKept {
				own.Groups = append(own.Groups, at)
			}
		}
		limits.Waivers = append(limits.Waivers, own)
	}
	for _, rule := range c.rules {
		if !slices.ContainsFunc(rule.When, foreign) && (len(rule.When) > 0 || !slices.ContainsFunc(rule.Needs, foreign)) {
			limits.Rules = append(limits.Rules, rule)
		}
	}
}

// matching finds the candidates that some names and patterns stand for. In a pattern, * is any text
// and ? any one character. A candidate's own name is never a pattern.
func (c *compiled) matching(at place, list []string) ([]int, error) {
	isPattern := func(name string) bool {
		_, known := c.candidateNames.lookUp(name)
		return !known && strings.ContainsAny(name, "*?")
	}
	found, err := c.candidateNames.findAll(at, slices.DeleteFunc(slices.Clone(list), isPattern))
	if err != nil {
		return nil, err
	}
	for _, pattern := range list {
		if !isPattern(pattern) {
			continue
		}
		literal := regexp.QuoteMeta(suggest.Normal(pattern))
		wildcards, err := regexp.Compile("(?s)^" + strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(literal) + "$")
		before := len(found)
		for e, name := range c.candidateNames.list {
			if err == nil && wildcards.MatchString(suggest.Normal(name)) {
				found = append(found, e)
			}
		}
		if len(found) == before {
			return nil, at.errorf("has the pattern %q, which matches no candidate", pattern)
		}
	}
	slices.Sort(found)
	return slices.Compact(found), nil
}

// ownCandidates is matching for candidates that a team is to buy.
func (c *compiled) ownCandidates(at place, team int, list []string) ([]int, error) {
	found, err := c.matching(at, list)
	if k := slices.IndexFunc(found, c.foreignTo(team)); k >= 0 {
		return nil, at.errorf("names %q, which %s cannot buy", c.Candidates[found[k]].Name, c.who(team))
	}
	return found, err
}

func checkTimeLimit(limit time.Duration) error {
	if limit < 0 {
		return inputErrorf("time-limit", "the time limit is %v; it cannot be negative", limit)
	}
	return nil
}

// withTimeLimit ends a context once what is left of a limit has passed. A limit of zero means none.
func withTimeLimit(ctx context.Context, limit, used time.Duration) (context.Context, context.CancelFunc) {
	if limit == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, limit-used)
}

// stoppedBefore is the error for work whose context ended too soon for any result.
func stoppedBefore(ctx context.Context, what string) error {
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return &InputError{Key: "time-limit", Reason: "the time ran out before " + what, Err: ctx.Err()}
	}
	return ctx.Err()
}

// lack completes the sentence "these sets ...", to say why some have no value, and gives the kind of that error.
func (c *compiled) lack() (reason string, kind error) {
	switch evaluator := c.problem.Evaluator.(type) {
	case nil:
		return "have no unique equilibrium", ErrNoEquilibrium
	case search.Repairer:
		return evaluator.Lack(), ErrInfeasible
	}
	return "have no finite cost", ErrInfeasible
}

// searchError words the error of a search under a context.
func (c *compiled) searchError(ctx context.Context, err error) error {
	switch {
	case errors.Is(err, search.ErrNoValue):
		reason, kind := c.lack()
		return &InputError{Reason: "all the allowed sets that were tried " + reason, Err: kind}
	case errors.Is(err, search.ErrStopped):
		return stoppedBefore(ctx, "any set that will do was found")
	}
	return public(err)
}
