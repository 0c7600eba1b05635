package report

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/cli/render"
)

// Study writes the page of a comparison of methods.
func Study(_ context.Context, w io.Writer, source Source, r *infostruct.StudyResult) error {
	s := r.Settings
	p := page{Source: source, Kind: "Study", Headline: "No instance was finished.", Verdict: render.Stopped(r.Stop)}
	if r.Instances > 0 && len(s.Methods) > 0 {
		first := r.Methods[s.Methods[0]]
		p.Headline = fmt.Sprintf("On %s, %s finds the optimum in %s and misses it by %s at worst.",
			render.Count(r.Instances, "random team"), s.Methods[0], render.Percent(first.OptimalShare), render.Percent(first.WorstGap))
		if first.WorstGap == 0 {
			p.Headline = fmt.Sprintf("On %s, %s always finds the optimum.", render.Count(r.Instances, "random team"), s.Methods[0])
		}
		p.Sections = []section{gapsSection(r), methodsSection(r)}
		for _, method := range s.Methods {
			p.Figures = append(p.Figures, figure{"share-" + string(method), string(method), render.Percent(r.Methods[method].OptimalShare), "optimal"})
		}
	}
	p.Assumptions = append(slices.Clone(p.Assumptions),
		fmt.Sprintf("Each team has %s and %s, each with %s, %s and %s. It buys %d.", render.Count(s.States, "state"), render.Count(s.Agents, "agent"),
			render.Count(s.Decisions, "decision"), render.Count(s.Readings, "reading"), render.Count(s.Candidates, "candidate"), s.Picks),
		fmt.Sprintf("The teams are drawn at random, with seed %d, after the experiment of Summers, Li and Kamgarpour. Real problems may be easier or harder.", s.Seed))
	return p.write(w, nil)
}

func methodsSection(r *infostruct.StudyResult) section {
	t := newTable("methods", "Method", ">Optimal", ">Worst gap", ">Median miss", ">Evaluations", ">Time")
	for _, method := range r.Settings.Methods {
		m := r.Methods[method]
		t.add(cell{Text: string(method), Class: "name"}, numeric(render.Percent(m.OptimalShare)), numeric(render.Percent(m.WorstGap)), numeric(render.Percent(m.MedianMiss)),
			numeric(fmt.Sprintf("%.1f", m.Evaluations)), numeric(fmt.Sprintf("%.3g ms", 1000*m.Seconds)))
	}
	return section{"comparison", "The methods", []block{{Text: "A miss is a gap above zero. Evaluations and time are means for one team.", Table: t}}}
}

func gapsSection(r *infostruct.StudyResult) section {
	c := lineChart{XLabel: "Gap, %", YLabel: "Teams with a larger gap, %"}
	counts := newTable("gaps", "Gap")
	edges := []float64{0, 0.001, 0.01, 0.05, 0.1, 0.25}
	for _, label := range []string{"none", "up to 0.1 %", "0.1 to 1 %", "1 to 5 %", "5 to 10 %", "10 to 25 %", "over 25 %"} {
		counts.add(cell{Text: label, Class: "name"})
	}
	var perfect []string
	for _, method := range r.Settings.Methods {
		m := r.Methods[method]
		if m.WorstGap == 0 {
			perfect = append(perfect, string(method))
			continue
		}
		look := len(c.Series)
		c.Series = append(c.Series, series{
			Label: string(method), Colour: palette[look%len(palette)], Dashes: []string{"", "7 4", "2 4"}[look%3], Stairs: true, Points: exceedance(m.Gaps),
		})
		bins := make([]int, len(counts.Rows))
		for _, gap := range m.Gaps {
			bin, _ := slices.BinarySearch(edges, gap)
			bins[bin]++
		}
		counts.Head = append(counts.Head, numeric(string(method)))
		for bin, count := range bins {
			counts.Rows[bin] = append(counts.Rows[bin], numeric(strconv.Itoa(count)).withBar(float64(count), float64(len(m.Gaps))))
		}
	}
	text := "A gap is (cost − optimum)/|optimum|."
	if len(perfect) > 0 {
		text += " There was none for " + listed(perfect) + "."
	}
	blocks := []block{{Text: text}}
	if len(c.Series) > 0 {
		blocks = []block{{Text: text + " The lower a curve, the better the method.", Chart: newChart("gaps", c.draw)}, {Text: "The number of teams in each range:", Table: counts}}
	}
	return section{"distribution", "How the gaps are distributed", blocks}
}

// exceedance is the share of the gaps that lie above each, in per cent, thinned to what a picture can show.
func exceedance(gaps []float64) (points []point) {
	const most = 1000
	gaps = slices.Sorted(slices.Values(gaps))
	above := func(i int) float64 { return 100 * float64(len(gaps)-i) / float64(len(gaps)) }
	first, _ := slices.BinarySearch(gaps, 1e-300)
	points = append(points, point{Y: above(first)})
	for i := first; i < len(gaps); i++ {
		if left := len(gaps) - i; left < most || i%(1+len(gaps)/most) == 0 {
			points = append(points, point{X: 100 * gaps[i], Y: above(i + 1)})
		}
	}
	return points
}
