package cli

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/cli/render"
	"github.com/infostruct/infostruct/report"
)

// maxSweep bounds the points of a sweep.
const maxSweep = 10_000

func (a *app) sweepCommand() *cobra.Command {
	var in input
	var settings infostruct.Settings
	var counts, most, budgets string
	var reportPath string
	command := &cobra.Command{
		Use:   "sweep FILE",
		Short: "Give the best cost for each count or budget, to see where to stop buying",
		Long: `Run design for each count or budget in a range. A range is FIRST:LAST, FIRST:STEP:LAST or a list
with commas. One number N alone stands for 1:N; beside a range it is a fixed second limit.
The time limit applies to each point.`,
		Example: `  infostruct sweep case.m -k 10 --method greedy
  infostruct sweep problem.yaml --budget 0:2.5:10`,
		RunE: func(command *cobra.Command, args []string) error {
			limits, err := sweepLimits(counts, most, budgets)
			if err != nil {
				return err
			}
			file, err := a.load(command.Context(), in, args[0])
			if err != nil {
				return err
			}
			if err := a.checkOutputs(file.Inputs, reportPath); err != nil {
				return err
			}
			settings.Threads, settings.Progress, settings.Everything = a.threads, a.bar.update, !a.json || reportPath != ""
			settings.TimeLimit = a.timeLimit
			results, err := searching(command.Context(), a, func() ([]*infostruct.Result, error) {
				return file.Sweep(command.Context(), settings, limits)
			})
			if err != nil {
				return err
			}
			a.addWarnings(file, &results[len(results)-1].Warnings)
			written := a.writeReport(command.Context(), reportPath, func(ctx context.Context, w io.Writer) error {
				return report.Sweep(ctx, w, a.source(args[0], file), results)
			})
			return errors.Join(written, a.print(map[string]any{"sweep": results}, func(page *render.Page) { page.Sweep(results) }))
		},
	}
	in.bind(command)
	a.bindSearch(command, &settings)
	command.Flags().StringVarP(&counts, "count", "k", "", "the exact counts")
	command.Flags().StringVar(&most, "at-most", "", "the greatest counts")
	command.Flags().StringVar(&budgets, "budget", "", "the budgets")
	command.MarkFlagsMutuallyExclusive("count", "at-most")
	command.MarkFlagsOneRequired("count", "at-most", "budget")
	bindReport(command, &reportPath)
	a.bindCluster(command, &settings.Executor)
	return command
}

func sweepLimits(exact, most, budgets string) (limits []infostruct.Limit, err error) {
	counts := exact + most
	countValues, err := parseRange(counts, budgets == "")
	if err != nil {
		return nil, err
	}
	budgetValues, err := parseRange(budgets, counts == "")
	if err != nil {
		return nil, err
	}
	if len(countValues) > 1 && len(budgetValues) > 1 {
		return nil, badInputf("sweep either the count or the budget, not both")
	}
	for i := range max(len(countValues), len(budgetValues)) {
		var limit infostruct.Limit
		if len(budgetValues) > 0 {
			limit.Budget = &budgetValues[min(i, len(budgetValues)-1)]
		}
		if len(countValues) > 0 {
			count := countValues[min(i, len(countValues)-1)]
			if count != math.Trunc(count) || count > math.MaxInt32 {
				return nil, badInputf("the count %v is not a whole number of picks", count)
			}
			limit.AtMost = new(int(count))
			if exact != "" {
				limit.Count, limit.AtMost = limit.AtMost, nil
			}
		}
		limits = append(limits, limit)
	}
	return limits, nil
}

// parseRange reads FIRST:LAST, FIRST:STEP:LAST or a list. With upTo, one number N is 1:N.
func parseRange(text string, upTo bool) (values []float64, err error) {
	if text == "" {
		return nil, nil
	}
	separator := ","
	if strings.Contains(text, ":") {
		separator = ":"
	}
	for part := range strings.SplitSeq(text, separator) {
		v, err := strconv.ParseFloat(strings.TrimSpace(part), 64)
		if err != nil || !(v >= 0) || math.IsInf(v, 1) {
			return nil, badInputf("in the range %q, %q is not a number of zero or more", text, part)
		}
		values = append(values, v)
	}
	switch {
	case len(values) == 1 && upTo && values[0] >= 1:
		values = []float64{1, 1, values[0]}
	case separator == ",":
		return values, nil
	case len(values) == 2:
		values = slices.Insert(values, 1, 1)
	}
	first, step, last := values[0], values[1], values[len(values)-1]
	if len(values) != 3 || step == 0 || last < first || (last-first)/step >= maxSweep {
		return nil, badInputf("the range %q must be FIRST:LAST or FIRST:STEP:LAST, rising, with at most %d points", text, maxSweep)
	}
	values = nil
	for i := 0.0; i <= (last-first)/step+1e-9; i++ {
		// Twelve digits make 0:0.1:1 give 0.3 and not 0.30000000000000004.
		v, _ := strconv.ParseFloat(strconv.FormatFloat(first+i*step, 'g', 12, 64), 64)
		values = append(values, v)
	}
	return values, nil
}
