package traffic

import (
	"math"
	"slices"
)

// bush is the acyclic subnetwork that carries one origin's flow. It reaches every node that the origin can.
type bush struct {
	origin int
	links  []int32   // every link into a node comes before any link out of it
	flow   []float64 // for each link of the network
}

const none = -1

// labels is working storage for one bush at a time.
type labels struct {
	least, most       []float64 // for each node: the cost of the cheapest and dearest route to it
	cheapest, dearest []int32   // for each node: the last links of those routes
	rank              []int     // for each node: grows along every link of the bush
	waiting           []int     // for each node: the links into it that are not yet in order
	inBush            []bool    // for each link
	cheap, dear       []int32   // two segments with the same ends
}

func newLabels(nodes, links int) labels {
	return labels{
		least: make([]float64, nodes), most: make([]float64, nodes),
		cheapest: make([]int32, nodes), dearest: make([]int32, nodes),
		rank: make([]int, nodes), waiting: make([]int, nodes), inBush: make([]bool, links),
	}
}

// label finds the cheapest route in the bush to each node, and the dearest that carries flow.
func (s *solver) label(b *bush) {
	for node := range s.least {
		s.least[node], s.most[node], s.cheapest[node], s.dearest[node] = math.Inf(1), math.Inf(-1), none, none
	}
	s.least[b.origin], s.most[b.origin], s.rank[b.origin] = 0, 0, -1
	for i, k := range b.links {
		from, to := s.Links[k].From, s.Links[k].To
		s.rank[to] = i
		if cost := s.least[from] + s.Cost[k]; cost < s.least[to] || s.cheapest[to] == none {
			s.least[to], s.cheapest[to] = cost, k
		}
		switch cost := s.most[from] + s.Cost[k]; {
		case b.flow[k] == 0:
		case from != b.origin && s.dearest[from] == none:
			b.flow[k] = 0 // left by rounding: nothing flows into the node
		case cost > s.most[to]:
			s.most[to], s.dearest[to] = cost, k
		}
	}
}

// revise drops the links that the bush does not need and adds those that shorten its dearest routes.
// The dearest cost never falls along a kept link and rises along a new one, so no cycle can form.
func (s *solver) revise(b *bush) {
	s.label(b)
	b.links = slices.DeleteFunc(b.links, func(k int32) bool { return b.flow[k] == 0 && s.cheapest[s.Links[k].To] != k })
	clear(s.inBush)
	for _, k := range b.links {
		link := &s.Links[k]
		s.inBush[k], s.most[link.To] = true, max(s.most[link.To], s.most[link.From]+s.Cost[k])
	}
	for k, link := range s.Links {
		open := link.From == b.origin || s.Through[link.From] && s.cheapest[link.From] != none
		if open && s.most[link.From]+s.Cost[k] < s.most[link.To] {
			s.inBush[k] = true
		}
		if s.inBush[k] {
			s.waiting[link.To]++
		}
	}
	s.order(b)
}

// order lists the links that are marked in inBush by Kahn's algorithm, which brings waiting back to zero.
func (s *solver) order(b *bush) {
	leave := func(node int) {
		for _, k := range s.leaving[node] {
			if s.inBush[k] {
				b.links = append(b.links, k)
			}
		}
	}
	b.links = b.links[:0]
	leave(b.origin)
	for i := 0; i < len(b.links); i++ {
		to := s.Links[b.links[i]].To
		if s.waiting[to]--; s.waiting[to] == 0 {
			leave(to)
		}
	}
}

// equalise moves flow from the dearest route to the cheapest at each node where they differ, farthest first.
func (s *solver) equalise(b *bush) {
	s.label(b)
	for _, k := range slices.Backward(b.links) {
		if node := s.Links[k].To; s.dearest[node] == k && s.cheapest[node] != k {
			s.traceSegments(node)
			s.shift(b)
		}
	}
}

// traceSegments follows the two routes back from a node to where they part.
func (s *solver) traceSegments(node int) {
	s.cheap, s.dear = append(s.cheap[:0], s.cheapest[node]), append(s.dear[:0], s.dearest[node])
	for onCheap, onDear := s.Links[s.cheap[0]].From, s.Links[s.dear[0]].From; onCheap != onDear; {
		if s.rank[onCheap] > s.rank[onDear] {
			s.cheap, onCheap = append(s.cheap, s.cheapest[onCheap]), s.Links[s.cheapest[onCheap]].From
		} else {
			s.dear, onDear = append(s.dear, s.dearest[onDear]), s.Links[s.dearest[onDear]].From
		}
	}
}

// shift takes a Newton step towards equal costs on the two segments.
func (s *solver) shift(b *bush) {
	excess, slope := s.imbalance()
	step := excess / slope
	for _, k := range s.dear {
		step = min(step, b.flow[k])
	}
	if !(step > 0) {
		return
	}
	// A steep or concave cost can carry Newton's step far past the balance; then halve it.
	s.move(step)
	for range 50 {
		if after, _ := s.imbalance(); after > -excess/2 || excess < 1e-13*s.most[s.Links[s.dear[0]].To] {
			break
		}
		step /= 2
		s.move(-step)
	}
	for _, k := range s.dear {
		b.flow[k] -= step
	}
	for _, k := range s.cheap {
		b.flow[k] += step
	}
}

// imbalance is how much more the dear segment costs than the cheap one, and how fast a shift lowers that.
func (s *solver) imbalance() (excess, slope float64) {
	for _, k := range s.dear {
		excess, slope = excess+s.Cost[k], slope+s.slope[k]
	}
	for _, k := range s.cheap {
		excess, slope = excess-s.Cost[k], slope+s.slope[k]
	}
	return excess, slope
}

func (s *solver) move(step float64) {
	for _, k := range s.dear {
		s.setFlow(k, s.Flow[k]-step)
	}
	for _, k := range s.cheap {
		s.setFlow(k, s.Flow[k]+step)
	}
}
