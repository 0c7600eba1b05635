package cli

import (
	"context"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/problemfile"
	"github.com/infostruct/infostruct/report"
)

func bindReport(command *cobra.Command, path *string) {
	command.Flags().StringVar(path, "report", "", "write the result as a page to this HTML `file`")
}

// pageGrace is how long a page may still spend on its optional parts, after Ctrl-C or the time limit.
const pageGrace = time.Second

// writeReport writes a page, even after Ctrl-C. For an empty path it does nothing.
func (a *app) writeReport(ctx context.Context, path string, page func(context.Context, io.Writer) error) error {
	pageCtx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(pageGrace, cancel) })()
	if a.timeLimit > 0 {
		defer time.AfterFunc(a.timeLeft()+pageGrace, cancel).Stop()
	}
	return writeOutput(path, func(w io.Writer) error { return page(pageCtx, w) })
}

// source describes this run for a page. The file is nil for a command that reads none.
func (a *app) source(name string, file *problemfile.File) report.Source {
	source := report.Source{Command: commandLine(a.args)}
	if file == nil {
		return source
	}
	source.Name = filepath.Base(name)
	if name == "-" {
		source.Name = "standard input"
	}
	source.Problem, source.Map, source.Assumptions = file.Problem, file.Map, file.Assumptions
	source.Dynamics, source.Premise = file.Dynamics, a.premise
	return source
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// commandLine quotes the arguments for a POSIX shell.
func commandLine(args []string) string {
	words := []string{"infostruct"}
	for _, arg := range args {
		if !plainWord.MatchString(arg) {
			arg = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
		words = append(words, arg)
	}
	return strings.Join(words, " ")
}

const (
	reportedSets     = 6 // the design and its runners-up
	rivalsTime       = 2 * time.Second
	rankedCandidates = 1000 // with more, the next best sets cannot be proven in that time
)

// withRunnersUp returns a copy of the result that has alternatives, if they are found before ctx ends. They come
// from a short search of their own, because asking the first for them would change its course and its answer.
func withRunnersUp(
	ctx context.Context, file *problemfile.File, given infostruct.Settings, r *infostruct.Result,
) *infostruct.Result {
	full := *r
	// A model that is fitted to data would be fitted anew, and its costs would not compare with the design's.
	if len(r.Alternatives) > 0 || len(r.Selected) == 0 || r.Cheapest || r.Validation != nil || ctx.Err() != nil {
		return &full
	}
	settings := infostruct.Settings{
		Limit: r.Limit, Team: given.Team, Require: given.Require, Forbid: given.Forbid, Threads: given.Threads,
		Method: infostruct.Exact, Top: reportedSets, TimeLimit: rivalsTime / 2,
	}
	search := func() *infostruct.Result {
		// A failure here costs only the runners-up, not the design.
		found, _ := promptly(ctx, func() (*infostruct.Result, error) { return file.Design(ctx, settings) })
		return found
	}
	var found *infostruct.Result
	if r.Optimal && len(file.Problem.Candidates) <= rankedCandidates {
		found = search()
		full.Ranked = found != nil && found.Ranked
	}
	if ctx.Err() == nil && (found == nil || len(found.Alternatives) < 2 && !found.Ranked) {
		settings.Method, settings.Require = infostruct.Greedy, allButLeast(r)
		found = search()
	}
	if found == nil {
		return &full
	}
	others := slices.DeleteFunc(found.Alternatives, func(other infostruct.Alternative) bool {
		return slices.Equal(slices.Sorted(slices.Values(other.Selected)), slices.Sorted(slices.Values(r.Selected)))
	})
	design := infostruct.Alternative{Selected: r.Selected, Cost: r.Cost, Price: r.Price}
	full.Alternatives = append([]infostruct.Alternative{design}, others[:min(len(others), reportedSets-1)]...)
	return &full
}

// allButLeast is the design without the pick that is worth least, among those that may be dropped.
func allButLeast(r *infostruct.Result) []string {
	least := -1
	for i, step := range r.Steps {
		droppable := step.Worth != nil && !slices.Contains(r.Required, step.Candidate)
		if droppable && (least < 0 || *step.Worth <= *r.Steps[least].Worth) {
			least = i
		}
	}
	if least < 0 {
		return r.Selected
	}
	return slices.Delete(slices.Clone(r.Selected), least, least+1)
}

// reportDesign writes the page, and then takes from the result what only the page asked for.
func (a *app) reportDesign(
	ctx context.Context, path, name string, file *problemfile.File, settings infostruct.Settings, r *infostruct.Result,
) error {
	if path == "" {
		return nil
	}
	allowed := rivalsTime
	if a.timeLimit > 0 {
		allowed = min(allowed, a.timeLeft())
	}
	rivalsCtx, cancel := context.WithTimeout(ctx, allowed)
	defer cancel()
	full := withRunnersUp(rivalsCtx, file, settings, r)
	err := a.writeReport(ctx, path, func(ctx context.Context, w io.Writer) error {
		return report.Design(ctx, w, a.source(name, file), full)
	})
	for i := range r.Steps {
		r.Steps[i].Worth = nil
	}
	return err
}
