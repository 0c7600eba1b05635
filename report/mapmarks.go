package report

import (
	"math"
	"math/cmplx"
	"slices"
	"strconv"

	"github.com/infostruct/infostruct/network"
)

// mark is a pick to show on a map.
type mark struct {
	Candidate, Tip string
	Number         int
	Attack         bool
}

const attackColour = "#B3261E"

func (m mark) colour() string {
	if m.Attack {
		return attackColour
	}
	return ink
}

// pin draws around a point of the map, at a size that zooming does not change.
func (a *atlas) pin(at complex128, tip string, draw func()) {
	a.addf(`<g transform="translate(%.1f %.1f)"><g class="pin"`, real(at), imag(at))
	if tip != "" {
		a.addf(` data-tip="%s"`, tip)
	}
	a.addf(`>`)
	draw()
	a.addf(`</g></g>`)
}

// room finds a free place for a box, no nearer to a point than least, and takes it. It returns the offset.
func (a *atlas) room(at, size complex128, least float64) complex128 {
	frame := box{0, complex(wide, a.height)}
	best, lowest := complex128(0), math.Inf(1)
	for radius := least; radius < least+60 && lowest > radius; radius += 9 {
		for turn := range 12 {
			offset := cmplx.Rect(radius, float64(turn-2)*math.Pi/6)
			place := around(at+offset, size)
			penalty := radius + real(size)*imag(size) - place.overlap(frame)
			for _, other := range a.taken {
				penalty += place.overlap(other)
			}
			if penalty < lowest-1e-6 {
				best, lowest = offset, penalty
			}
		}
	}
	a.taken = append(a.taken, around(at+best, size))
	return best
}

// spot is where a site is marked. A sensor on a road stands nearer its start, which tells the two directions apart.
func (a *atlas) spot(site network.Site) complex128 {
	k := slices.IndexFunc(a.Edges, func(e network.Edge) bool { return e.From == site.From && e.To == site.To })
	if k >= 0 && len(a.Bends[k]) > 0 {
		course := a.course(k)
		return (course[len(course)/2-1] + course[len(course)/2]) / 2
	}
	return a.points[site.From] + 0.4*(a.points[site.To]-a.points[site.From])
}

// drawRivals frames the sites of the user's own plan.
func (a *atlas) drawRivals(names []string) {
	for _, name := range names {
		if site, ok := a.Sites[name]; ok {
			a.pin(a.spot(site), name+": in your plan", func() {
				a.addf(`<path class="rival" d="M0 -14L14 0L0 14L-14 0z" fill="none" stroke="%s" stroke-width="2.5"/>`,
					palette[0])
			})
		}
	}
}

// drawMarks adds the areas' names and the picks. It returns the picks that have no place.
func (a *atlas) drawMarks(marks []mark) (missing []string) {
	spots := make([]complex128, len(marks))
	for i, m := range marks {
		if site, ok := a.Sites[m.Candidate]; ok {
			spots[i] = a.spot(site)
			a.taken = append(a.taken, around(spots[i], 16+16i))
		}
	}
	labels := a.placeLabels()
	var placed []int
	for i, m := range marks {
		link, isLink := a.Links[m.Candidate]
		from, to := slices.Index(a.areas, link.From), slices.Index(a.areas, link.To)
		if _, isSite := a.Sites[m.Candidate]; isLink && from >= 0 && to >= 0 {
			spots[i] = a.arrow(labels[from], labels[to], m)
		} else if !isSite {
			missing = append(missing, m.Candidate)
			continue
		}
		placed = append(placed, i)
	}
	for k := 0; k < len(labels) && a.namesAreas(); k++ {
		a.drawLabel(k, labels[k])
	}
	offsets := make([]complex128, len(marks))
	for _, i := range placed {
		if _, isLink := a.Links[marks[i].Candidate]; isLink {
			offsets[i] = a.room(spots[i], 24+24i, 0)
		} else {
			offsets[i] = a.room(spots[i], 24+24i, 23)
		}
		a.pin(spots[i], marks[i].Tip, func() { a.drawSpot(marks[i], offsets[i]) })
	}
	for _, i := range slices.Backward(placed) {
		a.pin(spots[i], marks[i].Tip, func() { a.drawBadge(marks[i], offsets[i]) })
	}
	return missing
}

func (a *atlas) namesAreas() bool { return len(a.areas) > 1 && len(a.areas) <= namedAreas }

func (a *atlas) areaLabel(k int) string { return shorten(a.areas[k], 130) }

