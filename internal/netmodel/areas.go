package netmodel

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct/internal/base/suggest"
	"github.com/infostruct/infostruct/internal/format/table"
	"github.com/infostruct/infostruct/internal/format/text"
	"github.com/infostruct/infostruct/internal/netmodel/partition"
)

// Grouping is a column of the data that may give the areas.
type Grouping struct {
	Name   string
	Values []int // for each node
}

// Graph returns the network without the directions of its edges.
func (n *Network) Graph() partition.Graph {
	edges := make([][2]int, len(n.Map.Edges))
	for k, e := range n.Map.Edges {
		edges[k] = [2]int{e.From, e.To}
	}
	return partition.New(len(n.Map.Nodes), edges)
}

// SetAreas takes the areas from the file or the count, if one is given; else from the first grouping
// with several values; else from a partition. Any table may also list the ignored nodes.
func (n *Network) SetAreas(count int, file string, ignored map[int]bool, groupings ...Grouping) error {
	nodes := len(n.Map.Nodes)
	n.ignored = ignored
	switch {
	case file != "":
		return n.readAreas(file)
	case count > nodes:
		return Errorf("areas", "%d areas were asked for, but there are only %d %s", count, nodes, n.Nouns)
	case count > 0:
		n.partition(count)
		return nil
	}
	for _, grouping := range groupings {
		if slices.Min(grouping.Values) != slices.Max(grouping.Values) {
			n.number(grouping.Values, 0)
			n.Assumef("The %d areas come from the %s column.", len(n.areas), grouping.Name)
			return nil
		}
	}
	n.partition(defaultAreas(nodes))
	n.Warnf("the data has no areas, so an automatic partition made %d; set areas to a number or a table to choose them",
		len(n.areas))
	return nil
}

// AreaCount is the number of areas, once they are set.
func (n *Network) AreaCount() int { return len(n.areas) }

func defaultAreas(nodes int) int {
	if nodes >= 500 {
		return 8
	}
	return min(4, max(1, nodes/2))
}

func (n *Network) partition(count int) {
	n.number(n.Graph().Split(count), 1)
	if count == 1 {
		n.Assumef("One area holds all the %s, so placement is central.", n.Nouns)
		return
	}
	n.Assumef("The %d areas come from an automatic partition into connected parts of about equal size.", count)
}

// number sets areas whose ids are the values plus an offset.
func (n *Network) number(values []int, offset int) {
	ids := make([]string, len(values))
	for node, value := range values {
		ids[node] = strconv.Itoa(value + offset)
	}
	n.label(ids)
}

// label sets the areas from each node's area id.
func (n *Network) label(ids []string) {
	n.areas = slices.Compact(slices.Sorted(slices.Values(ids)))
	slices.SortFunc(n.areas, compareIDs)
	position := make(map[string]int, len(n.areas))
	for area, id := range n.areas {
		position[id] = area
	}
	n.areaOf = make([]int, len(ids))
	for node, id := range ids {
		n.areaOf[node] = position[id]
		n.Map.Nodes[node].Agent = n.agent(position[id])
	}
}

// compareIDs puts numbers first, by value, and then names.
func compareIDs(a, b string) int {
	x, aIsNumber := text.ParseFloat([]byte(a))
	y, bIsNumber := text.ParseFloat([]byte(b))
	switch {
	case aIsNumber && bIsNumber && x != y:
		return cmp.Compare(x, y)
	case aIsNumber && !bIsNumber:
		return -1
	case bIsNumber && !aIsNumber:
		return 1
	}
	return cmp.Compare(a, b)
}

// notAName matches what pandas and spreadsheets write for a missing value, and text that would garble a table.
var notAName = regexp.MustCompile(`(?i)^(nan|#?n/a|<na>|#[a-z/0]+[!?])$|\p{Cc}`)

func (n *Network) readAreas(file string) error {
	t, rows, err := n.ReadNodeTable("area_file", file, "area")
	if err != nil {
		return err
	}
	ids := make([]string, len(rows))
	for node, row := range rows {
		if row.Cells == nil {
			continue
		}
		if notAName.MatchString(row.Cells[0]) {
			return Errorf("area_file", "%s:%d: %.40q cannot name an area: it marks a missing value or holds a "+
				"control character",
				t.Name, row.Line, row.Cells[0])
		}
		ids[node] = areaID(t, row.Cells[0])
	}
	n.joinNeighbours(ids)
	n.NameAreas(t.Name, ids)
	return nil
}

// NameAreas sets the areas from an id for each node, as a user wrote them in the source, and warns of likely slips.
func (n *Network) NameAreas(source string, ids []string) {
	normal := make([]string, len(ids))
	for node, id := range ids {
		normal[node] = suggest.Normal(id)
	}
	n.label(normal)
	_, firstIsNumber := text.ParseFloat([]byte(n.areas[0]))
	last := n.areas[len(n.areas)-1]
	if _, lastIsNumber := text.ParseFloat([]byte(last)); firstIsNumber && !lastIsNumber {
		n.Warnf("%s: some areas are numbers and some are names, such as %q; each is taken as an area", source, last)
	}
	n.warnOfNearMisses(source)
	n.Assumef("The %d areas come from %s.", len(n.areas), source)
}

// joinNeighbours gives each node without an area that of a neighbour, or else the first area listed.
func (n *Network) joinNeighbours(ids []string) {
	for spread := true; spread; {
		spread = false
		for _, e := range n.Map.Edges {
			if (ids[e.From] == "") != (ids[e.To] == "") {
				id := cmp.Or(ids[e.From], ids[e.To])
				ids[e.From], ids[e.To], spread = id, id, true
			}
		}
	}
	first := cmp.Or(ids...)
	for node := range ids {
		ids[node] = cmp.Or(ids[node], first)
	}
}

// warnOfNearMisses names areas that differ only in leading zeros, letter case, accents and the like.
func (n *Network) warnOfNearMisses(file string) {
	spelling := map[string]string{}
	for _, id := range n.areas {
		unpadded := strings.TrimLeft(id, "0")
		if other, similar := spelling[unpadded]; similar {
			n.Warnf("%s: %q and %q are taken as two areas", file, other, id)
		}
		spelling[unpadded] = id
	}
	for _, miss := range suggest.NearMisses(n.areas) {
		n.Warnf("%s: %q and %q are taken as two areas", file, miss.First, miss.Second)
	}
}

// areaID keeps a cell as typed, except that a whole number such as 2.0 loses its decimals.
func areaID(t *table.Table, cell string) string {
	if id, whole := WholeNumber(t, cell); whole && strings.ContainsAny(cell, ".,") {
		return strconv.Itoa(id)
	}
	return cell
}
