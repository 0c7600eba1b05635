package grid

import "github.com/infostruct/infostruct/network"

// Options are the model's settings. The zero value gives the defaults; a nil pointer means the
// default where zero is a value of its own. Noises are standard deviations, and power is per unit.
// The tags give each setting's key in a problem file.
type Options struct {
	Goal     string `key:"goal" help:"What the areas do: balance (redispatch generators; the default under dc) or estimate (their buses' voltages, or angles under dc)."`
	Areas    int    `key:"areas" help:"Split the grid into this many connected areas, whatever the case says; 1 is central placement."`
	AreaFile string `key:"area_file" file:"true" help:"A table with the columns bus and area."`

	LoadDeviation *float64 `key:"load_deviation" help:"Standard deviation of a bus's injection, as a fraction of its load (default 0.1)."`
	MinDeviation  *float64 `key:"min_deviation" help:"Least standard deviation of a bus's injection, per unit (default 0.001 under dc, 0 under ac)."`
	ZeroReactance *float64 `key:"zero_reactance" help:"Reactance, per unit, that stands in for a zero one (default 1e-4 of the median reactance); 0 refuses such a branch."`

	MeterNoise *float64 `key:"meter_noise" help:"Under dc, standard deviation of a tie meter's error, per unit (default 0.01)."`
	AngleNoise *float64 `key:"angle_noise" help:"Under dc, standard deviation of a PMU's angle error, in radians (default 0.001)."`
	FlowNoise  *float64 `key:"flow_noise" help:"Under dc, standard deviation of a PMU's error on each branch flow, per unit (default 0.01)."`
	LinkNoise  float64  `key:"link_noise" help:"Standard deviation of the error that a link adds to each reading (default 0)."`

	FlowWeight      *float64 `key:"flow_weight" help:"Weight of the squared branch flows in the goal balance (default 1)."`
	ImbalanceWeight *float64 `key:"imbalance_weight" help:"Weight of each island's squared imbalance in the goal balance (default 1)."`
	EffortWeight    *float64 `key:"effort_weight" help:"Weight of the squared redispatch in the goal balance; above zero (default 0.1)."`

	SensorPrice *float64 `key:"sensor_price" help:"Price of a PMU (default 1)."`
	LinkPrice   *float64 `key:"link_price" help:"Price of a link between two areas (default 1)."`

	Installed []int `key:"installed" help:"Buses that already have a PMU."`
	// Eligible is nil for every bus. An empty list that is not nil means none.
	Eligible []int `key:"eligible" help:"Buses where a sensor may be bought (default all)."`
	Links    *bool `key:"links" help:"Whether links between areas may be bought (default true)."`

	Coordinates string `key:"coordinates" file:"true" help:"A table with the columns bus, x and y, for maps."`

	Attacker *network.Attacker `key:"attacker" help:"Add a team that may cut or jam meters, sensors and links."`

	// Threads bounds the cores used; zero means all. It never changes the model.
	Threads int `key:"-"`

	Model      string `key:"model" help:"The power flow: dc (the default for a MATPOWER case) or ac (the default for a PSS/E file)."`
	Slack      string `key:"slack" help:"What takes up an imbalance: single (the reference bus; the default under dc) or shared (all generators; always under ac)."`
	SCADA      string `key:"scada" file:"true" words:"none all" help:"The meters that exist: none (the default), all, or a table with the columns kind, bus or branch, and error."`
	Observable string `key:"observable" help:"Require that PMUs see every bus: plain, zero-injection or redundant."`

	// Sensors is nil for PMUs alone. An empty list that is not nil means none.
	Sensors    []string `key:"sensors" help:"The kinds of sensor for sale: any of pmu (the default), rtu, voltage, injection and flow."`
	Feeds      bool     `key:"feeds" help:"Offer feeds, which give an area all that a neighbour reads."`
	Prices     string   `key:"prices" file:"true" help:"A table of prices by site, with the columns price and bus (and kind), or price and candidate."`
	RTUPrice   *float64 `key:"rtu_price" help:"Price of an RTU (default 1)."`
	MeterPrice *float64 `key:"meter_price" help:"Price of a single voltage, injection or flow meter (default 1)."`
	FeedPrice  *float64 `key:"feed_price" help:"Price of a feed between two areas (default 1)."`

	SetPointDeviation *float64 `key:"set_point_deviation" help:"Under ac, standard deviation of a generator's voltage set point, per unit (default 0.002)."`
	ClockDeviation    *float64 `key:"clock_deviation" help:"With a shared slack, standard deviation of the angle of the PMUs' clock, in radians (default 1)."`

	PhasorNoise     *float64 `key:"phasor_noise" help:"Under ac, standard deviation of a PMU's error on each part of the voltage, as a fraction of its size (default 0.002)."`
	CurrentNoise    *float64 `key:"current_noise" help:"Under ac, standard deviation of a PMU's error on each part of a current, as a fraction of its size (default 0.005)."`
	MinCurrentNoise *float64 `key:"min_current_noise" help:"Under ac, the least such error on a current, per unit (default 0.001)."`
	VoltageNoise    *float64 `key:"voltage_noise" help:"Under ac, standard deviation of a meter's error on a voltage magnitude, as a fraction of it (default 0.005)."`
	SCADANoise      *float64 `key:"scada_noise" help:"Standard deviation of a meter's error on a power: a fraction of the apparent power under ac, per unit under dc (default 0.02)."`
	MinSCADANoise   *float64 `key:"min_scada_noise" help:"Under ac, the least such error on a power, per unit (default 0.01)."`
}
