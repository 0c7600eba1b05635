package report

import (
	"fmt"
	"html/template"
	"math"
	"math/cmplx"
	"slices"
	"strconv"

	"github.com/infostruct/infostruct/internal/cli/render"
	"github.com/infostruct/infostruct/internal/netmodel/layout"
	"github.com/infostruct/infostruct/network"
)

// mapView is the picture of a network, with what its script needs for hovering.
type mapView struct {
	Picture template.HTML
	Areas   []areaKey
	Links   bool
	Attacks bool
	Hover   hoverData
}

type areaKey struct{ Name, Colour string }

type hoverData struct {
	Areas []string `json:"areas"`
	Nodes [][4]any `json:"nodes"` // x, y, area, name
	Edges [][3]any `json:"edges"` // two nodes, and a remark
}

const (
	mapMargin   = 44
	mapHeight   = 600 // at most
	namedNodes  = 120 // up to so many nodes show their numbers
	namedAreas  = 40
	keyedAreas  = 12
	fixedStroke = ` vector-effect="non-scaling-stroke"`
)

// atlas draws a network. Points are x + iy in the picture.
type atlas struct {
	drawing
	*network.Map
	points  []complex128
	height  float64
	areas   []string
	areaOf  []int
	colours []string
	spacing float64 // the typical distance between nodes
	taken   []box   // where pins stand already
}

func networkSection(source Source, marks []mark) section {
	if source.Map == nil || len(source.Map.Nodes) == 0 {
		return section{}
	}
	a := &atlas{Map: source.Map}
	a.findAreas(source)
	a.place()
	a.colourAreas()
	a.drawNetwork()
	if len(a.Nodes) <= namedNodes {
		a.numberNodes()
	}
	missing := a.drawMarks(marks)
	view := &mapView{Picture: a.finish(wide, a.height, "Map of the network, with the picks"), Hover: a.hover()}
	view.Links = slices.ContainsFunc(marks, func(m mark) bool { return a.Links[m.Candidate] != network.Link{} })
	view.Attacks = slices.ContainsFunc(marks, func(m mark) bool { return m.Attack })
	for k := 0; k < len(a.areas) && len(a.areas) <= keyedAreas; k++ {
		view.Areas = append(view.Areas, areaKey{a.areas[k], a.colours[k]})
	}
	text := fmt.Sprintf("The network has %s in %s. The marks carry the numbers of the table below.", render.Count(len(a.Nodes), "node"), render.Count(len(a.areas), "area"))
	if !a.HasCoordinates {
		text += " The data has no coordinates, so this is a diagram and not geography."
	}
	if len(a.areas) > len(palette) {
		text += " Colours repeat."
	}
	if len(missing) > 0 {
		text += " There is no place on the map for " + listed(missing) + "."
	}
	return section{"network", "Where the picks are", []block{{Text: text, Map: view}}}
}

// findAreas numbers the areas, in the order of the problem's agents where it has them.
func (a *atlas) findAreas(source Source) {
	var order []string
	present := map[string]bool{}
	for _, node := range a.Nodes {
		order, present[node.Agent] = append(order, node.Agent), true
	}
	if source.Problem != nil {
		for _, agent := range source.Problem.Agents {
			if present[agent.Name] {
				a.areas = append(a.areas, agent.Name)
			}
		}
	}
	a.areas = distinct(append(a.areas, order...))
	index := map[string]int{}
	for k, name := range a.areas {
		index[name] = k
	}
	for _, node := range a.Nodes {
		a.areaOf = append(a.areaOf, index[node.Agent])
	}
}

func (a *atlas) place() {
	if a.HasCoordinates {
		for _, node := range a.Nodes {
			a.points = append(a.points, complex(node.X, -node.Y))
		}
	} else {
		var edges [][2]int
		for _, e := range a.Edges {
			edges = append(edges, [2]int{e.From, e.To})
		}
		a.points = layout.Place(a.areaOf, edges)
	}
	bounds := box{a.points[0], a.points[0]}
	for _, p := range a.points {
		bounds = bounds.including(p)
	}
	size := bounds.high - bounds.low
	scale := min((wide-2*mapMargin)/real(size), (mapHeight-2*mapMargin)/imag(size))
	if math.IsInf(scale, 1) {
		scale = 1
	}
	across, down := scale, scale
	if !a.HasCoordinates { // a diagram may be stretched to use the room
		across, down = min(1.5*scale, (wide-2*mapMargin)/real(size)), min(1.5*scale, (mapHeight-2*mapMargin)/imag(size))
	}
	a.height = math.Round(max(260, imag(size)*down+2*mapMargin))
	for i, p := range a.points {
		p -= (bounds.low + bounds.high) / 2
		a.points[i] = complex(real(p)*across+wide/2, imag(p)*down+a.height/2)
	}
	a.spacing = min(70, math.Sqrt(max(real(size)*across*imag(size)*down, 200*200)/float64(len(a.points))))
}

