// Package cli is the infostruct command: it parses flags, calls the library and prints the result.
package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/base/version"
	"github.com/infostruct/infostruct/internal/cli/render"
	"github.com/infostruct/infostruct/problemfile"
)

// The exit statuses.
const (
	exitDone        = 0
	exitFailed      = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

// app is one run of the command.
type app struct {
	rawArgs        []string
	args           []string // as they may be shown, without secrets
	stdin          io.Reader
	stdout, stderr io.Writer

	json      bool
	threads   int
	began     time.Time
	timeLimit time.Duration // zero means none
	premise   string        // of the loaded model, for its tables
	started   bool          // the flags were accepted, so an error is no longer one of usage
	bar       *progressBar
}

// badInput marks an error as the user's to mend.
type badInput struct{ error }

func (b badInput) Unwrap() error { return b.error }

func badInputf(format string, args ...any) error { return badInput{fmt.Errorf(format, args...)} }

// Run runs the command and returns its exit status. Cancelling the context acts as Ctrl-C.
func Run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := &app{
		rawArgs: args, args: withoutSecrets(args), stdin: stdin, stdout: stdout, stderr: stderr,
		began: time.Now(), bar: newProgressBar(stderr),
	}
	command, err := a.root().ExecuteContextC(ctx)
	a.bar.clear()
	_, isInput := errors.AsType[*infostruct.InputError](err)
	_, isBad := errors.AsType[badInput](err)
	switch {
	case ctx.Err() != nil && (err == nil || errors.Is(err, context.Canceled)):
		fmt.Fprintln(stderr, "infostruct: interrupted")
		return exitInterrupted
	case err == nil:
		return exitDone
	case !a.started:
		fmt.Fprintf(stderr, "infostruct: %s\nSee '%s --help'.\n", render.Lines(a.concealed(err)), command.CommandPath())
		return exitBadInput
	}
	fmt.Fprintf(stderr, "infostruct: %s%s\n", render.Lines(a.concealed(err)), flagHint(command, err))
	if isInput || isBad {
		return exitBadInput
	}
	return exitFailed
}

// flagHint names the flag that an error of the library is about, since the library knows only its settings.
func flagHint(command *cobra.Command, err error) string {
	input, isInput := errors.AsType[*infostruct.InputError](err)
	if !isInput {
		return ""
	}
	flags := command.Flags()
	name := strings.ReplaceAll(input.Key, "_", "-")
	switch {
	case name == "limit" && flags.Lookup("cheapest") != nil:
		return " (give -k, --at-most, --budget, --cheapest or --target)"
	case name == "limit":
		return " (give -k, --at-most or --budget)"
	case name == "k" && flags.Changed("count"):
		return " (see -k)"
	case flags.Changed(name):
		return " (see --" + name + ")"
	}
	return ""
}

// wantedBy says what each of the flags' parsers takes.
var wantedBy = map[string]string{
	"ParseFloat": "a plain number, such as 0.15", "ParseInt": "a whole number", "ParseUint": "a whole number, zero or more",
	"ParseBool": "true or false",
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "infostruct",
		Short: "Choose the sensors and links that a team of agents should buy",
		Long: `infostruct says which sensors and communication links a team of agents should buy,
for whom, how each agent should then act, and how far from the best that choice can be.

FILE is - for standard input, example:NAME for a built-in example, or the path of
` + fileKinds() + `

Exit status: 0 done, 2 bad input or usage, 130 interrupted, 1 anything else.`,
		Example: `  infostruct example grid | infostruct design - -k 3
  infostruct design case.m --budget 20 --report design.html`,
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(command *cobra.Command, _ []string) error {
			if a.threads < 0 {
				return fmt.Errorf("--threads is %d; it cannot be negative", a.threads)
			}
			a.started = command.ValidateFlagGroups() == nil && command.ValidateRequiredFlags() == nil
			return nil
		},
	}
	root.SetFlagErrorFunc(func(_ *cobra.Command, err error) error {
		if number, failed := errors.AsType[*strconv.NumError](err); failed {
			return errors.New(strings.Replace(err.Error(), number.Error(), "it must be "+wantedBy[number.Func], 1))
		}
		return err
	})
	root.SetArgs(append([]string{}, a.rawArgs...))
	root.SetIn(a.stdin)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.PersistentFlags().BoolVar(&a.json, "json", false, "print one JSON object instead of a table")
	root.PersistentFlags().IntVar(&a.threads, "threads", 0, "how many cores to use (default all); it never changes a finished result")
	root.AddCommand(
		a.solveCommand(), a.designCommand(), a.sweepCommand(), a.contestCommand(), a.modularityCommand(),
		a.studyCommand(), a.simulateCommand(), a.exportCommand(), a.exampleCommand(), a.schemaCommand(), a.workerCommand(),
	)
	root.InitDefaultCompletionCmd()
	if completion, _, err := root.Find([]string{"completion"}); err == nil {
		completion.Example = `  source <(infostruct completion bash)
  infostruct completion fish > ~/.config/fish/completions/infostruct.fish`
	}
	return root
}

func (a *app) warn(warnings []string) {
	a.bar.clear()
	for _, warning := range warnings {
		fmt.Fprintf(a.stderr, "warning: %s\n", render.Lines(warning))
	}
}

// addWarnings shows a result's warnings, and puts the file's before them, so that a program that reads the JSON misses none.
func (a *app) addWarnings(file *problemfile.File, warnings *[]string) {
	a.warn(*warnings)
	*warnings = slices.Concat(file.Warnings, *warnings)
}

// print writes a result as JSON, or as the table that draw makes.
func (a *app) print(result any, draw func(*render.Page)) error {
	a.bar.clear()
	if a.json {
		encoder := json.NewEncoder(a.stdout)
		encoder.SetEscapeHTML(false)
		return encoder.Encode(result)
	}
	page := render.NewPage(isTerminal(a.stdout) && colourWanted())
	draw(page)
	if a.premise != "" {
		page.Gap()
		page.Linef("%s", a.premise)
	}
	_, err := io.WriteString(a.stdout, page.String())
	return err
}

// choices offers a flag's values to shell completion.
func choices(command *cobra.Command, flag string, values ...string) {
	// It fails only for a flag that does not exist, which the help test would show.
	_ = command.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp))
}
