// Package examples holds the problems that the command infostruct has built in.
package examples

import (
	"embed"
	"slices"

	"github.com/infostruct/infostruct/problemfile"
)

// Files holds the examples' files. A .m file needs a folder of its own, or Go takes it for Objective-C.
//
//go:embed *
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

// All lists the examples, the plain problems first and then each model's.
func All() []Example {
	all := []Example{
		{"counterexample", "The paper's two agents: two sensors are worth more together than apart",
			"infostruct modularity example:counterexample", []string{"counterexample.yaml"}},
		{"team", "Three pumping stations choose among meters, radio links and a forecast",
			"infostruct design example:team --budget 5", []string{"team.yaml"}},
		{"game", "Two firms in one market, each with a cost of its own",
			"infostruct contest example:game -k blue=1 -k red=1", []string{"game.yaml"}},
		{"sabotage", "Gauges against a saboteur: mixed play, and a design that survives a cut",
			"infostruct contest example:sabotage -k blue=2 -k red=1 --leader blue", []string{"sabotage.yaml"}},
		{"harm", "Information that hurts the one who holds it",
			"infostruct design example:harm -k 2", []string{"harm.yaml"}},
	}
	for _, model := range problemfile.Models() {
		for _, example := range model.Examples {
			all = append(all, Example(example))
		}
	}
	return all
}

// Find returns the example of that name.
func Find(name string) (Example, bool) {
	all := All()
	if i := slices.IndexFunc(all, func(e Example) bool { return e.Name == name }); i >= 0 {
		return all[i], true
	}
	return Example{}, false
}
