package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/search"
)

// bindSearch adds the flags that design and sweep share.
func (a *app) bindSearch(command *cobra.Command, settings *infostruct.Settings) {
	flags := command.Flags()
	flags.StringVar((*string)(&settings.Method), "method", string(infostruct.Auto), "auto, greedy, swap, relax, exact or exhaustive")
	flags.StringVar(&settings.Team, "team", "", "the team that buys (default the first)")
	flags.StringSliceVar(&settings.Require, "require", nil, "candidates, families or patterns that must be bought")
	flags.StringSliceVar(&settings.Forbid, "forbid", nil, "candidates that must not be bought")
	a.bindTimeLimit(command, "the best set so far")
	flags.Float64Var(&settings.Gap, "gap", 0, "stop once at most this share of the possible gain can be missed, such as 0.01")
	choices(command, "method", search.Methods...)
}

// given returns the value of a flag only if the user set it.
func given[T any](command *cobra.Command, flag string, value T) *T {
	if !command.Flags().Changed(flag) {
		return nil
	}
	return &value
}

func (a *app) designCommand() *cobra.Command {
	var in input
	var saved saves
	var reportPath string
	var settings infostruct.Settings
	var count, most int
	var budget, target, targetError float64
	command := &cobra.Command{
		Use:   "design FILE",
		Short: "Choose which sensors and links to buy",
		Long: `Choose the candidates that make a team's cost least, under a count, a budget or both;
or the cheapest that meet the limits or a target.
The answer is proven optimal, or comes with a bound on how much it can miss.
Ctrl-C prints the best set so far.`,
		Example: `  infostruct design case.m --model ac --scada all -k 20 --report design.html --save strategies.mat
  infostruct design problem.yaml --budget 5 --require probe --top 3
  infostruct design case.m --model ac --observable plain --cheapest
  infostruct design case.m -k 3 --against pmu-11,pmu-21,pmu-31
  infostruct design readings.csv --target-error 0.5
  infostruct design game.yaml --team red --at-most 2 --method exact`,
		RunE: func(command *cobra.Command, args []string) error {
			if command.Flags().Changed("top") && settings.Top < 1 {
				return badInputf("--top is %d; it must be at least 1", settings.Top)
			}
			file, err := a.load(command.Context(), in, args[0])
			if err != nil {
				return err
			}
			if err := a.checkSaves(file.Inputs, saved, reportPath); err != nil {
				return err
			}
			settings.Limit = infostruct.Limit{Count: given(command, "count", count), AtMost: given(command, "at-most", most), Budget: given(command, "budget", budget)}
			settings.Target = given(command, "target", target)
			settings.TargetError = given(command, "target-error", targetError)
			settings.Threads, settings.Progress = a.threads, a.bar.update
			settings.Everything, settings.Worth = !a.json || reportPath != "", reportPath != ""
			settings.TimeLimit = a.timeLeft()
			result, err := searching(command.Context(), a, func() (*infostruct.Result, error) {
				return file.Design(command.Context(), settings)
			})
			if err != nil {
				return err
			}
			a.addWarnings(file, &result.Warnings)
			reported := a.reportDesign(command.Context(), reportPath, args[0], file, settings, result)
			written := errors.Join(saved.writeDesign(command.Context(), file, result, a.threads), reported)
			return errors.Join(written, a.printDesign(file, result))
		},
	}
	in.bind(command)
	saved.bind(command)
	bindReport(command, &reportPath)
	a.bindSearch(command, &settings)
	flags := command.Flags()
	flags.IntVarP(&count, "count", "k", 0, "buy exactly this many, required ones included")
	flags.IntVar(&most, "at-most", 0, "buy at most this many")
	flags.Float64Var(&budget, "budget", 0, "spend at most this much")
	flags.BoolVar(&settings.Cheapest, "cheapest", false, "buy the allowed set of least price")
	flags.Float64Var(&target, "target", 0, "buy the cheapest set whose cost is at most this")
	flags.Float64Var(&targetError, "target-error", 0, "as --target, in the model's own unit")
	flags.StringSliceVar(&settings.Against, "against", nil, "your own plan, to set beside the best one")
	flags.IntVar(&settings.Top, "top", 0, "list this many best sets")
	a.bindCluster(command, &settings.Executor)
	return command
}
