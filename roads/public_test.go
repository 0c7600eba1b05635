package roads_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/infostruct/infostruct/internal/testutil/testkit"
	"github.com/infostruct/infostruct/roads"
)

// Chicago Sketch's published flows use these weights, which its file does not state.
var chicago = roads.Options{TollWeight: new(0.02), DistanceWeight: new(0.04)}

func publishedFlows(t *testing.T, name string) map[[2]int]float64 {
	data, err := os.ReadFile(testkit.Public(t, "roads/"+name+"_flow.tntp"))
	if err != nil {
		t.Fatal(err)
	}
	flows := map[[2]int]float64{}
	for line := range strings.Lines(string(data)) {
		var from, to int
		var flow float64
		if _, err := fmt.Sscan(line, &from, &to, &flow); err == nil {
			flows[[2]int{from, to}] = flow
		}
	}
	return flows
}

func TestFlowsMatchThePublishedEquilibria(t *testing.T) {
	for name, options := range map[string]roads.Options{"SiouxFalls": {}, "Anaheim": {}, "ChicagoSketch": chicago} {
		t.Run(name, func(t *testing.T) {
			published := publishedFlows(t, name)
			model, err := roads.Load(t.Context(), testkit.Public(t, "roads/"+name+"_net.tntp"), options)
			if err != nil {
				t.Fatal(err)
			}
			var squaredError, squares float64
			for _, e := range model.Map.Edges {
				want := published[[2]int{model.Map.Nodes[e.From].ID, model.Map.Nodes[e.To].ID}]
				squaredError, squares = squaredError+(e.Flow-want)*(e.Flow-want), squares+want*want
			}
			relative := math.Sqrt(squaredError / squares)
			t.Logf("relative RMS error %.3f %%", 100*relative)
			if !(relative < 0.01) || len(model.Map.Edges) != len(published) {
				t.Errorf("%d flows against %d published are off by more than 1 %%", len(model.Map.Edges), len(published))
			}
		})
	}
}

func TestEveryPublicNetworkBuilds(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testkit.Public(t, "roads"), "*_net.tntp"))
	for _, path := range paths {
		for _, goal := range []string{"balance", "estimate"} {
			model, err := roads.Load(t.Context(), path, roads.Options{Goal: goal})
			if err != nil {
				t.Fatal(err)
			}
			want := 1
			if goal == "balance" && strings.Contains(path, "Braess") {
				want++ // its capacities are all 1
			}
			if len(model.Warnings) != want || !strings.Contains(model.Warnings[0], "automatic partition") {
				t.Errorf("%s, %s: the warnings are %q", path, goal, model.Warnings)
			}
		}
	}
}

// Chicago Sketch gives its 774 connectors the link type 3, and its zones the numbers up to 387.
func TestChicagosConnectorsAreFound(t *testing.T) {
	model, err := roads.Load(t.Context(), testkit.Public(t, "roads/ChicagoSketch_net.tntp"), roads.Options{Gap: 1, Areas: 1})
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range model.Map.Edges {
		if atZone := min(model.Map.Nodes[e.From].ID, model.Map.Nodes[e.To].ID) <= 387; e.Connector != atZone {
			t.Errorf("%s: connector is %v", e.Name, e.Connector)
		}
	}
}

func BenchmarkLoadChicagoSketch(b *testing.B) {
	path := testkit.Public(b, "roads/ChicagoSketch_net.tntp")
	b.ReportAllocs()
	for b.Loop() {
		if _, err := roads.Load(b.Context(), path, chicago); err != nil {
			b.Fatal(err)
		}
	}
}
