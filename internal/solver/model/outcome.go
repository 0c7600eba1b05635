package model

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// Outcome is the optimal or equilibrium play under one information structure.
type Outcome struct {
	Costs    []float64      // for each team
	Readings [][]Reading    // for each agent
	Gains    []dense.Matrix // u = Mean + Gain·(z − E z)
	Mean     []float64      // of all decisions
	// Regrets holds each decision's share of the cost above perfect information, if P is diagonal and the solver has them at hand.
	Regrets []float64
	// FindGains is set in place of Gains where those are dear and may not be wanted.
	FindGains func(ctx context.Context) ([]dense.Matrix, error)
	Rounding  float64 // the error to expect in the costs
	Warnings  []string
	Doubtful  bool // rounding may have spoilt the cost, as a warning says
}

// NewOutcome converts gains on whitened readings, and warns of readings lost to rounding.
func (m *Model) NewOutcome(readings [][]Reading, bases []Basis, white func(agent int) dense.Matrix) *Outcome {
	o := &Outcome{Readings: readings, Gains: make([]dense.Matrix, len(m.Agents))}
	for i, a := range m.Agents {
		o.Gains[i] = dense.New(0, len(readings[i]))
		if a.Decisions == 0 {
			continue
		}
		o.Gains[i] = bases[i].Raw(white(i), len(readings[i]))
		if r, blurred := m.Blurred(readings[i], bases[i]); blurred && !o.Doubtful {
			o.Warnings, o.Doubtful = append(o.Warnings, m.BlurWarning(r, i)), true
		}
	}
	if !o.Doubtful {
		m.WarnOfLostReadings(o, func(agent int) []int { return bases[agent].At })
	}
	return o
}

// WarnOfLostReadings adds a warning if a reading was dropped that is no true repeat.
// kept gives the positions of the readings that an agent uses.
func (m *Model) WarnOfLostReadings(o *Outcome, kept func(agent int) []int) {
	var lost []string
	for i, a := range m.Agents {
		if a.Decisions == 0 {
			continue
		}
		if r, ok := m.lostReading(o.Readings[i], kept(i)); ok {
			lost = append(lost, fmt.Sprintf("%s of agent %q", m.Label(r), a.Name))
		}
	}
	if len(lost) > 0 {
		o.Warnings = append(o.Warnings, fmt.Sprintf(
			"the reading %s has noise of its own, but differs from the agent's other readings by less than %g of its variance, so it counts as a repeat (agents affected: %d); the true cost may differ",
			lost[0], RankTolerance, len(lost)))
	}
}

// lostReading finds a dropped reading that cannot be a true repeat, because its noise is independent.
func (m *Model) lostReading(readings []Reading, kept []int) (Reading, bool) {
	if len(kept) == len(readings) {
		return Reading{}, false
	}
	for at, r := range readings {
		index, value := m.Noise.Row(r.Row)
		if len(index) == 1 && value[0] > 0 && !slices.Contains(kept, at) {
			return r, true
		}
	}
	return Reading{}, false
}

// WarnOfCancellation adds a warning where a cost is a small difference of terms of the given size.
func (o *Outcome) WarnOfCancellation(cost, size float64) {
	if rounding := 1e-15 * size; rounding > 1e-6*math.Abs(cost) {
		o.Warnings = append(o.Warnings, fmt.Sprintf(
			"the cost is the difference of terms of size %.3g, so it is known only to about ±%.1g", size, rounding))
	}
}
