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
	"fmt"
	"math"

	"github.com/infostruct/infostruct/internal/base/parallel"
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
	ByOrigin   dense.Matrix // origins × links
	Unrouted   []Unrouted

	// Gap is the share of the total cost that cheapest routes would save at the final link costs.
	// It exceeds the target only if the iterations ran out.
	Gap        float64
	Iterations int
}

// Assign iterates until the relative gap is at most gap.
func Assign(ctx context.Context, network Network, origins []Origin, gap float64, threads int) (*Assignment, error) {
	if len(origins)*len(network.Links) > maxCells {
		return nil, fmt.Errorf("%d origins × %d links is past the limit of %d", len(origins), len(network.Links), maxCells)
	}
	s := newSolver(network, parallel.Threads(threads))
	if err := s.load(ctx, origins); err != nil {
		return nil, err
	}
	for ; ; s.Iterations++ {
		s.total()
		if s.Gap = s.relativeGap(ctx); ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if math.IsNaN(s.Gap) {
			return nil, errOverflow
		}
		if s.Gap <= gap || s.Iterations == maxIterations {
			result := s.Assignment
			return &result, nil
		}
		for sweep := range 1 + extraSweeps {
			for k := 0; k < len(s.bushes) && ctx.Err() == nil; k++ {
				if sweep == 0 {
					s.revise(&s.bushes[k])
				}
				s.equalise(&s.bushes[k])
			}
		}
	}
}

var errOverflow = errors.New("the travel times overflow; check the capacities, powers and trips")

type solver struct {
	Network
	Assignment
	threads int
	leaving [][]int32 // the links out of each node
	slope   []float64 // of each link's cost
	bushes  []bush
	labels
}

func newSolver(network Network, threads int) *solver {
	nodes, links := len(network.Through), len(network.Links)
	s := &solver{Network: network, threads: threads, leaving: make([][]int32, nodes), slope: make([]float64, links)}
	s.Flow, s.Cost, s.labels = make([]float64, links), make([]float64, links), newLabels(nodes, links)
	for k, link := range network.Links {
		s.leaving[link.From] = append(s.leaving[link.From], int32(k))
		s.setFlow(int32(k), 0)
	}
	return s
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
	var trees []tree
	for _, origin := range origins {
		if err := ctx.Err(); err != nil {
			return err
		}
		t, routed := s.cheapestRoutes(origin.Node), Origin{Node: origin.Node}
		for _, trip := range origin.Trips {
			switch {
			case trip.Volume == 0 || trip.To == origin.Node:
			case math.IsInf(t.cost[trip.To], 1):
				s.Unrouted = append(s.Unrouted, Unrouted{origin.Node, trip})
			default:
				routed.Trips = append(routed.Trips, trip)
			}
		}
		if len(routed.Trips) > 0 {
			s.Origins, trees = append(s.Origins, routed), append(trees, tree{links: t.links})
		}
	}
	s.ByOrigin = dense.New(len(s.Origins), len(s.Links))
	beyond := make([]float64, len(s.Through)) // the trips that end at a node or pass it
	for k, origin := range s.Origins {
		b := bush{origin: origin.Node, links: trees[k].links, flow: s.ByOrigin.Row(k)}
		clear(beyond)
		for _, trip := range origin.Trips {
			beyond[trip.To] += trip.Volume
		}
		for i := len(b.links) - 1; i >= 0; i-- {
			link := s.Links[b.links[i]]
			b.flow[b.links[i]] = beyond[link.To]
			beyond[link.From] += beyond[link.To]
		}
		s.bushes = append(s.bushes, b)
	}
	return nil
}

// total sums the origins' flows afresh, so that rounding does not build up.
func (s *solver) total() {
	clear(s.Flow)
	for _, b := range s.bushes {
		for _, k := range b.links {
			s.Flow[k] += b.flow[k]
		}
	}
	for k, flow := range s.Flow {
		s.setFlow(int32(k), flow)
	}
}

// relativeGap is NaN if the costs have overflowed.
func (s *solver) relativeGap(ctx context.Context) float64 {
	least := make([]float64, len(s.Origins))
	parallel.For(s.threads, len(s.Origins), func(k int) {
		if ctx.Err() != nil {
			return
		}
		t := s.cheapestRoutes(s.Origins[k].Node)
		for _, trip := range s.Origins[k].Trips {
			least[k] += trip.Volume * t.cost[trip.To]
		}
	})
	var paid, cheapest float64
	for k, flow := range s.Flow {
		paid += flow * s.Cost[k]
	}
	for _, cost := range least {
		cheapest += cost
	}
	if paid == 0 {
		return 0
	}
	return max(0, (paid-cheapest)/paid)
}
