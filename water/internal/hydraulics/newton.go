package hydraulics

import (
	"context"
	"fmt"
	"math"

	"github.com/infostruct/infostruct/internal/format/epanet"
	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
)

// The residuals, in metres or litres a second, below which the equations are solved, and solved
// well enough to tell the modes.
const (
	solved  = 1e-9
	roughly = 1e-4
)

// The stages of the iteration, by the step at which each ends. The first two follow EPANET's defaults.
const (
	eagerSteps    = 10  // every second step reviews all modes
	ordinarySteps = 40  // every step reviews PRVs and PSVs; the rest wait for a rough solution
	mostSteps     = 400 // all wait, and change one at a time, which breaks most cycles
)

// goodProgress is the fall in the residual after which a factor serves for another step. It is just
// past the 1/4 that Newton's own steps give where a flow tends to zero, so those get a new one.
const goodProgress = 0.2

// settle runs Newton's method from the present heads, flows and modes, until no mode
// changes and the residual is solved, or has fallen to the given share of the first.
func (s *State) settle(ctx context.Context, share float64) error {
	residuals := make([]float64, s.Unknowns())
	var worst, changed, changedAt int
	tolerance, before := solved, math.Inf(1)
	for step := range mostSteps {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.evaluate(residuals)
		worst = largest(residuals)
		residual := math.Abs(residuals[worst])
		if step == 0 {
			tolerance = min(max(solved, share*residual), roughly)
		}
		k, moved := s.review(step, residual)
		if moved {
			changed, changedAt = k, step
			s.evaluate(residuals)
		} else if residual <= tolerance {
			return s.checkSupplied()
		}
		if s.factor == nil || moved || residual > goodProgress*before {
			factor, err := sparse.Factorize(sparse.New(len(residuals), len(residuals), s.jacobian()))
			if err != nil {
				return s.failure(worst, "the equations there have no single solution")
			}
			s.factor = factor
		}
		s.factor.Solve(dense.Of(len(residuals), 1, residuals))
		s.subtract(residuals)
		before = residual
	}
	if changedAt > mostSteps-ordinarySteps {
		return s.failure(len(s.demands)+changed, "it keeps changing its status")
	}
	return s.failure(worst, "it stays out of balance")
}

// largest returns the place of the largest magnitude, or of a NaN.
func largest(values []float64) (place int) {
	for k, value := range values {
		if math.IsNaN(value) {
			return k
		}
		if math.Abs(value) > math.Abs(values[place]) {
			place = k
		}
	}
	return place
}

// subtract takes Newton's step.
func (s *State) subtract(step []float64) {
	junctions := len(s.demands)
	for k, change := range step[:junctions] {
		s.Heads[k] -= change
	}
	for k, change := range step[junctions:] {
		if b := &s.branches[k]; b.Power > 0 && b.mode == flowing && change > s.Flows[k] {
			change = s.Flows[k] / 2 // the tangent of 1/q overshoots zero
		}
		s.Flows[k] -= change
	}
}

// failure blames the element of an equation, unless a demand is cut off, which is then the cause.
func (s *State) failure(equation int, why string) error {
	if err := s.checkSupplied(); err != nil {
		return err
	}
	var element epanet.Element
	if junctions := len(s.demands); equation < junctions {
		element = s.network.Nodes[equation].Element
	} else {
		element = s.branches[equation-junctions].Element
	}
	return s.errorf(element, "the hydraulics at time %s do not converge at %v: %s", epanet.FormatTime(s.time), element, why)
}

func (s *State) errorf(at epanet.Element, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", s.network.Name, at.Line, fmt.Sprintf(format, args...))
}
