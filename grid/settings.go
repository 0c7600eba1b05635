package grid

import (
	"cmp"
	"slices"
	"strings"

	"github.com/infostruct/infostruct/internal/netmodel"
)

const (
	modelDC     = "dc"
	modelAC     = "ac"
	slackSingle = "single"
	slackShared = "shared"
)

// settings are the options, checked and with the defaults filled in.
type settings struct {
	model, goal string
	sharedSlack bool
	scada       string   // a preset, or the path of a table
	forSale     []string // among sensorKinds
	observable  string   // empty for no such limit

	loadDeviation, minDeviation, setPointDeviation, clockDeviation float64

	meterNoise, angleNoise, flowNoise          float64 // of the DC model
	phasorNoise, currentNoise, minCurrentNoise float64 // of a PMU in the AC model
	voltageNoise, scadaNoise, minScadaNoise    float64

	flowWeight, imbalanceWeight, effortWeight float64
	rtuPrice, meterPrice                      float64
	offer                                     netmodel.Offer

	unused []string // the keys that were given, but that the model does not read
}

func (o Options) resolve(defaultModel string) (settings, error) {
	var check netmodel.Checker
	check.Areas(o.Areas, o.AreaFile)
	check.NotNegative("zero_reactance", o.ZeroReactance, 0)
	s := o.choices(&check, defaultModel)
	s.setNumbers(&check, o)
	s.offer = check.Offer(o.SensorPrice, o.LinkPrice, o.Links, o.LinkNoise, o.Attacker)
	s.offer.Feeds, s.offer.PriceFile = o.Feeds, o.Prices
	s.offer.FeedPrice = check.NotNegative("feed_price", o.FeedPrice, 1)
	s.offer.Attack.DefaultJamNoise(0.1)
	return s, check.Err
}

func (o Options) choices(check *netmodel.Checker, defaultModel string) settings {
	s := settings{model: check.Choice("model", cmp.Or(o.Model, defaultModel), modelDC, modelAC), scada: o.SCADA}
	goal, slack := netmodel.GoalBalance, slackSingle
	if s.model == modelAC {
		goal, slack = netmodel.GoalEstimate, slackShared
	}
	s.goal = check.Choice("goal", cmp.Or(o.Goal, goal), netmodel.GoalBalance, netmodel.GoalEstimate)
	s.sharedSlack = check.Choice("slack", cmp.Or(o.Slack, slack), slackSingle, slackShared) == slackShared
	if s.model == modelAC && s.goal != goal {
		check.Failf("goal", "the goal balance needs the model dc; under the model ac the goal is estimate")
	}
	if s.model == modelAC && !s.sharedSlack {
		check.Failf("slack", "a single slack needs the model dc; under the model ac the slack is shared")
	}
	preset := strings.ToLower(cmp.Or(o.SCADA, scadaNone))
	if preset == scadaNone || preset == scadaAll {
		s.scada = preset
	}
	if o.Observable != "" {
		s.observable = check.Choice("observable", o.Observable, observablePlain, observableZeroInjection, observableRedundant)
	}
	if o.Sensors == nil {
		s.forSale = []string{kindPMU}
	}
	for _, kind := range o.Sensors {
		s.forSale = append(s.forSale, check.Choice("sensors", kind, sensorKinds...))
	}
	if s.model == modelDC && slices.Contains(s.forSale, kindVoltage) {
		check.Failf("sensors", "voltage meters need the model ac, since a DC flow has no voltage magnitudes")
	}
	return s
}

func (s *settings) setNumbers(check *netmodel.Checker, o Options) {
	number := func(key string, value *float64, fallback float64, isRead bool) float64 {
		if value != nil && !isRead {
			s.unused = append(s.unused, key)
		}
		return check.NotNegative(key, value, fallback)
	}
	ac, dc := s.model == modelAC, s.model == modelDC
	floor := 0.001
	if ac {
		floor = 0 // so that a bus without injection is known to have none
	}
	s.loadDeviation = number("load_deviation", o.LoadDeviation, 0.1, true)
	s.minDeviation = number("min_deviation", o.MinDeviation, floor, true)
	s.setPointDeviation = number("set_point_deviation", o.SetPointDeviation, 0.002, ac)
	s.clockDeviation = number("clock_deviation", o.ClockDeviation, 1, s.sharedSlack)

	s.meterNoise = number("meter_noise", o.MeterNoise, 0.01, dc)
	s.angleNoise = number("angle_noise", o.AngleNoise, 0.001, dc)
	s.flowNoise = number("flow_noise", o.FlowNoise, 0.01, dc)
	s.phasorNoise = number("phasor_noise", o.PhasorNoise, 0.002, ac)
	s.currentNoise = number("current_noise", o.CurrentNoise, 0.005, ac)
	s.minCurrentNoise = number("min_current_noise", o.MinCurrentNoise, 0.001, ac)
	s.voltageNoise = number("voltage_noise", o.VoltageNoise, 0.005, ac)
	s.scadaNoise = number("scada_noise", o.SCADANoise, 0.02, ac || s.hasConventionalMeters())
	s.minScadaNoise = number("min_scada_noise", o.MinSCADANoise, 0.01, ac)

	s.flowWeight = number("flow_weight", o.FlowWeight, 1, dc)
	s.imbalanceWeight = number("imbalance_weight", o.ImbalanceWeight, 1, dc)
	check.Positive("effort_weight", o.EffortWeight, 0)
	s.effortWeight = number("effort_weight", o.EffortWeight, 0.1, dc)

	s.rtuPrice = number("rtu_price", o.RTUPrice, 1, true)
	s.meterPrice = number("meter_price", o.MeterPrice, 1, true)
}

// hasConventionalMeters reports whether there is SCADA, or anything but PMUs is for sale.
func (s *settings) hasConventionalMeters() bool {
	return s.scada != scadaNone || slices.ContainsFunc(s.forSale, func(kind string) bool { return kind != kindPMU })
}
