package netmodel

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/base/suggest"
	"github.com/infostruct/infostruct/internal/format/table"
)

// readPrices sets the prices of the sensors and links that a table lists; the others keep theirs. Beside the column
// price, a row names a candidate, or a node and, where several kinds are for sale, a kind.
func (n *Network) readPrices(offer Offer, links []infostruct.Candidate) error {
	file := offer.PriceFile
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
	list := n.newPriceList(t, links)
	for _, row := range rows {
		if err := list.set(row); err != nil {
			return Errorf("prices", "%s:%d: %w", t.Name, row.Line, err)
		}
	}
	n.Used(file, t)
	if len(list.lines) == 0 {
		n.Warnf("%s: no row prices anything that is for sale", t.Name)
	}
	list.warnOfBargains(offer.SensorPrice)
	n.Assumef("The prices of %d candidates come from %s.", len(list.lines), t.Name)
	return nil
}

// item is a candidate's name and the place of its price, which is nil for a sensor at the usual one.
type item struct {
	name    string
	price   **float64
	forSale bool
}

// priceList finds the candidates that the rows of a table mean. It holds places in items.
type priceList struct {
	network *Network
	table   *table.Table
	items   []item // Network.Sensors, and then the links
	nodes   NodeIndex
	byName  map[string]int
	byNode  map[int][]int // of those for sale
	kinds   []string      // that are for sale
	lines   map[int]int   // where each item was priced
}

func (n *Network) newPriceList(t *table.Table, links []infostruct.Candidate) *priceList {
	list := &priceList{
		network: n, table: t, nodes: n.Index(),
		byName: map[string]int{}, byNode: map[int][]int{}, lines: map[int]int{},
	}
	kinds := map[string]bool{}
	for k, sensor := range n.Sensors {
		list.items = append(list.items, item{sensor.Name, &n.Sensors[k].Price, !sensor.Installed})
		if !sensor.Installed {
			list.byNode[sensor.Site.From] = append(list.byNode[sensor.Site.From], k)
			kinds[sensor.Kind] = true
		}
	}
	list.kinds = slices.Sorted(maps.Keys(kinds))
	// A link or feed that is not on offer may be listed too, so that one table serves with and without them.
	for _, pair := range n.neighbours() {
		for _, prefix := range []string{"link-", "feed-"} {
			list.byName[suggest.Normal(n.linkName(prefix, pair[0], pair[1]))] = -1
		}
	}
	for k, link := range links {
		list.items = append(list.items, item{link.Name, &links[k].Price, true})
	}
	for k, item := range list.items {
		list.byName[suggest.Normal(item.name)] = k
	}
	return list
}

// warnOfBargains tells of candidates left at a price such as 1, beside a table in real money. They would be bought first.
func (list *priceList) warnOfBargains(usual float64) {
	const ratio = 10
	lowest := math.Inf(1)
	for k := range list.lines {
		if price := **list.items[k].price; price > 0 {
			lowest = min(lowest, price)
		}
	}
	var bargains []string
	for k, item := range list.items {
		if _, listed := list.lines[k]; !listed && item.forSale && ratio**cmp.Or(*item.price, &usual) < lowest {
			bargains = append(bargains, item.name)
		}
	}
	if bargains != nil && !math.IsInf(lowest, 1) {
		list.network.Warnf("%s does not list %s, whose price is under a tenth of any there; list them, or set "+
			"sensor_price, link_price and the like", list.table.Name, Some(bargains))
	}
}

// set applies a row of price, candidate, node and kind.
func (list *priceList) set(row table.Row) error {
	meant, err := list.find(row.Cells[1], row.Cells[2], strings.ToLower(row.Cells[3]))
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
	for _, k := range meant {
		item := list.items[k]
		line, priced := list.lines[k]
		if priced && **item.price != price {
			return fmt.Errorf("%s has another price on line %d", item.name, line)
		}
		*item.price, list.lines[k] = new(price), row.Line
	}
	return nil
}

// find returns nothing for a node where nothing is for sale, so that one table serves any choice of eligible nodes.
func (list *priceList) find(candidate, node, kind string) ([]int, error) {
	n := list.network
	if candidate != "" {
		k, known := list.byName[suggest.Normal(candidate)]
		if !known {
			return nil, fmt.Errorf("no sensor, link or feed is named %.40q", candidate)
		}
		if k < 0 {
			return nil, nil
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
