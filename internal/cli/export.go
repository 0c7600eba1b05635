package cli

import (
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/infostruct/infostruct/internal/cli/save"
	"github.com/infostruct/infostruct/network"
	"github.com/infostruct/infostruct/problemfile"
)

func (a *app) exportCommand() *cobra.Command {
	var in input
	var output, flows string
	command := &cobra.Command{
		Use:   "export FILE",
		Short: "Write any model as a plain problem file, matrices inline",
		Long: `Write a problem or a model as an explicit problem file that can be edited, or read
by other programs. With neither -o nor --flows, it goes to standard output as JSON.`,
		Example: `  infostruct export example:grid -o plain.json
  infostruct export example:roads --flows flows.csv`,
		RunE: func(command *cobra.Command, args []string) error {
			piped := output == "-" || output+flows == ""
			if piped {
				output = ""
			}
			format, known := map[string]problemfile.Format{".json": problemfile.JSON, ".yaml": problemfile.YAML, ".yml": problemfile.YAML}[strings.ToLower(filepath.Ext(output))]
			file, err := a.loadSettled(command.Context(), in, args[0])
			if err != nil {
				return err
			}
			if err := a.checkOutputs(file.Inputs, output, flows); err != nil {
				return err
			}
			if output != "" && !known {
				return badInputf("%s: the name must end in .json or .yaml", output)
			}
			if flows != "" && !hasRoads(file.Map) {
				return badInputf("--flows needs a road network, and %s is none", args[0])
			}
			write := func(w io.Writer) error {
				return streamPromptly(command.Context(), w, func(w io.Writer) error {
					if err := file.Problem.Validate(); err != nil {
						return file.Locate(err)
					}
					return file.Locate(problemfile.Write(w, file.Problem, format))
				})
			}
			if err := writeOutput(output, write); err != nil {
				return err
			}
			if err := writeOutput(flows, func(w io.Writer) error { return save.Flows(w, file.Map) }); err != nil {
				return err
			}
			if piped {
				return write(a.stdout)
			}
			return a.printWritten(slices.DeleteFunc([]string{output, flows}, func(path string) bool { return path == "" }))
		},
	}
	in.bind(command)
	command.Flags().StringVarP(&output, "output", "o", "", "the `file` to write, .json or .yaml")
	command.Flags().StringVar(&flows, "flows", "", "on roads: write the assigned traffic to this CSV `file`")
	return command
}

func hasRoads(m *network.Map) bool {
	return m != nil && slices.ContainsFunc(m.Edges, func(e network.Edge) bool { return e.Capacity > 0 })
}

func (a *app) schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of problem files, for editors",
		Long: `Print the JSON Schema of problem files. An editor that has it can complete and check keys.
With the YAML language server, begin a problem file with
  # yaml-language-server: $schema=infostruct.schema.json`,
		Example: `  infostruct schema > infostruct.schema.json`,
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			_, err := a.stdout.Write(problemfile.Schema())
			return err
		},
	}
}
