package roads

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/infostruct/infostruct/internal/format/text"
	"github.com/infostruct/infostruct/internal/format/tntp"
	"github.com/infostruct/infostruct/internal/netmodel"
	"github.com/infostruct/infostruct/network"
)

// source is a file system, or the disk if that is nil.
type source struct{ files fs.FS }

func (b *builder) read(name string) ([]byte, error) {
	if b.source.files != nil {
		return fs.ReadFile(b.source.files, name)
	}
	b.Inputs = append(b.Inputs, name)
	return text.ReadFile(name)
}

// netName splits a name such as City_net.tntp around the last "net" that ends a word.
var netName = regexp.MustCompile(`(?i)^(.*)net(?:work)?([^a-z].*)?$`)

// beside looks in the network's folder for its file of another kind, in any letter case.
// If there is none, it returns the usual name.
func (s source) beside(netPath string, kinds ...string) (name string, found bool) {
	folder, base := filepath.Split(netPath)
	var entries []fs.DirEntry // none if the folder cannot be listed
	if s.files != nil {
		entries, _ = fs.ReadDir(s.files, path.Clean(folder))
	} else {
		entries, _ = os.ReadDir(filepath.Clean(folder))
	}
	before, after := strings.TrimSuffix(base, path.Ext(base))+"_", path.Ext(base)
	if parts := netName.FindStringSubmatch(base); parts != nil {
		before, after = parts[1], parts[2]
	}
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		for _, kind := range kinds {
			if k := slices.IndexFunc(entries, func(e fs.DirEntry) bool { return same(e.Name(), before+kind+after) }); k >= 0 {
				return folder + entries[k].Name(), true
			}
		}
	}
	return folder + before + kinds[0] + after, false
}

func (b *builder) readNetwork() error {
	data, err := b.read(b.netPath)
	if err == nil {
		b.net, err = tntp.ParseNetwork(b.netPath, data)
	}
	if err != nil {
		return netmodel.Errorf("", "%w", err)
	}
	b.Warnings = append(b.Warnings, b.net.Warnings...)
	return nil
}

func (b *builder) readTrips() error {
	name, key := b.options.Trips, "trips"
	if name == "" {
		var found bool
		if name, found = b.source.beside(b.netPath, "trips", "trip"); !found {
			return netmodel.Errorf(key, "%s: there is no trips file %s; put it there, or name one with the setting trips", b.netPath, name)
		}
		key = ""
	}
	data, err := b.read(name)
	if err == nil {
		b.trips, err = tntp.ParseTrips(name, data)
	}
	if err != nil {
		return netmodel.Errorf(key, "%w", err)
	}
	b.Warnings = append(b.Warnings, b.trips.Warnings...)
	return nil
}

// layOut makes the map of the open roads, and divides it into districts.
func (b *builder) layOut() error {
	b.Map = &network.Map{}
	for _, id := range nodeIDs(b.net.Links) {
		b.Map.Nodes = append(b.Map.Nodes, network.Node{ID: id, Name: fmt.Sprintf("node %d", id)})
	}
	position := b.Positions()
	for _, road := range b.net.Links {
		b.Map.Edges = append(b.Map.Edges, network.Edge{From: position[road.From], To: position[road.To], Capacity: road.Capacity})
	}
	// Roads are named before any is dropped, so that closing one renames no other.
	edges, names := b.Map.Edges, b.EdgeNames()
	b.Map.Edges = nil
	var closed, instant []string
	for k, road := range b.net.Links {
		edges[k].Name = "road " + names[k]
		// Such a time comes of a division by the length. The published Munich network has many.
		if road.Capacity > 0 && road.Length == 0 && math.IsInf(road.FreeTime, 1) {
			road.FreeTime, instant = 0, append(instant, names[k])
		}
		if road.Capacity == 0 || math.IsInf(road.FreeTime, 1) {
			closed = append(closed, names[k])
			continue
		}
		b.Map.Edges, b.roads, b.names = append(b.Map.Edges, edges[k]), append(b.roads, road), append(b.names, names[k])
	}
	if len(closed) > 0 {
		b.Warnf("%s: a road with no capacity or an infinite time is taken as closed: %s", b.netPath, netmodel.Some(closed))
	}
	if len(instant) > 0 {
		b.Warnf("%s: a road with no length and an infinite time is taken to need no time: %s", b.netPath, netmodel.Some(instant))
	}
	b.markConnectors()
	zones := map[int]bool{} // an area table may list a zone that has no road
	for _, origin := range b.trips.Origins {
		zones[origin.Node] = true
	}
	return b.SetAreas(b.options.Areas, b.options.AreaFile, zones)
}

// placeNodes reads the coordinates. Only maps need them, so a faulty file that nobody asked for is a warning.
func (b *builder) placeNodes() error {
	if b.options.Nodes != "" {
		if err := b.readNodes(b.options.Nodes); err != nil {
			return netmodel.Errorf("nodes", "%w", err)
		}
	} else if name, found := b.source.beside(b.netPath, "node", "nodes"); found {
		if err := b.readNodes(name); err != nil {
			b.Warnf("%v; the coordinates are not used", err)
		}
	}
	return nil
}

func (b *builder) readNodes(name string) error {
	data, err := b.read(name)
	if err != nil {
		return err
	}
	points, err := tntp.ParseNodes(name, data)
	if err != nil {
		return err
	}
	placed := slices.Clone(b.Map.Nodes)
	for k, node := range placed {
		point, listed := points[node.ID]
		if !listed {
			return fmt.Errorf("%s: there is no row for node %d", name, node.ID)
		}
		placed[k].X, placed[k].Y = point.X, point.Y
	}
	b.Map.Nodes, b.Map.HasCoordinates = placed, true
	return nil
}
