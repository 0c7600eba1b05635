package netmodel

import (
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/format/table"
)

// Positions maps each node's id to its place in Map.Nodes.
func (n *Network) Positions() map[int]int {
	position := make(map[int]int, len(n.Map.Nodes))
	for k, node := range n.Map.Nodes {
		position[node.ID] = k
	}
	return position
}

// ReadNodeTable reads a table with a row for every node, named in a column headed by the noun.
// It returns the rows in the order of the nodes, with the cells of the other columns, none empty.
// Rows for ignored nodes are allowed. Errors carry the key.
func (n *Network) ReadNodeTable(key, file string, ignored map[int]bool, columns ...string) (*table.Table, []table.Row, error) {
	t, err := table.Read(file, "")
	if err != nil {
		return nil, nil, Errorf(key, "%v", err)
	}
	listed, err := t.Columns(append([]string{n.Noun}, columns...)...)
	if err != nil {
		return nil, nil, Errorf(key, "%v", err)
	}
	rows, position := make([]table.Row, len(n.Map.Nodes)), n.Positions()
	for _, row := range listed {
		id, whole := wholeNumber(t, row.Cells[0])
		node, known := position[id]
		cells := row.Cells[1:]
		switch empty := slices.Index(cells, ""); {
		case !whole:
			return nil, nil, Errorf(key, "%s:%d: %q is not a %s number", t.Name, row.Line, row.Cells[0], n.Noun)
		case !known && ignored[id]:
		case !known:
			return nil, nil, Errorf(key, "%s:%d: %s %d is not in the network", t.Name, row.Line, n.Noun, id)
		case empty >= 0:
			return nil, nil, Errorf(key, "%s:%d: %s %d has no %s", t.Name, row.Line, n.Noun, id, columns[empty])
		case rows[node].Cells != nil && !slices.Equal(rows[node].Cells, cells):
			return nil, nil, Errorf(key, "%s:%d: %s %d is listed differently on line %d", t.Name, row.Line, n.Noun, id, rows[node].Line)
		default:
			rows[node] = table.Row{Line: row.Line, Cells: cells}
		}
	}
	var missing []int
	for node, row := range rows {
		if row.Cells == nil {
			missing = append(missing, n.Map.Nodes[node].ID)
		}
	}
	if len(missing) > 0 {
		return nil, nil, Errorf(key, "%s: there is no row for %s %s", t.Name, n.Noun, Some(missing))
	}
	n.Inputs, n.Warnings = append(n.Inputs, file), append(n.Warnings, t.Warnings...)
	return t, rows, nil
}

func wholeNumber(t *table.Table, cell string) (int, bool) {
	x, err := t.Number(cell)
	if err != nil || x != math.Trunc(x) || math.Abs(x) > 1<<53 {
		return 0, false
	}
	return int(x), true
}
