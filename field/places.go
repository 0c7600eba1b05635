package field

import (
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/netmodel"
	"github.com/infostruct/infostruct/network"
)

const (
	earthRadius = 6371.0 // km, the mean
	degree      = math.Pi / 180
)

// coordinateHeadings are planar in the first two sets, and geographic in the rest.
var coordinateHeadings = [][]string{
	{"x", "y"}, {"easting", "northing"}, {"longitude", "latitude"}, {"lon", "lat"}, {"long", "lat"}, {"lng", "lat"},
}

// placeSites settles which sites the model has, and where they are.
// Those with readings come first, and then those that only the kernel describes.
func (b *builder) placeSites() error {
	b.index, b.leftOut = positions(b.sites), map[string]bool{}
	for _, site := range b.unread {
		b.leftOut[site] = true
	}
	var l *listing
	if b.options.Coordinates.isGiven() {
		var err error
		l, err = b.list("coordinates", b.options.Coordinates, coordinateHeadings...)
		if err != nil {
			return err
		}
		b.admit(l)
	}
	unread := slices.DeleteFunc(b.unread, func(site string) bool { return !b.leftOut[site] })
	if len(unread) > 0 {
		b.Warnf("left out, with fewer than %d readings: site %s; coordinates and a kernel would bring it in",
			leastReadings, netmodel.Some(unread))
	}
	if len(b.sites) == 0 {
		return netmodel.Errorf("coordinates", "the coordinates list no sites")
	}
	b.Map = &network.Map{Nodes: make([]network.Node, len(b.sites))}
	for k, site := range b.sites {
		b.Map.Nodes[k] = network.Node{ID: k + 1, Name: site}
	}
	if l == nil {
		return nil
	}
	return b.locate(l)
}

// admit takes in the sites that have coordinates and no readings, if there is a kernel to describe them.
func (b *builder) admit(l *listing) {
	if !l.named && b.options.Kernel != nil && len(l.entries) > len(b.columns) {
		b.columns = append(slices.Clip(b.columns), numberedSites(len(l.entries))[len(b.columns):]...)
	}
	for k, e := range l.entries {
		if !l.named && k < len(b.columns) {
			e.site = b.columns[k]
		}
		_, inModel := b.index[e.site]
		switch {
		case inModel || !l.named && k >= len(b.columns):
		case b.options.Kernel != nil:
			b.index[e.site], b.sites = len(b.sites), append(slices.Clip(b.sites), e.site)
			delete(b.leftOut, e.site)
		case !b.leftOut[e.site]:
			b.leftOut[e.site], b.unread = true, append(b.unread, e.site)
		}
	}
	if !b.options.Data.isGiven() {
		b.columns = b.sites
	}
}

// locate puts the sites on the map, and sets the points between which distances are measured.
func (b *builder) locate(l *listing) error {
	entries, err := b.forEverySite(l)
	if err != nil {
		return err
	}
	b.geographic = l.headings[1] == "latitude" || l.headings[1] == "lat"
	b.points = dense.New(len(entries), 3)
	for k, e := range entries {
		if len(e.numbers) != 2 || !(math.Abs(e.numbers[0])+math.Abs(e.numbers[1]) < largestReading) {
			return l.errorf(*e, "site %.64q needs two finite numbers", e.site)
		}
		x, y := e.numbers[0], e.numbers[1]
		if b.geographic && (math.Abs(y) > 90 || math.Abs(x) > 360) {
			return l.errorf(*e, "longitude %v and latitude %v are not in degrees, or are swapped", x, y)
		}
		b.Map.Nodes[k].X, b.Map.Nodes[k].Y = x, y
		copy(b.points.Row(k), e.numbers)
		if b.geographic {
			copy(b.points.Row(k), onTheGlobe(x, y))
		}
	}
	b.Map.HasCoordinates = true
	if b.geographic {
		project(b.Map.Nodes, b.points)
	}
	return nil
}

// onTheGlobe is a point in space, in km. Under straight distances between such points every kernel
// stays positive definite, which it need not under those along the surface.
func onTheGlobe(longitude, latitude float64) []float64 {
	ring := earthRadius * math.Cos(latitude*degree)
	return []float64{
		ring * math.Cos(longitude*degree), ring * math.Sin(longitude*degree), earthRadius * math.Sin(latitude*degree),
	}
}

// project turns degrees into an equirectangular map about the sites' centre, which may lie on the date line.
func project(nodes []network.Node, points dense.Matrix) {
	var x, y, latitude float64
	for k, node := range nodes {
		x, y = x+points.At(k, 0), y+points.At(k, 1)
		latitude += node.Y / float64(len(nodes))
	}
	centre := math.Atan2(y, x) / degree
	for k := range nodes {
		nodes[k].X = math.Remainder(nodes[k].X-centre, 360) * math.Cos(latitude*degree)
	}
}
