package grid

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/infostruct/infostruct/internal/format/matpower"
	"github.com/infostruct/infostruct/internal/netmodel"
	"github.com/infostruct/infostruct/internal/netmodel/acflow"
)

const (
	radiansPerDegree = math.Pi / 180
	// A grid in operation keeps its voltages within 10 % or so of nominal. Twice that points to faulty data.
	lowVoltage, highVoltage = 0.8, 1.2
	// largeMismatch is a share of an island's load well above its losses, which a dispatch may leave to the slack.
	largeMismatch = 0.1
)

// checkFinite refuses the numbers that only an AC flow reads, and that the readers let through.
func (b *builder) checkFinite() error {
	for k, bus := range b.buses {
		if !finite(bus.ReactiveLoad, real(bus.Shunt), imag(bus.Shunt), bus.Magnitude, bus.Angle) {
			return netmodel.Errorf("", "%s: bus %d has a Qd, Gs, Bs, Vm or Va that is not finite and real", b.name, bus.ID)
		}
		for _, g := range b.generators[k] {
			if !finite(real(g.Output), imag(g.Output), g.SetPoint) {
				return netmodel.Errorf("", "%s: a generator at bus %d has a Pg, Qg or Vg that is not finite and real",
					b.name, bus.ID)
			}
		}
	}
	for _, branch := range b.branches {
		if !finite(branch.Resistance, branch.Charging, branch.Shift) {
			return b.branchError(branch, "has a resistance, charging or phase shift that is not finite and real")
		}
	}
	return nil
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
}

// setNetwork builds the admittances. A bus of type 2 or 3 regulates its voltage if it has a generator
// in service. An island without such a bus is held by its reference.
func (a *acFlow) setNetwork(references []int) {
	shunts := make([]complex128, len(a.buses))
	regulates := make([]bool, len(a.buses))
	for k, bus := range a.buses {
		shunts[k] = bus.Shunt / complex(a.baseMVA, 0)
		regulates[k] = bus.Type >= matpower.Regulated && len(a.generators[k]) > 0
	}
	for k, island := range a.islands {
		if !slices.ContainsFunc(island, func(bus int) bool { return regulates[bus] }) {
			regulates[references[k]] = true
		}
	}
	for _, branch := range a.branches {
		a.circuits = append(a.circuits, acflow.Branch{
			From: branch.From, To: branch.To,
			Impedance: complex(branch.Resistance, branch.Reactance), Charging: branch.Charging,
			Ratio:     cmplx.Rect(branch.Tap, branch.Shift*radiansPerDegree),
			FromShunt: branch.FromShunt, ToShunt: branch.ToShunt,
		})
	}
	a.equations = acflow.Equations{Injections: acflow.Injections(shunts, a.circuits), Regulates: regulates, Islands: a.islands}
}

// schedule returns the stored voltages as a point, and the values that the case prescribes for the equations.
func (a *acFlow) schedule(references []int) (stored, wanted []float64, err error) {
	n := len(a.buses)
	stored, wanted = make([]float64, a.equations.Size()), make([]float64, a.equations.Size())
	for k, bus := range a.buses {
		stored[k], stored[n+k] = bus.Angle*radiansPerDegree, bus.Magnitude
		if bus.Magnitude <= 0 {
			stored[n+k] = 1
		}
		power, setPoint := -complex(bus.Load, bus.ReactiveLoad), stored[n+k]
		for _, g := range a.generators[k] {
			power, setPoint = power+g.Output, g.SetPoint
		}
		wanted[k], wanted[n+k] = real(power)/a.baseMVA, imag(power)/a.baseMVA
		if !a.equations.Regulates[k] {
			continue
		}
		if setPoint <= 0 {
			return nil, nil, netmodel.Errorf("", "%s: the generator at bus %d has the voltage set point %v",
				a.name, bus.ID, setPoint)
		}
		wanted[n+k] = setPoint
	}
	for k, bus := range references {
		wanted[2*n+k] = stored[bus]
	}
	return stored, wanted, nil
}

// findBasePoint solves the flow with the reference buses as slacks. Failing that the generators share the
// mismatch, and failing that too the stored voltages serve. It leaves λ at zero, since the outputs
// that it finds become the schedule.
func (a *acFlow) findBasePoint(ctx context.Context, references []int, shares []float64) ([]float64, error) {
	stored, wanted, err := a.schedule(references)
	if err != nil {
		return nil, err
	}
	n := len(a.buses)
	start := slices.Clone(stored)
	for bus, regulates := range a.equations.Regulates {
		if regulates {
			start[n+bus] = wanted[n+bus]
		}
	}
	equations := a.equations
	equations.Weight = make([]float64, n)
	for _, bus := range references {
		equations.Weight[bus] = 1
	}
	equations.Share = equations.Weight
	z, err := equations.Solve(ctx, wanted, start)
	if err == nil {
		a.warnOfMismatch(references, z[2*n:])
	}
	if errors.Is(err, acflow.ErrDiverged) {
		equations.Share = shares
		z, err = equations.Solve(ctx, wanted, start)
		if err == nil {
			a.Warnf("%s: the power flow does not converge with the case's dispatch, so the generators share its mismatch "+
				"of %s by their Pmax", a.name, a.megawatts(z[2*n:]...))
		}
	}
	if errors.Is(err, acflow.ErrDiverged) {
		a.Warnf("%s: the power flow does not converge, even with the mismatch shared, so the model is linearised at the "+
			"stored voltages; unless those are a solved state, its flows and errors are not the grid's", a.name)
		z, err = stored, nil
	}
	if err != nil {
		return nil, err
	}
	clear(z[2*n:])
	a.warnOfVoltages(z[n : 2*n])
	return z, nil
}

func (a *acFlow) megawatts(powers ...float64) string {
	var sum float64
	for _, power := range powers {
		sum += math.Abs(power)
	}
	return fmt.Sprintf("%.5g MW", sum*a.baseMVA)
}

// warnOfMismatch names a slack that is far from its schedule, unless it is its island's only source.
func (a *acFlow) warnOfMismatch(references []int, mismatches []float64) {
	for k, island := range a.islands {
		var load float64
		hasOthers := false
		for _, bus := range island {
			load += math.Abs(a.buses[bus].Load) / a.baseMVA
			hasOthers = hasOthers || bus != references[k] && a.generates(bus)
		}
		if hasOthers && math.Abs(mismatches[k]) > largeMismatch*load {
			a.Warnf("%s: the case's dispatch is out of balance by %s, which bus %d takes up at the base point",
				a.name, a.megawatts(mismatches[k]), a.buses[references[k]].ID)
		}
	}
}

func (a *acFlow) warnOfVoltages(magnitudes []float64) {
	var outside []string
	for bus, magnitude := range magnitudes {
		if magnitude < lowVoltage || magnitude > highVoltage {
			outside = append(outside, fmt.Sprintf("%d (%.3g)", a.buses[bus].ID, magnitude))
		}
	}
	if len(outside) > 0 {
		a.Warnf("%s: at the base point the voltage is outside %v to %v per unit at bus %s",
			a.name, lowVoltage, highVoltage, netmodel.Some(outside))
	}
}
