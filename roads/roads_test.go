package roads_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"testing/fstest"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/netmodel/modeltest"
	"github.com/infostruct/infostruct/network"
	"github.com/infostruct/infostruct/roads"
)

// In the fork, 300 trips from 1 and 100 from 2 merge at 10, and split 3 to 1 over two parallel roads to 3.
// The road 1-2 would be a short cut, but no route may pass node 2.
const (
	forkNet = `<FIRST THRU NODE> 10
1  10 1000 1 5 0 1 0 0 ;
2  10  500 1 1 0 1 0 0 ;
10  3  600 1 2 1 1 0 0 ;
10  3  200 2 2 1 1 0 9 ;
1   2  100 1 1 0 1 0 0 ;
`
	forkTrips = "Origin 2\n3 : 100; 2 : 50;\nOrigin 1\n3 : 300;\n"
)

func load(t *testing.T, net, trips string, options roads.Options) (*network.Model, error) {
	files := fstest.MapFS{"a/Fork_net.tntp": {Data: []byte(net)}, "a/FORK_Trips.TNTP": {Data: []byte(trips)}}
	options.Gap = max(options.Gap, 1e-12)
	if options.Areas == 0 {
		options.AreaFile = filepath.Join(t.TempDir(), "areas.csv")
		if err := os.WriteFile(options.AreaFile, []byte("node,area\n1,b\n2,a\n3,b\n10,b\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return roads.LoadFS(t.Context(), files, "a/Fork_net.tntp", options)
}

func mustLoad(t *testing.T, net, trips string, options roads.Options) *network.Model {
	t.Helper()
	model, err := load(t, net, trips, options)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func flows(model *network.Model) []float64 {
	var all []float64
	for _, edge := range model.Map.Edges {
		all = append(all, edge.Flow)
	}
	return all
}

func diagonal(values ...float64) mat.Matrix { return mat.NewDiagDense(len(values), values) }

func TestTheForkByHand(t *testing.T) {
	// One road to 3 leaves only one way to split the flows by origin.
	net := strings.Replace(forkNet, "10  3  200 2 2 1 1 0 9 ;\n", "", 1)
	shares := mat.NewDense(4, 2, []float64{1, 0, 0, 1, 1, 1, 0, 0})
	p := mustLoad(t, net, forkTrips, roads.Options{CounterNoise: new(0.1), FlowWeight: new(2.0)}).Problem
	modeltest.Equal(t, "X", p.State.Covariance, diagonal(60*60, 20*20))
	for k, noise := range []float64{30, 10, 40, 1} {
		modeltest.Equal(t, "H", p.Candidates[k].H, shares.Slice(k, k+1, 0, 2))
		modeltest.Equal(t, "R", p.Candidates[k].R, diagonal(noise*noise))
	}
	modeltest.Equal(t, "the meter's R", p.Signals[0].R, diagonal(5*5))

	w := modeltest.Product(shares.T(), diagonal(2/1e6, 2/25e4, 2/36e4, 2/1e4), shares)
	swap := mat.NewDense(2, 2, []float64{0, 1, 1, 0}) // district a, with origin 2, decides first
	effort := modeltest.Product(swap, w, swap)
	effort.Add(effort, diagonal(0.1/1e4, 0.1/9e4))
	modeltest.Equal(t, "S", p.Cost.S, w)
	modeltest.Equal(t, "Q", p.Cost.Q, modeltest.Product(swap, w))
	modeltest.Equal(t, "P", p.Cost.P, effort)

	// Both districts know origin 2 exactly, so only origin 1's variance is left, on two roads.
	p = mustLoad(t, net, forkTrips, roads.Options{Goal: "estimate", MeterNoise: new(0.0), CounterNoise: new(0.2), MinNoise: new(1e-4)}).Problem
	if before, after := modeltest.Cost(t, p), modeltest.Cost(t, p, "counter-1-10"); math.Abs(before-3600)+math.Abs(after-1800) > 1e-6 {
		t.Errorf("the cost falls from %v to %v, want 3600 to 1800", before, after)
	}
}

func TestNames(t *testing.T) {
	p := mustLoad(t, forkNet, forkTrips, roads.Options{}).Problem
	if got := modeltest.Names(p); got != "counter-1-10 counter-2-10 counter-10-3 counter-10-3-2 counter-1-2 link-a-b link-b-a" {
		t.Errorf("got %s", got)
	}
	p = mustLoad(t, forkNet, forkTrips, roads.Options{
		Installed: []string{"1-10"}, Eligible: []string{"10-3-2"}, Links: new(false), Attacker: &network.Attacker{Action: "jam"},
	}).Problem
	if got := modeltest.Names(p); got != "counter-10-3-2 jam-meter-2-10 jam-meter-1-2 jam-counter-1-10 jam-counter-10-3-2" {
		t.Errorf("got %s", got)
	}
	if noise := p.Candidates[1].Noise; math.Abs(noise-200*200) > 1e-6 {
		t.Errorf("a jam adds the variance %v, want the square of the mean flow", noise)
	}
}

func TestWhatDecidesTheRoutes(t *testing.T) {
	for name, c := range map[string]struct {
		net     string
		options roads.Options
		want    []float64
	}{
		"time":            {forkNet, roads.Options{}, []float64{300, 100, 300, 100, 0}},
		"every node open": {forkNet[strings.Index(forkNet, "\n"):], roads.Options{}, []float64{0, 400, 300, 100, 300}},
		"toll factor":     {"<TOLL FACTOR> 1\n" + forkNet, roads.Options{}, []float64{300, 100, 400, 0, 0}},
		"overridden":      {"<TOLL FACTOR> 1\n" + forkNet, roads.Options{TollWeight: new(0.0)}, []float64{300, 100, 300, 100, 0}},
		"distance factor": {"<DISTANCE FACTOR> 1\n" + forkNet, roads.Options{}, []float64{300, 100, 375, 25, 0}},
		"distance weight": {forkNet, roads.Options{DistanceWeight: new(1.0)}, []float64{300, 100, 375, 25, 0}},
	} {
		if got := flows(mustLoad(t, c.net, forkTrips, c.options)); !floats.EqualApprox(got, c.want, 1e-9) {
			t.Errorf("%s: the flows are %v, want %v", name, got, c.want)
		}
	}
}

func TestClosedRoadsAndLostTripsAreReported(t *testing.T) {
	model := mustLoad(t, strings.Replace(forkNet, "600", "0", 1), forkTrips+"99 : 2;\nOrigin 3\n1 : 5.5;", roads.Options{})
	want := []string{
		"a/Fork_net.tntp: a road with no capacity or an infinite time is taken as closed: 10-3",
		"a/Fork_net.tntp: 1.84 % of the trips between zones (7.5) have no route and are left out: 1 to 99, 3 to 1",
	}
	if !reflect.DeepEqual(model.Warnings, want) || model.Problem.Candidates[2].Name != "counter-10-3-2" || model.Problem.State.Size != 2 {
		t.Errorf("got %q with %s", model.Warnings, modeltest.Names(model.Problem))
	}
}

func TestConnectorOfNoLengthIsOpen(t *testing.T) {
	model := mustLoad(t, strings.Replace(forkNet, "1000 1 5", "1000 0 inf", 1), forkTrips, roads.Options{})
	if got := flows(model)[0]; got != 300 || len(model.Warnings) != 1 || !strings.Contains(model.Warnings[0], "no time: 1-10") {
		t.Errorf("it carries %v, with the warnings %q", got, model.Warnings)
	}
}

func TestPlaceholderCapacitiesSpoilOnlyBalance(t *testing.T) {
	const net = "1 10 1 1 5 0 1 ;\n2 10 1 1 1 0 1 ;\n10 3 1 1 2 0 1 ;\n"
	for goal, want := range map[string]bool{"balance": true, "estimate": false} {
		warnings := mustLoad(t, net, forkTrips, roads.Options{Goal: goal}).Warnings
		if strings.Contains(fmt.Sprint(warnings), "every capacity is 1") != want {
			t.Errorf("%s: the warnings are %q", goal, warnings)
		}
	}
}

func TestConnectorsCanBeLeftOut(t *testing.T) {
	const ring = "3 4 9 1 1 0 1 ;\n4 5 9 1 1 0 1 ;\n5 3 9 1 1 0 1 ;\n"
	const deadEnds, instant = "1 3 9 1 1 0 1 ;\n4 2 9 1 1 0 1 ;\n", "1 3 9 1 0 0 1 ;\n1 5 9 1 0 0 1 ;\n4 2 9 1 0 0 1 ;\n"
	for net, more := range map[string]string{
		"<FIRST THRU NODE> 3\n" + ring + deadEnds: "",
		"<NUMBER OF ZONES> 2\n" + ring + deadEnds: "",
		"<NUMBER OF ZONES> 5\n" + ring + deadEnds: " counter-1-3 counter-4-2",
		ring + instant: "",
	} {
		p := mustLoad(t, net, "Origin 1\n2 : 5;", roads.Options{Areas: 1, NoConnectors: true}).Problem
		if got := modeltest.Names(p); got != "counter-3-4 counter-4-5 counter-5-3"+more {
			t.Errorf("%q offers %s", net, got)
		}
	}
}

func TestMeasuresAreInVehicles(t *testing.T) {
	// With nothing read, a demand that deviates by 20 does so on both roads.
	const net, trips = "1 2 500 1 1 0 1 ;\n2 3 900 1 1 0 1 ;\n", "Origin 1\n3 : 100;"
	for _, goal := range []string{"balance", "estimate"} {
		p := mustLoad(t, net, trips, roads.Options{Areas: 1, Goal: goal}).Problem
		if got := p.Measure.Value(modeltest.Cost(t, p)); math.Abs(got-20) > 1e-9 || p.Measure.Unit != "vehicles" {
			t.Errorf("%s: the measure is %v %s", goal, got, p.Measure.Unit)
		}
	}
}

func TestFeedCarriesABoughtCounter(t *testing.T) {
	net := strings.Replace(forkNet, "10  3  200 2 2 1 1 0 9 ;\n", "", 1) // so that both origins load one road
	p := mustLoad(t, net, forkTrips, roads.Options{Feeds: true}).Problem
	cost := func(names ...string) float64 {
		solution, err := infostruct.Solve(t.Context(), p, infostruct.SolveSettings{With: names})
		if err != nil {
			t.Fatal(err)
		}
		return solution.Cost
	}
	if linked, fed := cost("counter-1-10", "link-b-a"), cost("counter-1-10", "feed-b-a"); !(fed < 0.999*linked) {
		t.Errorf("a link leaves %v and a feed %v", linked, fed)
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		net, trips  string
		options     roads.Options
		key, phrase string
	}{
		{forkNet, "Origin 3\n1 : 5;", roads.Options{}, "", "no trip can be routed"},
		{forkNet, "Origin 1\n3 : x;", roads.Options{}, "", "a/FORK_Trips.TNTP:2:"},
		{strings.Replace(forkNet, "9", "-9", 1), forkTrips, roads.Options{TollWeight: new(1.0)}, "", ":5: the toll of road 10-3-2"},
		{forkNet, forkTrips, roads.Options{Gap: 2}, "gap", "from 1e-12 to 1"},
		{forkNet, forkTrips, roads.Options{Areas: 9}, "areas", "only 4 nodes"},
		{forkNet, forkTrips, roads.Options{Eligible: []string{"3-10"}}, "eligible[0]", "road 3-10"},
		{forkNet, forkTrips, roads.Options{Trips: "other.tntp"}, "trips", "other.tntp"},
		{forkNet, forkTrips, roads.Options{Nodes: "a/FORK_Trips.TNTP"}, "nodes", ":1: a node needs 3 fields"},
	} {
		_, err := load(t, c.net, c.trips, c.options)
		modeltest.Refused(t, err, c.key, c.phrase)
	}
	_, err := roads.LoadFS(t.Context(), fstest.MapFS{"net_net.txt": {Data: []byte(forkNet)}}, "net_net.txt", roads.Options{})
	modeltest.Refused(t, err, "trips", "no trips file net_trips.txt")
}

func ExampleLoad() {
	model, err := roads.Load(context.Background(), "../examples/roads/town_net.tntp", roads.Options{Areas: 3})
	if err != nil {
		fmt.Println(err)
		return
	}
	first := model.Map.Edges[0]
	fmt.Printf("%s to %s carries %.0f\n", model.Map.Nodes[first.From].Name, model.Map.Nodes[first.To].Name, first.Flow)
	fmt.Println(len(model.Problem.Agents), "districts; files read:", len(model.Inputs), "; coordinates:", model.Map.HasCoordinates)
	// Output:
	// node 1 to node 11 carries 2140
	// 3 districts; files read: 3 ; coordinates: true
}
