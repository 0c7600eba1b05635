package cli

import (
	"github.com/spf13/cobra"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/cli/render"
)

func (a *app) simulateCommand() *cobra.Command {
	var in input
	var settings infostruct.SimulateSettings
	command := &cobra.Command{
		Use:   "simulate FILE",
		Short: "Check the predicted cost by random draws",
		Long: `Draw states and noises, apply the strategies to the readings, and set the mean cost
and its standard error beside the predicted one. The draws share no algebra with the solver,
and for a linearised model they go through the nonlinear system.`,
		Example: `  infostruct simulate problem.yaml --with probe --samples 200000 --seed 7`,
		RunE: func(command *cobra.Command, args []string) error {
			if command.Flags().Changed("samples") && settings.Samples < 2 {
				return badInputf("--samples is %d; a standard error needs at least 2", settings.Samples)
			}
			file, err := a.load(command.Context(), in, args[0])
			if err != nil {
				return err
			}
			settings.Threads = a.threads
			simulation, err := promptly(command.Context(), func() (*infostruct.Simulation, error) {
				return file.Simulate(command.Context(), settings)
			})
			if err != nil {
				return err
			}
			a.addWarnings(file, &simulation.Warnings)
			return a.print(simulation, func(page *render.Page) { page.Simulation(simulation, render.UnitOf(file.Problem)) })
		},
	}
	in.bind(command)
	command.Flags().StringSliceVar(&settings.With, "with", nil, "the candidates that are bought")
	command.Flags().IntVar(&settings.Samples, "samples", 0,
		"how many draws (default 100000, or 2000 through a nonlinear model)")
	command.Flags().Uint64Var(&settings.Seed, "seed", 1, "the seed of the draws")
	return command
}