// placeLabels puts each area's name near its middle.
func (a *atlas) placeLabels() []box {
	xs, ys := make([][]float64, len(a.areas)), make([][]float64, len(a.areas))
	for i, p := range a.points {
		k := a.areaOf[i]
		xs[k], ys[k] = append(xs[k], real(p)), append(ys[k], imag(p))
	}
	median := func(v []float64) float64 {
		slices.Sort(v)
		return (v[len(v)/2] + v[(len(v)-1)/2]) / 2
	}
	labels := make([]box, len(a.areas))
	for k := range labels {
		middle := complex(median(xs[k]), median(ys[k]))
		labels[k] = around(middle, 0)
		if a.namesAreas() {
			size := complex(textWidth(a.areaLabel(k))+10, 20)
			labels[k] = around(middle+a.room(middle, size+4+4i, 0), size)
		}
	}
	return labels
}

func (a *atlas) drawLabel(k int, label box) {
	width := real(label.high - label.low)
	a.pin((label.low+label.high)/2, "", func() {
		a.addf(`<rect x="%.1f" y="-10" width="%.1f" height="20" rx="4" fill="#fff" fill-opacity=".92" stroke="%s" stroke-width="1.5"/>`, -width/2, width, a.colours[k])
		a.addf(`<text y="4" text-anchor="middle" font-size="12" fill="%s">%s</text>`, ink, a.areaLabel(k))
	})
}

// arrow draws a link from one area's name to another's, and returns its middle.
// It bends to the left, so that a link and its reverse stay apart.
func (a *atlas) arrow(from, to box, m mark) complex128 {
	start, end := (from.low+from.high)/2, (to.low+to.high)/2
	bend := (start+end)/2 - 0.2i*(end-start)
	if m.Attack {
		bend -= 16i * direction(start, end) // beside the link that it attacks
	}
	// The head is a pin at the end, drawn clear of the name there, so it keeps its place under any zoom.
	heading, half := direction(bend, end), (to.high-to.low)/2
	clearance := 3.0
	if half != 0 {
		clearance += min(real(half)/math.Abs(real(heading)), imag(half)/math.Abs(imag(heading)))
	}
	// The last stretch is straight, so that the head lies on it.
	last := end - heading*complex(min(clearance+24, cmplx.Abs(end-bend)/2), 0)
	for _, stroke := range []struct {
		colour string
		width  float64
	}{{"#fff", 5}, {m.colour(), 2.2}} {
		a.addf(`<path fill="none" stroke="%s" stroke-width="%g"`+fixedStroke+` data-tip="%s" d="M%.1f %.1fQ%.1f %.1f %.1f %.1fL%.1f %.1f"/>`,
			stroke.colour, stroke.width, m.Tip, real(start), imag(start), real(bend), imag(bend), real(last), imag(last), real(end), imag(end))
	}
	a.pin(end, m.Tip, func() {
		a.addf(`<path transform="rotate(%.1f)" d="M%.1f 0l-15 -7v14z" fill="%s"/>`, cmplx.Phase(heading)*180/math.Pi, 2-clearance, m.colour())
	})
	a.taken = append(a.taken, around(end-heading*complex(clearance+7, 0), 16+16i))
	return (start + 2*bend + last) / 4
}

// drawSpot marks the very place, with a line to the number.
func (a *atlas) drawSpot(m mark, offset complex128) {
	if offset == 0 {
		return
	}
	a.line(0, 0, real(offset), imag(offset), m.colour(), 1.5, "none")
	if _, isLink := a.Links[m.Candidate]; m.Attack {
		a.addf(`<path d="M-7 -7L7 7M-7 7L7 -7" stroke="%s" stroke-width="3"/>`, attackColour)
	} else if !isLink {
		a.addf(`<circle r="5" fill="#fff" stroke="%s" stroke-width="2.5"/>`, ink)
	}
}

func (a *atlas) drawBadge(m mark, offset complex128) {
	corner, size := 11, 12
	if m.Attack {
		corner = 2
	}
	if m.Number > 99 {
		size = 9
	}
	a.addf(`<rect class="badge" x="%.1f" y="%.1f" width="22" height="22" rx="%d" fill="%s" stroke="#fff" stroke-width="1.5"/>`, real(offset)-11, imag(offset)-11, corner, m.colour())
	a.addf(`<text x="%.1f" y="%.1f" text-anchor="middle" font-size="%d" font-weight="bold" fill="#fff">%s</text>`, real(offset), imag(offset)+4.2, size, strconv.Itoa(m.Number))
}
