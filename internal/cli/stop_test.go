package cli_test

import (
	"bytes"
	"context"
	"io"
	"strings"
	"testing"

	"github.com/infostruct/infostruct/internal/cli"
)

// stalled is an input that never comes. It stands for any stage of loading that does not watch its context.
type stalled struct {
	reached func()
	ended   <-chan struct{}
}

func (s stalled) Read([]byte) (int, error) {
	s.reached()
	<-s.ended
	return 0, io.EOF
}

func TestInterruptEndsLoading(t *testing.T) {
	t.Parallel()
	for _, command := range []string{"solve", "design -k 1", "sweep -k 1", "contest", "modularity", "simulate", "export"} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			ctx, interrupt := context.WithCancel(t.Context())
			defer interrupt()
			input := stalled{interrupt, t.Context().Done()}
			if status := cli.Run(ctx, strings.Fields(command+" -"), input, io.Discard, io.Discard); status != 130 {
				t.Errorf("the exit status is %d", status)
			}
		})
	}
}

func TestTimeLimitEndsLoading(t *testing.T) {
	t.Parallel()
	var stderr bytes.Buffer
	input := stalled{func() {}, t.Context().Done()}
	status := cli.Run(t.Context(), strings.Fields("design - -k 1 --time-limit 1ms"), input, io.Discard, &stderr)
	if status != 2 || !strings.Contains(stderr.String(), "ran out while the problem was being loaded") {
		t.Errorf("exit status %d: %s", status, &stderr)
	}
}

func TestEveryTimeLimitReachesTheLibrary(t *testing.T) {
	t.Parallel()
	for _, command := range []string{
		"design example:team -k 5 --method exact", "modularity example:team",
	} {
		got := runJSON[struct{ Stop string }](t, "", strings.Fields(command+" --time-limit 1ns")...)
		if got.Stop != "time limit" {
			t.Errorf("%s: stop is %q", command, got.Stop)
		}
	}
}
