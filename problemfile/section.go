package problemfile

import (
	"context"
	"errors"
	"reflect"
	"strings"

	"github.com/infostruct/infostruct"
)

// explicitKeys are those that a section replaces.
var explicitKeys = []string{"state", "signals", "agents", "correlations", "cost", "teams", "measure"}

// chooseSection returns the model of a decoded file and its section, or nil if the problem is explicit.
func (f *File) chooseSection(root reflect.Value) (chosen *Model, s section, err error) {
	for i, m := range models {
		given := valueAt(root, m.Key)
		if given.IsNil() {
			continue
		}
		if chosen != nil {
			return nil, nil, f.places.errorAt(m.Key, "a file holds one model, but this has both %s and %s", chosen.Key, m.Key)
		}
		chosen, s = &models[i], given.Interface().(section)
	}
	if chosen == nil {
		return nil, nil, nil
	}
	for _, key := range explicitKeys {
		if !valueAt(root, key).IsZero() {
			return nil, nil, f.places.errorAt(key,
				"%s cannot stand beside %s, which builds it; export the model to edit it", key, chosen.Key)
		}
	}
	if chosen.ownCandidates && valueAt(root, "candidates").Len() > 0 {
		return nil, nil, f.places.errorAt("candidates", "the candidates of this model go inside %s; indent them", chosen.Key)
	}
	f.places.section = chosen.Key
	return chosen, s, nil
}

// build sets the problem, and what is known about it, from a model's section.
func (f *File) build(ctx context.Context, s section, threads int) error {
	built, err := s.build(ctx, threads)
	if err != nil {
		return f.placeModelError(err)
	}
	f.Problem, f.Map, f.Assumptions = built.Problem, built.Map, built.Assumptions
	f.Premise, f.Refinements = built.Premise, built.Refinements
	f.Warnings, f.Inputs = append(f.Warnings, built.Warnings...), append(f.Inputs, built.Inputs...)
	if more, ok := s.(attacher); ok {
		more.attach(f)
	}
	return nil
}

func (f *File) placeModelError(err error) error {
	if f.places.section == "" {
		// The file is in the model's own format, and the model has named it where it is at fault.
		return &placedError{message: err.Error(), cause: err}
	}
	line := f.places.outline.Line(f.places.section)
	if input, ok := errors.AsType[*infostruct.InputError](err); ok && input.Key != "" {
		key := strings.TrimPrefix(input.Key, f.places.section+".")
		line = f.places.outline.Line(f.places.section + "." + key)
	}
	return f.places.wrap(line, err)
}
