package cli

import (
	"slices"
	"testing"
)

func TestShownArgumentsHoldNoSecret(t *testing.T) {
	args := []string{"design", "a@b.yaml", "--cluster", "ann:pw@host", "--cluster=token@host", "--team=nats://ann:pw@host", "--require", "x@y"}
	want := []string{"design", "a@b.yaml", "--cluster", "***@host", "--cluster=***@host", "--team=nats://***@host", "--require", "x@y"}
	if got := withoutSecrets(args); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
