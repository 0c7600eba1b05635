// Package save writes results in the formats of other programs: MATLAB, NumPy and CSV.
// docs/strategies.md describes the files.
package save

import (
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/format/matfile"
	"github.com/infostruct/infostruct/internal/format/numpy"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// Writer writes a selection and its strategies.
type Writer func(io.Writer, *infostruct.Solution) error

// For returns the writer that a file's name asks for.
func For(path string) (Writer, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".mat":
		return writeMAT, nil
	case ".npz":
		return writeNPZ, nil
	case ".csv":
		return writeCSV, nil
	}
	return nil, fmt.Errorf("%s: the name must end in .mat, .npz or .csv", path)
}

func teamCosts(s *infostruct.Solution) (teams []string, costs []float64) {
	teams = slices.Sorted(maps.Keys(s.Costs))
	for _, team := range teams {
		costs = append(costs, s.Costs[team])
	}
	return teams, costs
}

// matrix keeps the number of columns of a gain that has no rows.
func matrix(rows [][]float64, cols int) mat.Matrix {
	if len(rows) > 0 {
		cols = len(rows[0])
	}
	return dense.Of(len(rows), cols, slices.Concat(rows...))
}

func hasPaperForm(s *infostruct.Solution) bool {
	return slices.ContainsFunc(s.Agents, func(a infostruct.Strategy) bool { return a.A != nil })
}

func writeMAT(w io.Writer, s *infostruct.Solution) error {
	agents, paperForm := matfile.StructArray{Rows: len(s.Agents), Cols: 1}, hasPaperForm(s)
	sited := slices.ContainsFunc(s.Agents, func(a infostruct.Strategy) bool { return a.Sites != nil })
	for _, a := range s.Agents {
		fields := matfile.Struct{
			{Name: "name", Value: a.Name}, {Name: "team", Value: a.Team}, {Name: "readings", Value: a.Readings},
			{Name: "gain", Value: matrix(a.Gain, len(a.Readings))}, {Name: "offset", Value: a.Offset},
		}
		if sited {
			fields = append(fields, matfile.Field{Name: "sites", Value: a.Sites})
		}
		if paperForm {
			fields = append(fields, matfile.Field{Name: "A", Value: matrix(a.A, 0)}, matfile.Field{Name: "B", Value: matrix(a.B, 0)})
		}
		agents.Elements = append(agents.Elements, fields)
	}
	teams, costs := teamCosts(s)
	variables := matfile.Struct{
		{Name: "selected", Value: s.With}, {Name: "teams", Value: teams}, {Name: "costs", Value: costs},
		{Name: "agents", Value: agents},
	}
	for _, name := range slices.Sorted(maps.Keys(s.Matrices)) {
		variables = append(variables, matfile.Field{Name: name, Value: matrix(s.Matrices[name], 0)})
	}
	return matfile.Write(w, variables)
}

func writeNPZ(w io.Writer, s *infostruct.Solution) error {
	teams, costs := teamCosts(s)
	arrays := []numpy.Array{{Name: "selected", Value: s.With}, {Name: "teams", Value: teams}, {Name: "costs", Value: costs}}
	var names, sides []string
	for i, a := range s.Agents {
		names, sides = append(names, a.Name), append(sides, a.Team)
		add := func(name string, value any) {
			arrays = append(arrays, numpy.Array{Name: fmt.Sprintf("%s_%d", name, i), Value: value})
		}
		add("readings", a.Readings)
		add("gain", matrix(a.Gain, len(a.Readings)))
		add("offset", a.Offset)
		if a.Sites != nil {
			add("sites", a.Sites)
		}
		if a.A != nil {
			add("A", matrix(a.A, 0))
		}
		if a.B != nil {
			add("B", matrix(a.B, 0))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.Matrices)) {
		arrays = append(arrays, numpy.Array{Name: name, Value: matrix(s.Matrices[name], 0)})
	}
	return numpy.Write(w, append(arrays, numpy.Array{Name: "agents", Value: names}, numpy.Array{Name: "agent_teams", Value: sides}))
}
