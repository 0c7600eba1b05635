package dense

import (
	"math/bits"
	"sync"
)

// Matrices below this many elements are cheaper to allocate than to look after.
const borrowedCells = 4096

// lent holds released storage by size class: eight classes to each doubling.
var lent [8 * bits.UintSize]sync.Pool

func sizeClass(cells int) (class, capacity int) {
	shift := bits.Len(uint(cells-1)) - 4
	eighths := (cells-1)>>shift + 1
	return 8*shift + eighths - 9, eighths << shift
}

// Borrow returns a compact matrix whose elements are undefined. Storage that was used a moment
// ago is still in cache, where new storage must be cleared or even paged in.
func Borrow(rows, cols int) Matrix {
	if rows*cols < borrowedCells {
		return New(rows, cols)
	}
	class, capacity := sizeClass(rows * cols)
	if data, ok := lent[class].Get().(*[]float64); ok {
		return Of(rows, cols, *data)
	}
	return Of(rows, cols, New(1, capacity).Data)
}

// Release offers a whole matrix, which nothing else refers to, to a later Borrow. It is optional.
func Release(m Matrix) {
	if data := m.Data[:cap(m.Data)]; len(data) >= borrowedCells {
		if class, capacity := sizeClass(len(data)); capacity == len(data) {
			lent[class].Put(&data)
		}
	}
}

// Take copies src into m and releases it.
func (m Matrix) Take(src Matrix) {
	m.CopyFrom(src)
	Release(src)
}
