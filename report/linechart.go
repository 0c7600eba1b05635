package report

import (
	"html/template"
	"math"
	"slices"
	"strconv"
)

// lineChart plots series, and levels that run across its whole width.
type lineChart struct {
	XLabel, YLabel string
	WholeX         bool // x is a count
	Series         []series
	Levels         []level
}

type series struct {
	Label, Colour string
	Dashes        string
	Stairs        bool // y holds until the next x
	Points        []point
}

// point gets a dot if it has a tip.
type point struct {
	X, Y       float64
	Tip, Label string
}

type level struct {
	Label, Colour, Dashes string
	Y                     float64
}

// axis maps values to a stretch of the picture.
type axis struct {
	low, high, step float64
	from, to        float64
}

// newAxis covers the values with about count round steps.
func newAxis(values []float64, count int, leastStep float64) axis {
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range values {
		low, high = min(low, v), max(high, v)
	}
	if len(values) == 0 {
		low, high = 0, 1
	}
	if !(high-low > 1e-12*math.Abs(high)) {
		high = low + math.Abs(low)/10
		if high == low {
			high++
		}
	}
	rough := max((high-low)/float64(count), leastStep)
	unit := math.Pow(10, math.Floor(math.Log10(rough)))
	step := 10 * unit
	for _, m := range []float64{5, 2, 1} {
		if 1.25*m*unit >= rough {
			step = m * unit
		}
	}
	return axis{low: step * math.Floor(low/step+1e-9), high: step * math.Ceil(high/step-1e-9), step: step}
}

func (a axis) at(v float64) float64 { return a.from + (a.to-a.from)*(v-a.low)/(a.high-a.low) }

func (a axis) ticks() (values []float64, labels []string) {
	digits := max(6, 1+int(math.Ceil(math.Log10(max(a.high, -a.low)/a.step))))
	first := math.Round(a.low / a.step)
	for i := range int(math.Round((a.high-a.low)/a.step)) + 1 {
		v := (first + float64(i)) * a.step
		values, labels = append(values, v), append(labels, strconv.FormatFloat(v+0, 'g', digits, 64))
	}
	return values, labels
}

func (c lineChart) axes(width float64) (x, y axis) {
	var xs, ys []float64
	for _, s := range c.Series {
		for _, p := range s.Points {
			xs, ys = append(xs, p.X), append(ys, p.Y)
		}
	}
	for _, l := range c.Levels {
		ys = append(ys, l.Y)
	}
	if len(c.Levels) > 0 && slices.Min(ys) != 0 {
		ys = append(ys, slices.Min(ys)-1e-6*(slices.Max(ys)-slices.Min(ys))) // so that no level hides in the x axis
	}
	leastStep := 0.0
	if c.WholeX {
		leastStep = 1
	}
	return newAxis(xs, int(width/75), leastStep), newAxis(ys, 6, 0)
}

func (c lineChart) draw(width float64) template.HTML {
	var d drawing
	x, y := c.axes(width)
	values, labels := y.ticks()
	for _, label := range labels {
		x.from = max(x.from, textWidth(label)+12)
	}
	x.to, y.to, y.from = width-16, 44, 44+min(250, 0.6*width)
	d.text(0, 14, "start", ink, shorten(c.YLabel, width))
	for i, v := range values {
		d.line(x.from, y.at(v), x.to, y.at(v), faint, 1, "none")
		d.text(x.from-9, y.at(v)+4, "end", grey, labels[i])
	}
	values, labels = x.ticks()
	for i, v := range values {
		d.line(x.at(v), y.from, x.at(v), y.from+5, grey, 1, "none")
		d.text(x.at(v), y.from+20, "middle", grey, labels[i])
	}
	d.line(x.from, y.from, x.to, y.from, grey, 1, "none")
	d.text((x.from+x.to)/2, y.from+40, "middle", ink, c.XLabel)
	var keys []level
	for _, s := range c.Series {
		keys = append(keys, level{Label: s.Label, Colour: s.Colour, Dashes: s.dashes()})
	}
	for _, l := range c.Levels {
		d.line(x.from, y.at(l.Y), x.to, y.at(l.Y), l.Colour, 2, l.Dashes)
	}
	for i := range c.Series {
		c.Series[len(c.Series)-1-i].draw(&d, x, y) // the first on top
	}
	return d.finish(width, legend(&d, append(keys, c.Levels...), y.from+66, width), c.YLabel+" against "+c.XLabel)
}

func (s series) dashes() string {
	if s.Dashes == "" {
		return "none"
	}
	return s.Dashes
}

func (s series) draw(d *drawing, x, y axis) {
	d.addf(`<path fill="none" stroke="%s" stroke-width="2.5" stroke-linejoin="round" stroke-dasharray="%s" d="`, s.Colour, s.dashes())
	for i, p := range s.Points {
		switch {
		case i == 0:
			d.addf("M%.1f %.1f", x.at(p.X), y.at(p.Y))
		case s.Stairs:
			d.addf("H%.1fV%.1f", x.at(p.X), y.at(p.Y))
		default:
			d.addf("L%.1f %.1f", x.at(p.X), y.at(p.Y))
		}
	}
	d.addf(`"/>`)
	radius := min(5, max(2, (x.to-x.from)/float64(3*len(s.Points))))
	free := math.Inf(-1) // labels that would overlap are left to the tips
	for i, p := range s.Points {
		if p.Tip != "" {
			d.addf(`<circle cx="%.1f" cy="%.1f" r="%.1f" fill="%s" stroke="#fff" stroke-opacity="0" stroke-width="14" data-tip="%s"/>`, x.at(p.X), y.at(p.Y), radius, s.Colour, p.Tip)
		}
		label := shorten(p.Label, 160)
		at, anchor, left := x.at(p.X)+3, "start", x.at(p.X)+3
		if edge := x.to + 14; left+textWidth(label) > edge {
			at, anchor, left = edge, "end", edge-textWidth(label)
		}
		if label != "" && left > free+6 {
			top := y.at(p.Y)
			if before := s.Points[max(0, i-1)]; left < x.at(p.X) && before.X < p.X { // stay above the line that arrives
				top = min(top, top+(y.at(before.Y)-top)*min(1, (x.at(p.X)-left)/(x.at(p.X)-x.at(before.X))))
			}
			d.text(at, top-11, anchor, ink, label)
			free = left + textWidth(label)
		}
	}
}

// legend sets the keys in lines from the given height, and returns the height that it ends at.
func legend(d *drawing, keys []level, y, width float64) float64 {
	x := 0.0
	for _, key := range keys {
		label := shorten(key.Label, width-32)
		if x > 0 && x+32+textWidth(label) > width {
			x, y = 0, y+20
		}
		d.line(x, y-4, x+24, y-4, key.Colour, 2.5, key.Dashes)
		d.text(x+31, y, "start", ink, label)
		x += 44 + textWidth(label)
	}
	return y + 8
}
