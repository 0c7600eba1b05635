package problemfile

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/network"
)

// section is a model's part of a file. To add a model, give fileSpec a field that points to
// a tagged struct with this method.
type section interface {
	// build makes the problem. The Key of an *infostruct.InputError may be relative to the section.
	build(ctx context.Context, threads int) (*network.Model, error)
}

// networkSection is a section that takes the overrides in Options.
type networkSection interface {
	section
	settings() networkSettings
}

// explicitKeys are those that a section replaces.
var explicitKeys = []string{"state", "signals", "agents", "correlations", "cost", "teams"}

// chooseSection returns the file's model, or nil if the problem is explicit.
func (f *File) chooseSection(spec *fileSpec) (section, error) {
	var model section
	var explicitKey string
	value := reflect.ValueOf(spec).Elem()
	for _, field := range fieldsOf(value.Type()) {
		given := value.FieldByIndex(field.Index)
		if given.IsZero() {
			continue
		}
		if found, isSection := given.Interface().(section); isSection {
			if model != nil {
				return nil, f.places.errorAt(field.key, "a file holds one model, but this has both %s and %s", f.places.section, field.key)
			}
			model, f.places.section = found, field.key
		} else if slices.Contains(explicitKeys, field.key) {
			explicitKey = field.key
		}
	}
	if model != nil && explicitKey != "" {
		return nil, f.places.errorAt(explicitKey,
			"%s cannot stand beside %s, which builds it; export the model to edit it", explicitKey, f.places.section)
	}
	return model, nil
}

func (f *File) refuseOverrides(options Options) error {
	var given []string
	for _, option := range [][2]string{{"goal", options.Goal}, {"areas", options.Areas}, {"attacker", options.Attacker}} {
		if option[1] != "" {
			given = append(given, option[0])
		}
	}
	if given != nil {
		return f.places.errorf(0, "only a grid or a road network takes the setting %s, and this file is neither", strings.Join(given, " or "))
	}
	return nil
}

// build sets the problem, and what is known about it, from a model.
func (f *File) build(ctx context.Context, model section, options Options) error {
	if n, isNetwork := model.(networkSection); isNetwork {
		if err := n.settings().override(options); err != nil {
			return f.places.wrap(0, err)
		}
	} else if err := f.refuseOverrides(options); err != nil {
		return err
	}
	built, err := model.build(ctx, options.Threads)
	if err != nil {
		return f.placeModelError(err)
	}
	f.Problem, f.Map, f.Assumptions = built.Problem, built.Map, built.Assumptions
	f.Warnings, f.Inputs = append(f.Warnings, built.Warnings...), append(f.Inputs, built.Inputs...)
	return nil
}

func (f *File) placeModelError(err error) error {
	if strings.HasPrefix(err.Error(), f.places.name+":") {
		return &placedError{message: err.Error(), cause: err}
	}
	line := f.places.outline.Line(f.places.section)
	if input, ok := errors.AsType[*infostruct.InputError](err); ok && input.Key != "" {
		key := strings.TrimPrefix(input.Key, f.places.section+".")
		line = f.places.outline.Line(f.places.section + "." + key)
	}
	return f.places.wrap(line, err)
}
