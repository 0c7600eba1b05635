package roads

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/netmodel"
	"github.com/infostruct/infostruct/internal/netmodel/traffic"
)

// assign finds the equilibrium, and from it the state and the basis, which maps demands to flows.
func (b *builder) assign(ctx context.Context) error {
	net, err := b.trafficNetwork()
	if err != nil {
		return err
	}
	origins, lost := b.trafficOrigins()
	a, err := traffic.Assign(ctx, net, origins, b.gap, b.options.Threads)
	if err != nil {
		return cmp.Or(ctx.Err(), netmodel.Errorf("", "%s: %w", b.netPath, err))
	}
	for _, trip := range a.Unrouted {
		lost.add(b.Map.Nodes[trip.From].ID, b.Map.Nodes[trip.To].ID, trip.Volume)
	}
	if len(a.Origins) == 0 {
		return netmodel.Errorf("", "%s: no trip can be routed over a road; check that the trips belong to this network, and its <FIRST THRU NODE>", b.netPath)
	}
	if a.Gap > b.gap {
		return netmodel.Errorf("gap", "%s: the assignment reached a relative gap of %.2g in %d iterations, not %.2g; set a larger gap",
			b.netPath, a.Gap, a.Iterations, b.gap)
	}
	b.Assumef("The trips are at user equilibrium, to a relative gap of %.2g.", a.Gap)
	b.takeShares(a)
	if len(lost.pairs) > 0 {
		percent := 100 * lost.volume / (lost.volume + floats.Sum(b.demand))
		b.Warnf("%s: %.3g %% of the trips between zones (%.8g) have no route and are left out: %s",
			b.netPath, percent, lost.volume, netmodel.Some(lost.pairs))
	}
	return nil
}

func (b *builder) takeShares(a *traffic.Assignment) {
	for k := range b.Map.Edges {
		b.Map.Edges[k].Flow, b.Map.Edges[k].Cost = a.Flow[k], a.Cost[k]
	}
	for _, origin := range a.Origins {
		demand := 0.0
		for _, trip := range origin.Trips {
			demand += trip.Volume
		}
		b.origins, b.demand = append(b.origins, origin.Node), append(b.demand, demand)
		b.Deviation = append(b.Deviation, b.demandDeviation*demand)
	}
	for road := range b.roads {
		flows := a.ByOrigin.Row(road)
		for k, demand := range b.demand {
			flows[k] /= demand
		}
	}
	b.Basis = linop.Multiply(a.ByOrigin)
}

func (b *builder) trafficNetwork() (traffic.Network, error) {
	toll, distance := *cmp.Or(b.options.TollWeight, &b.net.TollFactor), *cmp.Or(b.options.DistanceWeight, &b.net.DistanceFactor)
	b.Assumef("Drivers weigh a route by its time + %.4g × toll + %.4g × length.", toll, distance)
	if b.net.FirstThroughNode == 0 {
		b.Assumef("The network gives no <FIRST THRU NODE>, so routes may pass any node.")
	}
	var net traffic.Network
	for _, node := range b.Map.Nodes {
		net.Through = append(net.Through, node.ID >= b.net.FirstThroughNode)
	}
	for k, road := range b.roads {
		fixed := toll*road.Toll + distance*road.Length
		if fixed+road.FreeTime < 0 {
			return net, netmodel.Errorf("", "%s:%d: the toll of road %s makes its cost negative", b.netPath, road.Line, b.names[k])
		}
		net.Links = append(net.Links, traffic.Link{
			From: b.Map.Edges[k].From, To: b.Map.Edges[k].To,
			Capacity: road.Capacity, FreeTime: road.FreeTime, B: road.B, Power: road.Power, Fixed: fixed,
		})
	}
	return net, nil
}

// lostTrips are those that have no route.
type lostTrips struct {
	pairs  []zonePair
	volume float64
}

type zonePair struct{ from, to int }

func (p zonePair) String() string { return fmt.Sprintf("%d to %d", p.from, p.to) }

func (l *lostTrips) add(from, to int, volume float64) {
	l.pairs, l.volume = append(l.pairs, zonePair{from, to}), l.volume+volume
}

// trafficOrigins lists the origins in the order of their numbers, apart from the trips with an end that has no road.
func (b *builder) trafficOrigins() (origins []traffic.Origin, lost lostTrips) {
	position := b.Positions()
	for _, zone := range b.trips.Origins {
		node, onRoad := position[zone.Node]
		origin := traffic.Origin{Node: node}
		for _, trip := range zone.Trips {
			if to, known := position[trip.To]; known && onRoad {
				origin.Trips = append(origin.Trips, traffic.Trip{To: to, Volume: trip.Volume})
			} else if trip.To != zone.Node {
				lost.add(zone.Node, trip.To, trip.Volume)
			}
		}
		if len(origin.Trips) > 0 {
			origins = append(origins, origin)
		}
	}
	slices.SortFunc(origins, func(a, b traffic.Origin) int { return cmp.Compare(a.Node, b.Node) })
	return origins, lost
}
