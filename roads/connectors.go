package roads

// markConnectors finds the roads that only join a zone to the network. TNTP has no mark for them, so they are
// known by their ends: a node that no route may pass, a zone that is reached in no time, or a zone at a dead end.
func (b *builder) markConnectors() {
	isZone := map[int]bool{}
	for _, origin := range b.trips.Origins {
		for _, trip := range origin.Trips {
			isZone[origin.Node], isZone[trip.To] = true, true
		}
	}
	neighbour, isJunction := map[int]int{}, map[int]bool{}
	for _, road := range b.roads {
		for _, ends := range [][2]int{{road.From, road.To}, {road.To, road.From}} {
			if other, known := neighbour[ends[0]]; known && other != ends[1] {
				isJunction[ends[0]] = true
			}
			neighbour[ends[0]] = ends[1]
		}
	}
	// Where every node is a zone, a dead end is a real road.
	zonesAreApart := b.net.Zones < len(b.Map.Nodes)
	for k, road := range b.roads {
		isCentroid := func(node int) bool {
			declared := node <= b.net.Zones
			return node < b.net.FirstThroughNode ||
				road.FreeTime == 0 && (declared || isZone[node]) ||
				declared && zonesAreApart && !isJunction[node]
		}
		b.Map.Edges[k].Connector = isCentroid(road.From) || isCentroid(road.To)
	}
}