// colourAreas gives each area the least used colour among those that its neighbours have least.
func (a *atlas) colourAreas() {
	neighbours := make([][]int, len(a.areas))
	for _, e := range a.Edges {
		if from, to := a.areaOf[e.From], a.areaOf[e.To]; from != to {
			neighbours[max(from, to)] = append(neighbours[max(from, to)], min(from, to))
		}
	}
	uses, chosen := make([]int, len(palette)), make([]int, len(a.areas))
	for k := range a.areas {
		penalty := slices.Clone(uses)
		for _, other := range neighbours[k] {
			penalty[chosen[other]] += len(a.areas)
		}
		chosen[k] = slices.Index(penalty, slices.Min(penalty))
		uses[chosen[k]]++
		a.colours = append(a.colours, palette[chosen[k]])
	}
}

// drawNetwork uses a few paths for each area, not an element for each node, so that a large map stays quick.
func (a *atlas) drawNetwork() {
	const border = -1
	lines, dots, seen := map[int][]byte{}, map[int][]byte{}, map[[2]int]bool{}
	for _, e := range a.Edges {
		area, key := a.areaOf[e.From], [2]int{min(e.From, e.To), max(e.From, e.To)}
		if area != a.areaOf[e.To] {
			area = border
		}
		if p, q := a.points[e.From], a.points[e.To]; !seen[key] {
			seen[key], lines[area] = true, fmt.Appendf(lines[area], "M%.1f %.1fL%.1f %.1f", real(p), imag(p), real(q), imag(q))
		}
	}
	for i, p := range a.points {
		dots[a.areaOf[i]] = fmt.Appendf(dots[a.areaOf[i]], "M%.1f %.1fh.01", real(p), imag(p))
	}
	a.addf(`<g fill="none" stroke-linecap="round">`)
	for k, colour := range a.colours {
		a.addf(`<path stroke="%s" opacity=".13" stroke-width="%.1f" d="%s%s"/>`, colour, max(12, 0.8*a.spacing), lines[k], dots[k])
	}
	line, dot := min(2, max(0.6, a.spacing/24)), min(9, max(1.8, a.spacing/5.5))
	a.addf(`<path stroke="%s" opacity=".6" stroke-width="%.1f" stroke-dasharray="3 4"`+fixedStroke+` d="%s"/>`, grey, 0.75*line, lines[border])
	for k, colour := range a.colours {
		a.addf(`<path stroke="%s" stroke-width="%.1f"`+fixedStroke+` d="%s"/>`, colour, line, lines[k])
	}
	for k, colour := range a.colours {
		a.addf(`<path class="nodes" stroke="%s" stroke-width="%.1f"`+fixedStroke+` d="%s"/>`, colour, dot, dots[k])
	}
	a.addf(`</g>`)
}

// numberNodes puts each node's number in the widest gap between its edges.
func (a *atlas) numberNodes() {
	angles := make([][]float64, len(a.Nodes))
	for _, e := range a.Edges {
		step := a.points[e.To] - a.points[e.From]
		angles[e.From], angles[e.To] = append(angles[e.From], cmplx.Phase(step)), append(angles[e.To], cmplx.Phase(-step))
	}
	for i, list := range angles {
		slices.Sort(list)
		angle, widest := math.Pi/2, 0.0
		for k, from := range list {
			to := list[0] + 2*math.Pi
			if k+1 < len(list) {
				to = list[k+1]
			}
			if to-from > widest {
				angle, widest = (from+to)/2, to-from
			}
		}
		label := strconv.Itoa(a.Nodes[i].ID)
		width := 0.85 * textWidth(label)
		offset := complex((9+width/2)*math.Cos(angle), 14*math.Sin(angle))
		a.pin(a.points[i], "", func() {
			a.addf(`<text class="detail" x="%.1f" y="%.1f" text-anchor="middle" font-size="10.5" fill="%s">%s</text>`, real(offset), imag(offset)+4, grey, label)
		})
		a.taken = append(a.taken, around(a.points[i], 10+10i), around(a.points[i]+offset, complex(width, 12)))
	}
}

func (a *atlas) hover() hoverData {
	data := hoverData{Areas: a.areas, Edges: [][3]any{}}
	for i, p := range a.points {
		data.Nodes = append(data.Nodes, [4]any{math.Round(10*real(p)) / 10, math.Round(10*imag(p)) / 10, a.areaOf[i], a.Nodes[i].Name})
	}
	for _, e := range a.Edges {
		remark := ""
		if e.Capacity > 0 {
			remark = fmt.Sprintf("flow %.0f, %s of capacity", e.Flow, render.Percent(e.Flow/e.Capacity))
		}
		data.Edges = append(data.Edges, [3]any{e.From, e.To, remark})
	}
	return data
}
