package cli_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/infostruct/infostruct/internal/cli"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

var binFolder string

func TestMain(m *testing.M) {
	var err error
	if binFolder, err = os.MkdirTemp("", "infostruct-test"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(binFolder)
	m.Run()
}

var build = sync.OnceValue(func() error {
	command := exec.Command("go", "build", "-buildvcs=false", "-o", binFolder, "./cmd/infostruct")
	command.Dir = testkit.Root()
	if output, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	return nil
})

// program prepares a process that finds the real infostruct first on its PATH.
func program(t *testing.T, name string, args ...string) *exec.Cmd {
	t.Helper()
	must(t, build())
	if name == "infostruct" {
		name = filepath.Join(binFolder, name)
	}
	command := exec.CommandContext(t.Context(), name, args...)
	command.Env = append(os.Environ(), "PATH="+binFolder+string(os.PathListSeparator)+os.Getenv("PATH"))
	return command
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type outcome struct {
	status         int
	stdout, stderr string
}

// run runs the command within this process.
func run(t *testing.T, stdin string, args ...string) outcome {
	var stdout, stderr bytes.Buffer
	status := cli.Run(t.Context(), args, strings.NewReader(stdin), &stdout, &stderr)
	return outcome{status, stdout.String(), stderr.String()}
}

func succeed(t *testing.T, stdin string, args ...string) string {
	t.Helper()
	got := run(t, stdin, args...)
	if got.status != 0 {
		t.Fatalf("%v: exit status %d: %s", args, got.status, got.stderr)
	}
	return got.stdout
}

// runJSON fails unless standard output is one JSON value and nothing else.
func runJSON[T any](t *testing.T, stdin string, args ...string) (value T) {
	t.Helper()
	must(t, json.Unmarshal([]byte(succeed(t, stdin, append(args, "--json")...)), &value))
	return value
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return string(data)
}

func write(t *testing.T, path, text string) {
	t.Helper()
	must(t, os.WriteFile(path, []byte(text), 0o644))
}
