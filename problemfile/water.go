package problemfile

import (
	"context"
	"regexp"

	"github.com/infostruct/infostruct/network"
	"github.com/infostruct/infostruct/water"
)

func init() {
	register(Model{
		Key:        "water",
		Files:      "an EPANET network",
		Extensions: []string{".inp"},
		Settings: []Setting{
			{Name: "time", Help: "when a water network is read: peak, a time such as 7:30, or several with commas"},
			{Name: "flow-meters", Help: "offer flow meters as well as pressure loggers", Switch: true, key: "flow_meters"},
			{Name: "prices", Help: "a table of the sensors' prices by site", TakesFile: true},
			{Name: "feeds", Help: "offer feeds, which give an area all that a neighbour reads", Switch: true},
			areasSetting, attackerSetting,
		},
		Examples: []Example{{
			Name:    "water",
			Summary: "A small town's water mains, as an EPANET file",
			Try:     "infostruct design example:water -k 3",
			Paths:   []string{"water/town.inp"},
		}},
		help:    "Build the problem from a water network.",
		section: (*waterSection)(nil),
		bare: func(source bareFile) (section, error) {
			return &waterSection{Network: source.name, data: source.data}, nil
		},
		sniff: isWaterNetwork,
	})
}

type waterSection struct {
	Network string `key:"network" file:"true" required:"true" help:"The EPANET network, an .inp file."`
	water.Options
	data []byte // the network, if it is in memory already
}

func (s *waterSection) build(ctx context.Context, _ int) (*network.Model, error) {
	if s.data != nil {
		return water.Read(ctx, s.Network, s.data, s.Options)
	}
	return water.Load(ctx, s.Network, s.Options)
}

var waterNetworkStart = regexp.MustCompile(`(?i)^\[(TITLE|JUNCTIONS|RESERVOIRS|TANKS|OPTIONS)\]`)

// isWaterNetwork reports whether data is in EPANET's format.
func isWaterNetwork(data []byte) bool { return waterNetworkStart.Match(firstStatement(data, ";")) }
