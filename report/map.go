package report

import (
	"fmt"
	"html/template"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/cli/render"
	"github.com/infostruct/infostruct/internal/netmodel/layout"
	"github.com/infostruct/infostruct/network"
)

// mapView is the picture of a network, with what its script needs for hovering.
type mapView struct {
	Picture                         template.HTML
	Areas                           []colourKey
	Errors                          []colourKey
	ErrorName                       string // what the Errors are, with the unit
	Borders, Links, Attacks, Rivals bool   // whether it has such marks
	Hover                           hoverData
}

type colourKey struct{ Name, Colour string }

type hoverData struct {
	Areas []string `json:"areas"`
	Nodes [][5]any `json:"nodes"` // x, y, area, name, and a remark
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
	project func(x, y float64) complex128 // from coordinates to the picture
	shown   []int                         // the nodes that are drawn
	errors  *errorScale                   // nil if none are known
	height  float64
	areas   []string
	areaOf  []int
	colours []string
	spacing float64 // the typical distance between nodes
	taken   []box   // where pins stand already
}

// overlay is what a map shows besides the network.
type overlay struct {
	marks   []mark
	rivals  []string // the picks of the user's own plan
	measure *infostruct.Measured
}

func networkSection(source Source, over overlay) section {
	m := source.Map
	if m == nil || len(m.Nodes) == 0 || len(m.Nodes) > 1 && len(m.Edges) == 0 && !m.HasCoordinates {
		return section{}
	}
	a := &atlas{Map: m}
	a.errors = newErrorScale(over.measure, a.placeNames())
	a.findAreas(source)
	a.place()
	a.chooseShown()
	a.colourAreas()
	a.drawNetwork()
	if a.errors != nil {
		a.drawErrors()
	}
	if len(a.Nodes) <= namedNodes {
		a.labelNodes()
	}
	a.drawRivals(over.rivals)
	missing := a.drawMarks(over.marks)
	return section{"network", "Where the picks are", []block{{Text: a.caption(missing), Map: a.view(over)}}}
}

func (a *atlas) view(over overlay) *mapView {
	view := &mapView{
		Picture: a.finish(wide, a.height, "Map with the picks"),
		Hover:   a.hover(),
		Borders: len(a.areas) > 1 && len(a.Edges) > 0,
		Links:   slices.ContainsFunc(over.marks, func(m mark) bool { return a.Links[m.Candidate] != network.Link{} }),
		Attacks: slices.ContainsFunc(over.marks, func(m mark) bool { return m.Attack }),
		Rivals:  len(over.rivals) > 0,
	}
	if len(a.areas) > 1 && len(a.areas) <= keyedAreas && a.errors == nil {
		for k, name := range a.areas {
			view.Areas = append(view.Areas, colourKey{name, a.colours[k]})
		}
	}
	if a.errors != nil {
		view.Errors, view.ErrorName = a.errors.keys(), capital(render.Heading(over.measure))
	}
	return view
}

func (a *atlas) caption(missing []string) string {
	text := "The network has " + render.Count(len(a.Nodes), "node")
	if len(a.Edges) == 0 {
		text = "The map has " + render.Count(len(a.Nodes), "site")
	}
	if len(a.areas) > 1 {
		text += " in " + render.Count(len(a.areas), "area")
	}
	text += ". The marks carry the numbers of the table below."
	if a.errors != nil {
		text += " The darker a place, the more error remains there."
	}
	if len(a.shown) < len(a.Nodes) {
		text += " Of sites that would overlap, only the worst is drawn."
	}
	if !a.HasCoordinates {
		text += " The data has no coordinates, so this is a diagram and not geography."
	}
	if len(a.areas) > len(palette) {
		text += " The areas' colours repeat."
	}
	if len(missing) > 0 {
		text += " There is no place on the map for " + listed(missing) + "."
	}
	return text
}

