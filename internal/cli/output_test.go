package cli_test

import (
	"os"
	"strings"
	"testing"
)

func TestBadOutputsAreRefusedFirst(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "", "example", "roads", "-o", ".")
	write(t, "P.csv", "1,-0.5\n-0.5,1\n")
	problem := strings.Replace(succeed(t, "", "example", "counterexample"), "[[1, -0.5], [-0.5, 1]]", "{file: P.csv}", 1)
	write(t, "p.yaml", problem)
	must(t, os.Symlink("p.yaml", "soft.html"))
	must(t, os.Link("P.csv", "hard.csv"))
	before, err := os.ReadDir(".")
	must(t, err)
	// Each search would fail on its limit, so the message shows which came first.
	for args, says := range map[string]string{
		"design p.yaml -k 9 --report absent/a.html":                  "folder does not exist",
		"design p.yaml -k 9 --report .":                              "is a folder",
		"design p.yaml -k 9 --report -":                              "needs a file",
		"design p.yaml -k 9 --report ./p.yaml":                       "is the input",
		"design p.yaml -k 9 --report soft.html":                      "is the input",
		"design p.yaml -k 9 --save hard.csv":                         "is the input P.csv",
		"design p.yaml -k 9 --save a.csv --report ./a.csv":           "two outputs",
		"design p.yaml -k 9 --save a.txt":                            ".mat, .npz or .csv",
		"solve p.yaml --with c --save a.mat --save a.mat":            "two outputs",
		"sweep p.yaml -k 9 --report p.yaml":                          "is the input",
		"contest p.yaml -k a=1 -k b=1 --report absent/a.html":        "folder does not exist",
		"study -k 99 --report absent/a.html":                         "folder does not exist",
		"export p.yaml -o p.yaml":                                    "is the input",
		"export p.yaml -o plain.toml":                                ".json or .yaml",
		"export town_net.tntp -o plain.json --flows town_trips.tntp": "is the input",
	} {
		if got := run(t, "", strings.Fields(args)...); got.status != 2 || !strings.Contains(got.stderr, says) {
			t.Errorf("%s: got %+v, want %q", args, got, says)
		}
	}
	redirected := program(t, "sh", "-c", "infostruct export - -o p.yaml < p.yaml")
	if output, _ := redirected.CombinedOutput(); redirected.ProcessState.ExitCode() != 2 {
		t.Errorf("the file on standard input was not refused: %s", output)
	}
	after, err := os.ReadDir(".")
	must(t, err)
	if len(after) != len(before) || read(t, "p.yaml") != problem {
		t.Errorf("a refusal changed the folder: %v", after)
	}
}

func TestReportLeavesTheAnswerAlone(t *testing.T) {
	t.Parallel()
	page := t.TempDir() + "/page.html"
	for _, line := range []string{"example:team --budget 5", "example:grid -k 4 --method greedy", "example:game --team red -k 2 --top 2", "example:roads -k 3 --method swap --require link-3-1"} {
		args := append([]string{"design", "--json"}, strings.Fields(line)...)
		if plain, reported := succeed(t, "", args...), succeed(t, "", append(args, "--report", page)...); plain != reported {
			t.Errorf("%s:\n%s%s", line, plain, reported)
		}
		if !strings.Contains(read(t, page), "Runners-up") {
			t.Errorf("%s: the page has no runners-up", line)
		}
	}
}
