package cli_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

func TestExitStatus(t *testing.T) {
	for _, c := range []struct {
		args   string
		status int
		says   string
	}{
		{"design example:team -k 1", 0, ""},
		{"design example:grid -k 5 --time-limit 1ns", 0, ""},
		{"desing", 2, "design"},
		{"design", 2, "one FILE"},
		{"design example:team", 2, "budget"},
		{"design example:team -k two", 2, "two"},
		{"design example:team -k 1 --colour", 2, "--colour"},
		{"design example:team -k 1 --threads -1", 2, "negative"},
		{"design example:team -k 1 --method best", 2, "greedy"},
		{"design example:roads -k 999", 2, "k is 999"},
		{"design example:roads -k 1 --areas 0", 2, "from 1 up"},
		{"design example:tema -k 1", 2, "team"},
		{"solve absent.yaml", 2, "absent.yaml"},
		{"solve -", 2, "standard input"},
		{"solve example:team --with nobody", 2, "nobody"},
		{"contest example:game -k 1", 2, "blue=2"},
		{"sweep example:team -k 3:1", 2, "rising"},
		{"study --instances 0", 2, "at least 1"},
		{"study --instances 20 --time-limit 1ns", 2, "time ran out"},
		{"design example:team -k 1 --require nobody", 2, "(see --require)"},
		{"design example:team -k 1 --model ac", 2, "grid"},
		{"export " + testkit.Case("steady-control.json"), 2, "cannot be exported"},
		{"simulate example:team --samples 1", 2, "at least 2"},
		{"example -o folder", 2, "NAME"},
		{"export example:grid --flows flows.csv", 2, "road network"},
	} {
		got := run(t, "", strings.Fields(c.args)...)
		if got.status != c.status || !strings.Contains(got.stderr, c.says) || (got.stdout == "") != (c.status != 0) {
			t.Errorf("%s: got %+v, want status %d and %q", c.args, got, c.status, c.says)
		}
	}
}

// TestHelp also keeps the manual in step: it must name every command and flag.
func TestHelp(t *testing.T) {
	manual := read(t, filepath.Join(testkit.Root(), "docs", "commands.md"))
	_, list, _ := strings.Cut(succeed(t, "", "--help"), "Available Commands:\n")
	list, _, _ = strings.Cut(list, "\n\n")
	if !strings.Contains(list, "design") {
		t.Fatalf("the commands are %q", list)
	}
	for line := range strings.Lines(list) {
		name := strings.Fields(line)[0]
		if name == "help" {
			continue
		}
		help := succeed(t, "", name, "--help")
		if _, examples, _ := strings.Cut(help, "Examples:"); !strings.Contains(examples, "infostruct "+name) {
			t.Errorf("the help of %s has no example", name)
		}
		if !strings.Contains(manual, "`"+name) {
			t.Errorf("docs/commands.md lacks the command %s", name)
		}
		for _, flag := range regexp.MustCompile(`(?m)^ +(?:-\w, )?(--[a-z-]+)`).FindAllStringSubmatch(help, -1) {
			if !strings.Contains(manual, "`"+flag[1]) {
				t.Errorf("docs/commands.md lacks %s %s", name, flag[1])
			}
		}
	}
}

func TestVersionAndCompletion(t *testing.T) {
	for args, want := range map[string]string{
		"--version":                        "infostruct version ",
		"completion bash":                  "__start_infostruct",
		"completion zsh":                   "#compdef infostruct",
		"completion fish":                  "complete -c infostruct",
		"completion powershell":            "Register-ArgumentCompleter",
		"__complete des":                   "design\t",
		"__complete design x --method e":   "exact\n",
		"__complete example sab":           "sabotage\n",
		"__complete design example:g":      "example:grid\n",
		"__complete contest x --attacker=": "jam\n",
	} {
		if got := succeed(t, "", strings.Fields(args)...); !strings.Contains(got, want) {
			t.Errorf("%s: %q is not in %.200q", args, want, got)
		}
	}
}

func TestJSONStandsAlone(t *testing.T) {
	t.Chdir(t.TempDir())
	for args, field := range map[string]string{
		"solve example:roads --save a.npz":                        "agents", // the roads give a warning
		"design example:roads -k 2 --report a.html":               "selected",
		"sweep example:team -k 2 --report a.html":                 "sweep",
		"contest example:game -k blue=1 -k red=1 --report a.html": "equilibria",
		"modularity example:counterexample":                       "supermodular",
		"study --instances 2 --report a.html":                     "methods",
		"simulate example:harm --samples 10":                      "standard_errors",
		"export example:grid":                                     "agents",
		"export example:roads -o plain.json --flows flows.csv":    "written",
		"example":               "examples",
		"example team":          "text",
		"example roads -o town": "written",
		"schema":                "properties",
	} {
		if runJSON[map[string]any](t, "", strings.Fields(args)...)[field] == nil {
			t.Errorf("%s: there is no field %s", args, field)
		}
	}
}
