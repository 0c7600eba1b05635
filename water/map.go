package water

import (
	"github.com/infostruct/infostruct/internal/netmodel"
	"github.com/infostruct/infostruct/network"
)

func (b *builder) drawMap() {
	b.Map = &network.Map{Bends: map[int][][2]float64{}}
	for _, node := range b.file.Nodes {
		b.AddNode(node.ID)
	}
	for k, link := range b.file.Links {
		b.Map.Edges = append(b.Map.Edges, network.Edge{From: link.From, To: link.To})
		for _, vertex := range link.Vertices {
			b.Map.Bends[k] = append(b.Map.Bends[k], [2]float64{vertex.X, vertex.Y})
		}
	}
	b.placeNodes()
	if !b.Map.HasCoordinates {
		b.Map.Bends = nil
	}
}

// placeNodes takes the file's coordinates, if most nodes have them. Each other node goes on a neighbour.
func (b *builder) placeNodes() {
	nodes := b.Map.Nodes
	placed := make([]bool, len(nodes))
	var queue []int
	var missing []string
	for k, node := range b.file.Nodes {
		if node.Position == nil {
			missing = append(missing, node.ID)
			continue
		}
		nodes[k].X, nodes[k].Y = node.Position.X, node.Position.Y
		placed[k], queue = true, append(queue, k)
	}
	if len(missing) >= len(queue) {
		return
	}
	graph := b.Graph()
	for head := 0; head < len(queue); head++ {
		from := nodes[queue[head]]
		for _, k := range graph[queue[head]] {
			if !placed[k] {
				nodes[k].X, nodes[k].Y = from.X, from.Y
				placed[k], queue = true, append(queue, k)
			}
		}
	}
	b.Map.HasCoordinates = len(queue) == len(nodes)
	if b.Map.HasCoordinates && missing != nil {
		b.Warnf("%s: there are no coordinates for node %s; the map shows each on a neighbour",
			b.file.Name, netmodel.Some(missing))
	}
}
