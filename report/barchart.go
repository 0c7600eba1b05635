package report

import "html/template"

// barChart has groups of level bars that start at zero and share one scale.
type barChart struct {
	Label  string
	Groups []barGroup
}

type barGroup struct {
	Title string
	Bars  []bar
}

type bar struct {
	Label, Colour string
	Value         float64
	Text          string // the value in words
}

func (c barChart) draw(width float64) template.HTML {
	var x axis
	var labelWidth, valueWidth float64
	for _, group := range c.Groups {
		for _, b := range group.Bars {
			x.low, x.high = min(x.low, b.Value), max(x.high, b.Value)
			labelWidth, valueWidth = max(labelWidth, textWidth(b.Label)), max(valueWidth, textWidth(b.Text))
		}
	}
	if x.high == x.low {
		x.high = 1
	}
	labelWidth = min(labelWidth, 0.42*width)
	x.from, x.to = labelWidth+10, width-valueWidth-10
	var d drawing
	y := 0.0
	for _, group := range c.Groups {
		d.addf(`<text y="%.0f" font-weight="bold" fill="%s">%s</text>`, y+16, ink, shorten(group.Title, width))
		y += 26
		d.line(x.at(0), y-2, x.at(0), y+26*float64(len(group.Bars))-4, grey, 1, "none")
		for _, b := range group.Bars {
			left, right := x.at(min(0, b.Value)), x.at(max(0, b.Value))
			d.addf(`<g data-tip="%s">`, b.Label+": "+b.Text)
			d.text(labelWidth, y+15, "end", ink, shorten(b.Label, labelWidth))
			d.addf(`<rect x="%.1f" y="%.0f" width="%.1f" height="20" fill="%s"/>`, left, y, right-left, b.Colour)
			d.text(right+6, y+15, "start", ink, b.Text)
			d.addf(`</g>`)
			y += 26
		}
		y += 10
	}
	return d.finish(width, y-8, c.Label)
}