// placeNames lists the names by which a measure may know the nodes and edges.
func (a *atlas) placeNames() []string {
	var names []string
	for _, node := range a.Nodes {
		names = append(names, node.Name)
	}
	for _, edge := range a.Edges {
		names = append(names, edge.Name)
	}
	return names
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
	a.project = func(x, y float64) complex128 {
		p := complex(x, -y) - (bounds.low+bounds.high)/2
		return complex(real(p)*across+wide/2, imag(p)*down+a.height/2)
	}
	for i, p := range a.points {
		a.points[i] = a.project(real(p), -imag(p))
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

func appendDot(path []byte, p complex128) []byte {
	return fmt.Appendf(path, "M%.1f %.1fh.01", real(p), imag(p))
}

// course gives the points of an edge from its start to its end.
func (a *atlas) course(k int) []complex128 {
	course := []complex128{a.points[a.Edges[k].From]}
	if a.HasCoordinates {
		for _, bend := range a.Bends[k] {
			course = append(course, a.project(bend[0], bend[1]))
		}
	}
	return append(course, a.points[a.Edges[k].To])
}

func (a *atlas) appendEdge(path []byte, k int) []byte {
	step := 'M'
	for _, p := range a.course(k) {
		path, step = fmt.Appendf(path, "%c%.1f %.1f", step, real(p), imag(p)), 'L'
	}
	return path
}

// drawNetwork uses a few paths for each area, not an element for each node, so that a large map stays quick.
// Where errors are shown, they get the strong colours and the areas only a tint.
func (a *atlas) drawNetwork() {
	const border = -1
	lines, dots, seen := map[int][]byte{}, map[int][]byte{}, map[[2]int]bool{}
	for k, e := range a.Edges {
		area, key := a.areaOf[e.From], [2]int{min(e.From, e.To), max(e.From, e.To)}
		if area != a.areaOf[e.To] {
			area = border
		}
		if !seen[key] || len(a.Bends[k]) > 0 {
			seen[key], lines[area] = true, a.appendEdge(lines[area], k)
		}
	}
	for _, i := range a.shown {
		dots[a.areaOf[i]] = appendDot(dots[a.areaOf[i]], a.points[i])
	}
	a.addf(`<g fill="none" stroke-linecap="round" stroke-linejoin="round">`)
	if len(a.areas) > 1 {
		for k, colour := range a.colours {
			a.addf(`<path stroke="%s" opacity=".13" stroke-width="%.1f" d="%s%s"/>`,
				colour, max(12, 0.8*a.spacing), lines[k], dots[k])
		}
	}
	colours := a.colours
	if a.errors != nil {
		colours = slices.Repeat([]string{palette[6]}, len(a.areas))
	}
	line, dot := min(2, max(0.6, a.spacing/24)), min(9, max(1.8, a.spacing/5.5))
	a.addf(`<path stroke="%s" opacity=".6" stroke-width="%.1f" stroke-dasharray="3 4"`+fixedStroke+` d="%s"/>`,
		grey, 0.75*line, lines[border])
	for k, colour := range colours {
		a.addf(`<path stroke="%s" stroke-width="%.1f"`+fixedStroke+` d="%s"/>`, colour, line, lines[k])
	}
	for k, colour := range colours {
		a.addf(`<path class="nodes" stroke="%s" stroke-width="%.1f"`+fixedStroke+` d="%s"/>`, colour, dot, dots[k])
	}
	a.addf(`</g>`)
}

// commonNoun is the word that all nodes' names start with, such as "bus ", if there is one.
func (a *atlas) commonNoun() string {
	first, _, _ := strings.Cut(a.Nodes[0].Name, " ")
	if slices.ContainsFunc(a.Nodes, func(n network.Node) bool { return !strings.HasPrefix(n.Name, first+" ") }) {
		return ""
	}
	return first + " "
}

// labelNodes puts each node's label in the widest gap between its edges, unless it would hide something there.
func (a *atlas) labelNodes() {
	noun := a.commonNoun()
	angles := make([][]float64, len(a.Nodes))
	for _, e := range a.Edges {
		step := a.points[e.To] - a.points[e.From]
		angles[e.From], angles[e.To] = append(angles[e.From], cmplx.Phase(step)), append(angles[e.To], cmplx.Phase(-step))
	}
	for _, p := range a.points {
		a.taken = append(a.taken, around(p, 10+10i))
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
		label := shorten(strings.TrimPrefix(a.Nodes[i].Name, noun), 100)
		width := 0.85 * textWidth(label)
		offset := complex((11+width/2)*math.Cos(angle), 16*math.Sin(angle))
		place := around(a.points[i]+offset, complex(width, 11))
		if slices.ContainsFunc(a.taken, func(other box) bool { return place.overlap(other) > 0 }) {
			continue
		}
		a.pin(a.points[i], "", func() {
			a.addf(`<text class="detail" x="%.1f" y="%.1f" text-anchor="middle" font-size="10.5" fill="%s">%s</text>`, real(offset), imag(offset)+4, grey, label)
		})
		a.taken = append(a.taken, place)
	}
}

func (a *atlas) hover() hoverData {
	data := hoverData{Areas: a.areas, Edges: [][3]any{}}
	tenths := func(v float64) float64 { return math.Round(10*v) / 10 }
	for _, i := range a.shown {
		p, name := a.points[i], a.Nodes[i].Name
		data.Nodes = append(data.Nodes, [5]any{tenths(real(p)), tenths(imag(p)), a.areaOf[i], name, a.errors.remark(name)})
	}
	for _, e := range a.Edges {
		remark := a.errors.remark(e.Name)
		if e.Capacity > 0 {
			load := fmt.Sprintf("flow %.0f, %s of capacity", e.Flow, render.Percent(e.Flow/e.Capacity))
			remark = strings.TrimSuffix(load+", "+remark, ", ")
		}
		data.Edges = append(data.Edges, [3]any{e.From, e.To, remark})
	}
	return data
}
