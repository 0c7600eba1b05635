package cli

import (
	"context"
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/cli/render"
	"github.com/infostruct/infostruct/internal/search"
	"github.com/infostruct/infostruct/report"
)

func (a *app) studyCommand() *cobra.Command {
	var settings infostruct.StudySettings
	var methods []string
	sizes := []struct {
		value       *int
		name, short string
		standard    int
		usage       string
	}{
		{&settings.Instances, "instances", "", 500, "how many random problems"},
		{&settings.States, "states", "", 10, "the size of the state"},
		{&settings.Agents, "agents", "", 4, "how many agents"},
		{&settings.Decisions, "decisions", "", 3, "decisions of each agent"},
		{&settings.Readings, "readings", "", 2, "readings of each agent"},
		{&settings.Candidates, "candidates", "", 2, "candidates for each agent"},
		{&settings.Picks, "count", "k", 4, "how many to pick"},
	}
	var reportPath string
	command := &cobra.Command{
		Use:   "study",
		Short: "Run the paper's experiment: compare the methods on random teams",
		Long: `Draw random teams as Summers, Li and Kamgarpour do, and say for each method how often it
finds the optimum and by how much it misses. The defaults are the paper's sizes.`,
		Example: `  infostruct study --instances 2000 --seed 1
  infostruct study --agents 6 --candidates 4 -k 5 --methods greedy,swap`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			for _, size := range sizes {
				if *size.value < 1 {
					return badInputf("--%s is %d; it must be at least 1", size.name, *size.value)
				}
			}
			for _, method := range methods {
				settings.Methods = append(settings.Methods, infostruct.Method(method))
			}
			if err := a.checkOutputs(nil, reportPath); err != nil {
				return err
			}
			settings.Threads, settings.Progress = a.threads, a.bar.update
			settings.TimeLimit = a.timeLeft()
			result, err := searching(command.Context(), a, func() (*infostruct.StudyResult, error) {
				return infostruct.Study(command.Context(), settings)
			})
			if err != nil {
				return err
			}
			written := a.writeReport(command.Context(), reportPath, func(ctx context.Context, w io.Writer) error {
				return report.Study(ctx, w, a.source("", nil), result)
			})
			return errors.Join(written, a.print(result, func(page *render.Page) { page.Study(result) }))
		},
	}
	for _, size := range sizes {
		command.Flags().IntVarP(size.value, size.name, size.short, size.standard, size.usage)
	}
	command.Flags().Uint64Var(&settings.Seed, "seed", 1, "the seed of the random problems")
	command.Flags().StringSliceVar(&methods, "methods", nil, "the methods to compare (default all, less exhaustive where it would be slow)")
	choices(command, "methods", search.Methods...)
	a.bindTimeLimit(command, "the problems finished so far")
	bindReport(command, &reportPath)
	a.bindCluster(command, &settings.Executor)
	return command
}
