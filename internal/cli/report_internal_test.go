package cli

import "testing"

func TestCommandLineIsQuoted(t *testing.T) {
	got := commandLine([]string{"design", "Ann's $plan.yaml", "-k", "blue=2", "--with", ""})
	if want := `infostruct design 'Ann'\''s $plan.yaml' -k blue=2 --with ''`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
