package matfile

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/format/array"
)

// step matches one step of a path: .field, {i}, {i,j}, (i), (i,j) or (:,:,k).
var step = regexp.MustCompile(`^(?:\.[^.(){}]+|\{\d+(?:,\d+)?\}|\(\d+(?:,\d+)?\)|\(:,:,\d+\))`)

// Lookup returns the value at a path in MATLAB's notation, such as sys.X, H{2}, s(2).A or A(:,:,3).
func (s Struct) Lookup(path string) (Value, error) {
	full := "." + strings.ReplaceAll(path, " ", "")
	var v Value = s
	for at := 0; at < len(full); {
		next := step.FindString(full[at:])
		if next == "" {
			return nil, fmt.Errorf("%q is not a name such as X, sys.X, H{2}, s(2).A or A(:,:,3)", path)
		}
		var err error
		if v, err = descend(v, strings.TrimPrefix(full[:at], "."), next); err != nil {
			return nil, err
		}
		at += len(next)
	}
	return v, nil
}

// Matrix returns the real matrix at a path: a dense.Matrix or a *sparse.Matrix.
func (s Struct) Matrix(path string) (mat.Matrix, error) {
	return lookupAs[mat.Matrix](s, path, "a matrix")
}

// RealEntries is Matrix for a table of which some columns are never used. It also takes a Complex.
func (s Struct) RealEntries(path string) (mat.Matrix, error) {
	if table, err := lookupAs[Complex](s, path, "complex"); err == nil {
		return table.Entries, nil
	}
	return s.Matrix(path)
}

// Text returns the string at a path.
func (s Struct) Text(path string) (string, error) { return lookupAs[string](s, path, "text") }

func lookupAs[T any](s Struct, path, want string) (T, error) {
	v, err := s.Lookup(path)
	typed, ok := v.(T)
	if err != nil || ok {
		return typed, err
	}
	switch v.(type) {
	case Unsupported, Complex:
		return typed, fmt.Errorf("%s is %s", path, describe(path, v))
	}
	return typed, fmt.Errorf("%s is not %s but %s", path, want, describe(path, v))
}

// descend takes one step from the value v, which is at the path parent.
func descend(v Value, parent, step string) (Value, error) {
	switch v := v.(type) {
	case Struct:
		if step[0] == '.' {
			return v.field(parent, step[1:])
		}
		if step == "(1)" || step == "(1,1)" {
			return v, nil
		}
	case Cell:
		if i, ok := subscript(step, "{}", v.Rows, v.Cols); ok {
			return v.Values[i], nil
		}
	case StructArray:
		if i, ok := subscript(step, "()", v.Rows, v.Cols); ok {
			return v.Elements[i], nil
		}
	case Pages:
		if k, found := strings.CutPrefix(step, "(:,:,"); found {
			if i, ok := subscript("("+k, "()", v.Count, 1); ok {
				return v.Page(i), nil
			}
		}
	case mat.Matrix:
		if step == "(:,:,1)" {
			return v, nil
		}
	}
	return nil, fmt.Errorf("there is no %s%s: %s is %s", parent, step, parent, describe(parent, v))
}

func (s Struct) field(parent, name string) (Value, error) {
	if v, ok := s.Get(name); ok {
		return v, nil
	}
	if parent == "" {
		return nil, fmt.Errorf("no variable is named %q; the file has %s", name, array.List(s.Paths()))
	}
	return nil, fmt.Errorf("%s has no field %q; it has %s", parent, name, array.List(s.Names()))
}

// subscript returns the position that one or two indices in the given brackets, counted from 1, refer to.
func subscript(step, brackets string, rows, cols int) (int, bool) {
	if step[0] != brackets[0] {
		return 0, false
	}
	first, second, two := strings.Cut(strings.Trim(step, brackets), ",")
	if !two {
		rows, cols, second = rows*cols, 1, "1"
	}
	i, errRow := strconv.Atoi(first)
	j, errCol := strconv.Atoi(second)
	return (j-1)*rows + i - 1, errRow == nil && errCol == nil && i >= 1 && i <= rows && j >= 1 && j <= cols
}

// Paths lists the variables, with each struct's fields in its place, such as sys.X.
func (s Struct) Paths() []string { return s.appendPaths(nil, "") }

func (s Struct) appendPaths(paths []string, prefix string) []string {
	const longest = 256 // deeper structs are listed by their own name
	for _, field := range s {
		if inner, ok := field.Value.(Struct); ok && len(inner) > 0 && len(prefix)+len(field.Name) < longest {
			paths = inner.appendPaths(paths, prefix+field.Name+".")
		} else {
			paths = append(paths, prefix+field.Name)
		}
	}
	return paths
}
