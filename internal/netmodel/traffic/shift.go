package traffic

const (
	maxHalvings = 50
	// A difference in cost below this share of the route's cost is rounding.
	costResolution = 1e-13
)

// equalise moves flow from the dearest route to the cheapest at each node where they differ, farthest first.
func (s *solver) equalise(b *bush) {
	s.label(b, b.active)
	for i := int32(b.active) - 1; i >= 0; i-- {
		if end := &s.labels[s.ends[b.links[i]].to]; end.dearest == i && end.cheapest != i {
			s.traceSegments(b, end)
			s.shift(b, end.most)
		}
	}
}

// traceSegments follows the two routes back from a node to where they part.
func (s *solver) traceSegments(b *bush, end *label) {
	start := func(i int32) *label { return &s.labels[s.ends[b.links[i]].from] }
	cheap, dear := append(s.cheap[:0], end.cheapest), append(s.dear[:0], end.dearest)
	for onCheap, onDear := start(end.cheapest), start(end.dearest); onCheap != onDear; {
		if onCheap.rank > onDear.rank {
			cheap, onCheap = append(cheap, onCheap.cheapest), start(onCheap.cheapest)
		} else {
			dear, onDear = append(dear, onDear.dearest), start(onDear.dearest)
		}
	}
	s.cheap, s.dear = cheap, dear
}

// shift takes a Newton step towards equal costs on the two segments, which end a route of that cost.
func (s *solver) shift(b *bush, routeCost float64) {
	excess, slope := s.imbalance(b)
	step := excess / slope
	for _, i := range s.dear {
		step = min(step, b.flow[i])
	}
	if !(step > 0) {
		return
	}
	// A steep or concave cost can carry Newton's step far past the balance; then halve it.
	s.move(b, step)
	for range maxHalvings {
		if after, _ := s.imbalance(b); after > -excess/2 || excess < costResolution*routeCost {
			break
		}
		step /= 2
		s.move(b, -step)
	}
	for _, i := range s.dear {
		b.flow[i] -= step
	}
	for _, i := range s.cheap {
		b.flow[i] += step
	}
}

// imbalance is how much more the dear segment costs than the cheap one, and how fast a shift lowers that.
func (s *solver) imbalance(b *bush) (excess, slope float64) {
	for _, i := range s.dear {
		excess, slope = excess+s.Cost[b.links[i]], slope+s.slope[b.links[i]]
	}
	for _, i := range s.cheap {
		excess, slope = excess-s.Cost[b.links[i]], slope+s.slope[b.links[i]]
	}
	return excess, slope
}

func (s *solver) move(b *bush, step float64) {
	for _, i := range s.dear {
		s.setFlow(b.links[i], s.Flow[b.links[i]]-step)
	}
	for _, i := range s.cheap {
		s.setFlow(b.links[i], s.Flow[b.links[i]]+step)
	}
}
