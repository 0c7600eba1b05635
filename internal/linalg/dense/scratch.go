package dense

import (
	"sync"
	"unsafe"
)

// scratch is pooled working storage. It starts on a cache line and holds old values.
type scratch struct{ data []float64 }

var scratches = sync.Pool{New: func() any { return new(scratch) }}

func borrow(size int) *scratch {
	s := scratches.Get().(*scratch)
	if len(s.data) < size {
		const line = 64
		data := make([]float64, size+size/4+line/8)
		s.data = data[-uintptr(unsafe.Pointer(&data[0]))%line/8:]
	}
	return s
}

func (s *scratch) release() { scratches.Put(s) }

func ceilDiv(n, unit int) int { return (n + unit - 1) / unit }
func roundUp(n, unit int) int { return ceilDiv(n, unit) * unit }
