// Package testkit holds what the tests of several packages need.
package testkit

import (
	"cmp"
	"flag"
	"os"
	"path/filepath"
	"reflect"
	"testing"
)

// Main runs a package's tests with a fixed seed for rapid. -rapid.seed still overrides it.
func Main(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "20170709", "rapid.nofailfile": "true", "rapid.shrinktime": "2s"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

// Root is the top folder of the repository.
func Root() string {
	return root
}

// root is found before any test changes the working directory.
var root = func() string {
	dir, _ := os.Getwd()
	for dir != filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
		dir = filepath.Dir(dir)
	}
	return dir
}()

// Case is the path of a reference case in testdata/cases.
func Case(name string) string { return filepath.Join(Root(), "testdata", "cases", name) }

// Public is the path of a public data file, which is not ours to ship. Without it the test is skipped.
func Public(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(cmp.Or(os.Getenv("INFOSTRUCT_PUBLIC"), filepath.Join(Root(), "..", "shared", "public")), name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("skipped: the public data file %s is missing; INFOSTRUCT_PUBLIC names its folder (see CONTRIBUTING.md)", name)
	}
	return path
}

// Equal fails the test unless the two values are deeply equal.
func Equal(t testing.TB, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}
