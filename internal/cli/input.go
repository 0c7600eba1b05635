package cli

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/infostruct/infostruct/problemfile"
)

// maxStandardInput bounds what is read from standard input.
const maxStandardInput = 1 << 30

// input is the FILE argument and the flags that shape a network model.
type input struct{ options problemfile.Options }

func (in *input) bind(command *cobra.Command) {
	command.Args = func(_ *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes one FILE (or - for standard input), but got %d arguments", command.Name(), len(args))
		}
		return nil
	}
	command.ValidArgsFunction = func(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		if strings.HasPrefix(typed, examplePrefix) {
			return exampleNames(examplePrefix), cobra.ShellCompDirectiveNoFileComp
		}
		return nil, cobra.ShellCompDirectiveDefault
	}
	flags := command.Flags()
	flags.StringVar(&in.options.Goal, "goal", "", "on a network: balance (the default) or estimate")
	flags.StringVar(&in.options.Areas, "areas", "", "on a network: a number of areas, or a table that gives each bus or node its area")
	flags.StringVar(&in.options.Attacker, "attacker", "", "on a network: add a team \"attacker\" that may cut, jam or both")
	choices(command, "goal", "balance", "estimate")
	choices(command, "attacker", "cut", "jam", "both")
}

func (a *app) load(ctx context.Context, in input, path string) (file *problemfile.File, err error) {
	in.options.Threads = a.threads
	if path == "-" {
		var data []byte
		if data, err = io.ReadAll(io.LimitReader(a.stdin, maxStandardInput+1)); err != nil {
			return nil, fmt.Errorf("standard input: %w", err)
		}
		if len(data) > maxStandardInput {
			return nil, badInputf("standard input: more than the limit of %d bytes", maxStandardInput)
		}
		file, err = problemfile.Read(ctx, "standard input", data, in.options)
	} else if name, ok := strings.CutPrefix(path, examplePrefix); ok {
		file, err = loadExample(ctx, name, in.options)
	} else {
		file, err = problemfile.Load(ctx, path, in.options)
	}
	if err != nil {
		return nil, badInput{err}
	}
	a.warn(file.Warnings)
	return file, nil
}
