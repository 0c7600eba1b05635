package cli

import (
	"errors"
	"io"
	"os"

	"github.com/infostruct/infostruct/internal/cli/atomicfile"
)

// checkOutputs makes sure, before the long work, that each path can be written and harms no input
// and no other output. An empty path stands for an output that was not asked for.
func (a *app) checkOutputs(inputs []string, paths ...string) error {
	for i, path := range paths {
		if path == "" {
			continue
		}
		if path == "-" {
			return badInputf("this output needs a file; it cannot go to standard output")
		}
		for _, input := range inputs {
			if atomicfile.Same(path, input) {
				return badInputf("%s: will not be written, because it is the input %s", path, input)
			}
		}
		for _, other := range paths[:i] {
			if other != "" && atomicfile.Same(path, other) {
				return badInputf("%s: two outputs would go to this one file", path)
			}
		}
		if isRedirected(a.stdin, path) || isRedirected(a.stdout, path) {
			return badInputf("%s: will not be written, because standard input or output is that file", path)
		}
		if err := atomicfile.Check(path); err != nil {
			return badInput{err}
		}
	}
	return nil
}

func isRedirected(stream any, path string) bool {
	file, ok := stream.(*os.File)
	if !ok {
		return false
	}
	opened, err := file.Stat()
	named, nameErr := os.Stat(path)
	return errors.Join(err, nameErr) == nil && named.Mode().IsRegular() && os.SameFile(opened, named)
}

// writeOutput writes a file that checkOutputs has passed. For an empty path it does nothing.
func writeOutput(path string, fill func(io.Writer) error) error {
	if path == "" {
		return nil
	}
	return atomicfile.Write(path, fill)
}

// writeBytes is writeOutput for data that is at hand.
func writeBytes(path string, data []byte) error {
	return writeOutput(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}
