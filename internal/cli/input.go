package cli

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/infostruct/infostruct/internal/format/text"
	"github.com/infostruct/infostruct/problemfile"
)

// input is the FILE argument and the flags that override its model's settings.
type input struct{ settings map[string]*string }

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
	in.settings = map[string]*string{}
	for _, setting := range modelSettings() {
		value := new(string)
		in.settings[setting.Name] = value
		if setting.Switch {
			command.Flags().VarPF((*switchValue)(value), setting.Name, "", setting.Help).NoOptDefVal = "true"
		} else {
			command.Flags().StringVar(value, setting.Name, "", setting.Help)
		}
		if setting.Values != nil && !setting.TakesFile {
			choices(command, setting.Name, setting.Values...)
		}
	}
}

// switchValue is a boolean flag that is empty until it is given.
type switchValue string

func (v *switchValue) String() string { return string(*v) }
func (v *switchValue) Type() string   { return "bool" }

func (v *switchValue) Set(text string) error {
	*v = switchValue(text)
	return nil
}

// modelSettings merges the models' settings by name. Each Help says which models it is for.
func modelSettings() []problemfile.Setting {
	type meaning struct{ name, help string }
	var merged []problemfile.Setting
	var meanings []meaning
	takers := map[meaning][]string{}
	position := map[string]int{}
	for _, model := range problemfile.Models() {
		for _, setting := range model.Settings {
			m := meaning{setting.Name, setting.Help}
			if takers[m] == nil {
				meanings = append(meanings, m)
			}
			takers[m] = append(takers[m], model.Key)
			if at, seen := position[setting.Name]; seen {
				values := slices.Concat(merged[at].Values, setting.Values)
				merged[at].Values = slices.Compact(slices.Sorted(slices.Values(values)))
				continue
			}
			position[setting.Name], setting.Help = len(merged), ""
			merged = append(merged, setting)
		}
	}
	for _, m := range meanings {
		help := &merged[position[m.name]].Help
		*help = strings.TrimPrefix(*help+"\n"+strings.Join(takers[m], ", ")+": "+m.help, "\n")
	}
	return merged
}

// fileKinds lists what FILE may be, a line each.
func fileKinds() string {
	lines := []string{"  a problem file (YAML or JSON)"}
	for _, model := range problemfile.Models() {
		if model.Files != "" {
			lines = append(lines, fmt.Sprintf("  %s (%s)", model.Files, strings.Join(model.Extensions, ", ")))
		}
	}
	return strings.Join(lines, "\n")
}

func (a *app) load(ctx context.Context, in input, path string) (*problemfile.File, error) {
	options := problemfile.Options{Threads: a.threads}
	for name, value := range in.settings {
		options = options.With(name, *value)
	}
	file, err := loading(ctx, a, func(ctx context.Context) (*problemfile.File, error) { return a.read(ctx, path, options) })
	if err != nil {
		return nil, err
	}
	a.warn(file.Warnings)
	a.premise = premiseOf(file)
	return file, nil
}

func (a *app) read(ctx context.Context, path string, options problemfile.Options) (*problemfile.File, error) {
	if name, isExample := strings.CutPrefix(path, examplePrefix); isExample {
		return loadExample(ctx, name, options)
	}
	if path != "-" {
		return problemfile.Load(ctx, path, options)
	}
	data, err := io.ReadAll(io.LimitReader(a.stdin, text.MaxFileSize+1))
	if err != nil {
		return nil, fmt.Errorf("standard input: %w", err)
	}
	return problemfile.Read(ctx, "standard input", data, options)
}

// premiseOf says in a line what a simple model takes for granted, and which flags change that.
func premiseOf(file *problemfile.File) string {
	if file.Premise == "" {
		return ""
	}
	var flags []string
	for _, refinement := range file.Refinements {
		flags = append(flags, "--"+strings.Replace(refinement, ": ", " ", 1))
	}
	if flags == nil {
		return fmt.Sprintf("This assumes %s.", file.Premise)
	}
	return fmt.Sprintf("This assumes %s. To change that: %s.", file.Premise, strings.Join(flags, ", "))
}

// loadSettled is load for a command that uses the file's Problem as it stands.
func (a *app) loadSettled(ctx context.Context, in input, path string) (*problemfile.File, error) {
	file, err := a.load(ctx, in, path)
	if err != nil {
		return nil, err
	}
	shown := len(file.Warnings)
	_, err = loading(ctx, a, func(ctx context.Context) (any, error) { return nil, file.Settle(ctx) })
	if err != nil {
		return nil, err
	}
	a.warn(file.Warnings[shown:])
	return file, nil
}
