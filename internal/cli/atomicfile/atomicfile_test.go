package atomicfile

import (
	"errors"
	"io"
	"os"
	"strings"
	"testing"
)

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error { _, err := io.WriteString(w, s); return err }
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expect(t *testing.T, path, content string, files int) {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	entries, err := os.ReadDir(".")
	must(t, err)
	if string(data) != content || len(entries) != files {
		t.Errorf("%s holds %.20q among %d files, want %q among %d", path, data, len(entries), content, files)
	}
}

func TestFailedWriteKeepsTheEarlierFile(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, Write("out", text("earlier")))
	must(t, Check("out"))
	must(t, Check("other"))
	broken := errors.New("disk full")
	err := Write("out", func(w io.Writer) error { return errors.Join(text(strings.Repeat("x", 1<<20))(w), broken) })
	if !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
	expect(t, "out", "earlier", 1)
}

func TestLinksAndPermissionsAreKept(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.Symlink("target", "link"))
	if !Same("link", "./target") || Same("link", "other") {
		t.Error("a link to a file that is still to be written is not seen through")
	}
	must(t, Write("link", text("one")))
	must(t, os.Chmod("target", 0o600))
	must(t, Write("link", text("two")))
	expect(t, "target", "two", 2)
	if info, _ := os.Stat("target"); info.Mode().Perm() != 0o600 {
		t.Errorf("the mode is now %v", info.Mode())
	}
	must(t, os.Link("target", "hard"))
	if !Same("hard", "link") {
		t.Error("a hard link is not seen through")
	}
}

func TestBadPaths(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, Write("file", text("")))
	for path, want := range map[string]string{".": "is a folder", "absent/out": "folder does not exist", "absent/": "folder does not exist", "file/out": "not a directory", "": "empty"} {
		for _, err := range []error{Check(path), Write(path, text(""))} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%q: got %v, want %q", path, err, want)
			}
		}
	}
}
