package infostruct

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/model"
)

func (c *compiled) readLimits() error {
	groupNames := &names{kind: "group"}
	if err := c.readGroups(groupNames); err != nil {
		return err
	}
	if err := c.readWaivers(groupNames); err != nil {
		return err
	}
	return c.readRules()
}

// readGroups adds the groups that have a name to groupNames.
func (c *compiled) readGroups(groupNames *names) error {
	for g, group := range c.problem.Groups {
		at := place{list: "groups", index: g, kind: "group", name: group.Name}
		if group.Name == "" {
			group.Name = fmt.Sprintf("#%d", g+1)
		} else if err := groupNames.add(at); err != nil {
			return err
		}
		members, err := c.candidateNames.findAll(at.dot("candidates"), group.Candidates)
		if err != nil {
			return err
		}
		limit := search.Group{Name: group.Name, Purpose: group.Purpose, Members: members, Min: group.Min, Max: max(len(members), group.Min)}
		if group.Max != nil {
			limit.Max = *group.Max
		}
		if limit.Min < 0 || limit.Max < limit.Min {
			return at.errorf("has min %d and max %d; it needs 0 ≤ min ≤ max", limit.Min, limit.Max)
		}
		c.groups = append(c.groups, limit)
	}
	return nil
}

func (c *compiled) readWaivers(groupNames *names) error {
	var named []int // the groups, in the order of groupNames
	for g, group := range c.problem.Groups {
		if group.Name != "" {
			named = append(named, g)
		}
	}
	for w, waiver := range c.problem.Waivers {
		at := place{list: "waivers", index: w, kind: "waiver", name: waiver.Name}
		if len(waiver.Groups) == 0 {
			return at.errorf("needs groups: those in which it may stand in for a pick")
		}
		groups, err := groupNames.findAll(at.dot("groups"), waiver.Groups)
		if err != nil {
			return err
		}
		c.waivers = append(c.waivers, search.Waiver{Groups: model.Select(named, groups)})
	}
	return nil
}

func (c *compiled) readRules() (err error) {
	for r, rule := range c.problem.Rules {
		at := place{list: "rules", index: r, kind: "rule", name: rule.Name}
		limit := search.Rule{Name: cmp.Or(rule.Name, fmt.Sprintf("#%d", r+1))}
		limit.When, err = c.candidateNames.findAll(at.dot("when"), rule.When)
		if err != nil {
			return err
		}
		limit.Needs, err = c.candidateNames.findAll(at.dot("needs"), rule.Needs)
		if err != nil {
			return err
		}
		c.rules = append(c.rules, limit)
	}
	return nil
}

// brokenRule returns the first rule that a set breaks, or -1.
func (c *compiled) brokenRule(set []int) int {
	for r, rule := range c.rules {
		if rule.Broken(func(e int) bool { return slices.Contains(set, e) }) {
			return r
		}
	}
	return -1
}
