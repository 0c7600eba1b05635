package cli

import (
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/cli/save"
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
	for _, path := range s {
		write, err := save.For(path)
		if err == nil {
			err = writeOutput(path, func(w io.Writer) error { return write(w, solution) })
		}
		failed = errors.Join(failed, err)
	}
	return failed
}
