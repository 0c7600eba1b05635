// Package traffic assigns trips to a road network at user equilibrium, where no driver has a
// cheaper route, and keeps each origin's flow on each link.
//
// The method is Dial's Algorithm B (Transportation Research Part B 40, 2006): each origin's flow
// lives on an acyclic subnetwork, its bush, and moves from the dearest used route to the cheapest
// by Newton steps. The result does not depend on the number of threads.
package traffic

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/base/refusal"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

const (
	maxCells      = 100_000_000 // origins × links
	maxIterations = 1000
	extraSweeps   = 6 // rounds of shifting flow between two revisions of the bushes
)

// Link is a one-way road that costs Fixed + FreeTime·(1 + B·(flow/Capacity)^Power).
// Capacity is above zero, and neither the cost nor any number but Fixed is negative.
type Link struct {
	From, To                            int
	Capacity, FreeTime, B, Power, Fixed float64
}

// Network is a set of links between nodes that count from zero.
type Network struct {
	Links   []Link
	Through []bool // for each node: whether a route may pass it, and not only start or end there
}

// Origin is a node with the trips that start there.
type Origin struct {
	Node  int
	Trips []Trip
}

// Trip is the demand for one destination.
type Trip struct {
	To     int
	Volume float64
}

// Unrouted is a trip for which there is no route.
type Unrouted struct {
	From int
	Trip
}

// Assignment is an equilibrium. Flow is unique where costs rise with flow; its split by origin need not be.
type Assignment struct {
	Flow, Cost []float64    // for each link
	Origins    []Origin     // those that send traffic, each with only the trips that use a link
	ByOrigin   dense.Matrix // links × origins
	Unrouted   []Unrouted

	// Gap is the share of the total cost that cheapest routes would save at the final link costs.
	// It exceeds the target only if the iterations ran out.
	Gap        float64
	Iterations int
}

// Assign iterates until the relative gap is at most gap.
func Assign(ctx context.Context, network Network, origins []Origin, gap float64, threads int) (*Assignment, error) {
	if len(origins)*len(network.Links) > maxCells {
		return nil, refusal.TooLargef("%d origins × %d links is past the limit of %d", len(origins), len(network.Links), maxCells)
	}
	s := newSolver(network, parallel.Threads(threads))
	if err := s.load(ctx, origins); err != nil {
		return nil, err
	}
	for ; ; s.Iterations++ {
		s.total()
		if s.Iterations == maxIterations {
			gap = math.Inf(1)
		}
		s.Gap = s.relativeGap(ctx, gap)
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case math.IsNaN(s.Gap):
			return nil, errOverflow
		case s.Gap <= gap:
			return s.result(), nil
		}
		s.improve(ctx)
	}
}

var errOverflow = errors.New("the travel times overflow; check the capacities, powers and trips")

type solver struct {
	Network
	Assignment
	scratch
	threads int
	bushes  []bush
	slope   []float64 // of each link's cost

	// The graph is held again in small arrays, which stay in the cache.
	ends              []ends  // of each link
	byStart, firstOut []int32 // the links in the order of their starts, and where each node's begin
	// alternatives are the links that any bush might gain: they leave a through node for one that has other ways in.
	alternatives []int32
}

type ends struct{ from, to int32 }

func newSolver(network Network, threads int) *solver {
	nodes, links := len(network.Through), len(network.Links)
	s := &solver{Network: network, scratch: newScratch(nodes, links), threads: threads, firstOut: make([]int32, 1)}
	s.Flow, s.Cost, s.slope = make([]float64, links), make([]float64, links), make([]float64, links)
	leaving, waysIn := make([][]int32, nodes), make([]int, nodes)
	for k, link := range network.Links {
		s.ends = append(s.ends, ends{int32(link.From), int32(link.To)})
		leaving[link.From] = append(leaving[link.From], int32(k))
		waysIn[link.To]++
		s.setFlow(int32(k), 0)
	}
	for _, out := range leaving {
		s.byStart = append(s.byStart, out...)
		s.firstOut = append(s.firstOut, int32(len(s.byStart)))
	}
	for k, link := range network.Links {
		if network.Through[link.From] && waysIn[link.To] > 1 {
			s.alternatives = append(s.alternatives, int32(k))
		}
	}
	return s
}

func (s *solver) leaving(node int32) []int32 { return s.byStart[s.firstOut[node]:s.firstOut[node+1]] }

// improve is one iteration. Each bush meets the costs that those before it have left, so it has one thread.
func (s *solver) improve(ctx context.Context) {
	for sweep := range 1 + extraSweeps {
		for k := 0; k < len(s.bushes) && ctx.Err() == nil; k++ {
			if sweep == 0 {
				s.revise(&s.bushes[k])
			}
			s.equalise(&s.bushes[k])
		}
	}
}

