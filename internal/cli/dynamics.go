package cli

import (
	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics"
	"github.com/infostruct/infostruct/internal/cli/render"
	"github.com/infostruct/infostruct/problemfile"
)

// dynamicFacts are the fields that a dynamic model adds to a result's JSON. They are nil for any other file.
type dynamicFacts struct {
	dynamics.References
	Pattern []dynamics.Hearing `json:"pattern"`
}

func factsOf(file *problemfile.File, with []string) (*dynamicFacts, error) {
	if file.Dynamics == nil {
		return nil, nil
	}
	pattern, err := file.Dynamics.Pattern(with)
	return &dynamicFacts{file.Dynamics.References(), pattern}, err
}

func (a *app) printSolution(file *problemfile.File, solution *infostruct.Solution) error {
	facts, err := factsOf(file, solution.With)
	if err != nil {
		return err
	}
	return a.print(struct {
		*infostruct.Solution
		*dynamicFacts
	}{solution, facts}, func(page *render.Page) {
		if facts == nil {
			page.Solution(solution)
		} else {
			page.Controllers(solution, file.Dynamics, facts.Pattern)
		}
	})
}

func (a *app) printDesign(file *problemfile.File, result *infostruct.Result) error {
	facts, err := factsOf(file, result.Selected)
	if err != nil {
		return err
	}
	return a.print(struct {
		*infostruct.Result
		*dynamicFacts
	}{result, facts}, func(page *render.Page) {
		page.Design(result, render.UnitOf(file.Problem))
		if facts != nil {
			page.DynamicDesign(result, file.Dynamics, facts.Pattern)
		}
	})
}
