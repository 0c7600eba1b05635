// Package report shows a result as one HTML page that works offline and prints well.
//
// The page loads nothing from elsewhere, names from a problem stay text in it, and the same result
// always gives the same page, apart from the times in a study. docs/reports.md describes it.
package report

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics"
	"github.com/infostruct/infostruct/internal/base/version"
	"github.com/infostruct/infostruct/internal/cli/render"
	"github.com/infostruct/infostruct/network"
)

// Source says where a result came from. The page leaves out what it has no field for.
type Source struct {
	Name        string // such as the problem's file
	Command     string // that made the page
	Problem     *infostruct.Problem
	Map         *network.Map
	Dynamics    *dynamics.Model
	Premise     string // a sentence or two on what the model takes for granted, shown at the top
	Assumptions []string
	Warnings    []string // from reading the problem; the result has its own
	// Required and Forbidden are those of a contest's settings. A design's result has its own.
	Required, Forbidden []string
}

// page is all that the template shows. To add a topic, write a function that returns a section.
type page struct {
	Source
	Kind     string // of result
	Headline string
	Remark   string // under the headline
	Verdict  string
	Proven   bool
	Figures  []figure
	Main     string // the ID of the figure that stands out
	Sections []section
}

// figure is one of the main numbers under the headline.
type figure struct{ ID, Label, Value, Note string }

// Number and Unit are the parts of the Value, which the page sets in different sizes.
func (f figure) Number() string {
	number, _, _ := strings.Cut(f.Value, " ")
	return number
}

func (f figure) Unit() string {
	_, unit, _ := strings.Cut(f.Value, " ")
	return unit
}

// section is a topic under a heading. One without blocks is left out.
type section struct {
	ID, Title string
	Blocks    []block
}

// block is a paragraph, then any one of its other fields.
type block struct {
	Text  string
	Table *table
	Chart *chart
	Map   *mapView
	List  []string
	Code  string
}

var (
	//go:embed assets/page.html
	pageText string
	//go:embed assets/page.css
	style string
	//go:embed assets/page.js
	script string

	pageTemplate = template.Must(template.New("page").Funcs(template.FuncMap{"words": unbroken}).Parse(pageText))
)

// unbroken splits a headline into what should stay on one line, such as "pmu-41" and "13 %".
func unbroken(text string) []string { return headlineWord.FindAllString(text, -1) }

var headlineWord = regexp.MustCompile(`[^ ]+( (%|°|(m|MW)\b)[^ ]*)?`)

// write closes the page with its assumptions and origin.
func (p page) write(w io.Writer, warnings []string) error {
	p.Warnings = slices.Concat(p.Warnings, warnings)
	p.Sections = slices.DeleteFunc(append(p.Sections, p.assumptions(), p.origin()), func(s section) bool { return len(s.Blocks) == 0 })
	// A browser hashes the script with its line ends made plain, whatever a checkout did to them.
	hash := sha256.Sum256(bytes.ReplaceAll([]byte(script), []byte("\r\n"), []byte("\n")))
	return pageTemplate.Execute(w, map[string]any{
		"Page": p, "Style": template.CSS(style), "Script": template.JS(script), "Hash": base64.StdEncoding.EncodeToString(hash[:]),
	})
}

func (p page) assumptions() section {
	list := slices.Clone(p.Assumptions)
	if p.Problem != nil && p.Dynamics == nil {
		list = append(list,
			"The state is Gaussian, readings are linear in it with Gaussian noise, and costs are quadratic. Each cost shown is an expected value, in the problem's units.",
			"Each agent acts on its own readings alone, with the strategy that is best for its team. "+render.Glossary)
		if len(p.Problem.Teams) > 1 {
			list = append(list, "Every team knows what was bought, cut and jammed, and the teams play the Nash equilibrium that follows.")
		}
	}
	if len(list) == 0 {
		return section{}
	}
	return section{"assumptions", "Assumptions", []block{{List: list}}}
}

func (p page) origin() section {
	text := "Made by infostruct " + version.String()
	if p.Command == "" {
		return section{"origin", "Origin", []block{{Text: text + "."}}}
	}
	return section{"origin", "Origin", []block{{Text: text + " with this command:", Code: p.Command}}}
}
