package grid

import "github.com/infostruct/infostruct/network"

// Options are the model's settings. The zero value gives the defaults; a nil pointer means the
// default where zero is a value of its own. Noises are standard deviations, and power is per unit.
// The tags give each setting's key in a problem file.
type Options struct {
	Goal     string `key:"goal" help:"What the areas do: balance (redispatch generators; the default) or estimate (their bus angles)."`
	Areas    int    `key:"areas" help:"Split the grid into this many connected areas, whatever the case says; 1 is central placement."`
	AreaFile string `key:"area_file" file:"true" help:"A table with the columns bus and area."`

	LoadDeviation *float64 `key:"load_deviation" help:"Standard deviation of a bus's injection, as a fraction of its load (default 0.1)."`
	MinDeviation  *float64 `key:"min_deviation" help:"Least standard deviation of a bus's injection, per unit (default 0.001)."`
	ZeroReactance *float64 `key:"zero_reactance" help:"Reactance, per unit, that stands in for a zero one (default 1e-4 of the median reactance); 0 refuses such a branch."`

	MeterNoise *float64 `key:"meter_noise" help:"Standard deviation of a tie meter's error, per unit (default 0.01)."`
	AngleNoise *float64 `key:"angle_noise" help:"Standard deviation of a PMU's angle error, in radians (default 0.001)."`
	FlowNoise  *float64 `key:"flow_noise" help:"Standard deviation of a PMU's error on each branch flow, per unit (default 0.01)."`
	LinkNoise  float64  `key:"link_noise" help:"Standard deviation of the error that a link adds to each reading (default 0)."`

	FlowWeight      *float64 `key:"flow_weight" help:"Weight of the squared branch flows in the goal balance (default 1)."`
	ImbalanceWeight *float64 `key:"imbalance_weight" help:"Weight of each island's squared imbalance in the goal balance (default 1)."`
	EffortWeight    *float64 `key:"effort_weight" help:"Weight of the squared redispatch in the goal balance; above zero (default 0.1)."`

	SensorPrice *float64 `key:"sensor_price" help:"Price of a PMU (default 1)."`
	LinkPrice   *float64 `key:"link_price" help:"Price of a link between two areas (default 1)."`

	Installed []int `key:"installed" help:"Buses that already have a PMU."`
	// Eligible is nil for every bus. An empty list that is not nil means none.
	Eligible []int `key:"eligible" help:"Buses where a PMU may be bought (default all)."`
	Links    *bool `key:"links" help:"Whether links between areas may be bought (default true)."`

	Coordinates string `key:"coordinates" file:"true" help:"A table with the columns bus, x and y, for maps."`

	Attacker *network.Attacker `key:"attacker" help:"Add a team that may cut or jam meters, sensors and links."`

	// Threads bounds the cores used; zero means all. It never changes the model.
	Threads int `key:"-"`
}
