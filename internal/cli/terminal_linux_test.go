package cli_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

// onTerminal returns what a design shows on a pseudo-terminal of its own.
func onTerminal(t *testing.T, environment ...string) string {
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skipf("skipped: there is no pseudo-terminal: %v", err)
	}
	defer screen.Close()
	must(t, unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	must(t, err)
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	must(t, err)
	command := program(t, "infostruct", "design", "example:team", "-k", "1")
	command.Env = append(append(command.Env, "TERM=xterm", "NO_COLOR="), environment...)
	command.Stdout = terminal
	must(t, command.Run())
	must(t, terminal.Close())
	shown, _ := io.ReadAll(screen) // a closed terminal ends with an error
	return string(shown)
}

func TestColourOnlyOnATerminalThatWantsIt(t *testing.T) {
	t.Parallel()
	piped, err := program(t, "infostruct", "design", "example:team", "-k", "1").CombinedOutput()
	must(t, err)
	for name, shown := range map[string]string{
		"terminal": onTerminal(t), "NO_COLOR": onTerminal(t, "NO_COLOR=1"), "dumb": onTerminal(t, "TERM=dumb"), "pipe": string(piped),
	} {
		if !strings.Contains(shown, "proven optimal") || strings.Contains(shown, "\x1b") != (name == "terminal") {
			t.Errorf("%s: %q", name, shown)
		}
	}
}

func TestInterruptGivesTheBestSet(t *testing.T) {
	t.Parallel()
	page := t.TempDir() + "/page.html"
	// On a busy machine the signal can come before the search, and there is rightly no set. Then wait longer.
	for wait := 700 * time.Millisecond; wait < time.Minute; wait *= 2 {
		var stdout, stderr bytes.Buffer
		command := program(t, "infostruct", "design", testkit.Case("choose-10-of-100.json"), "-k", "30", "--method", "exact", "--json", "--report", page)
		command.Stdout, command.Stderr = &stdout, &stderr
		must(t, command.Start())
		time.Sleep(wait)
		must(t, command.Process.Signal(os.Interrupt))
		err := command.Wait()
		if stdout.Len() == 0 {
			continue
		}
		var r infostruct.Result
		must(t, json.Unmarshal(stdout.Bytes(), &r))
		if command.ProcessState.ExitCode() != 130 || r.Stop != infostruct.Interrupted || r.Optimal || len(r.Selected) != 30 || stderr.String() != "infostruct: interrupted\n" {
			t.Fatalf("%v, %q, %+v", err, &stderr, r)
		}
		again := runJSON[infostruct.Solution](t, "", "solve", testkit.Case("choose-10-of-100.json"), "--with", strings.Join(r.Selected, ","))
		if !near(again.Cost, r.Cost, 1e-9) || r.Bound != nil && *r.Bound > r.Cost {
			t.Errorf("the set costs %v, but the result is %+v", again.Cost, r)
		}
		if !strings.Contains(read(t, page), "The search was interrupted.") {
			t.Error("the page does not say that the search was interrupted")
		}
		return
	}
	t.Fatal("no run printed a set")
}

func TestFailedWriteStillPrintsTheResult(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	write(t, folder+"/page.html", "earlier")
	command := program(t, "sh", "-c", "ulimit -f 4; exec infostruct design example:team -k 1 --report page.html")
	command.Dir = folder
	output, _ := command.CombinedOutput()
	files, err := os.ReadDir(folder)
	must(t, err)
	if command.ProcessState.ExitCode() != 1 || !bytes.Contains(output, []byte("page.html: cannot be written")) || !bytes.Contains(output, []byte("proven optimal")) {
		t.Errorf("%v: %s", command.ProcessState, output)
	}
	if read(t, folder+"/page.html") != "earlier" || len(files) != 1 {
		t.Errorf("the earlier page is not alone and whole among %v", files)
	}
}
