package water

import (
	"github.com/infostruct/infostruct/internal/netmodel"
	"github.com/infostruct/infostruct/network"
)

// Options are the model's settings. The zero value gives the defaults; a nil pointer means the default
// where zero is a value of its own. Deviations and noises are standard deviations. Heads are in metres and
// flows in litres a second, whatever the file's units. The tags give each setting's key in a problem file.
type Options struct {
	Times []string `key:"time" help:"When the loggers are read: peak (the default), a time since the start such as 7:30, or a clock time such as 7:30 pm. Several share one design."`

	Areas    int    `key:"areas" help:"Split the network into this many connected districts (default 1)."`
	AreaFile string `key:"area_file" file:"true" help:"A table with the columns node and area. It may leave out tanks and reservoirs."`

	DemandDeviation   *float64 `key:"demand_deviation" help:"Standard deviation of a junction's demand, as a fraction of it (default 0.2)."`
	FrictionDeviation *float64 `key:"friction_deviation" help:"Standard deviation of a pipe's friction loss, as a fraction of it (default 0.1)."`

	PressureNoise *float64 `key:"pressure_noise" help:"Standard deviation of a logger's error, in metres (default 0.1)."`
	FlowNoise     *float64 `key:"flow_noise" help:"Standard deviation of a flow meter's error, as a fraction of the flow (default 0.02)."`
	MinFlowNoise  *float64 `key:"min_flow_noise" help:"Least standard deviation of a flow meter's error, in L/s (default 0.1)."`
	LinkNoise     float64  `key:"link_noise" help:"Standard deviation of the error that a link between districts adds to each reading, in L/s (default 0)."`

	Installed []string `key:"installed" help:"Junctions that already have a pressure logger."`
	// Eligible is nil for every junction. An empty list that is not nil means none.
	Eligible []string `key:"eligible" help:"Junctions where a logger may be bought (default all)."`

	FlowMeters      bool     `key:"flow_meters" help:"Whether a flow meter may be bought on every pipe, pump and valve (default false)."`
	InstalledMeters []string `key:"installed_meters" help:"Pipes, pumps and valves that already have a flow meter."`
	EligibleMeters  []string `key:"eligible_meters" help:"Offer flow meters on these pipes, pumps and valves only."`

	Links *bool `key:"links" help:"Whether links, which carry a district's border meters to a neighbour, may be bought (default true)."`
	Feeds bool  `key:"feeds" help:"Whether feeds, which carry all of a district's readings to a neighbour, may be bought (default false)."`

	SensorPrice *float64 `key:"sensor_price" help:"Price of a pressure logger (default 1)."`
	MeterPrice  *float64 `key:"meter_price" help:"Price of a flow meter (default 1)."`
	LinkPrice   *float64 `key:"link_price" help:"Price of a link between two districts (default 1)."`
	FeedPrice   *float64 `key:"feed_price" help:"Price of a feed between two districts (default 1)."`
	Prices      string   `key:"prices" file:"true" help:"A table with the columns candidate and price, for sensors that cost more or less than the others."`

	Attacker *network.Attacker `key:"attacker" help:"Add a team that may cut or jam meters, sensors and links."`
}

// settings are the options' numbers, checked and with the defaults filled in.
type settings struct {
	demandDeviation, frictionDeviation     float64
	pressureNoise, flowNoise, minFlowNoise float64
	meterPrice                             float64
	offer                                  netmodel.Offer
}

func (o Options) resolve() (settings, error) {
	var check netmodel.Checker
	check.Areas(o.Areas, o.AreaFile)
	s := settings{
		demandDeviation:   check.NotNegative("demand_deviation", o.DemandDeviation, 0.2),
		frictionDeviation: check.NotNegative("friction_deviation", o.FrictionDeviation, 0.1),
		pressureNoise:     check.Positive("pressure_noise", o.PressureNoise, 0.1),
		flowNoise:         check.NotNegative("flow_noise", o.FlowNoise, 0.02),
		minFlowNoise:      check.Positive("min_flow_noise", o.MinFlowNoise, 0.1),
		meterPrice:        check.NotNegative("meter_price", o.MeterPrice, 1),
		offer:             check.Offer(o.SensorPrice, o.LinkPrice, o.Links, o.LinkNoise, o.Attacker),
	}
	s.offer.Feeds, s.offer.PriceFile = o.Feeds, o.Prices
	s.offer.FeedPrice = check.NotNegative("feed_price", o.FeedPrice, 1)
	s.offer.Attack.DefaultJamNoise(1)
	return s, check.Err
}
