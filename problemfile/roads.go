package problemfile

import (
	"context"
	"errors"
	"regexp"

	"github.com/infostruct/infostruct/network"
	"github.com/infostruct/infostruct/roads"
)

func init() {
	register(Model{
		Key:        "roads",
		Files:      "a TNTP network",
		Extensions: []string{".tntp"},
		Settings:   []Setting{goalSetting("balance", "estimate"), areasSetting, attackerSetting},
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

var roadNetworkStart = regexp.MustCompile(`^<[A-Za-z][A-Za-z ]+>`)

// isRoadNetwork reports whether data is in the TNTP format.
func isRoadNetwork(data []byte) bool { return roadNetworkStart.Match(firstStatement(data, "~")) }
