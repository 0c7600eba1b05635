package report

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/cli/render"
)

// What the table of who knows what shows at most.
const (
	shownAgents  = 40
	shownSignals = 16
)

// knowledgeSection sets what each agent held at the start beside what it holds in the solution.
// A network has its map instead, and a dynamic model its delays.
func knowledgeSection(source Source, solution *infostruct.Solution) section {
	if source.Problem == nil || source.Map != nil || source.Dynamics != nil || solution == nil {
		return section{}
	}
	before, jammed := heldAtStart(source.Problem), jammedSignals(source.Problem, solution.With)
	names := signalNames(source.Problem)
	t := newTable("knowledge", "Agent", "Before", "After")
	hidden := 0
	for _, agent := range solution.Agents {
		held := before[agent.Name]
		after := compare(held, signalsOf(agent.Readings, names), jammed)
		changed := slices.ContainsFunc(after, func(c chip) bool { return c.Class != "" })
		if len(t.Rows) == shownAgents || len(solution.Agents) > shownAgents && !changed {
			hidden++
			continue
		}
		name := cell{Text: agent.Name, Class: "name"}
		if len(solution.Costs) > 1 {
			name.Note = "team " + agent.Team
		}
		t.add(name, abridged(chips("", held)), abridged(after))
	}
	blocks := []block{{Text: "The signals that each agent reads. New ones have a plus, and lost ones are struck out.", Table: t}}
	if hidden > 0 {
		blocks = append(blocks, block{Text: fmt.Sprintf("Only the first agents whose signals change are listed; that leaves out %s.", render.Count(hidden, "agent"))})
	}
	return section{"who-knows", "Who knows what", blocks}
}

func heldAtStart(p *infostruct.Problem) map[string][]string {
	held := map[string][]string{}
	for _, agent := range p.Agents {
		var names []string
		if agent.H != nil {
			names = append(names, agent.Name)
		}
		held[agent.Name] = distinct(slices.Concat(names, agent.Knows, held[agent.Recalls]))
	}
	return held
}

// jammedSignals holds the names of the signals and links that are jammed.
func jammedSignals(p *infostruct.Problem, with []string) map[string]bool {
	jammed := map[string]bool{}
	for _, c := range p.Candidates {
		if len(c.Jam) > 0 && slices.Contains(with, c.Name) {
			for _, name := range c.Jam {
				jammed[name] = true
			}
		}
	}
	return jammed
}

func signalNames(p *infostruct.Problem) map[string]bool {
	names := map[string]bool{}
	for _, s := range p.Signals {
		names[s.Name] = true
	}
	for _, a := range p.Agents {
		names[a.Name] = true
	}
	for _, c := range p.Candidates {
		names[c.Name] = true
	}
	return names
}

// holding is a signal, and the noisy link that brings it, if any.
type holding struct{ signal, link string }

var readingLabel = regexp.MustCompile(`(?s)^(.*?)(?:\[\d+\])?(?: via (.*))?$`)

// signalsOf groups readings such as "weather[2] via radio" by their signal.
func signalsOf(readings []string, names map[string]bool) (holdings []holding) {
	for _, reading := range readings {
		h := holding{signal: reading}
		if parts := readingLabel.FindStringSubmatch(reading); !names[reading] && parts != nil && names[parts[1]] {
			h = holding{parts[1], parts[2]}
		}
		holdings = append(holdings, h)
	}
	return distinct(holdings)
}

func compare(before []string, after []holding, jammed map[string]bool) (list []chip) {
	var direct []string
	for _, h := range after {
		c := chip{Text: h.signal}
		if h.link != "" {
			c.Text += " via " + h.link
		} else {
			direct = append(direct, h.signal)
		}
		if h.link != "" || !slices.Contains(before, h.signal) {
			c.Class = "gained"
		}
		if jammed[h.signal] || jammed[h.link] {
			c.Text, c.Class = c.Text+" (jammed)", c.Class+" jammed"
		}
		list = append(list, c)
	}
	return append(list, chips("lost", render.Except(before, direct))...)
}

// abridged cuts a long list short, and keeps the changes rather than the rest.
func abridged(list []chip) cell {
	if len(list) == 0 {
		return set(nil)
	}
	if len(list) <= shownSignals {
		return cell{Chips: list}
	}
	kept := slices.DeleteFunc(slices.Clone(list), func(c chip) bool { return c.Class == "" })
	if len(kept) == 0 {
		kept = list
	}
	kept = kept[:min(len(kept), shownSignals-1)]
	return cell{Chips: kept, Note: fmt.Sprintf("and %d more", len(list)-len(kept))}
}

// distinct keeps the first of each.
func distinct[T comparable](list []T) []T {
	seen := map[T]bool{}
	return slices.DeleteFunc(list, func(item T) bool {
		repeated := seen[item]
		seen[item] = true
		return repeated
	})
}
