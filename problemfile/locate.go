package problemfile

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/format/document"
)

// Locate puts "file:line: " before an error that holds an *infostruct.InputError. The line is that
// of its Key, or of the nearest key around it; where there is none, only the file is named.
// Other errors, and those that have their place already, are returned as they are.
func (f *File) Locate(err error) error {
	input, isInput := errors.AsType[*infostruct.InputError](err)
	if _, placed := errors.AsType[*placedError](err); placed || !isInput {
		return err
	}
	return f.places.wrap(f.places.line(input.Key), err)
}

// places maps the keys of a Problem to the lines of its file.
type places struct {
	name    string
	outline document.Outline
	section string // the key of the model that built the problem, if any
	// origins gives, for a list that families or a model have lengthened, the position in the
	// file of each item. It is fromModel for those that the model made.
	origins map[string][]int32
}

const fromModel = -1

// familyKeys gives the key of a family that stands for a key of its members.
var familyKeys = map[string]string{".H": ".rows", ".name": ".names", ".to": ".receivers"}

func (p *places) line(key string) int {
	list, rest, indexed := strings.Cut(key, "[")
	if origins := p.origins[list]; indexed && origins != nil {
		number, rest, _ := strings.Cut(rest, "]")
		i, err := strconv.Atoi(number)
		if err != nil || i < 0 || i >= len(origins) {
			return p.outline.Line(list)
		}
		if origins[i] == fromModel {
			return p.outline.Line(p.section)
		}
		item := fmt.Sprintf("%s[%d]", list, origins[i])
		field, _, _ := strings.Cut(rest, "[")
		if list != "candidates" {
			// Families shift the names within a group or a rule too, so only their list is located.
			return p.outline.Line(item + field)
		}
		// A key that the item lacks gives the item's own line, which is the earlier.
		return max(p.outline.Line(item+rest), p.outline.Line(item+familyKeys[field]))
	}
	if line := p.outline.Line(key); line > 0 || key == "" || p.section == "" {
		return line
	}
	return p.outline.Line(p.section + "." + key)
}

func (p *places) prefix(line int) string {
	if p.name == "" {
		return ""
	}
	if line <= 0 {
		return p.name + ": "
	}
	return fmt.Sprintf("%s:%d: ", p.name, line)
}

func (p *places) wrap(line int, err error) error {
	return &placedError{message: p.prefix(line) + err.Error(), cause: err}
}

func (p *places) errorf(line int, format string, args ...any) error {
	return p.wrap(line, fmt.Errorf(format, args...))
}

// errorAt reports a fault at a key of the file itself.
func (p *places) errorAt(key, format string, args ...any) error {
	return p.errorf(p.outline.Line(key), format, args...)
}

func (p *places) wrapSyntax(err error) error {
	if syntax, ok := errors.AsType[*document.Error](err); ok {
		return p.wrap(syntax.Line, err)
	}
	return p.wrap(0, err)
}

// placedError is bad input whose message starts with its place.
type placedError struct {
	message string
	cause   error
}

func (e *placedError) Error() string { return e.message }

// Unwrap gives the cause, and an *infostruct.InputError in case the cause is none.
func (e *placedError) Unwrap() []error {
	return []error{e.cause, &infostruct.InputError{Reason: e.cause.Error()}}
}
