package search

import (
	"context"
	"slices"
	"strings"

	"github.com/infostruct/infostruct/internal/base/refusal"
)

// The methods' names.
const (
	Auto       = "auto"
	Greedy     = "greedy"
	Swap       = "swap"
	Relax      = "relax"
	Exact      = "exact"
	Exhaustive = "exhaustive"
)

// stage is one part of a method. It offers the sets that it finds to the run, or raises the run's bound.
type stage func(*run, context.Context) error

// Method is a way to search. To add one, write its stages in a file and give it a row in the table.
type Method struct {
	Name string
	// UsesPath says that it starts from the greedy set, so that Options.Path saves work.
	UsesPath bool

	first   stage   // finds a set; Options.Start and Options.Floor follow it
	improve []stage // find better sets and bounds
	// proves says that it ends with a proof, unless Options.Gap, the context or its budget stops it.
	proves bool
	// unlimited says that it has no budget of work.
	unlimited bool
}

var methods = []Method{
	{Name: Auto, UsesPath: true, first: (*run).greedy, improve: []stage{(*run).prove}, proves: true},
	{Name: Greedy, UsesPath: true, first: (*run).greedy, improve: []stage{(*run).runnersUp, (*run).quickBound}},
	{Name: Swap, UsesPath: true, first: (*run).greedy, improve: []stage{(*run).swap, (*run).quickBound}},
	{Name: Relax, first: (*run).round, improve: []stage{(*run).swap}},
	{Name: Exact, UsesPath: true, first: (*run).greedy, improve: []stage{(*run).prove}, proves: true, unlimited: true},
	{Name: Exhaustive, first: (*run).exhaustive, proves: true, unlimited: true},
}

// Methods lists their names.
var Methods = func() (names []string) {
	for _, m := range methods {
		names = append(names, m.Name)
	}
	return names
}()

// Lookup refuses a name that is no method's.
func Lookup(name string) (Method, error) {
	at := slices.Index(Methods, name)
	if at < 0 {
		return Method{}, refusal.Newf("there is no method %q; the methods are %s", name, strings.Join(Methods, ", "))
	}
	return methods[at], nil
}
