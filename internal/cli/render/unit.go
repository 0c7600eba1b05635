package render

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/infostruct/infostruct"
)

// Amount gives a value in a model's unit, to the four digits that such a figure can bear.
func Amount(value float64, unit string) string {
	return strings.TrimSpace(Brief(value) + " " + unit)
}

// Brief is Amount without the unit.
func Brief(value float64) string {
	if value >= 1e3 && value < 1e9 {
		return strconv.FormatFloat(value, 'f', 0, 64)
	}
	return strconv.FormatFloat(value, 'g', 4, 64)
}

// Heading names a measure with its unit, for a column or an axis.
func Heading(m *infostruct.Measured) string {
	if m.Unit == "" {
		return m.Name
	}
	return fmt.Sprintf("%s (%s)", m.Name, m.Unit)
}

// roundingShare is the share of the baseline below which a floor is rounding, whose root would pass for an error.
const roundingShare = 1e-14

// InUnit returns the function from a design's costs to its measure. It is nil if there is no measure,
// or if that is about another team's cost than the designing one's.
func InUnit(r *infostruct.Result) func(cost float64) float64 {
	m := r.Measure
	if m == nil || r.Solution != nil && r.Solution.Cost != r.Cost {
		return nil
	}
	value, at := m.Value, r.Cost
	if m.Baseline != nil && r.Baseline != nil && *r.Baseline > at {
		value, at = *m.Baseline, *r.Baseline // the design's own cost may be zero
	}
	if !(at > 0) {
		return nil
	}
	return func(cost float64) float64 {
		if cost < min(r.Cost, roundingShare*at) {
			return 0
		}
		return value * math.Sqrt(max(0, cost)/at)
	}
}

// Unit is a problem's measure, for results that hold only costs. The zero value is no measure.
type Unit struct {
	measure *infostruct.Measure
	team    string // whose cost it is about
}

// UnitOf returns the Unit of a problem, which may be nil.
func UnitOf(p *infostruct.Problem) Unit {
	switch {
	case p == nil:
		return Unit{}
	case len(p.Teams) == 0:
		return Unit{p.Measure, "team"}
	}
	return Unit{p.Measure, p.Teams[0].Name}
}

// Of gives the measure's name and its amount under the teams' costs. Both are empty without a measure.
func (u Unit) Of(costs map[string]float64) (name, amount string) {
	if u.measure == nil {
		return "", ""
	}
	return u.measure.Name, Amount(u.measure.Value(costs[u.team]), u.measure.Unit)
}

// WorstText names the site where most error remains; it is empty if that is not known.
func WorstText(m *infostruct.Measured) string {
	if m == nil || m.Worst == nil {
		return ""
	}
	return fmt.Sprintf("The error is largest at %s: %s.", m.Worst.Site, Amount(m.Worst.Value, m.Unit))
}

// Scored gives the errors that were measured on data; it is empty if there are none.
func Scored(r *infostruct.Result) string {
	var parts []string
	if r.Validation != nil {
		parts = append(parts, Amount(r.Validation.RMSE, unitOf(r))+" by cross-validation")
	}
	if r.Test != nil {
		parts = append(parts, Amount(r.Test.RMSE, unitOf(r))+" on the test rows")
	}
	return strings.Join(parts, " and ")
}

func unitOf(r *infostruct.Result) string {
	if r.Measure == nil {
		return ""
	}
	return r.Measure.Unit
}
