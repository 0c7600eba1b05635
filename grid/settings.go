package grid

import "github.com/infostruct/infostruct/internal/netmodel"

// settings are the options' numbers, checked and with the defaults filled in.
type settings struct {
	goal                                      string
	loadDeviation, minDeviation               float64
	meterNoise, angleNoise, flowNoise         float64
	flowWeight, imbalanceWeight, effortWeight float64
	offer                                     netmodel.Offer
}

func (o Options) resolve() (settings, error) {
	var check netmodel.Checker
	check.Areas(o.Areas, o.AreaFile)
	check.NotNegative("zero_reactance", o.ZeroReactance, 0)
	s := settings{
		goal:            check.Choice("goal", o.Goal, netmodel.GoalBalance, netmodel.GoalEstimate),
		loadDeviation:   check.NotNegative("load_deviation", o.LoadDeviation, 0.1),
		minDeviation:    check.NotNegative("min_deviation", o.MinDeviation, 0.001),
		meterNoise:      check.NotNegative("meter_noise", o.MeterNoise, 0.01),
		angleNoise:      check.NotNegative("angle_noise", o.AngleNoise, 0.001),
		flowNoise:       check.NotNegative("flow_noise", o.FlowNoise, 0.01),
		flowWeight:      check.NotNegative("flow_weight", o.FlowWeight, 1),
		imbalanceWeight: check.NotNegative("imbalance_weight", o.ImbalanceWeight, 1),
		effortWeight:    check.Positive("effort_weight", o.EffortWeight, 0.1),
		offer:           check.Offer(o.SensorPrice, o.LinkPrice, o.Links, o.LinkNoise, o.Attacker),
	}
	s.offer.Attack.DefaultJamNoise(0.1)
	return s, check.Err
}
