package problemfile

import (
	"context"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/infostruct/infostruct/network"
)

// Model describes a kind of system from which a problem can be built.
//
// Each model has one file in this package, which calls register. The decoder, the schema, and the
// command's flags, help and examples all follow from that.
type Model struct {
	Key        string   // of its section in a problem file
	Files      string   // the files that are problems as they stand, such as "a TNTP network"; empty if none
	Extensions []string // that mark those files, in lower case and with the dot
	Settings   []Setting
	Examples   []Example

	help string
	// section is a nil pointer to the section's struct, which is tagged as spec.go describes.
	section section
	// bare returns the section that one of Files stands for.
	bare func(source bareFile) (section, error)
	// sniff, if set, recognises one of Files by its content, where no extension decides.
	sniff func(data []byte) bool
	// claims, if set, takes a file whose extension other models or problem files use too. It is asked first.
	claims func(extension string, data []byte) bool
	// ownCandidates says that the candidates are listed in the section, and none beside it.
	ownCandidates bool
}

// Example is a model's entry in package examples, which describes the fields.
type Example struct {
	Name, Summary, Try string
	Paths              []string
}

// bareFile is a file in a model's own format.
type bareFile struct {
	name   string
	data   []byte
	onDisk bool // name is its path
}

// section is a model's part of a problem file.
type section interface {
	// build makes the problem. The Key of an *infostruct.InputError may be relative to the section.
	// An error about a file's content names that file.
	build(ctx context.Context, threads int) (*network.Model, error)
}

// attacher is a section with more to tell the File once it is built, such as its own solver.
type attacher interface {
	attach(f *File)
}

var models []Model

func register(m Model) { models = append(models, m) }

// Models lists the models that a file can use.
func Models() []Model { return slices.Clone(models) }

// modelOf returns the model whose own format a file has, or nil for a problem file.
func modelOf(source bareFile) *Model {
	extension := ""
	if source.onDisk {
		extension = strings.ToLower(filepath.Ext(source.name))
	}
	for _, matches := range []func(Model) bool{
		func(m Model) bool { return m.claims != nil && m.claims(extension, source.data) },
		func(m Model) bool { return slices.Contains(m.Extensions, extension) },
		func(m Model) bool { return m.sniff != nil && m.sniff(source.data) },
	} {
		if i := slices.IndexFunc(models, matches); i >= 0 {
			return &models[i]
		}
	}
	return nil
}

// rootType is the struct of a whole file: an embedded fileSpec, and then each model's section.
func rootType() reflect.Type {
	fields := []reflect.StructField{{Name: "Spec", Type: reflect.TypeFor[fileSpec](), Anonymous: true}}
	for i, m := range models {
		fields = append(fields, reflect.StructField{
			Name: fmt.Sprint("Section", i),
			Type: reflect.TypeOf(m.section),
			Tag:  reflect.StructTag(fmt.Sprintf("key:%q help:%q", m.Key, m.help)),
		})
	}
	return reflect.StructOf(fields)
}

// bareFormats lists the files that are problems as they stand, for messages.
func bareFormats() string {
	var formats []string
	for _, m := range models {
		if m.Files != "" {
			formats = append(formats, m.Files)
		}
	}
	return strings.Join(formats, ", or ")
}
