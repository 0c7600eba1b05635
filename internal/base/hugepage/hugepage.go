// Package hugepage allocates large slices that are cheap to fill. Touching new memory a small page
// at a time can cost more than parsing it, above all in a virtual machine.
package hugepage

import "unsafe"

// Worthwhile is the size in bytes from which Make differs from make.
const Worthwhile = 4 << 20

// Make returns n zeros, on huge pages where the system gives them on request.
func Make[T byte | float64](n int) []T {
	s := make([]T, n)
	if size := n * int(unsafe.Sizeof(*new(T))); size >= Worthwhile {
		advise(unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), size))
	}
	return s
}
