package cli

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics"
	"github.com/infostruct/infostruct/internal/cli/render"
)

func (a *app) modularityCommand() *cobra.Command {
	var in input
	var settings infostruct.ModularitySettings
	command := &cobra.Command{
		Use:   "modularity FILE",
		Short: "Test the cost for diminishing returns, and give greedy's guarantee",
		Long: `Test whether the cost is supermodular or submodular in the candidates: on every set if there
are few, else on a sample. Print a witness for each violation, and the share of the best gain
that greedy is sure to reach.`,
		Example: `  infostruct example counterexample | infostruct modularity -`,
		RunE: func(command *cobra.Command, args []string) error {
			file, err := a.loadSettled(command.Context(), in, args[0])
			if err != nil {
				return err
			}
			settings.Threads, settings.TimeLimit = a.threads, a.timeLeft()
			result, err := promptly(command.Context(), func() (*infostruct.ModularityResult, error) {
				return infostruct.Modularity(command.Context(), file.Problem, settings)
			})
			if err != nil {
				return file.Locate(err)
			}
			// No gains are given here.
			result.Warnings = slices.DeleteFunc(result.Warnings, func(w string) bool { return w == dynamics.GainsCaveat })
			a.addWarnings(file, &result.Warnings)
			return a.print(result, func(page *render.Page) { page.Modularity(result) })
		},
	}
	in.bind(command)
	command.Flags().StringVar(&settings.Team, "team", "", "the team whose cost and candidates are meant (default the first)")
	command.Flags().IntVar(&settings.Samples, "samples", 0, "how many checks, where not all can be made (default up to 2000, by the problem's size)")
	command.Flags().Uint64Var(&settings.Seed, "seed", 1, "the seed of the sample")
	a.bindTimeLimit(command, "the checks so far")
	return command
}
