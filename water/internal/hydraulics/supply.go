package hydraulics

import (
	"slices"

	"github.com/infostruct/infostruct/internal/format/epanet"
)

// reached marks the nodes that the starting ones reach. A link is passed in the directions that passes gives.
func (s *State) reached(start []int, passes func(b *branch) (forward, backward bool)) []bool {
	n := s.network
	next := make([][]int, len(n.Nodes))
	for k := range n.Links {
		b := &s.branches[k]
		forward, backward := passes(b)
		if forward {
			next[b.From] = append(next[b.From], b.To)
		}
		if backward {
			next[b.To] = append(next[b.To], b.From)
		}
	}
	marked := make([]bool, len(n.Nodes))
	for queue := slices.Clone(start); len(queue) > 0; queue = queue[1:] {
		if node := queue[0]; !marked[node] {
			marked[node], queue = true, append(queue, next[node]...)
		}
	}
	return marked
}

func (s *State) sources() []int {
	var sources []int
	for node := s.network.Junctions; node < len(s.network.Nodes); node++ {
		sources = append(sources, node)
	}
	return sources
}

// checkConnected refuses a junction that no links, open or closed, join to a source.
func (s *State) checkConnected() error {
	connected := s.reached(s.sources(), func(*branch) (forward, backward bool) { return true, true })
	if k := slices.Index(connected, false); k >= 0 {
		junction := s.network.Nodes[k].Element
		return s.errorf(junction, "%v is cut off from every source: no links connect it to a reservoir or a tank", junction)
	}
	return nil
}

// passesHead gives the directions in which a known head at one end fixes that at the other.
func passesHead(b *branch) (forward, backward bool) {
	if b.mode == regulating {
		return b.Kind == epanet.PRV, b.Kind == epanet.PSV
	}
	return b.mode == flowing, b.mode == flowing
}

// checkSupplied finds the junctions whose heads rest on seepage and droop alone.
// It refuses one with a demand, and marks the others as stagnant.
func (s *State) checkSupplied() error {
	fixed := s.reached(s.sources(), passesHead)
	s.Stagnant = make([]bool, len(s.demands))
	for k, demand := range s.demands {
		s.Stagnant[k] = !fixed[k]
		if !fixed[k] && demand != 0 {
			return s.cutOff(k)
		}
	}
	return nil
}

// cutOff blames a link at the edge of the part that holds the junction.
func (s *State) cutOff(k int) error {
	inside := s.reached([]int{k}, func(b *branch) (forward, backward bool) { return b.mode == flowing, b.mode == flowing })
	edge := s.branches[slices.IndexFunc(s.branches, func(b branch) bool { return inside[b.From] != inside[b.To] })]
	why := "is closed"
	if edge.mode == regulating {
		why = "cannot both keep to its setting and pass that demand"
	}
	junction := s.network.Nodes[k].Element
	return s.errorf(junction, "%v has a demand, but at time %s it is cut off from every source: %v (line %d) %s",
		junction, epanet.FormatTime(s.time), edge.Element, edge.Line, why)
}
