package cli

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/infostruct/infostruct/examples"
	"github.com/infostruct/infostruct/internal/cli/render"
	"github.com/infostruct/infostruct/problemfile"
)

// examplePrefix makes a FILE argument name a built-in example.
const examplePrefix = "example:"

func exampleNames(prefix string) (names []string) {
	for _, example := range examples.All() {
		names = append(names, prefix+example.Name)
	}
	return names
}

func findExample(name string) (examples.Example, error) {
	example, ok := examples.Find(name)
	if !ok {
		return example, badInputf("there is no example %q; the examples are %s", name, strings.Join(exampleNames(""), ", "))
	}
	return example, nil
}

func (a *app) exampleCommand() *cobra.Command {
	var folder string
	command := &cobra.Command{
		Use:   "example [NAME]",
		Short: "List the built-in examples, or print one to start from",
		Long: `List the built-in examples, or print one. What is printed can be saved and edited, or piped on.
Any command also takes example:NAME as its FILE.`,
		Example: `  infostruct example team > problem.yaml
  infostruct example grid | infostruct design - -k 3
  infostruct example roads -o town`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: exampleNames(""),
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) == 0 {
				if folder != "" {
					return badInputf("-o needs the NAME of an example")
				}
				return a.listExamples()
			}
			example, err := findExample(args[0])
			if err != nil {
				return err
			}
			if folder != "" {
				return a.copyExample(example, folder)
			}
			text, err := exampleText(command.Context(), example)
			if err != nil {
				return err
			}
			return a.print(struct {
				examples.Example
				Text string `json:"text"`
			}{example, string(text)}, func(page *render.Page) { page.Write(text) })
		},
	}
	command.Flags().StringVarP(&folder, "output", "o", "", "write the example's files into this `folder`")
	_ = command.MarkFlagDirname("output") // the flag exists
	return command
}

func (a *app) listExamples() error {
	return a.print(map[string]any{"examples": examples.All()}, func(page *render.Page) {
		var rows [][]string
		for _, example := range examples.All() {
			rows = append(rows, []string{example.Name, example.Summary}, []string{"", "  " + example.Try})
		}
		page.Table("l", rows)
	})
}

// exampleText gives an example as one file. One of several files is written out as a plain problem.
func exampleText(ctx context.Context, example examples.Example) ([]byte, error) {
	if len(example.Paths) == 1 {
		return examples.Files.ReadFile(example.Paths[0])
	}
	file, err := loadExample(ctx, example.Name, problemfile.Options{})
	if err != nil {
		return nil, err
	}
	if err := file.Settle(ctx); err != nil {
		return nil, err
	}
	var text bytes.Buffer
	fmt.Fprintf(&text, "# %s, written out as a plain problem.\n", example.Summary)
	fmt.Fprintf(&text, "# For the files themselves, which also give a map:  infostruct example %s -o FOLDER\n", example.Name)
	err = problemfile.Write(&text, file.Problem, problemfile.YAML)
	return text.Bytes(), err
}

// copyExample never replaces a file that differs, since that may hold the user's edits.
func (a *app) copyExample(example examples.Example, folder string) error {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return badInput{err}
	}
	var paths []string
	var contents [][]byte
	for _, source := range example.Paths {
		data, err := examples.Files.ReadFile(source)
		if err != nil {
			return err
		}
		target := filepath.Join(folder, path.Base(source))
		if earlier, err := os.ReadFile(target); err == nil && !bytes.Equal(earlier, data) {
			return badInputf("%s exists and differs from the example; remove it or choose another folder", target)
		}
		paths, contents = append(paths, target), append(contents, data)
	}
	if err := a.checkOutputs(nil, paths...); err != nil {
		return err
	}
	for i, target := range paths {
		if err := writeBytes(target, contents[i]); err != nil {
			return err
		}
	}
	return a.printWritten(paths)
}

func (a *app) printWritten(paths []string) error {
	return a.print(map[string]any{"written": paths}, func(page *render.Page) { page.Linef("Wrote %s.", render.Names(paths)) })
}

func loadExample(ctx context.Context, name string, options problemfile.Options) (*problemfile.File, error) {
	example, err := findExample(name)
	if err != nil {
		return nil, err
	}
	if len(example.Paths) > 1 {
		return problemfile.LoadFS(ctx, examples.Files, example.Paths, options)
	}
	data, err := examples.Files.ReadFile(example.Paths[0])
	if err != nil {
		return nil, err
	}
	return problemfile.Read(ctx, examplePrefix+name, data, options)
}
