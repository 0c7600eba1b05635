package netmodel

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct/internal/base/suggest"
	"github.com/infostruct/infostruct/internal/format/table"
	"github.com/infostruct/infostruct/network"
)

// AddNode adds a node with a text id, and names it by the noun and the id. Its Node.ID is
// the id's value if that is a whole number, and otherwise its place counted from 1.
func (n *Network) AddNode(id string) {
	number, err := strconv.Atoi(id)
	if err != nil {
		number = len(n.Map.Nodes) + 1
	}
	n.Map.Nodes = append(n.Map.Nodes, network.Node{ID: number, Name: n.namePrefix() + id})
}

func (n *Network) namePrefix() string {
	if n.BareNames {
		return ""
	}
	return n.Noun + " "
}

// NodeID is a node's id as text: its name without the noun.
func (n *Network) NodeID(node int) string {
	return strings.TrimPrefix(n.Map.Nodes[node].Name, n.namePrefix())
}

// NodeIndex finds nodes by their ids as text.
type NodeIndex map[string]int

// Index maps each node's id, in its normal form, to its place in Map.Nodes.
func (n *Network) Index() NodeIndex {
	index := make(NodeIndex, len(n.Map.Nodes))
	for node := range n.Map.Nodes {
		index[suggest.Normal(n.NodeID(node))] = node
	}
	return index
}

// Find returns the node that a cell names. A spreadsheet's 12.0 names node 12.
func (index NodeIndex) Find(t *table.Table, cell string) (node int, known bool) {
	node, known = index[suggest.Normal(cell)]
	if known {
		return node, true
	}
	id, whole := WholeNumber(t, cell)
	node, known = index[strconv.Itoa(id)]
	return node, whole && known
}

// Ignores reports whether a cell names a node that the model leaves out.
func (n *Network) Ignores(t *table.Table, cell string) bool {
	number, whole := WholeNumber(t, cell)
	return whole && n.ignored[number]
}

// Unknown says why a cell names no node.
func (n *Network) Unknown(t *table.Table, cell string) string {
	_, whole := WholeNumber(t, cell)
	if whole {
		return fmt.Sprintf("%s %s is not in the network", n.Noun, cell)
	}
	for node := range n.Map.Nodes {
		if n.NodeID(node) != strconv.Itoa(n.Map.Nodes[node].ID) {
			return fmt.Sprintf("%s %.40q is not in the network", n.Noun, cell)
		}
	}
	return fmt.Sprintf("%.40q is not a %s number", cell, n.Noun)
}

// Positions maps each node's number to its place in Map.Nodes.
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
func (n *Network) ReadNodeTable(key, file string, columns ...string) (*table.Table, []table.Row, error) {
	t, err := table.Read(file, "")
	if err != nil {
		return nil, nil, Errorf(key, "%w", err)
	}
	listed, err := t.Columns(append([]string{n.Noun}, columns...)...)
	if err != nil {
		return nil, nil, Errorf(key, "%w", err)
	}
	rows, index := make([]table.Row, len(n.Map.Nodes)), n.Index()
	for _, row := range listed {
		node, known := index.Find(t, row.Cells[0])
		cells := row.Cells[1:]
		empty := slices.Index(cells, "")
		switch {
		case !known && n.Ignores(t, row.Cells[0]):
		case !known:
			return nil, nil, Errorf(key, "%s:%d: %s", t.Name, row.Line, n.Unknown(t, row.Cells[0]))
		case empty >= 0:
			return nil, nil, Errorf(key, "%s:%d: %s has no %s", t.Name, row.Line, n.Map.Nodes[node].Name, columns[empty])
		case rows[node].Cells != nil && !slices.EqualFunc(rows[node].Cells, cells, sameText):
			return nil, nil, Errorf(key, "%s:%d: %s is listed differently on line %d",
				t.Name, row.Line, n.Map.Nodes[node].Name, rows[node].Line)
		default:
			rows[node] = table.Row{Line: row.Line, Cells: cells}
		}
	}
	var missing []string
	for node, row := range rows {
		if row.Cells == nil && (key != "area_file" || !n.Minor[node]) {
			missing = append(missing, n.NodeID(node))
		}
	}
	if len(missing) > 0 {
		return nil, nil, Errorf(key, "%s: there is no row for %s %s", t.Name, n.Noun, Some(missing))
	}
	n.Used(file, t)
	return t, rows, nil
}

// Used records that a table was read, and passes its warnings on.
func (n *Network) Used(file string, t *table.Table) {
	n.Inputs = append(n.Inputs, file)
	n.Warnings = append(n.Warnings, t.Warnings...)
}

// ReadCoordinates places the nodes by a table with the columns x and y. The file may be empty, for none.
func (n *Network) ReadCoordinates(file string) error {
	if file == "" {
		return nil
	}
	t, rows, err := n.ReadNodeTable("coordinates", file, "x", "y")
	if err != nil {
		return err
	}
	for k, row := range rows {
		node := &n.Map.Nodes[k]
		for column, coordinate := range []*float64{&node.X, &node.Y} {
			*coordinate, err = t.Number(row.Cells[column])
			if err != nil {
				return Errorf("coordinates", "%s:%d: %w", t.Name, row.Line, err)
			}
		}
	}
	n.Map.HasCoordinates = true
	return nil
}

// OptionalColumns is Table.Columns for the required names followed by the optional ones.
// The cells of an optional column that the table lacks are empty.
func OptionalColumns(t *table.Table, required []string, optional ...string) ([]table.Row, error) {
	rows, err := t.Columns(required...)
	if err != nil {
		return nil, err
	}
	for _, name := range optional {
		with, err := t.Columns(append(slices.Clone(required), name)...)
		present := err == nil && len(with) == len(rows)
		if err != nil && strings.Contains(err.Error(), "are both named") {
			return nil, err
		}
		for k := range rows {
			cell := ""
			if present {
				cell = with[k].Cells[len(required)]
			}
			rows[k].Cells = append(rows[k].Cells, cell)
		}
	}
	return rows, nil
}

func sameText(a, b string) bool { return suggest.Normal(a) == suggest.Normal(b) }

// WholeNumber reads a cell such as 12 or 12.0.
func WholeNumber(t *table.Table, cell string) (int, bool) {
	x, err := t.Number(cell)
	if err != nil || x != math.Trunc(x) || math.Abs(x) > 1<<53 {
		return 0, false
	}
	return int(x), true
}
