package matpower

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/infostruct/infostruct/internal/format/matfile"
)

// maxTableCells bounds a table that a .mat file holds in sparse form, before it is written out.
const maxTableCells = 50_000_000

func isMatFile(name string, data []byte) bool {
	return strings.EqualFold(filepath.Ext(name), ".mat") || matfile.Recognise(data)
}

func parseMatFile(data []byte) (*Case, error) {
	variables, err := matfile.Parse(data)
	if err != nil {
		return nil, err
	}
	fields, err := findCase(variables)
	if err != nil {
		return nil, err
	}
	var tables [4]*value
	for k, name := range tableNames {
		m, err := fields.RealEntries(name)
		if err != nil {
			return nil, err
		}
		rows, cols := m.Dims()
		if max(rows, 1)*max(cols, 1) > maxTableCells {
			return nil, fmt.Errorf("%s is %d × %d, past the limit of %d numbers", name, rows, cols, maxTableCells)
		}
		tables[k] = &value{rows: rows, cols: cols, data: make([]float64, rows*cols)}
		for i := range tables[k].data {
			tables[k].data[i] = m.At(i/cols, i%cols)
		}
	}
	c, err := fromTables(tables)
	if lines, missing := fields.RealEntries("dcline"); err == nil && missing == nil {
		rows, _ := lines.Dims()
		c.HasDCLines = rows > 0
	}
	return c, err
}

// findCase takes the struct mpc, else the only struct with a bus table, else the variables themselves.
func findCase(variables matfile.Struct) (matfile.Struct, error) {
	var found matfile.Struct
	var names []string
	for _, variable := range variables {
		fields, _ := variable.Value.(matfile.Struct)
		if _, hasBuses := fields.Get("bus"); hasBuses && variable.Name == "mpc" {
			return fields, nil
		} else if hasBuses {
			found, names = fields, append(names, variable.Name)
		}
	}
	if _, hasBuses := variables.Get("bus"); hasBuses {
		found, names = variables, append(names, "bus")
	}
	switch len(names) {
	case 0:
		return nil, fmt.Errorf("no variable is a MATPOWER case; the file has %.200s", strings.Join(variables.Names(), ", "))
	case 1:
		return found, nil
	}
	return nil, fmt.Errorf("the file has several cases (%.200s); save one of them as mpc", strings.Join(names, ", "))
}
