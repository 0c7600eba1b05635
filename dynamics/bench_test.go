package dynamics_test

import (
	"runtime"
	"testing"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/testutil/platoon"
	"github.com/infostruct/infostruct/problemfile"
)

// BenchmarkPlatoon reads and designs 10 vehicles over 30 steps: greedy picks 5 of 40 links.
func BenchmarkPlatoon(b *testing.B) {
	data, err := platoon.File(10, 30, 40)
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		file, err := problemfile.Read(b.Context(), "platoon", data, problemfile.Options{})
		if err != nil {
			b.Fatal(err)
		}
		result, err := file.Dynamics.Design(b.Context(), infostruct.Settings{Limit: infostruct.Exactly(5), Method: infostruct.Greedy})
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(float64(result.Evaluations), "evaluations")
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.Sys)/1e6, "MB-from-system")
}
