package cli_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/infostruct/infostruct/examples"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
	"github.com/infostruct/infostruct/problemfile"
)

// TestManual runs the commands that the manual shows, each page in a scratch folder of its own:
//
//   - In a block marked "sh", each line that starts with "infostruct " runs in bash and must succeed.
//     A block marked "sh norun" is left out. So is one that uses a cluster: the test has started
//     no server, and must not reach one that happens to be at that address.
//   - A block marked "text" that follows directly must equal their standard output.
//     In it, "..." stands for any text: within a line, or any lines if it stands alone.
//   - A block marked "yaml NAME.yaml" is saved under that name.
func TestManual(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip("skipped: bash is not on the PATH")
	}
	pages, err := filepath.Glob(filepath.Join(testkit.Root(), "docs", "*.md"))
	must(t, err)
	readme, err := filepath.Glob(filepath.Join(testkit.Root(), "README.md"))
	must(t, err)
	if len(pages) == 0 {
		t.Fatal("there is no manual")
	}
	for _, page := range append(readme, pages...) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			runPage(t, read(t, page))
		})
	}
}

var fenced = regexp.MustCompile("(?ms)^```([^\n]*)\n(.*?)^```$(?:\\s*^```text\n(.*?)^```$)?")

var usesCluster = regexp.MustCompile(`--cluster|infostruct worker`)

func runPage(t *testing.T, page string) {
	folder := scratch(t)
	for _, block := range fenced.FindAllStringSubmatch(page, -1) {
		mark, body, want := strings.TrimSpace(block[1]), block[2], block[3]
		if name, ok := strings.CutPrefix(mark, "yaml "); ok {
			write(t, filepath.Join(folder, filepath.Base(name)), body)
		}
		if mark != "sh" || usesCluster.MatchString(body) {
			continue
		}
		var stdout strings.Builder
		for line := range strings.Lines(strings.ReplaceAll(body, "\\\n", " ")) {
			if !strings.HasPrefix(line, "infostruct ") {
				continue
			}
			var stderr strings.Builder
			command := program(t, "bash", "-o", "pipefail", "-c", line)
			command.Dir, command.Stdout, command.Stderr = folder, &stdout, &stderr
			if err := command.Run(); err != nil {
				t.Errorf("%s%v: %s", line, err, &stderr)
			}
		}
		if want != "" && !matches(stdout.String(), want) {
			t.Errorf("%sprints\n%sbut the page shows\n%s", body, &stdout, want)
		}
	}
}

func matches(got, want string) bool {
	pattern := "^"
	for line := range strings.Lines(want) {
		if strings.TrimSpace(line) == "..." {
			pattern += `(?:.*\n)*`
		} else {
			pattern += strings.ReplaceAll(regexp.QuoteMeta(line), `\.\.\.`, ".*")
		}
	}
	return regexp.MustCompile(pattern + "$").MatchString(got)
}

// scratch holds the folders examples and testdata/cases, and stand-ins for the files that the manual supposes a user to have.
func scratch(t *testing.T) string {
	folder := t.TempDir()
	for _, name := range []string{"examples", "testdata/cases"} {
		must(t, os.CopyFS(filepath.Join(folder, name), os.DirFS(filepath.Join(testkit.Root(), name))))
	}
	for name, source := range map[string]string{
		"problem.yaml": "team.yaml", "game.yaml": "game.yaml", "case.m": "grid/grid.m",
		"City_net.tntp": "roads/town_net.tntp", "City_trips.tntp": "roads/town_trips.tntp",
	} {
		data, err := examples.Files.ReadFile(source)
		must(t, err)
		write(t, filepath.Join(folder, name), string(data))
	}
	for _, areas := range []struct{ name, network, table string }{{"areas.csv", "case.m", "bus,area\n"}, {"districts.csv", "City_net.tntp", "node,area\n"}} {
		file, err := problemfile.Load(t.Context(), filepath.Join(folder, areas.network), problemfile.Options{Areas: "2"})
		must(t, err)
		for _, node := range file.Map.Nodes {
			areas.table += fmt.Sprintf("%d,%s\n", node.ID, strings.TrimPrefix(node.Agent, "area-"))
		}
		write(t, filepath.Join(folder, areas.name), areas.table)
	}
	return folder
}
