package problemfile

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/netmodel"
	"github.com/infostruct/infostruct/network"
	"github.com/infostruct/infostruct/roads"
)

func init() {
	register(Model{
		Key:        "roads",
		Files:      "a TNTP network",
		Extensions: []string{".tntp"},
		Settings: []Setting{
			goalSetting("balance", "estimate"), areasSetting, attackerSetting,
			{Name: "no-connectors", Help: "offer no counter on a zone connector", Switch: true, key: "no_connectors"},
			{Name: "prices", Help: "a table of the sensors' prices by site", TakesFile: true},
			{Name: "feeds", Help: "offer feeds, which give an area all that a neighbour reads", Switch: true},
		},
		Examples: []Example{{
			Name:    "roads",
			Summary: "A town's roads and trips, as TNTP files",
			Try:     "infostruct design example:roads -k 4",
			Paths:   []string{"roads/town_net.tntp", "roads/town_trips.tntp", "roads/town_node.tntp"},
		}},
		help:    "Build the problem from a road network.",
		section: (*roadsSection)(nil),
		bare:    bareRoads,
		sniff:   isRoadNetwork,
	})
}

type roadsSection struct {
	Network string `key:"network" file:"true" required:"true" help:"The TNTP network, NAME_net.tntp."`
	roads.Options
}

func bareRoads(source bareFile) (section, error) {
	if !source.onDisk {
		return nil, errors.New("a TNTP network needs the trips file beside it: give its path")
	}
	return &roadsSection{Network: source.name}, nil
}

func (s *roadsSection) build(ctx context.Context, threads int) (*network.Model, error) {
	s.Threads = threads
	return roads.Load(ctx, s.Network, s.Options)
}

func (s *roadsSection) attach(f *File) { f.solver = roadsSolver{static{f.Problem}, f.Map} }

// roadsSolver warns of a design that puts counters where none can stand.
type roadsSolver struct {
	static
	roads *network.Map
}

func (s roadsSolver) Design(ctx context.Context, settings infostruct.Settings) (*infostruct.Result, error) {
	result, err := s.static.Design(ctx, settings)
	s.warnOfConnectors(result)
	return result, err
}

func (s roadsSolver) Sweep(
	ctx context.Context, settings infostruct.Settings, limits []infostruct.Limit,
) ([]*infostruct.Result, error) {
	results, err := s.static.Sweep(ctx, settings, limits)
	for _, result := range results {
		s.warnOfConnectors(result)
	}
	return results, err
}

func (s roadsSolver) warnOfConnectors(result *infostruct.Result) {
	if result == nil {
		return
	}
	var picked []string
	for _, edge := range s.roads.Edges {
		counter := "counter-" + strings.TrimPrefix(edge.Name, "road ")
		if edge.Connector && slices.Contains(result.Selected, counter) {
			picked = append(picked, counter)
		}
	}
	if len(picked) > 0 {
		result.Warnings = append(result.Warnings, fmt.Sprintf(
			"no counter can stand on a zone connector, which is no real road, but the design has %d on them (%s); "+
				"the setting no-connectors leaves them out", len(picked), netmodel.Some(picked)))
	}
}

var roadNetworkStart = regexp.MustCompile(`^<[A-Za-z][A-Za-z ]+>`)

// isRoadNetwork reports whether data is in the TNTP format.
func isRoadNetwork(data []byte) bool { return roadNetworkStart.Match(firstStatement(data, "~")) }
