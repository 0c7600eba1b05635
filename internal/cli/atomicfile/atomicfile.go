// Package atomicfile writes a file whole or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Check returns the error that Write would meet before it writes anything. It leaves no trace.
func Check(path string) error {
	target, existing, err := inspect(path)
	if err != nil || isStream(existing) {
		return named(path, err)
	}
	draft, err := createBeside(target)
	if err != nil {
		return named(path, err)
	}
	return named(path, errors.Join(draft.Close(), os.Remove(draft.Name())))
}

// Write replaces the file by what fill writes. If anything fails, the earlier file stays whole.
// A symbolic link is followed, and permissions are kept. A device or pipe is written in place.
func Write(path string, fill func(io.Writer) error) error {
	target, existing, err := inspect(path)
	switch {
	case err != nil:
	case isStream(existing):
		err = stream(path, fill)
	default:
		err = replace(target, existing, fill)
	}
	return named(path, err)
}

// Same reports whether two paths lead to one regular file, or will once it is written.
func Same(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil || errB == nil {
		return errA == nil && errB == nil && infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
	}
	dirA, nameA := split(follow(a))
	dirB, nameB := split(follow(b))
	infoA, errA = os.Stat(dirA)
	infoB, errB = os.Stat(dirB)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB) && nameA == nameB
}

func isStream(info fs.FileInfo) bool { return info != nil && !info.Mode().IsRegular() }

// inspect returns where the data will lie, and what is there now, if anything.
func inspect(path string) (target string, existing fs.FileInfo, err error) {
	if path == "" {
		return "", nil, errors.New("the name is empty")
	}
	existing, err = os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return follow(path), nil, nil
	case err != nil:
		return "", nil, err
	case existing.IsDir():
		return "", nil, errors.New("it is a folder")
	case existing.Mode().IsRegular():
		// A rename would replace even a file that is protected from writing.
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return "", nil, err
		}
		file.Close()
	}
	return follow(path), existing, nil
}

// split does not clean the path, because "link/.." is not ".".
func split(path string) (dir, name string) {
	dir, name = filepath.Split(path)
	if dir == "" {
		dir = "." + string(filepath.Separator)
	}
	return dir, name
}

// follow resolves links in a path's last element, even those whose target does not exist yet.
func follow(path string) string {
	const mostLinks = 64
	for range mostLinks {
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		if dir, _ := split(path); !filepath.IsAbs(target) {
			target = dir + target
		}
		path = target
	}
	return path
}

func createBeside(target string) (*os.File, error) {
	dir, _ := split(target)
	file, err := os.OpenFile(dir+".infostruct-"+rand.Text(), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errors.New("its folder does not exist")
	}
	return file, err
}

func replace(target string, existing fs.FileInfo, fill func(io.Writer) error) error {
	draft, err := createBeside(target)
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	defer draft.Close()
	if existing != nil {
		_ = draft.Chmod(existing.Mode().Perm()) // some file systems have no permissions
	}
	if err := buffered(draft, fill); err != nil {
		return err
	}
	if err := errors.Join(draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), target)
}

func stream(path string, fill func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(buffered(file, fill), file.Close())
}

func buffered(w io.Writer, fill func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(w, 64<<10)
	if err := fill(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}

// named speaks of the user's path, not the draft's.
func named(path string, err error) error {
	if err == nil {
		return nil
	}
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return fmt.Errorf("%s: cannot be written: %w", path, err)
}
