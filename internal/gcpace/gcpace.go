// Package gcpace suits the garbage collector to a heap of large matrices. It sets process-wide
// state, so only a main function may use it.
package gcpace

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// Matrices hold no pointers, so a collection is cheap however large they are, and the default of
// letting the heap double only wastes memory. A small heap, on the other hand, is collected too often.
const (
	headroom     = 32 << 20
	leastPercent = 12
	minimumHeap  = 4 << 20 // the runtime's, which it scales by the percentage
)

// Start keeps the garbage between collections near a fixed size, unless GOGC is set.
func Start() {
	if os.Getenv("GOGC") == "" {
		adjust(struct{}{})
	}
}

func adjust(struct{}) {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	metrics.Read(samples)
	live, pointers := max(samples[0].Value.Uint64(), minimumHeap), samples[1].Value.Uint64()
	debug.SetGCPercent(max(leastPercent, int(100*max(headroom, 2*pointers)/live)))
	// The next collection frees this object, and so calls again.
	runtime.AddCleanup(new([32]byte), adjust, struct{}{})
}
