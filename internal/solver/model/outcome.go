package model

import (
	"context"
	"fmt"
	"slices"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// Outcome is the optimal or equilibrium play under one information structure.
type Outcome struct {
	Costs    []float64      // for each team
	Readings [][]Reading    // for each agent
	Gains    []dense.Matrix // u = Mean + Gain·(z − E z)
	Mean     []float64      // of all decisions
	// FindGains is set in place of Gains where those are dear and may not be wanted.
	FindGains func(ctx context.Context) ([]dense.Matrix, error)
	// Regrets holds each decision's share of the cost above perfect information, if P is diagonal and the solver has them at hand.
	Regrets []float64

	Rounding float64 // the error to expect in the costs
	Blur     string  // if rounding has hidden what a reading says, a warning that names it
	Warnings []string
	Doubtful bool // the cost may be wrong in its sixth digit, as the last warning says
}

// NewOutcome converts gains on whitened readings, and judges what the rounding of their covariances does to the cost.
func (m *Model) NewOutcome(readings [][]Reading, bases []Basis, white func(agent int) dense.Matrix) *Outcome {
	o := &Outcome{Readings: readings, Gains: make([]dense.Matrix, len(m.Agents))}
	for i, a := range m.Agents {
		o.Gains[i] = dense.New(0, len(readings[i]))
		if a.Decisions == 0 {
			continue
		}
		basis := bases[i]
		o.Gains[i] = basis.Raw(white(i), len(readings[i]))
		variances, _ := m.rowTerms(Rows(basis.Readings))
		for k := range variances {
			variances[k] = max(variances[k], dense.Dot(basis.L.Row(k)[:k+1], basis.L.Row(k)))
		}
		o.Rounding += Epsilon * m.GainEnergy(i, o.Gains[i], basis.At, variances)
		if r, blurred := m.Blurred(readings[i], basis); blurred && o.Blur == "" {
			o.Blur = m.blurWarning(r, i)
		}
		m.NoteLostReading(o, i, basis.At)
	}
	return o
}

// NoteLostReading sets Blur if the agent dropped a reading that cannot be a true repeat, because its noise is its own.
// kept gives the positions of the readings that the agent uses.
func (m *Model) NoteLostReading(o *Outcome, agent int, kept []int) {
	readings := o.Readings[agent]
	for at := 0; at < len(readings) && len(kept) < len(readings) && o.Blur == ""; at++ {
		index, value := m.Noise.Row(readings[at].Row)
		if len(index) == 1 && value[0] > 0 && !slices.Contains(kept, at) {
			o.Blur = m.blurWarning(readings[at], agent)
		}
	}
}

// WarnOfCondition takes the reciprocal condition number of a game's equations.
func (o *Outcome) WarnOfCondition(rcond float64) {
	if rcond < NearlySingular {
		o.Warnings = append(o.Warnings, fmt.Sprintf(
			"the equilibrium equations are nearly singular (condition number about %.1g): small changes in the data move the result a lot", 1/rcond))
	}
}
