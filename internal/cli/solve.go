package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/infostruct/infostruct"
)

func (a *app) solveCommand() *cobra.Command {
	var in input
	var saved saves
	var settings infostruct.SolveSettings
	command := &cobra.Command{
		Use:   "solve FILE",
		Short: "Give the optimal cost and each agent's strategy",
		Long: `Give the optimal cost and each agent's strategy, u = offset + gain · readings.
With several teams, give the Nash equilibrium and each team's value.`,
		Example: `  infostruct solve problem.yaml
  infostruct solve problem.yaml --with probe,radio --paper-form --json`,
		RunE: func(command *cobra.Command, args []string) error {
			file, err := a.load(command.Context(), in, args[0])
			if err != nil {
				return err
			}
			if err := a.checkSaves(file.Inputs, saved); err != nil {
				return err
			}
			settings.Threads = a.threads
			solution, err := promptly(command.Context(), func() (*infostruct.Solution, error) {
				return file.Solve(command.Context(), settings)
			})
			if err != nil {
				return err
			}
			a.addWarnings(file, &solution.Warnings)
			return errors.Join(saved.write(solution), a.printSolution(file, solution))
		},
	}
	in.bind(command)
	saved.bind(command)
	command.Flags().StringSliceVar(&settings.With, "with", nil, "the candidates that are bought")
	command.Flags().BoolVar(&settings.PaperForm, "paper-form", false, "also give the paper's A and B, with u = A x̄ + B (x̂ − x̄)")
	return command
}
