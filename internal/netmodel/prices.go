package netmodel

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/infostruct/infostruct/internal/base/suggest"
	"github.com/infostruct/infostruct/internal/format/table"
)

// readPrices sets the prices of the sensors that a table lists; the others keep theirs. Beside the column
// price, a row names a candidate, or a node and, where several kinds are for sale, a kind.
func (n *Network) readPrices(file string) error {
	if file == "" {
		return nil
	}
	t, err := table.Read(file, "")
	if err != nil {
		return Errorf("prices", "%w", err)
	}
	rows, err := OptionalColumns(t, []string{"price"}, "candidate", n.Noun, "kind")
	if err != nil {
		return Errorf("prices", "%w", err)
	}
	list := n.newPriceList(t)
	for _, row := range rows {
		if err := list.set(row); err != nil {
			return Errorf("prices", "%s:%d: %w", t.Name, row.Line, err)
		}
	}
	n.Used(file, t)
	if len(list.lines) == 0 {
		n.Warnf("%s: no row prices anything that is for sale", t.Name)
	}
	n.Assumef("The prices of %d sensors come from %s.", len(list.lines), t.Name)
	return nil
}

// priceList finds the sensors that the rows of a table mean. It holds places in Network.Sensors.
type priceList struct {
	network *Network
	table   *table.Table
	nodes   NodeIndex
	byName  map[string]int
	byNode  map[int][]int // of those for sale
	kinds   []string      // that are for sale
	lines   map[int]int   // where each sensor was priced
}

func (n *Network) newPriceList(t *table.Table) *priceList {
	list := &priceList{
		network: n, table: t, nodes: n.Index(),
		byName: map[string]int{}, byNode: map[int][]int{}, lines: map[int]int{},
	}
	kinds := map[string]bool{}
	for k, sensor := range n.Sensors {
		list.byName[suggest.Normal(sensor.Name)] = k
		if !sensor.Installed {
			list.byNode[sensor.Site.From] = append(list.byNode[sensor.Site.From], k)
			kinds[sensor.Kind] = true
		}
	}
	list.kinds = slices.Sorted(maps.Keys(kinds))
	return list
}

// set applies a row of price, candidate, node and kind.
func (list *priceList) set(row table.Row) error {
	sensors, err := list.find(row.Cells[1], row.Cells[2], strings.ToLower(row.Cells[3]))
	if err != nil {
		return err
	}
	price, err := list.table.Number(row.Cells[0])
	if err != nil {
		return fmt.Errorf("the price: %w", err)
	}
	if !(price >= 0 && price <= Largest) {
		return fmt.Errorf("the price is %v, but must be from 0 to %v", price, Largest)
	}
	for _, k := range sensors {
		sensor := &list.network.Sensors[k]
		line, priced := list.lines[k]
		if priced && *sensor.Price != price {
			return fmt.Errorf("%s has another price on line %d", sensor.Name, line)
		}
		sensor.Price, list.lines[k] = new(price), row.Line
	}
	return nil
}

// find returns nothing for a node where nothing is for sale, so that one table serves any choice of eligible nodes.
func (list *priceList) find(candidate, node, kind string) ([]int, error) {
	n := list.network
	if candidate != "" {
		k, known := list.byName[suggest.Normal(candidate)]
		if !known {
			return nil, fmt.Errorf("no sensor is named %.40q", candidate)
		}
		return []int{k}, nil
	}
	place, known := list.nodes.Find(list.table, node)
	switch {
	case node == "":
		return nil, fmt.Errorf("the row names nothing; it needs a cell in a column named %s or candidate", n.Noun)
	case !known && n.Ignores(list.table, node):
		return nil, nil
	case !known:
		return nil, fmt.Errorf("%s", n.Unknown(list.table, node))
	case kind == "" && len(list.kinds) > 1:
		return nil, fmt.Errorf("several kinds are for sale (%s), so the row needs a column named kind", Some(list.kinds))
	case kind == "":
		return list.byNode[place], nil
	case !slices.Contains(list.kinds, kind):
		return nil, fmt.Errorf("the kind is %.40q, but what is for sale is: %s", kind, Some(list.kinds))
	}
	isOther := func(k int) bool { return n.Sensors[k].Kind != kind }
	return slices.DeleteFunc(slices.Clone(list.byNode[place]), isOther), nil
}
