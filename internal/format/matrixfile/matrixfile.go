// Package matrixfile reads a real, finite matrix from a file in any of the supported formats.
package matrixfile

import (
	"fmt"
	"math"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// Read returns a dense.Matrix or, from sparse storage, a *sparse.Matrix. Errors and warnings begin with the path.
//
// The name picks a variable (sys.X, H{2}), an array of an archive, a sheet, or the column of a table
// under that header (as n × 1; Sheet!header in a workbook of several). It is "" for a file's only matrix.
func Read(path, name string) (m mat.Matrix, warnings []string, err error) {
	return new(Cache).Read(path, name)
}

// ParseGaps is Read for readings, in which NaN stands for a missing one.
// Data is the file's content, which the matrix may share, or nil to have it read.
func ParseGaps(path, name string, data []byte) (m mat.Matrix, warnings []string, err error) {
	return (&Cache{allowNaN: true}).read(path, name, data)
}

// Cache parses each file once, however many matrices are read from it. The zero value is ready to use,
// by one goroutine at a time.
type Cache struct {
	sources  map[string]source
	matrices map[request]mat.Matrix
	warned   map[string]bool
	allowNaN bool
}

type request struct{ path, name string }

// Read is like the function Read, but gives each warning only once.
// Calls for the same matrix share its storage, so callers must not change it.
func (c *Cache) Read(path, name string) (m mat.Matrix, warnings []string, err error) {
	return c.read(path, name, nil)
}

func (c *Cache) read(path, name string, data []byte) (m mat.Matrix, warnings []string, err error) {
	if c.sources == nil {
		c.sources, c.matrices, c.warned = map[string]source{}, map[request]mat.Matrix{}, map[string]bool{}
	}
	key := request{filepath.Clean(path), name}
	if m, ok := c.matrices[key]; ok {
		return m, nil, nil
	}
	read, ok := c.sources[key.path]
	if !ok {
		if read, err = open(path, data); err != nil {
			return nil, nil, err
		}
		c.sources[key.path] = read
	}
	m, all, err := read(name)
	if err != nil {
		return nil, nil, err
	}
	if e, found := c.firstNotFinite(m); found {
		if name != "" {
			path += ": " + name
		}
		return nil, nil, fmt.Errorf("%s: row %d, column %d is %v; every number must be finite", path, e.Row+1, e.Col+1, e.Value)
	}
	c.matrices[key] = m
	for _, warning := range all {
		if !c.warned[warning] {
			warnings, c.warned[warning] = append(warnings, warning), true
		}
	}
	return m, warnings, nil
}

func (c *Cache) firstNotFinite(m mat.Matrix) (sparse.Entry, bool) {
	rows, _ := m.Dims()
	for i := range rows {
		var index []int
		var values []float64
		switch m := m.(type) {
		case dense.Matrix:
			values = m.Row(i)
		case *sparse.Matrix:
			index, values = m.Row(i)
		}
		for j, v := range values {
			if math.IsNaN(v) && !c.allowNaN || math.IsInf(v, 0) {
				if index != nil {
					j = index[j]
				}
				return sparse.Entry{Row: i, Col: j, Value: v}, true
			}
		}
	}
	return sparse.Entry{}, false
}
