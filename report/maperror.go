package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/cli/render"
)

// errorColours run from a small error to a large one. They are ColorBrewer's YlOrRd (Cynthia Brewer),
// whose order shows in grey and with any colour blindness.
var errorColours = []string{"#ffffb2", "#fed976", "#feb24c", "#fd8d3c", "#f03b20", "#bd0026"}

// outlierShare is the share of sites that may lie above the even part of the colour scale,
// so that a few large errors do not give all others one colour.
const outlierShare = 0.02

// errorScale sorts the errors that remain into classes of equal width.
type errorScale struct {
	*infostruct.Measured
	at              map[string]float64 // by site
	low, step, high float64
}

// newErrorScale returns nil unless the errors are known at some of the places.
func newErrorScale(m *infostruct.Measured, places []string) *errorScale {
	if m == nil {
		return nil
	}
	s := &errorScale{Measured: m, at: map[string]float64{}}
	for _, site := range m.Sites {
		s.at[site.Site] = site.Value
	}
	var values []float64
	for _, place := range places {
		if value, known := s.at[place]; known {
			values = append(values, value)
		}
	}
	if len(values) == 0 {
		return nil
	}
	slices.Sort(values)
	last := len(values) - 1
	s.low, s.high = values[0], values[last]
	s.step = (values[last-int(outlierShare*float64(last))] - s.low) / float64(len(errorColours))
	s.step = cmp.Or(s.step, (s.high-s.low)/float64(len(errorColours)))
	return s
}

// class is the position of a place's colour. Without a scale no place has one.
func (s *errorScale) class(place string) (class int, known bool) {
	if s == nil {
		return 0, false
	}
	value, known := s.at[place]
	if !known || s.step == 0 {
		return 0, known
	}
	return int(min((value-s.low)/s.step, float64(len(errorColours)-1))), true
}

// remark gives a place's error in words, if it is known.
func (s *errorScale) remark(place string) string {
	if _, known := s.class(place); !known {
		return ""
	}
	return "error " + render.Amount(s.at[place], s.Unit)
}

func (s *errorScale) keys() []colourKey {
	if s.step == 0 {
		return []colourKey{{render.Brief(s.high), errorColours[0]}}
	}
	decimals := max(0, 1-int(math.Floor(math.Log10(s.step)))) // two digits of the step
	keys := make([]colourKey, len(errorColours))
	for k, colour := range errorColours {
		to := s.low + float64(k+1)*s.step
		if k == len(errorColours)-1 {
			to = s.high
		}
		keys[k] = colourKey{fmt.Sprintf("%.*f", decimals, to), colour}
	}
	return keys
}

// drawErrors colours the nodes and edges whose error is known, the worst on top.
func (a *atlas) drawErrors() {
	lines, dots := make([][]byte, len(errorColours)), make([][]byte, len(errorColours))
	for k, edge := range a.Edges {
		if class, known := a.errors.class(edge.Name); known {
			lines[class] = a.appendEdge(lines[class], k)
		}
	}
	for _, i := range a.shown {
		if class, known := a.errors.class(a.Nodes[i].Name); known {
			dots[class] = appendDot(dots[class], a.points[i])
		}
	}
	a.addf(`<g class="errors" fill="none" stroke-linecap="round">`)
	a.drawClasses(lines, "", min(4, max(1.5, a.spacing/10)))
	if len(a.Edges) == 0 {
		a.drawClasses(dots, "nodes", min(18, max(thinnedCell, 0.6*a.spacing)))
	} else {
		a.drawClasses(dots, "nodes", min(14, max(3.5, a.spacing/3)))
	}
	a.addf(`</g>`)
}

// drawClasses gives each path its colour, and large marks a rim, since the palest would hardly show on white.
func (a *atlas) drawClasses(paths [][]byte, kind string, width float64) {
	const stroke = `<path class="%s" stroke="%s" stroke-width="%.1f"` + fixedStroke + ` d="%s"/>`
	if len(a.shown) <= rimmedNodes {
		a.addf(stroke, kind, grey, width+1.2, slices.Concat(paths...))
	}
	for class, path := range paths {
		a.addf(stroke, kind, errorColours[class], width, path)
	}
}

const (
	rimmedNodes = 5000
	// A map without edges of more than thinnedNodes shows one node in each square of thinnedCell pixels,
	// which keeps the page at a megabyte or two.
	thinnedNodes = 20_000
	thinnedCell  = 5
)

// chooseShown picks the nodes to draw: all, or the one with the largest error in each cell.
func (a *atlas) chooseShown() {
	thinned := len(a.Edges) == 0 && len(a.Nodes) > thinnedNodes
	position := map[[2]int]int{}
	for i, p := range a.points {
		cell := [2]int{int(real(p) / thinnedCell), int(imag(p) / thinnedCell)}
		k, taken := position[cell]
		switch {
		case !thinned || !taken:
			position[cell], a.shown = len(a.shown), append(a.shown, i)
		case a.errors != nil && a.errors.at[a.Nodes[i].Name] > a.errors.at[a.Nodes[a.shown[k]].Name]:
			a.shown[k] = i
		}
	}
}

// worstSection lists the sites where most error remains.
func worstSection(m *infostruct.Measured) section {
	const shownSites = 8
	if m == nil || len(m.Sites) < 2 {
		return section{}
	}
	var bars []bar
	for _, site := range m.Sites {
		bars = append(bars, bar{Label: site.Site, Colour: palette[5], Value: site.Value})
	}
	slices.SortFunc(bars, func(a, b bar) int { return cmp.Or(cmp.Compare(b.Value, a.Value), cmp.Compare(a.Label, b.Label)) })
	bars = append(bars[:min(len(bars), shownSites)], bar{Label: "all together", Colour: palette[6], Value: m.Value})
	for i := range bars {
		bars[i].Text = render.Amount(bars[i].Value, m.Unit)
	}
	c := barChart{Label: "The largest errors that remain", Groups: []barGroup{{Title: capital(m.Name), Bars: bars}}}
	return section{"worst-sites", "Where most error remains", []block{{Chart: newChart("errors", c.draw)}}}
}
