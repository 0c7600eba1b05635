package grid

import (
	"slices"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/netmodel"
)

// The kinds of topological observability.
const (
	observablePlain         = "plain"
	observableZeroInjection = "zero-injection"
	observableRedundant     = "redundant"
)

var observableRules = map[string]string{
	observablePlain:         "every bus seen by a PMU",
	observableRedundant:     "every bus seen by two PMUs",
	observableZeroInjection: "every bus seen by a PMU or resolved by a bus without injection",
}

// observability asks that PMUs see every bus. A PMU sees its own bus and the neighbours, so each bus gives a
// group: the PMUs for sale around it, less what installed ones already see. Kirchhoff's current law at a bus
// without injection resolves one unseen bus around it, which is a waiver among those groups.
func (b *builder) observability() ([]infostruct.Group, []infostruct.Waiver, error) {
	if b.observable == "" {
		return nil, nil, nil
	}
	installed := map[string]bool{} // false for a PMU that is for sale
	for _, sensor := range b.Sensors {
		installed[sensor.Name] = sensor.Installed
	}
	var groups []infostruct.Group
	var hopeless []int
	groupOf := make([]string, len(b.buses)) // empty where the bus needs nothing more
	for bus := range b.buses {
		group := infostruct.Group{Name: b.sensorName("seen", bus), Min: b.timesSeen(bus), Purpose: observableRules[b.observable]}
		around := b.neighbourhood(bus)
		for _, other := range around {
			name := b.sensorName(kindPMU, other)
			isInstalled, exists := installed[name]
			if isInstalled {
				group.Min--
			} else if exists {
				group.Candidates = append(group.Candidates, name)
			}
		}
		if group.Min <= 0 {
			continue
		}
		if len(group.Candidates) < group.Min && !slices.ContainsFunc(around, b.resolves) {
			hopeless = append(hopeless, b.buses[bus].ID)
		}
		groups, groupOf[bus] = append(groups, group), group.Name
	}
	if len(hopeless) > 0 {
		return nil, nil, netmodel.Errorf("observable", "%s observability is out of reach: too few PMUs are installed or "+
			"for sale at bus %s and its neighbours", b.observable, netmodel.Some(hopeless))
	}
	b.Assumef("The design must have %s. A PMU of any area sees its own bus and the neighbours; other meters do not count.",
		observableRules[b.observable])
	return groups, b.waivers(groupOf), nil
}

func (b *builder) waivers(groupOf []string) []infostruct.Waiver {
	var waivers []infostruct.Waiver
	for bus := range b.buses {
		if !b.resolves(bus) {
			continue
		}
		waiver := infostruct.Waiver{Name: b.sensorName(observableZeroInjection, bus)}
		for _, other := range b.neighbourhood(bus) {
			if groupOf[other] != "" {
				waiver.Groups = append(waiver.Groups, groupOf[other])
			}
		}
		if waiver.Groups != nil {
			waivers = append(waivers, waiver)
		}
	}
	return waivers
}

// timesSeen is how many PMUs must see a bus. A star point matters only as an unknown of the current law.
func (b *builder) timesSeen(bus int) int {
	switch {
	case b.buses[bus].StarPoint && b.observable != observableZeroInjection:
		return 0
	case b.observable == observableRedundant:
		return 2
	}
	return 1
}

// resolves reports whether the current law at a bus counts towards observability.
func (b *builder) resolves(bus int) bool {
	injects := b.buses[bus].Load != 0 || b.buses[bus].ReactiveLoad != 0 || len(b.generators[bus]) > 0
	return b.observable == observableZeroInjection && !injects && len(b.branchesAt[bus]) > 0
}

// neighbourhood lists a bus and those that a branch joins to it, each once.
func (t *topology) neighbourhood(bus int) []int {
	around := []int{bus}
	for _, branch := range t.branchesAt[bus] {
		around = append(around, t.farEnd(branch, bus))
	}
	slices.Sort(around)
	return slices.Compact(around)
}
