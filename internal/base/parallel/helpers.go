package parallel

import (
	"runtime"
	"sync/atomic"
	"time"
)

// patience is how long a goroutine spins for more work, or for others to finish, before it sleeps.
// Waking a sleeping thread takes about as long, and the solvers start loops every few milliseconds.
const patience = 300 * time.Microsecond

// loop is one call to For.
type loop struct {
	body       func(int)
	n          int64
	next, done atomic.Int64
	finished   chan struct{}
}

func (l *loop) work() {
	count := int64(0)
	for i := l.next.Add(1) - 1; i < l.n; i = l.next.Add(1) - 1 {
		l.body(int(i))
		count++
	}
	if count > 0 && l.done.Add(count) == l.n {
		close(l.finished)
	}
}

var (
	idle    atomic.Int64 // spinning helpers that no loop has claimed
	handoff = make(chan *loop, 1024)
)

func claimIdle() bool {
	for n := idle.Load(); n > 0; n = idle.Load() {
		if idle.CompareAndSwap(n, n-1) {
			return true
		}
	}
	return false
}

// enlist gets one more goroutine to work on the loop.
func (l *loop) enlist() {
	if claimIdle() {
		handoff <- l
		return
	}
	go func() {
		for current := l; current != nil; current = nextLoop() {
			current.work()
		}
	}()
}

// nextLoop returns nil if no loop comes in time.
func nextLoop() (l *loop) {
	idle.Add(1)
	arrived := spin(func() bool {
		select {
		case l = <-handoff:
			return true
		default:
			return false
		}
	})
	if arrived || claimIdle() {
		return l
	}
	return <-handoff // a loop claimed this helper at the last moment
}

// spin reports whether ready came true within patience. It lets other goroutines run meanwhile.
func spin(ready func() bool) bool {
	for started := time.Now(); time.Since(started) < patience; runtime.Gosched() {
		for range 200 {
			if ready() {
				return true
			}
		}
	}
	return false
}
