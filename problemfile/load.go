// Package problemfile reads and writes problems as YAML or JSON, and builds them from the files
// of each of its [Models], such as MATPOWER cases. docs/format.md describes the format.
//
// Reading checks syntax, types and limits. What a problem means (shapes, definiteness, names)
// is checked when it is solved; File.Locate gives those errors their line.
package problemfile

import (
	"context"
	"path/filepath"
	"slices"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics"
	"github.com/infostruct/infostruct/internal/format/document"
	"github.com/infostruct/infostruct/internal/format/text"
	"github.com/infostruct/infostruct/network"
)

// File is a problem with what is known of its source.
type File struct {
	Problem *infostruct.Problem
	Map     *network.Map // nil unless the problem comes from a network
	// Dynamics is nil unless the file has a dynamics section. Problem is then its static team, and
	// only its own methods and the File's give gains on the real outputs.
	Dynamics    *dynamics.Model
	Premise     string // with Refinements, as in network.Model
	Refinements []string
	Assumptions []string // a model's settings and what it leaves out, a sentence each
	Warnings    []string
	Inputs      []string // every file that was read

	places   places
	families families
	solver   solver // nil unless the model has its own
	// settle, if a model sets it, does the work of Settle. It may replace Problem and add Warnings.
	settle func(context.Context) error
}

// Load reads a problem file, or a file in the format of one of the [Models].
// Unless ctx ends, an error is bad input: it reads "file:line: cause", or "file: cause" unless
// the options are at fault, and holds an *infostruct.InputError.
func Load(ctx context.Context, path string, options Options) (*File, error) {
	file := &File{places: places{name: path}}
	data, err := text.ReadFile(path)
	if err != nil {
		return file.finish(ctx, &placedError{message: err.Error(), cause: err})
	}
	return file.finish(ctx, file.read(ctx, bareFile{name: path, data: data, onDisk: true}, options), path)
}

// Read is Load for data in memory, such as standard input. The name is for messages only:
// the content shows the format, and paths are relative to the working directory.
func Read(ctx context.Context, name string, data []byte, options Options) (*File, error) {
	file := &File{places: places{name: name}}
	return file.finish(ctx, file.read(ctx, bareFile{name: name, data: data}, options))
}

func (f *File) read(ctx context.Context, source bareFile, options Options) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if len(source.data) > text.MaxFileSize {
		return f.places.errorf(0, "the input is larger than the limit of %d MiB", text.MaxFileSize>>20)
	}
	model := modelOf(source)
	if model == nil {
		return f.readDocument(ctx, source, options)
	}
	section, err := model.bare(source)
	if err == nil {
		err = f.override(ctx, model, section, options)
	}
	if err != nil {
		return f.places.wrap(0, err)
	}
	return f.build(ctx, section, options.Threads)
}

func (f *File) readDocument(ctx context.Context, source bareFile, options Options) error {
	data, warning, err := text.Decode(source.data)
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
	d := decoder{ctx: ctx, file: f, dir: "."}
	if source.onDisk {
		d.dir = filepath.Dir(source.name)
	}
	root, err := d.root(&doc.Root)
	if err != nil {
		return err
	}
	f.places.outline = document.NewOutline(&doc.Root)
	return f.assemble(ctx, root, &d, options)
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
