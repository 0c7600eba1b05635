// Package examples holds the problems that the command infostruct has built in.
package examples

import (
	"embed"
	"slices"
)

// Files holds the examples' files. A .m file needs a folder of its own, or Go takes it for Objective-C.
//
//go:embed *.yaml grid/grid.m roads/*.tntp
var Files embed.FS

// Example is a small problem to try or to start from.
type Example struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`
	// Try is a command that shows its point.
	Try string `json:"try"`
	// Paths are in Files. The first is the one to load.
	Paths []string `json:"-"`
}

// All lists the examples, simplest first.
func All() []Example {
	return []Example{
		{"counterexample", "The paper's two agents: two sensors are worth more together than apart",
			"infostruct modularity example:counterexample", []string{"counterexample.yaml"}},
		{"team", "Three pumping stations choose among meters, radio links and a forecast",
			"infostruct design example:team --budget 5", []string{"team.yaml"}},
		{"grid", "An 18-bus power grid in four areas, as a MATPOWER case",
			"infostruct design example:grid -k 5", []string{"grid/grid.m"}},
		{"roads", "A town's roads and trips, as TNTP files",
			"infostruct design example:roads -k 4", []string{"roads/town_net.tntp", "roads/town_trips.tntp", "roads/town_node.tntp"}},
		{"game", "Two firms in one market, each with a cost of its own",
			"infostruct contest example:game -k blue=1 -k red=1", []string{"game.yaml"}},
		{"sabotage", "Gauges against a saboteur: mixed play, and a design that survives a cut",
			"infostruct contest example:sabotage -k blue=2 -k red=1 --leader blue", []string{"sabotage.yaml"}},
		{"harm", "Information that hurts the one who holds it",
			"infostruct design example:harm -k 2", []string{"harm.yaml"}},
		{"platoon", "Four vehicles keep their gaps over 15 steps, and choose faster radio links",
			"infostruct design example:platoon -k 3", []string{"platoon.yaml"}},
	}
}

// Find returns the example of that name.
func Find(name string) (Example, bool) {
	all := All()
	if i := slices.IndexFunc(all, func(e Example) bool { return e.Name == name }); i >= 0 {
		return all[i], true
	}
	return Example{}, false
}
