package cli

import (
	"context"
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/cli/save"
	"github.com/infostruct/infostruct/problemfile"
)

// saves are the files that --save names.
type saves []string

func (s *saves) bind(command *cobra.Command) {
	command.Flags().StringArrayVar((*[]string)(s), "save", nil, "write the selection and strategies to this .mat, .npz or .csv `file`; may be repeated")
}

// checkSaves is checkOutputs for these files and the command's others.
func (a *app) checkSaves(inputs []string, s saves, others ...string) error {
	for _, path := range s {
		if _, err := save.For(path); err != nil {
			return badInput{err}
		}
	}
	return a.checkOutputs(inputs, append(others, s...)...)
}

func (s saves) write(solution *infostruct.Solution) (failed error) {
	if len(s) > 0 && solution.Agents == nil && solution.Matrices == nil {
		return badInputf("nothing is saved: the strategies have too many gains to hold")
	}
	for _, path := range s {
		write, err := save.For(path)
		if err == nil {
			err = writeOutput(path, func(w io.Writer) error { return write(w, solution) })
		}
		failed = errors.Join(failed, err)
	}
	return failed
}

// writeDesign solves the design anew if its result left the strategies out for their size.
func (s saves) writeDesign(ctx context.Context, file *problemfile.File, r *infostruct.Result, threads int) error {
	if len(s) == 0 || r.Solution.Agents != nil || r.Solution.Matrices != nil {
		return s.write(r.Solution)
	}
	solution, err := promptly(ctx, func() (*infostruct.Solution, error) {
		return file.Solve(ctx, infostruct.SolveSettings{With: r.Selected, Threads: threads})
	})
	if err != nil {
		return err
	}
	return s.write(solution)
}
