package roads

import "github.com/infostruct/infostruct/network"

// Options are the model's settings. The zero value gives the defaults; a nil pointer means the
// default where zero is a value of its own. Noises are standard deviations, and flows are in the
// unit of the trips file. The tags give each setting's key in a problem file.
type Options struct {
	Goal     string `key:"goal" help:"What the districts do: balance (meter their origins; the default) or estimate (their links' flows)."`
	Areas    int    `key:"areas" help:"Split the network into this many connected districts; 1 is central placement."`
	AreaFile string `key:"area_file" file:"true" help:"A table with the columns node and area."`

	Trips string `key:"trips" file:"true" help:"The trips file (default NAME_trips.tntp beside NAME_net.tntp)."`
	Nodes string `key:"nodes" file:"true" help:"The file of node coordinates, for maps (default NAME_node.tntp, if it is there)."`

	TollWeight     *float64 `key:"toll_weight" help:"Time that a unit of toll is worth (default the network's TOLL FACTOR, else 0)."`
	DistanceWeight *float64 `key:"distance_weight" help:"Time that a unit of length is worth (default the network's DISTANCE FACTOR, else 0)."`
	Gap            float64  `key:"gap" help:"Relative gap at which the assignment stops (default 1e-5)."`

	DemandDeviation *float64 `key:"demand_deviation" help:"Standard deviation of an origin's demand, as a fraction of its trips (default 0.2)."`

	MeterNoise   *float64 `key:"meter_noise" help:"Standard deviation of a border meter's error, as a fraction of the link's flow (default 0.05)."`
	CounterNoise *float64 `key:"counter_noise" help:"Standard deviation of a counter's error, as a fraction of the link's flow (default 0.05)."`
	MinNoise     *float64 `key:"min_noise" help:"Least standard deviation of a meter's or counter's error, in vehicles (default 1)."`
	LinkNoise    float64  `key:"link_noise" help:"Standard deviation of the error that a link between districts adds to each count, in vehicles (default 0)."`

	FlowWeight   *float64 `key:"flow_weight" help:"Weight of the squared deviations of volume/capacity in the goal balance (default 1)."`
	EffortWeight *float64 `key:"effort_weight" help:"Weight of the squared fraction of each origin's trips that is metered in the goal balance; above zero (default 0.1)."`

	SensorPrice *float64 `key:"sensor_price" help:"Price of a counter (default 1)."`
	LinkPrice   *float64 `key:"link_price" help:"Price of a link between two districts (default 1)."`
	FeedPrice   *float64 `key:"feed_price" help:"Price of a feed between two districts (default 1)."`
	Prices      string   `key:"prices" file:"true" help:"A table of the counters' prices, with the columns price and candidate, or price and node."`

	Installed []string `key:"installed" help:"Roads that already have a counter, each as FROM-TO."`
	// Eligible is nil for every road. An empty list that is not nil means none.
	Eligible     []string `key:"eligible" help:"Roads where a counter may be bought, each as FROM-TO (default all)."`
	NoConnectors bool     `key:"no_connectors" help:"Offer no counter on a zone connector, which is not a real road."`
	Feeds        bool     `key:"feeds" help:"Offer feeds, which give a district all that a neighbour reads."`
	Links        *bool    `key:"links" help:"Whether links between districts may be bought (default true)."`

	Attacker *network.Attacker `key:"attacker" help:"Add a team that may cut or jam meters, counters and links."`

	// Threads bounds the cores used; zero means all. It never changes the model.
	Threads int `key:"-"`
}
