package traffic

import (
	"math"
	"slices"
)

// bush is the acyclic subnetwork that carries one origin's flow. It reaches every node that the origin can.
type bush struct {
	origin int32
	links  []int32   // every link into a node comes before any link out of it
	flow   []float64 // on each of those
	// Flow can move only on the first so many links: those that lead to a node where used routes meet others.
	// On a large network they are a small part, and the sweeps between two revisions read no more.
	active int
	// residue is a flow so small that it may be left by rounding.
	residue float64
}

const none = -1

// residueShare of an origin's trips is far above the rounding of their sums. A larger share only makes more links active.
const residueShare = 1e-9

// label describes the routes in a bush to one node.
type label struct {
	least, most       float64 // the cost of the cheapest and dearest route
	cheapest, dearest int32   // the last links of those routes, by their positions in the bush
	rank              int32   // grows along every link of the bush
}

var unreached = label{least: math.Inf(1), most: math.Inf(-1), cheapest: none, dearest: none}

// scratch is working storage for one bush at a time.
type scratch struct {
	labels   []label   // for each node
	longest  []float64 // for each node: the cost of the dearest route, used or not
	waiting  []int32   // for each node: the links into it that are not yet in order
	leadsOn  []uint8   // for each node: 1 if the links into it are active
	inBush   []uint8   // for each link: 1 or 0
	bushFlow []float64 // for each link
	ordered  []int32   // the bush's links
	meetings []int32   // links into the nodes that have several

	cheap, dear []int32 // two segments with the same ends, by their positions in the bush
}

func newScratch(nodes, links int) scratch {
	return scratch{
		labels: make([]label, nodes), longest: make([]float64, nodes),
		waiting: make([]int32, nodes), leadsOn: make([]uint8, nodes),
		inBush: make([]uint8, links), bushFlow: make([]float64, links), ordered: make([]int32, links+1),
	}
}

// label finds, over the bush's first links, the cheapest route to each node and the dearest that carries flow.
func (s *solver) label(b *bush, size int) {
	labels, ends, costs := s.labels, s.ends, s.Cost
	links, flow := b.links[:size], b.flow[:size]
	for _, k := range links {
		labels[ends[k].to] = unreached
	}
	labels[b.origin] = label{cheapest: none, dearest: none, rank: -1}
	for i, k := range links {
		from, to := &labels[ends[k].from], &labels[ends[k].to]
		to.rank = int32(i)
		if cost := from.least + costs[k]; to.cheapest == none || cost < to.least {
			to.least, to.cheapest = cost, int32(i)
		}
		switch cost := from.most + costs[k]; {
		case flow[i] == 0:
		case from.dearest == none && ends[k].from != b.origin:
			flow[i] = 0 // left by rounding: nothing flows into the node
		case cost > to.most:
			to.most, to.dearest = cost, int32(i)
		}
	}
}

// revise drops the links that the bush does not need and adds those that shorten its dearest routes.
// The dearest cost never falls along a kept link and rises along a new one, so no cycle can form.
func (s *solver) revise(b *bush) {
	s.label(b, len(b.links))
	s.keepNeeded(b)
	s.addShortCuts(b)
	s.activate(b, s.order(b))
}

func (s *solver) keepNeeded(b *bush) {
	longest, ends, costs := s.longest, s.ends, s.Cost
	for node := range longest {
		longest[node] = math.Inf(-1)
	}
	longest[b.origin] = 0
	for i, k := range b.links {
		from, to := ends[k].from, ends[k].to
		if s.labels[to].cheapest != int32(i) && b.flow[i] == 0 {
			continue
		}
		s.inBush[k], s.bushFlow[k] = 1, b.flow[i]
		s.waiting[to]++
		if cost := longest[from] + costs[k]; cost > longest[to] {
			longest[to] = cost
		}
		if 0 < b.flow[i] && b.flow[i] < b.residue {
			s.leadsOn[to] = 1 // label must see this flow, to clear it as soon as nothing feeds it
		}
	}
}

func (s *solver) addShortCuts(b *bush) {
	longest, costs := s.longest, s.Cost
	consider := func(k int32) {
		from, to := s.ends[k].from, s.ends[k].to
		if longest[from]+costs[k] < longest[to] && s.inBush[k] == 0 && !math.IsInf(longest[from], -1) {
			s.inBush[k] = 1
			s.waiting[to]++
		}
	}
	for _, k := range s.leaving(b.origin) {
		consider(k)
	}
	for _, k := range s.alternatives {
		consider(k)
	}
}

// order lists the links that are marked in inBush by Kahn's algorithm. It also notes the meetings.
func (s *solver) order(b *bush) []int32 {
	ordered, inBush, waiting, size := s.ordered, s.inBush, s.waiting, 0
	leave := func(node int32) {
		for _, k := range s.leaving(node) {
			ordered[size] = k
			size += int(inBush[k]) // in place of a branch, which could not be predicted
		}
	}
	leave(b.origin)
	for i := 0; i < size; i++ {
		to := s.ends[ordered[i]].to
		waiting[to]--
		if waiting[to] == 0 {
			leave(to)
		} else {
			s.meetings = append(s.meetings, ordered[i])
		}
	}
	return ordered[:size]
}

// activate makes the ordered links those of the bush, with the active ones first, and clears the scratch.
// Each part keeps its order, and holds all the links into a node or none, so the labels are the same.
func (s *solver) activate(b *bush, ordered []int32) {
	leadsOn, ends := s.leadsOn, s.ends
	for _, k := range s.meetings {
		if s.labels[ends[k].to].dearest != none {
			leadsOn[ends[k].to] = 1
		}
	}
	b.active = 0
	for _, k := range slices.Backward(ordered) {
		leadsOn[ends[k].from] |= leadsOn[ends[k].to]
		b.active += int(leadsOn[ends[k].to])
	}
	b.links = slices.Grow(b.links[:0], len(ordered))[:len(ordered)]
	b.flow = slices.Grow(b.flow[:0], len(ordered))[:len(ordered)]
	idle, active := b.active, 0
	for _, k := range ordered {
		on := int(leadsOn[ends[k].to])
		i := idle + on*(active-idle)
		b.links[i], b.flow[i] = k, s.bushFlow[k]
		active, idle = active+on, idle+1-on
	}
	s.meetings = s.meetings[:0]
	clear(leadsOn)
	clear(s.inBush)
	clear(s.bushFlow)
}
