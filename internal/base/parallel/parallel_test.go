package parallel

import (
	"errors"
	"fmt"
	"sync/atomic"
	"testing"
	"time"
)

func TestNestedLoopsVisitEachIndexOnceOnBoundedThreads(t *testing.T) {
	for round := range 300 {
		var visits [20][7]atomic.Int32
		var running, most atomic.Int32
		For(3, len(visits), func(i int) {
			if now := running.Add(1); now > 3 {
				most.Store(now)
			}
			defer running.Add(-1)
			Chunks(2, 7, 2, func(from, to int) {
				for j := from; j < to; j++ {
					visits[i][j].Add(1)
				}
			})
		})
		for i := range visits {
			for j := range visits[i] {
				if count := visits[i][j].Load(); count != 1 || most.Load() > 0 {
					t.Fatalf("round %d: (%d, %d) was visited %d times, by up to %d at once", round, i, j, count, most.Load())
				}
			}
		}
		time.Sleep(patience * time.Duration(round%3) / 2) // so that some helpers give up just as a loop starts
	}
}

func TestTryReturnsAnError(t *testing.T) {
	failure := errors.New("failed")
	err := Try(2, 100, func(i int) error {
		if i == 40 {
			return fmt.Errorf("at %d: %w", i, failure)
		}
		return nil
	})
	if !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
}
