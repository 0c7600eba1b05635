// Package parallel runs loops on a bounded number of goroutines.
package parallel

import (
	"runtime"
	"sync/atomic"
)

// Threads resolves a user's thread setting, where zero or less means every core.
func Threads(setting int) int {
	if setting <= 0 {
		return runtime.GOMAXPROCS(0)
	}
	return setting
}

// For calls body(i) for each i in [0, n) on at most threads goroutines, handing out
// indices in increasing order. The caller's goroutine is one of them.
func For(threads, n int, body func(i int)) {
	threads = min(threads, n)
	if threads <= 1 {
		for i := range n {
			body(i)
		}
		return
	}
	l := &loop{body: body, n: int64(n), finished: make(chan struct{})}
	for range threads - 1 {
		l.enlist()
	}
	l.work()
	if !spin(func() bool { return l.done.Load() == l.n }) {
		<-l.finished
	}
}

// Chunks calls body on consecutive ranges of at most size indices that cover [0, n).
// The ranges do not depend on threads, so neither does the rounding of sums over them.
func Chunks(threads, n, size int, body func(from, to int)) {
	For(threads, (n+size-1)/size, func(i int) { body(i*size, min(n, (i+1)*size)) })
}

// Try is For with a body that can fail. Once one has, later indices are skipped.
// It returns the error of the lowest index that failed.
func Try(threads, n int, body func(i int) error) error {
	errs := make([]error, n)
	var failed atomic.Bool
	For(threads, n, func(i int) {
		if failed.Load() {
			return
		}
		if errs[i] = body(i); errs[i] != nil {
			failed.Store(true)
		}
	})
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}
