package field

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/floats"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/netmodel"
)

// maxFeedAreas keeps the feeds, one for each ordered pair of areas, to some ten thousand.
const maxFeedAreas = 100

// assignAreas gives each site its owner, and returns how many owners there are.
func (b *builder) assignAreas() (int, error) {
	ids := slices.Repeat([]string{"1"}, len(b.sites))
	count, origin := max(1, b.options.AreaCount), "a division into groups of neighbours"
	switch {
	case b.options.Areas.isGiven():
		l, err := b.list("areas", b.options.Areas, []string{"area"}, []string{"owner"})
		if err != nil {
			return 0, err
		}
		entries, err := b.forEverySite(l)
		if err != nil {
			return 0, err
		}
		for site, e := range entries {
			if e.label == "" || strings.EqualFold(e.label, "nan") || strings.ContainsFunc(e.label, unicode.IsControl) {
				return 0, l.errorf(*e, "%.64q cannot name the area of site %.64q", e.label, e.site)
			}
			ids[site] = e.label
		}
		count, origin = len(positions(ids)), l.origin
	case count > len(b.sites):
		return 0, netmodel.Errorf("areas", "%d areas were asked for, but there are only %d sites", count, len(b.sites))
	case count > 1:
		points := b.points
		if points.Rows == 0 {
			points, origin = b.shapes(), "a division into groups of sites that move together"
		}
		divide(points, sequence(len(ids)), 1, count, ids)
	}
	if count == 1 {
		return 1, b.SetAreas(1, "", nil)
	}
	b.NameAreas(origin, ids)
	return count, nil
}

// shapes gives each site's history unit length, so that sites are near if they are well correlated.
func (b *builder) shapes() dense.Matrix {
	points := b.sample(block{}).deviations
	for site := range points.Rows {
		if length := floats.Norm(points.Row(site), 2); length > 0 {
			floats.Scale(1/length, points.Row(site))
		}
	}
	return points
}

// divide numbers count groups of about equal size from first on, by recursive bisection
// along the line between two far points.
func divide(points dense.Matrix, sites []int, first, count int, ids []string) {
	if count == 1 {
		for _, site := range sites {
			ids[site] = strconv.Itoa(first)
		}
		return
	}
	farthest := func(from int) int {
		away := func(site int) float64 { return floats.Distance(points.Row(from), points.Row(site), 2) }
		return slices.MaxFunc(sites, func(a, b int) int { return cmp.Compare(away(a), away(b)) })
	}
	end := farthest(sites[0])
	axis := floats.SubTo(make([]float64, points.Cols), points.Row(end), points.Row(farthest(end)))
	slices.SortStableFunc(sites, func(a, b int) int {
		return cmp.Compare(dense.Dot(axis, points.Row(a)), dense.Dot(axis, points.Row(b)))
	})
	half := count / 2
	cut := len(sites) * half / count
	divide(points, sites[:cut], first, half, ids)
	divide(points, sites[cut:], first+half, count-half, ids)
}
