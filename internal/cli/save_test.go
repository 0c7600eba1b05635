package cli_test

import (
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

// awkward has gains that are wide, empty and without rows, and names that a spreadsheet would run.
const awkward = `
version: 1
state: {mean: [1, -2, 3], covariance: [[2, 1, 0], [1, 3, 1], [0, 1, 4]]}
agents:
  - {name: "@wide é", decisions: 2, H: [[1, 0, 0], [0, 1, 1]], R: 0.5}
  - {name: blind, decisions: 1}
  - {name: idle, decisions: 0, H: [[0, 0, 1]], R: 1}
cost: {Q: [[1, 2, 0], [0, 1, 3], [1, 1, 1]], P: [[3, 1, 0], [1, 3, 1], [0, 1, 3]]}
candidates:
  - {name: "=1+1", to: ["@wide é"], H: [[1, -1, 2]], R: 0.1}
`

func saved(t *testing.T, name string) (string, infostruct.Solution) {
	path := filepath.Join(t.TempDir(), name)
	return path, runJSON[infostruct.Solution](t, awkward, "solve", "-", "--with", "=1+1", "--paper-form", "--save", path)
}

// checkDecisions has another program apply each strategy to the same readings.
func checkDecisions(t *testing.T, solution infostruct.Solution, apply func(agent string, readings []string) *exec.Cmd) {
	for _, agent := range solution.Agents {
		readings := []float64{0.5, -3, 7}[:len(agent.Readings)]
		want, err := agent.Decide(readings)
		must(t, err)
		var stderr strings.Builder
		command := apply(agent.Name, strings.Fields(strings.Trim(fmt.Sprint(readings), "[]")))
		command.Stderr = &stderr
		output, err := command.Output()
		if err != nil || !slices.EqualFunc(strings.Fields(string(output)), want, func(text string, v float64) bool {
			got, err := strconv.ParseFloat(text, 64)
			return err == nil && near(got, v, 1e-12)
		}) {
			t.Errorf("%s decides %q, want %v (%v, %s)", agent.Name, output, want, err, &stderr)
		}
	}
}

func TestOctaveAppliesSavedStrategies(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("octave-cli"); err != nil {
		t.Skip("skipped: octave-cli is not on the PATH")
	}
	path, solution := saved(t, "s.mat")
	checkDecisions(t, solution, func(agent string, readings []string) *exec.Cmd {
		return program(t, "octave-cli", "--norc", "--no-history", "--path", filepath.Join(testkit.Root(), "examples", "octave"), "--eval", fmt.Sprintf(
			`s = load('%s'); assert(s.selected, {'=1+1'}); assert(s.costs, %v); assert(size(s.agents(1).A), [2 3]); printf('%%.17g ', apply_strategy('%[1]s', '%[3]s', %v))`,
			path, solution.Cost, agent, readings))
	})
}

// python is the first python3 on the PATH that has NumPy.
func python(t *testing.T) string {
	for _, folder := range filepath.SplitList(os.Getenv("PATH")) {
		if path := filepath.Join(folder, "python3"); filepath.IsAbs(path) && exec.Command(path, "-c", "import numpy").Run() == nil {
			return path
		}
	}
	t.Skip("skipped: no python3 on the PATH has NumPy")
	return ""
}

func TestPythonSnippets(t *testing.T) {
	t.Parallel()
	python, folder := python(t), filepath.Join(testkit.Root(), "examples", "python")
	path, solution := saved(t, "s.npz")
	checkDecisions(t, solution, func(agent string, readings []string) *exec.Cmd {
		return program(t, python, append([]string{filepath.Join(folder, "apply_strategy.py"), path, agent}, readings...)...)
	})
}

func TestSavedCSVIsExactAndInert(t *testing.T) {
	path, solution := saved(t, "s.csv")
	rows, err := csv.NewReader(strings.NewReader(read(t, path))).ReadAll()
	must(t, err)
	values := map[string]float64{}
	for _, row := range rows[1:] {
		values[strings.Join(row[:4], "|")], err = strconv.ParseFloat(row[4], 64)
		must(t, err)
	}
	wide := solution.Agents[0]
	for key, want := range map[string]float64{
		"cost|||team": solution.Cost, "selected|||'=1+1": 1, "offset|blind|1|": solution.Agents[1].Offset[0],
		"gain|'@wide é|2|'=1+1": wide.Gain[1][2], "gain|'@wide é|1|'@wide é[2]": wide.Gain[0][1], "A|'@wide é|2|x3": wide.A[1][2],
	} {
		if got, ok := values[key]; !ok || got != want {
			t.Errorf("%s is %v, want %v", key, got, want)
		}
	}
	designed := filepath.Join(t.TempDir(), "d.csv")
	succeed(t, awkward, "design", "-", "-k", "1", "--save", designed)
	for line := range strings.Lines(read(t, designed)) {
		if !strings.Contains(read(t, path), line) {
			t.Errorf("design saves %q, and solve does not", line)
		}
	}
}
