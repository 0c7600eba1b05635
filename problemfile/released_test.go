package problemfile

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/infostruct/infostruct"
)

// The first release wrote or read these files, and gave these costs for greedy's two picks.
func TestReleasedFilesKeepTheirAnswers(t *testing.T) {
	for name, want := range map[string]float64{
		"grid.yaml":          1.979732050017436e-05,
		"linked-groups.yaml": 13.203757146195684,
		"platoon.yaml":       52.238905328774365,
		"roads.yaml":         0.019101632164058052,
		"sabotage.yaml":      2.1946002805049076,
		"team.json":          5.5936330839916835,
		"team.txt":           5.5936330839916835,
	} {
		file := mustLoad(t, filepath.Join("testdata", "released", name), Options{})
		result, err := file.Design(t.Context(), infostruct.Settings{Limit: infostruct.Exactly(2), Method: infostruct.Greedy})
		if err != nil {
			t.Fatal(err)
		}
		if math.Abs(result.Cost-want) > 1e-7*math.Abs(want) {
			t.Errorf("%s: the cost is %v, want %v", name, result.Cost, want)
		}
	}
}
