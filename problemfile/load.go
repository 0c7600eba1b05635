// Package problemfile reads and writes problems as YAML or JSON, and builds them from MATPOWER
// cases and TNTP networks. docs/format.md describes the format.
//
// Reading checks syntax, types and limits. What a problem means (shapes, definiteness, names)
// is checked when it is solved; File.Locate gives those errors their line.
package problemfile

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics"
	"github.com/infostruct/infostruct/internal/base/hugepage"
	"github.com/infostruct/infostruct/internal/format/document"
	"github.com/infostruct/infostruct/internal/format/text"
	"github.com/infostruct/infostruct/network"
)

// Options override the settings of a grid or road model. An empty field overrides nothing.
// Goal, Areas and Attacker are an error for any other file.
type Options struct {
	Goal     string // balance or estimate
	Areas    string // a count, or the path of a table of areas
	Attacker string // cut, jam or both
	Threads  int    // zero means every core
}

// File is a problem with what is known of its source.
type File struct {
	Problem *infostruct.Problem
	Map     *network.Map // nil unless the problem comes from a network
	// Dynamics is nil unless the file has a dynamics section. Problem is then its static team, and
	// only its own methods give gains on the real outputs.
	Dynamics    *dynamics.Model
	Assumptions []string // a model's settings and what it leaves out, a sentence each
	Warnings    []string
	Inputs      []string // every file that was read

	places places
}

// Load reads a problem file, a MATPOWER case (.m, .mat) or a TNTP network (.tntp).
// Unless ctx ends, an error is bad input: it reads "file:line: cause", or "file: cause",
// and holds an *infostruct.InputError.
func Load(ctx context.Context, path string, options Options) (*File, error) {
	file := &File{places: places{name: path}}
	return file.finish(ctx, file.load(ctx, path, options), path)
}

// Read is Load for data in memory, such as standard input. The name is for messages only:
// the content shows a MATPOWER case, and paths are relative to the working directory.
func Read(ctx context.Context, name string, data []byte, options Options) (*File, error) {
	file := &File{places: places{name: name}}
	return file.finish(ctx, file.read(ctx, data, ".", options))
}

func (f *File) load(ctx context.Context, path string, options Options) error {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".m", ".mat":
		return f.build(ctx, &gridSection{Case: path}, options)
	case ".tntp":
		return f.build(ctx, &roadsSection{Network: path}, options)
	}
	data, err := readFile(path)
	if err != nil {
		return &placedError{message: err.Error(), cause: err}
	}
	if isNetwork(data) {
		return f.build(ctx, &roadsSection{Network: path}, options)
	}
	return f.read(ctx, data, filepath.Dir(path), options)
}

// readFile is text.ReadFile, with a quicker way for a large file.
func readFile(path string) ([]byte, error) {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() < hugepage.Worthwhile || info.Size() > text.MaxFileSize {
		return text.ReadFile(path)
	}
	data := hugepage.Make[byte](int(info.Size()))
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		_, err = io.ReadFull(file, data)
	}
	if err != nil {
		return text.ReadFile(path) // for its message
	}
	return data, nil
}

func (f *File) read(ctx context.Context, data []byte, dir string, options Options) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if len(data) > text.MaxFileSize {
		return f.places.errorf(0, "the input is larger than the limit of %d MiB", text.MaxFileSize>>20)
	}
	if isCase(data) {
		return f.build(ctx, &gridSection{Case: f.places.name, data: data}, options)
	}
	if isNetwork(data) {
		return f.places.errorf(0, "a TNTP network needs the trips file beside it: give its path")
	}
	data, warning, err := text.Decode(data)
	if err != nil {
		return f.places.wrap(0, err)
	}
	if warning != "" {
		f.warn(0, warning)
	}
	doc, err := document.Parse(data, options.Threads)
	if err != nil {
		return f.places.wrapSyntax(err)
	}
	for _, warning := range doc.Warnings {
		f.warn(warning.Line, warning.Reason)
	}
	d := decoder{ctx: ctx, file: f, dir: dir}
	spec, err := d.root(&doc.Root)
	if err != nil {
		return err
	}
	f.places.outline = document.NewOutline(&doc.Root)
	return f.assemble(ctx, spec, &d.budget, options)
}

func (f *File) warn(line int, warning string) {
	f.Warnings = append(f.Warnings, f.places.prefix(line)+warning)
}

func (f *File) finish(ctx context.Context, err error, inputs ...string) (*File, error) {
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	f.Inputs = unique(append(inputs, f.Inputs...))
	f.Warnings = unique(f.Warnings)
	return f, nil
}

// unique keeps the first of each.
func unique(list []string) []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(list, func(s string) bool {
		repeated := seen[s]
		seen[s] = true
		return repeated
	})
}
