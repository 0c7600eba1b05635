package roads

import (
	"cmp"

	"github.com/infostruct/infostruct/internal/netmodel"
)

// settings are the options' numbers, checked and with the defaults filled in.
type settings struct {
	goal                               string
	gap, demandDeviation               float64
	meterNoise, counterNoise, minNoise float64
	flowWeight, effortWeight           float64
	offer                              netmodel.Offer
}

func (o Options) resolve() (settings, error) {
	var check netmodel.Checker
	check.Areas(o.Areas, o.AreaFile)
	check.NotNegative("toll_weight", o.TollWeight, 0)
	check.NotNegative("distance_weight", o.DistanceWeight, 0)
	s := settings{
		goal:            check.Choice("goal", o.Goal, netmodel.GoalBalance, netmodel.GoalEstimate),
		gap:             cmp.Or(o.Gap, 1e-5),
		demandDeviation: check.NotNegative("demand_deviation", o.DemandDeviation, 0.2),
		meterNoise:      check.NotNegative("meter_noise", o.MeterNoise, 0.05),
		counterNoise:    check.NotNegative("counter_noise", o.CounterNoise, 0.05),
		minNoise:        check.NotNegative("min_noise", o.MinNoise, 1),
		flowWeight:      check.NotNegative("flow_weight", o.FlowWeight, 1),
		effortWeight:    check.Positive("effort_weight", o.EffortWeight, 0.1),
		offer:           check.Offer(o.SensorPrice, o.LinkPrice, o.Links, o.LinkNoise, o.Attacker),
	}
	s.offer.Feeds, s.offer.PriceFile = o.Feeds, o.Prices
	s.offer.FeedPrice = check.NotNegative("feed_price", o.FeedPrice, 1)
	if !(s.gap >= 1e-12 && s.gap <= 1) {
		check.Failf("gap", "gap is %v, but must be from 1e-12 to 1", s.gap)
	}
	return s, check.Err
}
