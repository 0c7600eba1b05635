// Package text reads files as people save them: in any common encoding, with any line ending.
package text

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// MaxFileSize is the size in bytes of the largest file that is read.
const MaxFileSize = 1 << 30

// ReadFile returns the raw bytes of a regular file. Its errors begin with the path,
// and the one for a missing file matches fs.ErrNotExist.
func ReadFile(path string) ([]byte, error) {
	data, err := readRegular(path)
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return data, nil
}

func readRegular(path string) ([]byte, error) {
	// Look before opening: opening a pipe waits for a writer.
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errors.New("this is a folder, not a file")
	case !info.Mode().IsRegular():
		return nil, errors.New("this is a device or a pipe, not a file; save the data to a file first")
	case info.Size() > MaxFileSize:
		return nil, fmt.Errorf("the file has %d bytes; the limit is %d GiB", info.Size(), MaxFileSize>>30)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	data := make([]byte, info.Size())
	if _, err := io.ReadFull(file, data); err != nil {
		return nil, err
	}
	return data, nil
}
