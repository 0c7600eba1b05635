// Package gcpace suits the garbage collector to a heap of large matrices. It sets process-wide
// state, so only a main function may use it.
package gcpace

import (
	"os"
	"runtime"
	"runtime/debug"
)

// ballast is never touched, so it takes no memory. It keeps a small heap from being collected all the time.
var ballast []byte

// Start lets the heap grow by a sixth between collections, and by 25 MB at least, unless GOGC is set.
// Matrices hold no pointers, so collecting is cheap, and the default of doubling only wastes memory.
func Start() {
	if os.Getenv("GOGC") != "" {
		return
	}
	// The first collection comes at 32 MB, which a short run never reaches. It frees this object, and so calls settle.
	debug.SetGCPercent(800)
	runtime.AddCleanup(new([32]byte), settle, struct{}{})
}

func settle(struct{}) {
	ballast = make([]byte, 160<<20)
	debug.SetGCPercent(16)
	runtime.KeepAlive(ballast)
}
