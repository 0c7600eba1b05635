// Package formattest holds what the tests of the matrix formats share.
package formattest

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// Show writes a matrix exactly, as "1 2; 3 4".
func Show(m mat.Matrix) string {
	rows, cols := m.Dims()
	lines := make([]string, rows)
	for i := range lines {
		cells := make([]string, cols)
		for j := range cells {
			cells[j] = fmt.Sprint(m.At(i, j))
		}
		lines[i] = strings.Join(cells, " ")
	}
	return strings.Join(lines, "; ")
}

// WantMatrix checks the outcome of a read against a matrix written as Show does.
func WantMatrix(t testing.TB, label string, m mat.Matrix, err error, want string) {
	t.Helper()
	if err != nil {
		t.Errorf("%s: %v", label, err)
	} else if got := Show(m); got != want {
		t.Errorf("%s: read [%s], want [%s]", label, got, want)
	}
}

// WantError checks that there is an error and that it holds some text.
func WantError(t testing.TB, label string, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%s: the error is %v, want one with %q", label, err, want)
	}
}

// WantSound checks that a matrix's storage fits its shape.
func WantSound(t testing.TB, m mat.Matrix) {
	t.Helper()
	switch m := m.(type) {
	case dense.Matrix:
		if m.Rows < 0 || m.Cols < 0 || len(m.Data) != m.Rows*m.Cols {
			t.Fatalf("a %d × %d matrix has %d numbers", m.Rows, m.Cols, len(m.Data))
		}
	case *sparse.Matrix:
		for _, e := range m.Entries() {
			if e.Col < 0 || e.Col >= m.Cols {
				t.Fatalf("%v is outside %d columns", e, m.Cols)
			}
		}
	default:
		t.Fatalf("the matrix is a %T", m)
	}
}

// WantCheap checks that a function allocates less than a few megabytes.
func WantCheap(t testing.TB, label string, f func()) {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; used > 4<<20 {
		t.Errorf("%s: allocated %d bytes", label, used)
	}
}

// ReadFile returns the contents of a fixture.
func ReadFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}
