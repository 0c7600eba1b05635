package problemfile

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/base/suggest"
)

// assemble sets f.Problem from the decoded file.
func (f *File) assemble(ctx context.Context, root reflect.Value, d *decoder, options Options) error {
	spec := root.Field(0).Addr().Interface().(*fileSpec)
	model, section, err := f.chooseSection(root)
	if err != nil {
		return err
	}
	if err := f.override(ctx, model, section, options); err != nil {
		return f.places.wrap(0, err)
	}
	if model == nil {
		d.flat.turnColumns(spec)
		f.Problem = explicitProblem(spec)
	} else if err := f.build(ctx, section, options.Threads); err != nil {
		return err
	}
	f.places.origins = map[string][]int32{}
	f.families, err = f.addCandidates(spec.Candidates, &d.budget)
	if err != nil {
		return err
	}
	f.Problem.Caveats = append(f.Problem.Caveats, spec.Caveats...)
	return f.addLimits(spec, f.families, &d.budget)
}

func explicitProblem(spec *fileSpec) *infostruct.Problem {
	p := &infostruct.Problem{
		Signals:      mapped(spec.Signals, func(s signalSpec) infostruct.Signal { return infostruct.Signal(s) }),
		Agents:       mapped(spec.Agents, func(a agentSpec) infostruct.Agent { return infostruct.Agent(a) }),
		Correlations: mapped(spec.Correlations, func(c correlationSpec) infostruct.Correlation { return infostruct.Correlation(c) }),
		Cost:         (*infostruct.Cost)(spec.Cost),
		Teams: mapped(spec.Teams, func(t teamSpec) infostruct.Team {
			return infostruct.Team{Name: t.Name, Cost: (*infostruct.Cost)(t.Cost), Opposes: t.Opposes}
		}),
	}
	if spec.State != nil {
		p.State = infostruct.State(*spec.State)
	}
	if m := spec.Measure; m != nil {
		p.Measure = &infostruct.Measure{Name: m.Name, Unit: m.Unit, Factor: *cmp.Or(m.Factor, new(1.0)), Sites: m.Sites}
	}
	// As for a matrix, a lone zero fits any size.
	if mean := p.State.Mean; len(mean) == 0 || len(mean) == 1 && mean[0] == 0 {
		p.State.Mean = nil
	}
	return p
}

func (c *candidateSpec) candidate() infostruct.Candidate {
	return infostruct.Candidate{
		Name: c.Name, By: c.By, Price: c.Price, To: c.To, H: c.H, R: c.R, Share: c.Share, Relay: c.Relay,
		Routes: mapped(c.Routes, func(r routeSpec) infostruct.Route { return infostruct.Route(r) }),
		Cut:    c.Cut, From: c.From, Jam: c.Jam, Noise: c.Noise,
	}
}

func mapped[From, To any](list []From, convert func(From) To) []To {
	converted := slices.Grow([]To(nil), len(list))
	for _, item := range list {
		converted = append(converted, convert(item))
	}
	return converted
}

// families holds the members' names of each family that has a name.
type families map[string][]string

func (f *File) addCandidates(entries []candidateEntry, b *budget) (families, error) {
	p, named := f.Problem, families{}
	origins := slices.Repeat([]int32{fromModel}, len(p.Candidates))
	p.Candidates = slices.Grow(p.Candidates, len(entries))
	for i, entry := range entries {
		if entry.one != nil {
			p.Candidates, origins = append(p.Candidates, entry.one.candidate()), append(origins, int32(i))
			continue
		}
		name, key := entry.family.Name, fmt.Sprintf("candidates[%d]", i)
		members, fault := entry.family.members(p.State, b)
		if fault != nil {
			return nil, f.places.errorAt(key+"."+fault.Key, "%s: %s", entry.family.title(i), fault.Reason)
		}
		if _, repeated := named[name]; repeated {
			return nil, f.places.errorAt(key+".name", "two families are called %q", name)
		}
		if name != "" {
			named[name] = mapped(members, func(c infostruct.Candidate) string { return c.Name })
		}
		p.Candidates = append(p.Candidates, members...)
		origins = append(origins, slices.Repeat([]int32{int32(i)}, len(members))...)
	}
	if len(origins) != len(entries) || slices.ContainsFunc(entries, func(e candidateEntry) bool { return e.family != nil }) {
		f.places.origins["candidates"] = origins
	}
	for i, c := range p.Candidates {
		if _, taken := named[c.Name]; taken {
			return nil, f.places.errorf(f.places.line(fmt.Sprintf("candidates[%d].name", i)), "%q names both a candidate and a family", c.Name)
		}
	}
	return named, nil
}

func (f *familySpec) title(position int) string {
	if f.Name == "" {
		return fmt.Sprintf("the family that is item %d of candidates", position+1)
	}
	return fmt.Sprintf("family %q", f.Name)
}

// addLimits adds the groups, rules and waivers, with each family's name replaced by its members'.
func (f *File) addLimits(spec *fileSpec, named families, b *budget) (err error) {
	p := f.Problem
	if len(named) > 0 || f.places.section != "" {
		f.places.origins["groups"] = originsAfter(len(p.Groups), len(spec.Groups))
		f.places.origins["rules"] = originsAfter(len(p.Rules), len(spec.Rules))
		f.places.origins["waivers"] = originsAfter(len(p.Waivers), len(spec.Waivers))
	}
	for _, waiver := range spec.Waivers {
		p.Waivers = append(p.Waivers, infostruct.Waiver(waiver))
	}
	for i, group := range spec.Groups {
		if group.Candidates, err = named.expand(group.Candidates, b); err != nil {
			return f.places.errorAt(fmt.Sprintf("groups[%d].candidates", i), "%w", err)
		}
		p.Groups = append(p.Groups, infostruct.Group(group))
	}
	for i, rule := range spec.Rules {
		for _, name := range rule.When {
			if _, isFamily := named[name]; isFamily {
				return f.places.errorAt(fmt.Sprintf("rules[%d].when", i), "when takes single candidates, but %q is a family", name)
			}
		}
		if rule.Needs, err = named.expand(rule.Needs, b); err != nil {
			return f.places.errorAt(fmt.Sprintf("rules[%d].needs", i), "%w", err)
		}
		p.Rules = append(p.Rules, infostruct.Rule(rule))
	}
	return nil
}

func originsAfter(modelled, listed int) []int32 {
	origins := slices.Repeat([]int32{fromModel}, modelled)
	for i := range listed {
		origins = append(origins, int32(i))
	}
	return origins
}

// expand is members within the file's budget.
func (named families) expand(names []string, b *budget) ([]string, error) {
	for _, name := range names {
		if err := b.claim(2 * len(named[name])); err != nil {
			return nil, err
		}
	}
	return named.members(names), nil
}

// members replaces each family's name by those of its members.
func (named families) members(names []string) []string {
	expanded := names[:0:0] // nil only if names is
	for _, name := range names {
		if members, isFamily := named[suggest.Normal(name)]; isFamily {
			expanded = append(expanded, members...)
		} else {
			expanded = append(expanded, name)
		}
	}
	return expanded
}
