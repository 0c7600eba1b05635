package report

import (
	"fmt"
	"html/template"
	"strings"
	"unicode/utf8"

	"github.com/infostruct/infostruct/internal/cli/render"
)

const (
	ink   = "#1c2530"
	grey  = "#5b6673"
	faint = "#e2e6ea"
)

// palette is Okabe and Ito's, which people with any common colour blindness can tell apart,
// with a grey and an indigo in place of its black and yellow.
var palette = []string{"#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#8C8C8C", "#332288"}

// drawing is an SVG picture. Its looks are all in attributes, so that it can be saved by itself.
type drawing struct{ body strings.Builder }

// addf adds markup. Every string among the arguments is escaped, which is what keeps names inert.
func (d *drawing) addf(format string, args ...any) {
	for i, arg := range args {
		if text, ok := arg.(string); ok {
			// XML cannot hold control characters or U+FFFE and U+FFFF.
			args[i] = template.HTMLEscapeString(notXML.Replace(render.Plain(strings.ToValidUTF8(text, "\uFFFD"))))
		}
	}
	fmt.Fprintf(&d.body, format, args...)
}

var notXML = strings.NewReplacer("\uFFFE", "\uFFFD", "\uFFFF", "\uFFFD")

func (d *drawing) text(x, y float64, anchor, colour, text string) {
	d.addf(`<text x="%.1f" y="%.1f" text-anchor="%s" fill="%s">%s</text>`, x, y, anchor, colour, text)
}

func (d *drawing) line(x1, y1, x2, y2 float64, colour string, width float64, dashes string) {
	d.addf(`<path d="M%.1f %.1fL%.1f %.1f" stroke="%s" stroke-width="%g" stroke-dasharray="%s"/>`, x1, y1, x2, y2, colour, width, dashes)
}

func (d *drawing) finish(width, height float64, label string) template.HTML {
	var frame drawing
	frame.addf(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %.0f %.0f" role="img" aria-label="%s" font-family="Helvetica, Arial, sans-serif" font-size="13">`, width, height, label)
	return template.HTML(frame.body.String() + d.body.String() + "</svg>")
}

// textWidth is a little more than text takes in a drawing's type.
func textWidth(text string) float64 { return 7.6 * float64(utf8.RuneCountInString(text)) }

// shorten cuts text to fit a width.
func shorten(text string, width float64) string {
	if textWidth(text) <= width {
		return text
	}
	return string([]rune(text)[:max(0, int(width/textWidth("x"))-1)]) + "…"
}

// chart is drawn twice, so that its type keeps its size on a phone.
type chart struct {
	Name         string // of the saved file
	Wide, Narrow template.HTML
}

const (
	wide   = 860
	narrow = 350
)

func newChart(name string, draw func(width float64) template.HTML) *chart {
	return &chart{name, draw(wide), draw(narrow)}
}
