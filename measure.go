package infostruct

import "math"

// Measure turns the first team's cost into a root mean square in the users' own unit: √(Factor · cost).
type Measure struct {
	Name   string // such as "RMS error of head"
	Unit   string // such as "m"; may be empty
	Factor float64
	// Sites names the place, such as "bus 12", that each decision estimates. It is optional, and
	// needs a diagonal P. The squares of the sites' errors then average to that of the whole.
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
