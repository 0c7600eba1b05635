package cli

import (
	"context"
	"errors"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/cli/render"
	"github.com/infostruct/infostruct/report"
)

func (a *app) contestCommand() *cobra.Command {
	var in input
	var settings infostruct.ContestSettings
	var counts, most, budgets []string
	var reportPath string
	command := &cobra.Command{
		Use:   "contest FILE",
		Short: "Let two teams choose sensors, links and attacks against each other",
		Long: `Two teams each choose candidates, the picks become known, and the equilibrium is played.
Without --leader they choose at once, and the result is an equilibrium, perhaps a mixed one.
With --leader one commits first, and gets the design that does best after the other's best reply.`,
		Example: `  infostruct contest game.yaml -k blue=2 --budget red=1.5
  infostruct contest case.m --attacker cut -k operator=4 -k attacker=1 --leader operator`,
		RunE: func(command *cobra.Command, args []string) (err error) {
			if settings.Limits, err = teamLimits(counts, most, budgets); err != nil {
				return err
			}
			file, err := a.loadSettled(command.Context(), in, args[0])
			if err != nil {
				return err
			}
			if err := a.checkOutputs(file.Inputs, reportPath); err != nil {
				return err
			}
			settings.Threads, settings.Progress = a.threads, a.bar.update
			settings.TimeLimit = a.timeLeft()
			result, err := searching(command.Context(), a, func() (*infostruct.ContestResult, error) {
				return file.Contest(command.Context(), settings)
			})
			if err != nil {
				return err
			}
			a.addWarnings(file, &result.Warnings)
			source := a.source(args[0], file)
			source.Required, source.Forbidden = settings.Require, settings.Forbid
			others := render.RestrictionsOf(file.Problem, settings.Require, settings.Forbid)
			written := a.writeReport(command.Context(), reportPath, func(ctx context.Context, w io.Writer) error {
				return report.Contest(ctx, w, source, result)
			})
			printed := a.print(result, func(page *render.Page) { page.Contest(result, render.UnitOf(file.Problem), others) })
			return errors.Join(written, printed)
		},
	}
	in.bind(command)
	flags := command.Flags()
	flags.StringSliceVarP(&counts, "count", "k", nil, "TEAM=N: that team buys exactly N")
	flags.StringSliceVar(&most, "at-most", nil, "TEAM=N: that team buys at most N")
	flags.StringSliceVar(&budgets, "budget", nil, "TEAM=B: that team spends at most B")
	flags.StringVar(&settings.Leader, "leader", "", "the team that commits first")
	flags.StringSliceVar(&settings.Require, "require", nil, "candidates that their team must buy")
	flags.StringSliceVar(&settings.Forbid, "forbid", nil, "candidates that must not be bought")
	a.bindTimeLimit(command, "the best play so far")
	bindReport(command, &reportPath)
	a.bindCluster(command, &settings.Executor)
	return command
}

func teamLimits(counts, most, budgets []string) (map[string]infostruct.Limit, error) {
	limits := map[string]infostruct.Limit{}
	for _, flag := range []struct {
		name   string
		values []string
		set    func(*infostruct.Limit, string) error
	}{
		{"-k", counts, func(l *infostruct.Limit, text string) error { return setOnce(&l.Count, text, strconv.Atoi) }},
		{"--at-most", most, func(l *infostruct.Limit, text string) error { return setOnce(&l.AtMost, text, strconv.Atoi) }},
		{"--budget", budgets, func(l *infostruct.Limit, text string) error {
			return setOnce(&l.Budget, text, func(s string) (float64, error) { return strconv.ParseFloat(s, 64) })
		}},
	} {
		for _, value := range flag.values {
			at := strings.LastIndex(value, "=")
			if at < 1 {
				return nil, badInputf("%s %s: in a contest, name the team, as in %s blue=2", flag.name, value, flag.name)
			}
			limit := limits[value[:at]]
			if err := flag.set(&limit, value[at+1:]); err != nil {
				return nil, badInputf("%s %s: %v", flag.name, value, err)
			}
			limits[value[:at]] = limit
		}
	}
	return limits, nil
}

func setOnce[T any](field **T, text string, parse func(string) (T, error)) error {
	value, err := parse(text)
	if err != nil {
		return badInputf("%q is not a number of the kind that this flag takes", text)
	}
	if *field != nil {
		return badInputf("that team has this limit already")
	}
	*field = &value
	return nil
}
