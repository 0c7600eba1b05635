package infostruct

import (
	"context"
	"math"
	"slices"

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

// space returns the sets that a team may choose.
func (c *compiled) space(ctx context.Context, team int, limit Limit, require, forbid []string) (*search.Space, error) {
	limits := search.Limits{Names: c.candidateNames.list, Offered: c.offered(team), Max: math.MaxInt, Budget: math.Inf(1)}
	for e := range c.Candidates {
		limits.Prices = append(limits.Prices, c.Candidates[e].Price)
	}
	if err := c.applyLimit(&limits, team, limit); err != nil {
		return nil, err
	}
	var err error
	if limits.Require, err = c.candidateNames.findAll(setting("require"), require); err != nil {
		return nil, err
	}
	if limits.Forbid, err = c.candidateNames.findAll(setting("forbid"), forbid); err != nil {
		return nil, err
	}
	foreign := func(e int) bool { return c.Candidates[e].Team != team }
	if k := slices.IndexFunc(limits.Require, foreign); k >= 0 {
		return nil, setting("require").errorf("names %q, which team %q cannot buy", require[k], c.Teams[team].Name)
	}
	// Another team's groups and rules are its own affair.
	for _, group := range c.groups {
		own := slices.DeleteFunc(slices.Clone(group.Members), foreign)
		if len(own) > 0 || len(group.Members) == 0 {
			group.Members = own
			limits.Groups = append(limits.Groups, group)
		}
	}
	for _, rule := range c.rules {
		if !slices.ContainsFunc(rule.When, foreign) && (len(rule.When) > 0 || !slices.ContainsFunc(rule.Needs, foreign)) {
			limits.Rules = append(limits.Rules, rule)
		}
	}
	space, err := search.NewSpace(ctx, limits)
	return space, public(err)
}

func (c *compiled) applyLimit(limits *search.Limits, team int, limit Limit) error {
	name := c.Teams[team].Name
	switch {
	case limit == Limit{}:
		return inputErrorf("", "say how much team %q may buy: a count (-k), a most (--at-most) or a budget (--budget)", name)
	case limit.Count != nil && limit.AtMost != nil:
		return inputErrorf("", "give either an exact count (-k) or a most (--at-most), not both")
	case limit.Count != nil && *limit.Count > len(limits.Offered) && len(c.Teams) > 1:
		return inputErrorf("", "k is %d, but team %q has only %d candidates", *limit.Count, name, len(limits.Offered))
	case limit.Count != nil && *limit.Count > len(limits.Offered):
		return inputErrorf("", "k is %d, but there are only %d candidates", *limit.Count, len(limits.Offered))
	case limit.Count != nil:
		limits.Min, limits.Max = *limit.Count, *limit.Count
	case limit.AtMost != nil:
		limits.Max = *limit.AtMost
	}
	if limits.Max < 0 {
		return inputErrorf("", "the number of picks is %d; it cannot be negative", limits.Max)
	}
	if limit.Budget != nil {
		if limits.Budget = *limit.Budget; !(limits.Budget >= 0) || math.IsInf(limits.Budget, 1) {
			return inputErrorf("", "the budget is %v; it must be a finite number, zero or more", limits.Budget)
		}
	}
	return nil
}
