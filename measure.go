package infostruct

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Measure turns the first team's cost into a root mean square in the users' own unit: √(Factor · cost).
type Measure struct {
	Name   string // such as "RMS error of head"
	Unit   string // such as "m"; may be empty
	Factor float64
	// Sites names the place, such as "bus 12", that each decision estimates. It is optional, and
	// needs a diagonal P. The squares of the sites' errors, weighted by P, average to that of the whole.
	Sites []string
}

// Cost is the cost at which the measure has the given value.
func (m *Measure) Cost(value float64) float64 { return value * value / m.Factor }

// Value is the measure at the given cost.
func (m *Measure) Value(cost float64) float64 { return math.Sqrt(m.Factor * max(0, cost)) }

// Measured is a result in the model's own unit.
type Measured struct {
	Name     string   `json:"name"`
	Unit     string   `json:"unit"`
	Value    float64  `json:"value"`
	Baseline *float64 `json:"baseline"` // with nothing bought; nil if not known
	Bound    *float64 `json:"bound"`    // no allowed set does better; nil if not known
	// Worst is the site with the largest error, and Sites lists them all, where the Measure names sites.
	Worst *SiteError  `json:"worst,omitempty"`
	Sites []SiteError `json:"-"`
}

// SiteError is the error that remains at one site, in the measure's unit.
type SiteError struct {
	Site  string  `json:"site"`
	Value float64 `json:"value"`
}

func (c *compiled) readMeasure() error {
	m, at := c.problem.Measure, section("measure")
	switch {
	case m == nil:
		return nil
	case !(m.Factor > 0) || math.IsInf(m.Factor, 1):
		return at.dot("factor").errorf("is %v; it must be a finite number above zero", m.Factor)
	case len(m.Sites) == 0 || c.problem.Evaluator != nil:
		return nil
	case len(m.Sites) != c.Decisions:
		return at.dot("sites").errorf("has %d names, but there are %d decisions", len(m.Sites), c.Decisions)
	case c.Weights() == nil:
		return at.dot("sites").errorf("needs one team's cost with a diagonal P, so that each decision has an error of its own")
	}
	return nil
}

// measured gives a cost in the model's unit, or nil if it has none.
func (m *Measure) measured(cost float64) *Measured {
	if m == nil {
		return nil
	}
	return &Measured{Name: m.Name, Unit: m.Unit, Value: m.Value(cost)}
}

// addSites takes each decision's share of the cost, and its weight in P.
func (m *Measure) addSites(measured *Measured, regrets, weights []float64) {
	position := map[string]int{}
	var siteRegrets, siteWeights []float64
	for d, site := range m.Sites {
		if _, known := position[site]; !known {
			position[site] = len(measured.Sites)
			measured.Sites = append(measured.Sites, SiteError{Site: site})
			siteRegrets, siteWeights = append(siteRegrets, 0), append(siteWeights, 0)
		}
		siteRegrets[position[site]] += regrets[d]
		siteWeights[position[site]] += weights[d]
	}
	total := floats.Sum(weights)
	for k, regret := range siteRegrets {
		measured.Sites[k].Value = m.Value(regret * total / siteWeights[k])
	}
	worst := slices.MaxFunc(measured.Sites, func(a, b SiteError) int { return cmp.Compare(a.Value, b.Value) })
	measured.Worst = &worst
}
