package traffic

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/infostruct/infostruct/internal/testutil/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// twoRoads cost 1 + v and 2 + v/2.
var twoRoads = Network{Through: []bool{true, true}, Links: []Link{
	{From: 0, To: 1, Capacity: 1, FreeTime: 1, B: 1, Power: 1},
	{From: 0, To: 1, Capacity: 2, FreeTime: 1, B: 1, Power: 1, Fixed: 1},
}}

func TestParallelRoadsCostTheSame(t *testing.T) {
	a, err := Assign(t.Context(), twoRoads, []Origin{{0, []Trip{{1, 4}, {0, 9}}}, {1, []Trip{{0, 5}}}}, 1e-12, 1)
	if err != nil {
		t.Fatal(err)
	}
	if !floats.EqualApprox(a.Flow, []float64{2, 2}, 1e-9) || !floats.EqualApprox(a.Cost, []float64{3, 3}, 1e-9) {
		t.Errorf("the flows are %v and the costs %v", a.Flow, a.Cost)
	}
	if !reflect.DeepEqual(a.Unrouted, []Unrouted{{1, Trip{0, 5}}}) || !reflect.DeepEqual(a.Origins, []Origin{{0, []Trip{{1, 4}}}}) {
		t.Errorf("routed %v, but not %v", a.Origins, a.Unrouted)
	}
}

func TestOverflowAndCancellationAreErrors(t *testing.T) {
	origins := []Origin{{0, []Trip{{1, 1e9}}}}
	steep := Network{Through: twoRoads.Through, Links: []Link{{From: 0, To: 1, Capacity: 1, FreeTime: 1, B: 1, Power: 400}}}
	if _, err := Assign(t.Context(), steep, origins, 1e-5, 1); !errors.Is(err, errOverflow) {
		t.Errorf("got %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Assign(ctx, twoRoads, origins, 1e-5, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// drawNetwork allows loops, parallel links, cycles of no cost, constant and concave costs, and pairs with no route.
func drawNetwork(t *rapid.T) (network Network, origins []Origin) {
	n := rapid.IntRange(2, 9).Draw(t, "nodes")
	node, among := rapid.IntRange(0, n-1), func(name string, values ...float64) float64 { return rapid.SampledFrom(values).Draw(t, name) }
	for range rapid.IntRange(n, 5*n).Draw(t, "links") {
		network.Links = append(network.Links, Link{
			From: node.Draw(t, "from"), To: node.Draw(t, "to"), Capacity: among("capacity", 5, 10, 40),
			FreeTime: among("time", 1, 2, 3.5, 0), B: among("b", 0.15, 1, 0), Power: among("power", 4, 1, 2.5, 0.5, 0),
		})
	}
	for from := range n {
		network.Through = append(network.Through, among("through", 1, 1, 1, 0) == 1)
		origin := Origin{Node: from}
		for to := range n {
			origin.Trips = append(origin.Trips, Trip{to, among("trips", 0, 1, 4)})
		}
		origins = append(origins, origin)
	}
	return network, origins
}

// bellmanFord is the plain way to find the cheapest costs from an origin.
func bellmanFord(network Network, costs []float64, origin int) []float64 {
	least := slices.Repeat([]float64{math.Inf(1)}, len(network.Through))
	least[origin] = 0
	for range network.Through {
		for k, link := range network.Links {
			if link.From == origin || network.Through[link.From] {
				least[link.To] = min(least[link.To], least[link.From]+costs[k])
			}
		}
	}
	return least
}

func TestEachOriginsFlowIsConservedAndAtEquilibrium(t *testing.T) {
	const gap = 1e-6
	rapid.Check(t, func(t *rapid.T) {
		network, origins := drawNetwork(t)
		a, err := Assign(context.Background(), network, origins, gap, 1)
		if err != nil {
			t.Fatal(err)
		}
		if threaded, _ := Assign(context.Background(), network, origins, gap, 3); !reflect.DeepEqual(a, threaded) {
			t.Fatal("the thread count changed the result")
		}
		costs, total, cheapest := make([]float64, len(a.Flow)), make([]float64, len(a.Flow)), 0.0
		for k, link := range network.Links {
			costs[k] = link.FreeTime * (1 + link.B*math.Pow(a.Flow[k]/link.Capacity, link.Power))
		}
		for i, origin := range a.Origins {
			surplus, least := make([]float64, len(network.Through)), bellmanFord(network, costs, origin.Node)
			for _, trip := range origin.Trips {
				surplus[origin.Node] += trip.Volume
				surplus[trip.To] -= trip.Volume
				cheapest += trip.Volume * least[trip.To]
			}
			for k, flow := range a.ByOrigin.Transposed().Row(i) {
				link := network.Links[k]
				if flow < 0 || flow > 0 && link.From != origin.Node && !network.Through[link.From] {
					t.Fatalf("origin %d sends %v over link %d", origin.Node, flow, k)
				}
				surplus[link.From] -= flow
				surplus[link.To] += flow
				total[k] += flow
			}
			if floats.Norm(surplus, 1) > 1e-9 {
				t.Fatalf("origin %d leaves %v at the nodes", origin.Node, surplus)
			}
		}
		if paid := floats.Dot(total, costs); paid-cheapest > 1.001*gap*paid || !floats.EqualApprox(total, a.Flow, 1e-12) {
			t.Fatalf("after %d iterations drivers pay %v, and could pay %v", a.Iterations, paid, cheapest)
		}
	})
}

// plainIteration is improve with every link of every bush active.
func plainIteration(s *solver) {
	for sweep := range 1 + extraSweeps {
		for k := range s.bushes {
			b := &s.bushes[k]
			if sweep == 0 {
				b.residue = math.Inf(1)
				s.revise(b)
				b.active = len(b.links)
			}
			s.equalise(b)
		}
	}
}

func TestShortCutsChangeNoBit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		network, origins := drawNetwork(t)
		ctx, fast, plain := context.Background(), newSolver(network, 1), newSolver(network, 1)
		if err := errors.Join(fast.load(ctx, origins), plain.load(ctx, origins)); err != nil {
			t.Fatal(err)
		}
		for range 5 {
			fast.total()
			plain.total()
			if part, whole := fast.relativeGap(ctx, 0), fast.relativeGap(ctx, math.Inf(1)); part > whole+gapRounding {
				t.Fatalf("a part of the gap is %v, and the whole %v", part, whole)
			}
			for _, b := range fast.bushes {
				if got := fast.cheapestCosts(&b); !slices.Equal(got, bellmanFord(network, fast.Cost, int(b.origin))) {
					t.Fatalf("the costs from %d are %v", b.origin, got)
				}
			}
			fast.improve(ctx)
			plainIteration(plain)
			if !reflect.DeepEqual(fast.result(), plain.result()) {
				t.Fatalf("the flows are %v, want %v", fast.Flow, plain.Flow)
			}
		}
	})
}
