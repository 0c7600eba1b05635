package report

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/network"
)

func TestAxesCoverTheirValuesWithDistinctLabels(t *testing.T) {
	for _, values := range [][]float64{{0, 0}, {-4, -2}, {-3, -3}, {1e-14, 3e-14}, {1e9 + 1, 1e9 + 2}, {-1e200, 1e200}, {0.1, math.Nextafter(0.1, 1)}} {
		a := newAxis(values, 6, 0)
		a.to = 100
		_, labels := a.ticks()
		if low, high := a.at(values[0]), a.at(values[1]); !(low > -0.01 && high < 100.01) || len(labels) < 2 || len(labels) > 10 || len(distinct(slices.Clone(labels))) < len(labels) {
			t.Errorf("%v lie at %v and %v, with the labels %q", values, low, high, labels)
		}
	}
}

func TestDegenerateMapsAreDrawnTheSameEachTime(t *testing.T) {
	result := &infostruct.Result{Selected: []string{"s", "l", "x"}, Steps: []infostruct.Step{{Candidate: "s"}, {Candidate: "l"}, {Candidate: "x"}}}
	for name, m := range map[string]network.Map{
		"one node":  {Nodes: []network.Node{{Agent: "a"}}},
		"one place": {Nodes: []network.Node{{Agent: "a"}, {Agent: "b"}}, Edges: []network.Edge{{To: 1}}, HasCoordinates: true},
		"one line":  {Nodes: []network.Node{{Agent: "a"}, {Agent: "b", Y: 1e7}}, Edges: []network.Edge{{To: 1}}, HasCoordinates: true},
	} {
		m.Sites, m.Links = map[string]network.Site{"s": {}}, map[string]network.Link{"l": {From: "a", To: m.Nodes[len(m.Nodes)-1].Agent}}
		var first, second bytes.Buffer
		for _, w := range []io.Writer{&first, &second} {
			if err := Design(t.Context(), w, Source{Map: &m}, result); err != nil {
				t.Fatal(err)
			}
		}
		page := first.String()
		if page != second.String() || strings.Contains(page, "NaN") || strings.Contains(page, "+Inf") || !strings.Contains(page, "no place on the map for x.") {
			t.Errorf("%s: %s", name, page[strings.Index(page, "<main>"):strings.Index(page, "</main>")])
		}
	}
}

func TestEmptyResultsAreRefused(t *testing.T) {
	if Sweep(t.Context(), io.Discard, Source{}, nil) == nil || Contest(t.Context(), io.Discard, Source{}, &infostruct.ContestResult{}) == nil {
		t.Error("a page was written with nothing to show")
	}
}

func TestLargeFieldKeepsItsWorstSiteOnASmallPage(t *testing.T) {
	const side, worst = 320, 54_321
	m, measure := &network.Map{HasCoordinates: true}, &infostruct.Measured{Name: "error", Value: 1}
	for i := range side * side {
		name := fmt.Sprint("site ", i)
		m.Nodes = append(m.Nodes, network.Node{Name: name, X: float64(i % side), Y: float64(i / side)})
		measure.Sites = append(measure.Sites, infostruct.SiteError{Site: name, Value: float64(i % 7)})
	}
	measure.Sites[worst].Value = 99
	var page strings.Builder
	if err := Design(t.Context(), &page, Source{Map: m}, &infostruct.Result{Cost: 1, Measure: measure}); err != nil {
		t.Fatal(err)
	}
	if page.Len() > 2e6 || !strings.Contains(page.String(), `"site 54321","error 99"`) {
		t.Errorf("the page has %d bytes, or its map lacks the worst site", page.Len())
	}
}

func TestFloorIsShownOnlyWhereItIsNotTheBound(t *testing.T) {
	for bound, want := range map[float64]bool{1 - 1e-12: false, 2: true} {
		figures, _ := designFigures(&infostruct.Result{Cost: 4, Bound: &bound, Everything: new(1.0)})
		if got := slices.ContainsFunc(figures, func(f figure) bool { return f.Label == "Floor" }); got != want {
			t.Errorf("with the bound %v, the figures are %v", bound, figures)
		}
	}
}

func TestWorthInPerCentIsSaidToBeInPoints(t *testing.T) {
	for unit, want := range map[string]bool{"%": true, "m": false} {
		result := &infostruct.Result{
			Cost: 4, Measure: &infostruct.Measured{Name: "error", Unit: unit, Value: 2},
			Selected: []string{"s"}, Steps: []infostruct.Step{{Candidate: "s", Cost: 4, Worth: new(5.0)}},
		}
		var page strings.Builder
		if err := Design(t.Context(), &page, Source{}, result); err != nil {
			t.Fatal(err)
		}
		if strings.Contains(page.String(), "percentage points") != want {
			t.Errorf("in %s the page should speak of points: %v", unit, want)
		}
	}
}
