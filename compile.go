package infostruct

import (
	"fmt"
	"slices"
	"strings"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Validate returns an *InputError for the first fault in the problem. Solve, Design and the others call it themselves.
func (p *Problem) Validate() error {
	_, err := compile(p, 0)
	return err
}

func init() {
	model.Compile = func(problem any, threads int) (*model.Model, error) {
		c, err := compile(problem.(*Problem), threads)
		if err != nil {
			return nil, err
		}
		return c.Model, nil
	}
}

// compiled is a problem with its names resolved and its matrices checked.
type compiled struct {
	*model.Model
	problem *Problem
	threads int

	agentNames, signalNames, teamNames, candidateNames names

	groups  []search.Group
	waivers []search.Waiver
	rules   []search.Rule

	warnings []string // for every result

	loadings []Matrix // each signal's H
	noise    []sparse.Entry
	shared   int // the signals before this one may be known or shared; the rest are candidates'
}

func compile(p *Problem, threads int) (*compiled, error) {
	if p == nil {
		return nil, inputErrorf("", "there is no problem")
	}
	c := &compiled{
		Model: &model.Model{Moments: &model.Moments{}, Tuning: model.DefaultTuning()}, problem: p, threads: parallel.Threads(threads),
		agentNames: names{kind: "agent"}, signalNames: names{kind: "signal"}, teamNames: names{kind: "team"}, candidateNames: names{kind: "candidate"},
	}
	c.Threads, c.warnings = c.threads, slices.Clone(p.Caveats)
	steps := []func() error{
		c.readState, c.nameTeams, c.readSignals, c.readAgents, c.readCosts, c.readCandidates, c.readNoise, c.stackLoadings,
	}
	if p.Evaluator != nil {
		steps = []func() error{c.nameSoleTeam, c.readCandidates}
	}
	for _, step := range append(steps, c.readMeasure, c.readLimits) {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// place is where something stands in the problem: its key, and how a sentence refers to it.
type place struct {
	list  string // such as "agents"
	index int    // negative where list is no list
	kind  string // such as "agent"
	name  string
	field string
}

func (at place) dot(field string) place {
	if at.field != "" {
		field = at.field + "." + field
	}
	at.field = field
	return at
}

// errorf completes the sentence that begins with the place.
func (at place) errorf(format string, args ...any) error {
	key, subject := at.list, strings.TrimSuffix(at.list+"."+at.field, ".")
	if at.index >= 0 {
		key, subject = fmt.Sprintf("%s[%d]", at.list, at.index), fmt.Sprintf("%s %q", at.kind, at.name)
		if at.name == "" {
			subject = fmt.Sprintf("%s %d", at.kind, at.index+1)
		}
		if at.field != "" {
			subject += ": " + at.field
		}
	}
	return inputErrorf(strings.TrimSuffix(key+"."+at.field, "."), "%s %s", subject, fmt.Sprintf(format, args...))
}

func section(key string) place { return place{list: key, index: -1} }