func (s *solver) result() *Assignment {
	result := s.Assignment
	result.ByOrigin = dense.New(len(s.Links), len(s.bushes))
	for origin, b := range s.bushes {
		for i, k := range b.links {
			if b.flow[i] != 0 {
				result.ByOrigin.Set(int(k), origin, b.flow[i])
			}
		}
	}
	return &result
}

// setFlow sets a link's flow, and with it the cost and its slope.
func (s *solver) setFlow(k int32, flow float64) {
	link := &s.Links[k]
	s.Flow[k] = max(flow, 0)
	// The floor keeps the slope finite at no flow for a power below 1.
	ratio := max(flow/link.Capacity, 1e-30)
	var delay float64
	switch scale := link.FreeTime * link.B; {
	case scale == 0:
	case link.Power == 4:
		delay = scale * (ratio * ratio) * (ratio * ratio)
	default:
		delay = scale * math.Pow(ratio, link.Power)
	}
	s.Cost[k], s.slope[k] = link.Fixed+link.FreeTime+delay, link.Power*delay/(ratio*link.Capacity)
}

// load puts every trip on its cheapest route through the empty network.
func (s *solver) load(ctx context.Context, origins []Origin) error {
	bushes, routed, unrouted := make([]bush, len(origins)), make([][]Trip, len(origins)), make([][]Unrouted, len(origins))
	err := parallel.Try(s.threads, len(origins), func(k int) error {
		origin := origins[k]
		t := s.cheapestRoutes(origin.Node)
		for _, trip := range origin.Trips {
			switch {
			case trip.Volume == 0 || trip.To == origin.Node:
			case math.IsInf(t.cost[trip.To], 1):
				unrouted[k] = append(unrouted[k], Unrouted{origin.Node, trip})
			default:
				routed[k] = append(routed[k], trip)
			}
		}
		bushes[k] = s.plant(Origin{origin.Node, routed[k]}, t)
		return ctx.Err()
	})
	for k, origin := range origins {
		if len(routed[k]) > 0 {
			s.Origins, s.bushes = append(s.Origins, Origin{origin.Node, routed[k]}), append(s.bushes, bushes[k])
		}
	}
	s.Unrouted = slices.Concat(unrouted...)
	return err
}

// plant makes a bush of a tree that carries the origin's trips.
func (s *solver) plant(origin Origin, t tree) bush {
	b := bush{origin: int32(origin.Node), links: t.links, flow: make([]float64, len(t.links), cap(t.links))}
	beyond := make([]float64, len(s.Through)) // the trips that end at a node or pass it
	for _, trip := range origin.Trips {
		beyond[trip.To] += trip.Volume
	}
	for i, k := range slices.Backward(b.links) {
		b.flow[i] = beyond[s.ends[k].to]
		beyond[s.ends[k].from] += b.flow[i]
	}
	b.residue = residueShare * beyond[origin.Node]
	return b
}

// total sums the origins' flows afresh, so that rounding does not build up.
func (s *solver) total() {
	clear(s.Flow)
	for _, b := range s.bushes {
		for i, k := range b.links {
			s.Flow[k] += b.flow[i]
		}
	}
	for k, flow := range s.Flow {
		s.setFlow(int32(k), flow)
	}
}

const (
	// gapBatch origins are routed at a time. It does not depend on the threads, so neither does the result.
	gapBatch = 8
	// gapRounding is far above the rounding of a relative gap.
	gapRounding = 1e-10
)

// relativeGap is NaN if the costs have overflowed. No origin can pay less than its cheapest routes cost, so once
// the first few overpay by more than the target, it returns their part of the gap and spares the other searches.
func (s *solver) relativeGap(ctx context.Context, target float64) float64 {
	var paid, cheapest, overpaid float64
	for k, flow := range s.Flow {
		paid += flow * s.Cost[k]
	}
	if paid == 0 {
		return 0
	}
	for first := 0; first < len(s.bushes) && ctx.Err() == nil; first += gapBatch {
		var pays, could [gapBatch]float64
		parallel.For(s.threads, min(gapBatch, len(s.bushes)-first), func(i int) {
			pays[i], could[i] = s.payments(first + i)
		})
		for i := range gapBatch {
			cheapest += could[i]
			overpaid += pays[i] - could[i]
		}
		if overpaid/paid > target+gapRounding {
			return overpaid / paid
		}
	}
	return max(0, (paid-cheapest)/paid)
}

// payments is what an origin's drivers pay, and what they would on the cheapest routes.
func (s *solver) payments(origin int) (pays, could float64) {
	b := &s.bushes[origin]
	for i, k := range b.links {
		pays += b.flow[i] * s.Cost[k]
	}
	costs := s.cheapestCosts(b)
	for _, trip := range s.Origins[origin].Trips {
		could += trip.Volume * costs[trip.To]
	}
	return pays, could
}
