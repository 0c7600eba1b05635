package problemfile_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
	"github.com/infostruct/infostruct/problemfile"
)

func TestPickedConnectorIsWarnedOf(t *testing.T) {
	path := filepath.Join(testkit.Root(), "examples", "roads", "town_net.tntp")
	for leftOut, warned := range map[string]bool{"false": true, "true": false} {
		file, err := problemfile.Load(t.Context(), path, problemfile.Options{}.With("no-connectors", leftOut))
		if err != nil {
			t.Fatal(err)
		}
		result, err := file.Design(t.Context(), infostruct.Settings{Limit: infostruct.Exactly(4), Method: infostruct.Greedy})
		if err != nil {
			t.Fatal(err)
		}
		swept, err := file.Sweep(t.Context(), infostruct.Settings{Method: infostruct.Greedy}, []infostruct.Limit{result.Limit})
		if err != nil {
			t.Fatal(err)
		}
		for _, r := range append(swept, result) {
			if strings.Contains(fmt.Sprint(r.Warnings), "zone connector") != warned {
				t.Errorf("no-connectors %s: %v has the warnings %q", leftOut, r.Selected, r.Warnings)
			}
		}
	}
}
