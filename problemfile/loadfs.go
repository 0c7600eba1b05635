package problemfile

import (
	"context"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// LoadFS is Load for the first of some files in a file system, such as an embedded one. The others are
// those that it refers to by their base names. Paths in the options are on disk, as is all that Inputs lists.
//
// The models read from disk, so the files pass through a temporary folder, which no message names.
func LoadFS(ctx context.Context, files fs.FS, paths []string, options Options) (*File, error) {
	if len(paths) == 0 {
		return nil, fs.ErrNotExist
	}
	folder, err := os.MkdirTemp("", "infostruct")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	folder += string(filepath.Separator)
	for _, name := range paths {
		data, err := fs.ReadFile(files, name)
		if err == nil {
			err = os.WriteFile(folder+path.Base(name), data, 0o600)
		}
		if err != nil {
			return nil, err
		}
	}
	shorten := func(message string) string { return strings.ReplaceAll(message, folder, "") }
	file, err := Load(ctx, folder+path.Base(paths[0]), options)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, &placedError{message: shorten(err.Error()), cause: err}
	}
	file.places.name = shorten(file.places.name)
	file.Warnings, file.Assumptions = mapped(file.Warnings, shorten), mapped(file.Assumptions, shorten)
	file.Problem.Caveats = mapped(file.Problem.Caveats, shorten)
	file.Inputs = slices.DeleteFunc(file.Inputs, func(input string) bool { return strings.HasPrefix(input, folder) })
	return file, nil
}
